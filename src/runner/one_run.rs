//! Making one run: beginning it, simulating what it lacks, and completing it.

use std::sync::{Mutex, PoisonError};
use std::time::Instant;

use anyhow::Result;
use twinsim_engine::run::TableResult;
use twinsim_reports::text::{counted, seconds};
use twinsim_store::names::member_ranges;
use twinsim_store::{Database, Ending, IfNameTaken, RunStatus, StoredRun, Writer};

use crate::log::Log;
use crate::planning::{Job, branch};
use crate::storing::csv_files::{self, CsvFiles};
use crate::storing::{self, complete_if_whole, give_up, open_writer, report_dead_runs, trace};
use crate::system::signals;
use crate::workers::{self, Crew};

/// How a run ended, short of failing.
pub(crate) enum Ended {
    Complete,
    Partial,
    Unstored {
        tables: Vec<TableResult>,
        warnings: Vec<String>,
    },
}

/// Makes runs of one database, one at a time.
pub(super) struct Maker<'a> {
    taken: Option<IfNameTaken>,
    crew: Crew<'a>,
    csv_files: &'a Mutex<CsvFiles>,
    /// Kept from one run to the next, since closing it waits for the disk.
    writer: Option<Writer>,
}

impl<'a> Maker<'a> {
    pub(super) fn new(
        taken: Option<IfNameTaken>,
        crew: Crew<'a>,
        csv_files: &'a Mutex<CsvFiles>,
    ) -> Self {
        Self {
            taken,
            crew,
            csv_files,
            writer: None,
        }
    }

    /// Calls `begun` once the run has its place in the database.
    pub(super) fn make(&mut self, job: &mut Job, begun: impl FnOnce()) -> Result<Ended> {
        let log = Log::open(&job.log, &job.database)?;
        job.notes.iter().for_each(|note| log.note(note));
        let ended = match self.taken {
            Some(taken) => self.stored(job, taken, &log, begun),
            None => {
                begun();
                self.unstored(job, &log)
            }
        };
        trace::after(ended, job, &log).inspect_err(|error| log.record_failure(error))
    }

    fn unstored(&self, job: &mut Job, log: &Log) -> Result<Ended> {
        let database = job
            .branch
            .as_ref()
            .map(|_| Database::open(&job.database))
            .transpose()?;
        let base = database
            .map(|database| branch::resolve(job, &database, log))
            .transpose()?
            .flatten();
        if !(job.plan.microdata.is_empty() && job.plan.save_at.is_empty()) {
            log.note_once("with --no-store, microdata and checkpoints are not recorded");
        }
        job.plan.microdata.clear();
        job.plan.save_at.clear();
        let mut members = Vec::new();
        let keep = &mut |_, output| {
            members.push(output);
            Ok(())
        };
        workers::simulate(
            job,
            base.as_ref(),
            &job.wanted_members()?,
            self.crew,
            None,
            log,
            keep,
        )
        .map_err(|error| storing::failure(&job.name, &error, ""))?;
        members.sort_by_key(|output| output.member);
        let mut warnings = storing::warn(&job.name, &members, job.request.strict, log)?;
        warnings.extend(storing::warn_of_whole(&job.name, &job.plan, &members, log));
        let tables = storing::summarize(&job.name, &job.model, &job.plan, &members, log)?;
        Ok(Ended::Unstored { tables, warnings })
    }

    fn stored(
        &mut self,
        job: &mut Job,
        taken: IfNameTaken,
        log: &Log,
        begun: impl FnOnce(),
    ) -> Result<Ended> {
        let started = Instant::now();
        let listening = signals::listen()?;
        let writer = match &mut self.writer {
            Some(writer) => &*writer,
            none => none.insert(open_writer(&job.database, log)?),
        };
        report_dead_runs(writer, job, taken, log)?;
        let base = branch::resolve(job, writer, log)?;
        let (asked, (taken, stored)) = (taken, job.already_stored(writer, taken)?);
        (self
            .csv_files
            .lock()
            .unwrap_or_else(PoisonError::into_inner))
        .name(job, stored.as_ref(), writer, asked)?;
        if stored
            .as_ref()
            .is_some_and(|run| run.summary.status == RunStatus::Complete)
        {
            log.say(format_args!("{} is already complete", job.label()));
            return Ok(Ended::Complete);
        }

        if let Some(run) = &stored {
            job.confirm(writer, run, log)?;
        }
        let mut open = job.begin(writer, taken)?;
        begun();
        let cancellation = open.cancellation();
        let _watch = listening.watch(move || cancellation.is_requested());
        // A run that an earlier version of the model began goes on with the outputs that it had.
        job.plan = open.stored().plan.clone();
        let mut members = job.wanted_members()?;
        members.retain(|member| open.stored().members.binary_search(member).is_err());
        if !open.stored().members.is_empty() {
            let kept = member_ranges(&open.stored().members);
            log.say(format_args!("{}: keeping {kept}", job.label()));
        }
        announce(job, open.stored(), &members, log);
        let recorder = open.recorder().clone();
        let store = &mut |recording: Option<_>, output| {
            Ok(recording.map_or(Ok(()), |recording| open.add_member(recording, &output))?)
        };
        let outcome = workers::simulate(
            job,
            base.as_ref(),
            &members,
            self.crew,
            Some(&recorder),
            log,
            store,
        )
        .and_then(|()| csv_files::write(job, writer, open.stored(), log))
        .and_then(|()| complete_if_whole(&job.model, writer, &mut open, job.request.strict, log));
        let (name, path) = (job.label(), job.database.display());
        let stored = counted(members.len() as u64, "member", "members");
        let took = seconds(started.elapsed().as_secs_f64());
        match outcome {
            Ok(true) => log.say(format_args!("{name}: stored {stored} in {path} in {took}")),
            Ok(false) => {
                let missing = member_ranges(&open.stored().missing_members());
                open.set_aside(Ending::Partial)?;
                log.say(format_args!(
                    "{name}: stored {stored} in {path} in {took}; this part lacks {missing}"
                ));
            }
            Err(error) => return Err(give_up(open, error, listening.interruption())),
        }
        outcome.map(|complete| {
            if complete {
                Ended::Complete
            } else {
                Ended::Partial
            }
        })
    }
}

fn announce(job: &Job, run: &StoredRun, members: &[u32], log: &Log) {
    let (name, settings) = (job.label(), &run.summary);
    log.record(format_args!(
        "{name}: twinsim {}, model {}, seed {}, streams {}; {} of {} members",
        settings.version,
        settings.model,
        settings.seed,
        settings.streams,
        members.len(),
        settings.members,
    ));
}
