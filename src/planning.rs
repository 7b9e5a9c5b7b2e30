//! From scenarios to jobs: which members to run, from where, and how many at once.

pub(crate) mod branch;
pub(crate) mod budget;
mod job;

use anyhow::Result;
use twinsim_store::{Database, IfNameTaken};

pub(crate) use self::job::{Job, MemberRange, Request};

/// The jobs of one design, made as they are wanted. They differ only in their parameters.
pub(crate) struct Batch<'a> {
    pub(crate) runs: usize,
    pub(crate) job: Box<dyn Fn(usize) -> Result<Job> + Sync + 'a>,
}

impl Batch<'_> {
    pub(crate) fn of(job: Job) -> Self {
        Self {
            runs: 1,
            job: Box::new(move |_| Ok(job.clone())),
        }
    }

    pub(crate) fn jobs(&self) -> impl Iterator<Item = Result<Job>> {
        (0..self.runs).map(&self.job)
    }

    /// Refuses what can be known to fail, before any job has cost time. It writes nothing, and gives
    /// how many of its members fit in memory at once. `taken` is `None` if nothing is to be stored.
    pub(crate) fn check(&self, taken: Option<IfNameTaken>) -> Result<usize> {
        let database = taken
            .map(|_| Ok::<_, anyhow::Error>(Database::open_if_present(&(self.job)(0)?.database)?));
        let (database, mut fit) = (database.transpose()?.flatten(), usize::MAX);
        for job in self.jobs() {
            let job = job?;
            fit = fit.min(budget::Budget::of(&job, &job.wanted_members()?)?.members_that_fit());
            if let Some((database, taken)) = database.as_ref().zip(taken) {
                job.already_stored(database, taken)?;
            }
        }
        Ok(fit)
    }
}
