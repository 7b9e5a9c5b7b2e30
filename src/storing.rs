//! Opening and ending a run in its database, and writing the files that go with it.

pub(crate) mod csv_files;
pub(crate) mod trace;

use std::ops::ControlFlow;
use std::path::Path;
use std::sync::Once;
use std::time::Duration;

use anyhow::{Context as _, Result, anyhow, bail};
use twinsim_engine::run::{MemberOutput, Model, Plan, TableResult, Warning};
use twinsim_reports::audit::overlap_warning;
use twinsim_reports::resources::quadratic_work;
use twinsim_store::{Database, Ending, IfNameTaken, OpenRun, RunStatus, StoreError, Writer};

use crate::log::Log;
use crate::planning::Job;
use crate::planning::budget::{must_hold_sparse_tables, must_hold_tables};
use crate::system::signals::{self, Interrupted};

/// Opens a database for writing. A signal ends its waiting, and a long wait is explained.
pub(crate) fn open_writer(path: &Path, log: &Log) -> Result<Writer> {
    let (log, explained) = (log.clone(), Once::new());
    let waiting = format!(
        "waiting for another program to let go of {}; to avoid that, give each job a --db of its own and `merge` them",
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
    strict: bool,
    log: &Log,
) -> Result<bool> {
    let (run, plan) = (open.stored(), open.stored().plan_for(model.schema()));
    if run.missing_members().is_empty() {
        must_hold_tables(run.name(), model, &plan)?;
    }
    let members = database.members(run)?;
    let name = run.name().to_owned();
    warn(&name, &members, strict, log)?;
    open.mixture()?
        .inspect(|warning| log.warn(format_args!("run '{name}': {warning}")));
    if !run.missing_members().is_empty() {
        return Ok(false);
    }
    let of_whole = warn_of_whole(&name, &plan, &members, log);
    let tables = summarize(&name, model, &plan, &members, log)?;
    drop(members);
    open.complete(&tables, of_whole.as_slice())?;
    Ok(true)
}

/// Shows and gives the warnings of a run's members.
pub(crate) fn warn(
    run: &str,
    members: &[MemberOutput],
    strict: bool,
    log: &Log,
) -> Result<Vec<String>> {
    let warnings = Warning::combine(members.iter().flat_map(|member| &member.warnings));
    // These came with a checkpoint, or with members that an earlier command stored.
    if let Some(warning) = warnings.first().filter(|_| strict) {
        bail!("{warning}");
    }
    warnings
        .iter()
        .for_each(|warning| log.warn(format_args!("run '{run}': {warning}")));
    for note in quadratic_work(members.iter().map(|member| &member.resources)) {
        log.note(format_args!("run '{run}': {note}"));
    }
    Ok(warnings.iter().map(ToString::to_string).collect())
}

/// Shows and gives the warning that only all of a run's members together can earn.
pub(crate) fn warn_of_whole(
    run: &str,
    plan: &Plan,
    members: &[MemberOutput],
    log: &Log,
) -> Option<String> {
    overlap_warning(plan, members)
        .inspect(|warning| log.warn(format_args!("run '{run}': {warning}")))
}

pub(crate) fn summarize(
    run: &str,
    model: &Model,
    plan: &Plan,
    members: &[MemberOutput],
    log: &Log,
) -> Result<Vec<TableResult>> {
    must_hold_sparse_tables(run, model, plan, members)?;
    let tables = model
        .summarize(plan, members)
        .context("cannot compute the tables")?;
    for note in tables.iter().flat_map(twinsim_reports::export::notes) {
        log.note(format_args!("run '{run}': {note}"));
    }
    Ok(tables)
}

/// The error of a run whose model failed, which says nothing against other runs.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub(crate) struct MemberFailed(String);

pub(crate) fn failure(run: &str, error: &anyhow::Error, remedy: &str) -> anyhow::Error {
    let message = format!("run '{run}' failed: {error:#}");
    // A member that failed would fail again, but storage may be mended.
    match error.is::<StoreError>() {
        true if !remedy.is_empty() => anyhow!("{message}; {remedy}"),
        true => anyhow!(message),
        false => MemberFailed(message).into(),
    }
}

/// Records why a run ended early, and gives the error to show.
pub(crate) fn give_up(
    open: OpenRun<'_>,
    error: anyhow::Error,
    signal: Option<Interrupted>,
) -> anyhow::Error {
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
        None => (
            Ending::Failed(&cause),
            failure(name, &error, if done > 0 { &remedy } else { "" }),
        ),
    };
    // If even this cannot be written, the run stays marked as unfinished.
    let _ = open.set_aside(ending);
    error
}

/// Says what happened to runs whose process was killed, and to one that this job sweeps away.
pub(crate) fn report_dead_runs(
    database: &Database,
    job: &Job,
    taken: IfNameTaken,
    log: &Log,
) -> Result<()> {
    for run in database.runs_not_complete()? {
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
