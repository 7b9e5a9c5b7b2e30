//! A run that this process is writing.

use std::time::Instant;

use jiff::Timestamp;
use rusqlite::Connection;
use twinsim_engine::run::{MemberOutput, TableResult};

use crate::checksums::Part;
use crate::error::{Fallible, Fault};
use crate::lock::{Cancellation, RunLock};
use crate::members::store_sums;
use crate::new_run::{Admission, stamp};
use crate::removal::discard_unfinished;
use crate::{
    IfNameTaken, NewRun, Packed, Recorder, Result, RunStatus, StoreError, StoredRun, Writer,
    labels, origin, program, tables, views,
};

/// How a run ends without being complete.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ending<'a> {
    /// It has the members that were asked for.
    Partial,
    /// The user stopped it.
    Interrupted,
    /// It failed for this reason.
    Failed(&'a str),
}

/// A run that this process alone is writing. If it is dropped, the run stays plainly unfinished.
#[derive(Debug)]
pub struct OpenRun<'a> {
    writer: &'a Writer,
    run: StoredRun,
    recorder: Recorder,
    /// Since when time has been spent on it that is not yet counted; a merge counts none.
    pub(crate) clock: Option<Instant>,
    /// When it became complete, if that was elsewhere.
    pub(crate) finished: Option<Timestamp>,
    lock: RunLock,
}

