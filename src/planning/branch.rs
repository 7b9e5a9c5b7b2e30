//! Starting members from the checkpoints of another run.

use std::collections::BTreeSet;

use anyhow::{Context as _, Result, anyhow, ensure};
use twinsim_engine::run::Checkpoint;
use twinsim_store::names::member_ranges;
use twinsim_store::{Database, Recording, StoredRun};

use super::job::Job;
use crate::log::Log;

/// The run from which a job branches.
pub(crate) struct Base {
    run: StoredRun,
    time: f64,
}

/// Finds the base of a branch, and refuses one that its checkpoints cannot carry.
pub(crate) fn resolve(job: &mut Job, database: &Database, log: &Log) -> Result<Option<Base>> {
    let Some(branch) = &job.branch else {
        return Ok(None);
    };
    let (name, from, time) = (&job.name, &branch.from, branch.time);
    let refusal = || format!("run '{name}' cannot branch from '{from}' at time {time}");
    let run = database.run(from).with_context(refusal)?;
    check_base(job, &run, time)
        .and_then(|()| job.confirm(database, &run, log))
        .with_context(refusal)?;

    let mut start_only = BTreeSet::new();
    for &member in &run.members {
        start_only.extend(database.member(&run, member)?.start_only_parameters);
    }
    let mut plan = job.plan.clone();
    let branched = (job.model).branch(
        &mut plan,
        &run.plan_for(job.model.schema()),
        time,
        &Vec::from_iter(start_only),
    );
    branched.map_err(|error| match &job.scenario {
        Some(scenario) => anyhow!(scenario.locate(&error)),
        None => anyhow!(error).context(refusal()),
    })?;
    job.plan = plan;
    Ok(Some(Base { run, time }))
}

fn check_base(job: &Job, base: &StoredRun, time: f64) -> Result<()> {
    let (ours, theirs) = (job.model.schema(), &base.schema);
    ensure!(
        ours.name == theirs.name,
        "its checkpoints are of the model {}, not {}",
        theirs.name,
        ours.name
    );
    ensure!(
        ours.extends(theirs),
        "the model {} has changed since then; make that run again",
        ours.name
    );
    ensure!(
        base.plan.save_at.contains(&time),
        "that run saved no checkpoint then; make it with [Checkpoint] SaveAt = {time}"
    );
    let mut missing = job.wanted_members()?;
    missing.retain(|m| *m < base.plan.members && base.members.binary_search(m).is_err());
    ensure!(
        missing.is_empty(),
        "that run lacks {}; finish it first",
        member_ranges(&missing)
    );
    Ok(())
}

impl Base {
    /// Gives a member its history up to the branch, and the state to go on from.
    pub(crate) fn hand_over(
        &self,
        job: &Job,
        member: u32,
        recording: Option<&mut Recording>,
    ) -> Result<Checkpoint> {
        let (database, time) = (Database::open(&job.database)?, self.time);
        let checkpoint = database.checkpoint(&self.run, member, time)?;
        let checkpoint = checkpoint.with_context(|| {
            let from = self.run.name();
            format!("member {member} of run '{from}' has no checkpoint at time {time}")
        })?;
        if let Some(recording) = recording {
            recording.inherit(&database, &self.run, member, Some(&checkpoint))?;
        }
        Ok(checkpoint)
    }
}
