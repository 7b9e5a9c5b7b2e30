//! A run that this process is writing.

use std::time::Instant;

use rusqlite::Connection;
use twinsim_engine::run::{MemberOutput, TableResult};

use super::error::{Fallible, Fault};
use super::lock::RunLock;
use super::members::pack_sums;
use super::new_run::{Admission, now};
use super::removal::discard_unfinished;
use super::{
    IfNameTaken, NewRun, Recorder, Recording, Result, RunStatus, StoreError, StoredRun, Writer,
    tables, views,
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
    pub(super) clock: Option<Instant>,
    _lock: RunLock,
}

impl Writer {
    /// Starts a run, or takes up the stored one to which it adds. That one must not be complete.
    pub fn begin(&self, new: &NewRun<'_>, taken: IfNameTaken) -> Result<OpenRun<'_>> {
        let begin = |connection: &Connection| {
            let pending = match new.admit(self, taken)? {
                Admission::Start { pending, removing } => {
                    removing.into_iter().try_for_each(|id| self.remove(id))?;
                    new.insert(connection, pending)?;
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
                    discard_unfinished(connection, run.id())?;
                    set_status(connection, run.id(), RunStatus::Unfinished, None)?;
                    run.summary.replacing
                }
            };
            let run = self.named(new.name, pending)?;
            let run = run.ok_or(Fault::Damaged("a run cannot be read back"))?;
            Ok(OpenRun {
                writer: self,
                recorder: Recorder::new(self, &run)?,
                clock: Some(Instant::now()),
                _lock: RunLock::take(&self.path, run.id())?,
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

    /// What starts the recording of each member.
    pub fn recorder(&self) -> &Recorder {
        &self.recorder
    }

    /// Stores a finished member, wholly or not at all.
    pub fn add_member(&mut self, recording: Recording, output: &MemberOutput) -> Result<()> {
        self.stage(recording, output)?;
        self.accept_staged(&[output.member], 0.0)
    }

    /// Writes a member, which does not count yet.
    pub(super) fn stage(&self, recording: Recording, output: &MemberOutput) -> Result<()> {
        let insert = |connection: &Connection| {
            let start_only = serde_json::to_string(&output.start_only_parameters)?;
            let resources = serde_json::to_string(&output.resources)?;
            let (run, cases) = (self.run.id(), output.cases.cast_signed());
            let sql = "INSERT INTO twinsim_member VALUES (NULL, ?, ?, 0, ?, ?, ?)";
            connection.execute(sql, (run, output.member, cases, start_only, resources))?;
            let id = connection.last_insert_rowid();
            for (position, table) in (0_u32..).zip(&output.tables) {
                let row = (
                    id,
                    position,
                    &table.name,
                    table.sums.len() as i64,
                    pack_sums(table),
                );
                connection.execute("INSERT INTO twinsim_sums VALUES (?, ?, ?, ?, ?)", row)?;
            }
            Ok(id)
        };
        let writer = self.writer;
        writer.attempt(|_| recording.store(writer, writer.write(insert)?))
    }

    /// Makes staged members count, all at once. They took `seconds` elsewhere.
    pub(super) fn accept_staged(&mut self, members: &[u32], seconds: f64) -> Result<()> {
        let (id, seconds) = (self.run.id(), seconds + self.lap());
        self.write(|connection| {
            let sql = "UPDATE twinsim_member SET finished = 1 WHERE run_id = ? AND member = ?";
            for member in members {
                connection.prepare_cached(sql)?.execute((id, member))?;
            }
            let sql = "UPDATE twinsim_run SET seconds = seconds + ? WHERE id = ?";
            Ok(connection.execute(sql, (seconds, id)).map(drop)?)
        })?;
        self.run.members.extend(members);
        self.run.members.sort();
        Ok(())
    }

    /// Stores the tables and, in the same step, makes the run complete and gives it its name.
    pub fn complete(&mut self, results: &[TableResult]) -> Result<()> {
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
            set_status(connection, id, RunStatus::Complete, None)?;
            connection.execute(
                "UPDATE twinsim_run SET pending = 0, finished = ?, seconds = seconds + ?
                 WHERE id = ?",
                (now(), seconds, id),
            )?;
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
                set_status(connection, id, status, message)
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
    run_id: i64,
    status: RunStatus,
    message: Option<&str>,
) -> Fallible {
    let sql = "UPDATE twinsim_run SET status = ?, message = ? WHERE id = ?";
    connection.execute(sql, (status.name(), message, run_id))?;
    Ok(())
}