impl Writer {
    /// Starts a run, or takes up the stored one to which it adds. That one must not be complete.
    pub fn begin(&self, new: &NewRun<'_>, taken: IfNameTaken) -> Result<OpenRun<'_>> {
        let stored = if taken == IfNameTaken::Resume {
            self.check_name(new, taken)?
        } else {
            None
        };
        let is_outdated = |run: &StoredRun| {
            run.summary.status != RunStatus::Complete && !new.schema.is_same_model(&run.schema)
        };
        let Some(old) = stored.filter(is_outdated) else {
            return self.begin_as_is(new, taken);
        };
        // The model has gained declarations, so the members move to a run that has them.
        let plan = old.plan_for(new.schema);
        let mut open = self.begin_as_is(
            &NewRun {
                plan: &plan,
                ..*new
            },
            IfNameTaken::Replace,
        )?;
        if open.run.summary.replacing && !old.summary.replacing {
            open.stage_copies(self, &old, &old.members)?;
            open.accept_staged(&old.members, old.summary.seconds)?;
            open.write(|connection| {
                self.remove(old.id())?;
                connection.execute(
                    "UPDATE twinsim_run SET pending = 0 WHERE id = ?",
                    [open.run.id()],
                )?;
                Part::Summary(open.run.id(), new.name).seal(connection)
            })?;
            open.run.summary.replacing = false;
        }
        Ok(open)
    }

    fn begin_as_is(&self, new: &NewRun<'_>, taken: IfNameTaken) -> Result<OpenRun<'_>> {
        let begin = |connection: &Connection| {
            let pending = match new.admit(self, taken)? {
                Admission::Start { pending, removing } => {
                    removing.into_iter().try_for_each(|id| self.remove(id))?;
                    new.insert(self, pending)?;
                    views::refresh(connection)?;
                    pending
                }
                Admission::Join(run) if run.summary.status == RunStatus::Complete => {
                    let (path, name, state) = (self.path.clone(), run.summary.name, None);
                    return Err(StoreError::NameInUse { path, name, state }.into());
                }
                Admission::Join(run) => {
                    let sql = "UPDATE twinsim_scenario SET request = ? WHERE run_id = ?";
                    connection.execute(sql, (new.request, run.id()))?;
                    labels::store_base(connection, run.id(), run.base.as_deref().or(new.base))?;
                    discard_unfinished(connection, run.id())?;
                    Part::Scenario(run.id()).seal(connection)?;
                    set_status(connection, &run, RunStatus::Unfinished, new.message)?;
                    run.summary.replacing
                }
            };
            let run = self.named(new.name, pending)?;
            let run = run.ok_or(Fault::Damaged("a run cannot be read back"))?;
            Ok(OpenRun {
                writer: self,
                recorder: Recorder::new(self, &run)?,
                clock: Some(Instant::now()),
                finished: None,
                lock: RunLock::take(&self.path, run.id())?,
                run,
            })
        };
        self.attempt(|_| {
            let open = self.write(begin)?;
            self.sweep()?;
            Ok(open)
        })
    }
}

impl OpenRun<'_> {
    /// The run as it stands.
    pub fn stored(&self) -> &StoredRun {
        &self.run
    }

    /// What tells whether another process has asked it to stop.
    pub fn cancellation(&self) -> Cancellation {
        self.lock.cancellation()
    }

    /// What starts the recording of each member.
    pub fn recorder(&self) -> &Recorder {
        &self.recorder
    }

    /// Stores a finished member, wholly or not at all.
    pub fn add_member(&mut self, recording: Packed, output: &MemberOutput) -> Result<()> {
        self.stage(recording, output, Some(program()))?;
        self.accept_staged(&[output.member], 0.0)
    }

    /// Says so if its members were made by more than one program.
    pub fn mixture(&self) -> Result<Option<String>> {
        self.writer
            .attempt(|connection| origin::mixture(connection, &self.run))
    }

    /// Writes a member, which does not count yet.
    pub(crate) fn stage(
        &self,
        recording: Packed,
        output: &MemberOutput,
        program: Option<&str>,
    ) -> Result<()> {
        let seal = |connection: &Connection, id| {
            Part::Member(id, self.run.id(), output.member).seal(connection)
        };
        // The seal covers the list of checkpoints. Without any, one transaction serves a small member.
        let seals_last = recording.has_checkpoints();
        let insert = |connection: &Connection, recording: &Packed| {
            let start_only = serde_json::to_string(&output.start_only_parameters)?;
            let resources = serde_json::to_string(&output.resources)?;
            let (run, cases) = (self.run.id(), output.cases.cast_signed());
            let sql = "INSERT INTO twinsim_member VALUES (NULL, ?, ?, 0, ?, ?, ?)";
            connection.prepare_cached(sql)?.execute((
                run,
                output.member,
                cases,
                start_only,
                resources,
            ))?;
            let id = connection.last_insert_rowid();
            if let Some(program) = program {
                let row = (id, program, serde_json::to_string(&output.warnings)?);
                connection
                    .prepare_cached("INSERT INTO twinsim_origin VALUES (?, ?, ?)")?
                    .execute(row)?;
            }
            store_sums(connection, id, &output.tables)?;
            recording.store_outline(connection, id)?;
            if !seals_last {
                seal(connection, id)?;
            }
            Ok(id)
        };
        let writer = self.writer;
        writer.attempt(|_| {
            let id = writer.write(|connection| insert(connection, &recording))?;
            recording.store(writer, id)?;
            match seals_last {
                true => writer.write(|connection| seal(connection, id)),
                false => Ok(()),
            }
        })
    }

    /// Makes staged members count, all at once. They took `seconds` elsewhere.
    pub(crate) fn accept_staged(&mut self, members: &[u32], seconds: f64) -> Result<()> {
        let (id, seconds) = (self.run.id(), seconds + self.lap());
        self.write(|connection| {
            let sql = "UPDATE twinsim_member SET finished = 1 WHERE run_id = ? AND member = ?";
            for member in members {
                connection.prepare_cached(sql)?.execute((id, member))?;
            }
            let sql = "UPDATE twinsim_run SET seconds = seconds + ? WHERE id = ?";
            connection.prepare_cached(sql)?.execute((seconds, id))?;
            Part::Summary(id, self.run.name()).seal(connection)
        })?;
        self.run.members.extend(members);
        self.run.members.sort();
        Ok(())
    }

    /// Stores the tables and, in the same step, makes the run complete and gives it its name. The
    /// `warnings` are about the whole run, and join those of its members.
    pub fn complete(&mut self, results: &[TableResult], warnings: &[String]) -> Result<()> {
        let (id, seconds) = (self.run.id(), self.lap());
        let (writer, run) = (self.writer, &self.run);
        self.write(|connection| {
            if !run.missing_members().is_empty() {
                let (name, reason) = (run.name().into(), "it lacks some members".into());
                return Err(StoreError::Incomplete { name, reason }.into());
            }
            for old in writer.summaries("WHERE name = ? AND id <> ?", (run.name(), id))? {
                writer.remove(old.id)?;
            }
            if !run.keeps_microdata {
                connection.execute("DELETE FROM twinsim_output WHERE run_id = ?", [id])?;
            }
            for (position, table) in (0..).zip(results) {
                tables::write(connection, id, &run.members, position, table)?;
            }
            origin::store_warnings(connection, run, results, warnings)?;
            connection.execute(
                "UPDATE twinsim_run SET pending = 0, finished = ?, seconds = seconds + ?
                 WHERE id = ?",
                (stamp(self.finished), seconds, id),
            )?;
            set_status(connection, run, RunStatus::Complete, None)?;
            views::refresh(connection)
        })?;
        // The run is safe. What cannot be swept away now only takes up space.
        let _ = self.tidy();
        Ok(())
    }

    /// Says why the run is not complete. A replacement that has stored nothing is given up.
    pub fn set_aside(self, ending: Ending<'_>) -> Result<()> {
        let (status, message) = match ending {
            Ending::Partial => (RunStatus::Partial, None),
            Ending::Interrupted => (RunStatus::Interrupted, None),
            Ending::Failed(message) => (RunStatus::Failed, Some(message)),
        };
        let (writer, id) = (self.writer, self.run.id());
        writer.attempt(|_| {
            writer.write_briefly(|connection| {
                if self.run.summary.replacing && self.run.members.is_empty() {
                    return writer.remove(id);
                }
                discard_unfinished(connection, id)?;
                set_status(connection, &self.run, status, message)
            })
        })?;
        // The next writer sweeps what this one has no time or space for.
        let _ = writer.sweep();
        Ok(())
    }

    fn tidy(&self) -> Fallible {
        if !self.run.keeps_microdata {
            let members = format!(
                "SELECT id FROM twinsim_member WHERE run_id = {}",
                self.run.id()
            );
            for member_id in self.writer.numbers(&members)? {
                self.writer.sweep_microdata(member_id)?;
            }
        }
        self.writer.sweep()
    }

    fn write(&self, work: impl FnOnce(&Connection) -> Fallible) -> Result<()> {
        self.writer.attempt(|_| self.writer.write(work))
    }

    fn lap(&mut self) -> f64 {
        let since = (self.clock.as_mut()).map(|clock| std::mem::replace(clock, Instant::now()));
        since.map_or(0.0, |since| since.elapsed().as_secs_f64())
    }
}

fn set_status(
    connection: &Connection,
    run: &StoredRun,
    status: RunStatus,
    message: Option<&str>,
) -> Fallible {
    let sql = "UPDATE twinsim_run SET status = ?, message = ? WHERE id = ?";
    connection.execute(sql, (status.name(), message, run.id()))?;
    Part::Summary(run.id(), run.name()).seal(connection)
}
