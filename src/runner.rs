//! Running the members of a scenario into a database.
//!
//! Workers, which are threads here or on other MPI ranks, take members from one queue. The calling
//! thread stores each member as it finishes. The tables are computed from the stored members, so
//! results do not depend on how the work was split or interrupted.

mod branch;
#[cfg_attr(not(feature = "mpi"), path = "runner/no_mpi.rs")]
mod cluster;
mod csv_files;
mod job;
mod launcher;
mod log;
mod memory;
mod pool;
mod progress;
mod signals;
mod trace;

use std::ops::ControlFlow;
use std::path::Path;
use std::sync::Once;
use std::time::{Duration, Instant};

use anyhow::{Context as _, Result, anyhow};
use twinsim_engine::run::Model;
use twinsim_reports::names::member_ranges;
use twinsim_reports::store::{
    Database, Ending, IfNameTaken, OpenRun, RunStatus, StoreError, Writer,
};
use twinsim_reports::text::{counted, seconds};

pub(crate) use self::cluster::Cluster;
use self::csv_files::CsvFiles;
pub(crate) use self::job::{Job, MemberRange};
pub(crate) use self::log::Log;
pub(crate) use self::signals::{Interrupted, survive_file_size_limits};
use crate::scenario::Scenario;

/// Makes one run on this machine's cores, and stores it in `database`.
pub(crate) fn run_scenario(scenario: &Scenario, database: &Path, taken: IfNameTaken) -> Result<()> {
    let job = Job::new(scenario.clone(), database);
    Runner::new(taken, None).run_all(vec![job], |_| Ok(()))
}

/// Makes the runs of one command.
pub(crate) struct Runner<'a> {
    taken: IfNameTaken,
    cluster: Option<&'a Cluster>,
    csv_files: CsvFiles,
}

impl<'a> Runner<'a> {
    pub(crate) fn new(taken: IfNameTaken, cluster: Option<&'a Cluster>) -> Self {
        Self {
            taken,
            cluster,
            csv_files: CsvFiles::default(),
        }
    }

    /// Checks all the jobs, and then runs each in turn and shows it to `when_complete`.
    pub(crate) fn run_all(
        &mut self,
        jobs: Vec<Job>,
        mut when_complete: impl FnMut(&Job) -> Result<()>,
    ) -> Result<()> {
        for job in &jobs {
            self.check(job)?;
        }
        for mut job in jobs {
            let log = Log::open(&job.log, &job.database)?;
            job.notes.iter().for_each(|note| log.note(note));
            let complete = trace::after(self.run(&mut job, &log), &job, &log);
            if complete.inspect_err(|error| log.record_failure(error))? {
                when_complete(&job)?;
            }
        }
        Ok(())
    }

    /// Refuses what can be known to fail, before any job has cost time.
    fn check(&self, job: &Job) -> Result<()> {
        memory::Budget::of(job, &job.wanted_members()?)?;
        if let Some(database) = Database::open_if_present(&job.database)? {
            job.already_stored(&database, self.taken)?;
        }
        Ok(())
    }

    /// Gives whether the run is now complete.
    fn run(&mut self, job: &mut Job, log: &Log) -> Result<bool> {
        let started = Instant::now();
        let listening = signals::listen()?;
        let writer = open_writer(&job.database, log)?;
        report_dead_runs(&writer, job, self.taken, log)?;
        let base = branch::resolve(job, &writer)?;
        let (taken, stored) = job.already_stored(&writer, self.taken)?;
        if stored.is_some_and(|run| run.summary.status == RunStatus::Complete) {
            log.say(format_args!("{} is already complete", job.label()));
            return Ok(true);
        }

        let mut open = job.begin(&writer, taken)?;
        let mut members = job.wanted_members()?;
        members.retain(|member| open.stored().members.binary_search(member).is_err());
        if !open.stored().members.is_empty() {
            let kept = member_ranges(&open.stored().members);
            log.say(format_args!("{}: keeping {kept}", job.label()));
        }
        let outcome = pool::run(job, base.as_ref(), &members, self.cluster, &mut open, log)
            .and_then(|()| self.csv_files.write(job, &writer, open.stored(), log))
            .and_then(|()| complete_if_whole(&job.model, &writer, &mut open));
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
        outcome
    }
}

/// Opens a database for writing. A signal ends its waiting, and a long wait is explained.
pub(crate) fn open_writer(path: &Path, log: &Log) -> Result<Writer> {
    let (log, explained) = (log.clone(), Once::new());
    let waiting = format!(
        "waiting for another program to let go of {}",
        path.display()
    );
    Ok(Writer::open(path, move |waited| {
        if waited > Duration::from_secs(3) {
            explained.call_once(|| log.note(&waiting));
        }
        match signals::stop_requested() {
            true => ControlFlow::Break(()),
            false => ControlFlow::Continue(()),
        }
    })?)
}

/// Computes the tables and completes the run, if it has all its members.
pub(crate) fn complete_if_whole(
    model: &Model,
    database: &Database,
    open: &mut OpenRun<'_>,
) -> Result<bool> {
    let run = open.stored();
    if !run.missing_members().is_empty() {
        return Ok(false);
    }
    let tables = model.summarize(&run.plan, &database.members(run)?);
    open.complete(&tables.context("cannot compute the tables")?)?;
    Ok(true)
}

/// Records why a run ended early, and gives the error to show.
fn give_up(open: OpenRun<'_>, error: anyhow::Error, signal: Option<Interrupted>) -> anyhow::Error {
    let run = open.stored();
    let (name, done, all) = (run.name(), run.members.len(), run.plan.members);
    let remedy = match (run.summary.replacing, done) {
        (true, 0) => "the older run of that name stands".to_owned(),
        (true, _) => format!(
            "the older run of that name stands, and `run --resume` goes on from the {done} of \
             {all} new members that are stored"
        ),
        (false, _) => {
            format!("{done} of {all} members are stored, and `run --resume` does the rest")
        }
    };
    let cause = format!("{error:#}");
    let (ending, error) = match signal {
        Some(signal) => {
            let message = format!(
                "run '{name}' was interrupted by {}; {remedy}",
                signal.cause()
            );
            (Ending::Interrupted, signal.saying(message).into())
        }
        None => {
            let mut message = format!("run '{name}' failed: {cause}");
            // A member that failed would fail again, but storage may be mended.
            if error.is::<StoreError>() && done > 0 {
                message += &format!("; {remedy}");
            }
            (Ending::Failed(&cause), anyhow!(message))
        }
    };
    // If even this cannot be written, the run stays marked as unfinished.
    let _ = open.set_aside(ending);
    error
}

/// Says what happened to runs whose process was killed, and to one that this job sweeps away.
fn report_dead_runs(database: &Database, job: &Job, taken: IfNameTaken, log: &Log) -> Result<()> {
    for run in database.runs()? {
        let starts_again = run.name == job.name && run.members_done == 0;
        let ended_badly = matches!(run.status, RunStatus::Interrupted | RunStatus::Failed);
        let dead = run.status == RunStatus::Unfinished;
        if starts_again && (dead || ended_badly) {
            let (name, status) = (job.label(), run.status);
            log.note(format_args!(
                "an earlier try at {name} was left {status} with nothing stored, so it starts again"
            ));
        } else if dead && taken != IfNameTaken::Resume {
            database.trouble(&run).inspect(|note| log.note_once(note));
        }
    }
    Ok(())
}
