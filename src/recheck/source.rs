//! Where a member's results come from: the database, or a simulation.

use std::ops::ControlFlow;

use anyhow::{Result, anyhow};
use twinsim_engine::run::{
    Delivery, MemberOutput, MicrodataBatch, Model, Plan, RunOptions, Schema, Shortcuts,
};
use twinsim_reports::digest::{Digest, Unlike, each_stored_batch};
use twinsim_store::{Database, StoredRun};

/// A plan to simulate from its start, even if it is a branch.
#[derive(Clone, Copy)]
pub(crate) struct Rerun<'a> {
    pub(crate) model: &'a Model,
    pub(crate) plan: &'a Plan,
    pub(crate) shortcuts: Shortcuts,
}

impl Rerun<'_> {
    /// The plan of a stored run, less the checkpoints that nobody would keep.
    pub(crate) fn plan_of(run: &StoredRun, model: &Model) -> Plan {
        let mut plan = run.plan_for(model.schema());
        plan.save_at.clear();
        plan
    }

    /// Adds the member's results to a blank digest.
    pub(super) fn digest(self, member: u32, mut digest: Digest) -> Result<(Digest, MemberOutput)> {
        let schema = self.model.schema();
        let output = self.run(member, &mut |batch| digest.add_microdata(batch, schema))?;
        digest.add_tables(&output.tables);
        Ok((digest, output))
    }

    /// What is not the same bit for bit as in an earlier making of the member.
    pub(super) fn differences_from(self, member: u32, earlier: &Digest) -> Result<Vec<Unlike>> {
        let (digest, _) = self.digest(member, Digest::default())?;
        Ok(earlier.differences(&digest, self.model.schema()))
    }

    fn run(self, member: u32, visit: &mut dyn FnMut(&MicrodataBatch)) -> Result<MemberOutput> {
        let mut options = RunOptions::default();
        options.shortcuts = self.shortcuts;
        if self.shortcuts != Shortcuts::NONE {
            options.threads = std::thread::available_parallelism().map_or(1, usize::from);
        }
        let mut receive = |delivery| {
            if let Delivery::Microdata(batch) = delivery {
                visit(&batch);
            }
            ControlFlow::Continue(())
        };
        let output = self
            .model
            .run_member(self.plan, member, options, &mut receive);
        output.map_err(|error| anyhow!(self.plan.with_text_ids(&error.to_string())))
    }
}

/// One making of a run.
#[derive(Clone, Copy)]
pub(crate) enum Source<'a> {
    Stored(&'a Database, &'a StoredRun),
    Simulated(Rerun<'a>),
}

impl<'a> Source<'a> {
    /// The declarations by which its events are numbered.
    pub(super) fn schema(self) -> &'a Schema {
        match self {
            Self::Stored(_, run) => &run.schema,
            Self::Simulated(rerun) => rerun.model.schema(),
        }
    }

    pub(super) fn digest(self, member: u32) -> Result<(Digest, MemberOutput)> {
        match self {
            Self::Stored(database, run) => Ok((
                Digest::stored(database, run, member)?,
                database.member(run, member)?,
            )),
            Self::Simulated(rerun) => rerun.digest(member, Digest::default()),
        }
    }

    pub(super) fn each_batch(
        self,
        member: u32,
        visit: &mut dyn FnMut(&MicrodataBatch),
    ) -> Result<()> {
        match self {
            Self::Stored(database, run) => Ok(each_stored_batch(
                database,
                run,
                member,
                &mut |_, batch| visit(batch),
            )?),
            Self::Simulated(rerun) => rerun.run(member, visit).map(drop),
        }
    }
}
