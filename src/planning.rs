//! From scenarios to jobs: which members to run, from where, and how many at once.

pub(crate) mod branch;
pub(crate) mod budget;
mod job;

use anyhow::Result;
use twinsim_store::{Database, IfNameTaken};

use self::job::Progress;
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
        if taken.is_some() {
            (self.job)(0)?.must_be_storable(database.as_ref())?;
        }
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

/// Whether this very command has begun these runs, and was cut short.
pub(crate) fn was_cut_short(batches: &[Batch]) -> Result<bool> {
    let mut has_work_left = false;
    for (number, batch) in batches.iter().enumerate() {
        let database = Database::open_if_present(&(batch.job)(0)?.database)?;
        for (run, job) in batch.jobs().enumerate() {
            let progress = database.as_ref().map(|database| job?.progress(database));
            match progress.transpose()?.unwrap_or(Progress::NotBegun) {
                // Runs begin in order.
                Progress::NotBegun if (number, run) == (0, 0) => return Ok(false),
                Progress::NotOurs => return Ok(false),
                Progress::NotBegun | Progress::Begun => has_work_left = true,
                Progress::Done => {}
            }
        }
    }
    Ok(has_work_left)
}
