//! Each run as the user knows it, whether the database holds it, a job is making it, or both.

use std::collections::BTreeMap;
use std::sync::Arc;

use twinsim_store::{RunStatus, RunSummary};

use crate::jobs::Job;

pub(crate) struct Listed {
    pub(crate) name: String,
    pub(crate) stored: Option<RunSummary>,
    /// The job of this server that is making it, or last tried to.
    pub(crate) job: Option<Arc<Job>>,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Standing {
    /// Its job has not yet come to it.
    Waiting,
    /// In percent.
    Running(u32),
    /// Its job ended before anything was stored.
    NotStored,
    Stored(RunStatus),
}

impl Listed {
    /// Oldest first. The jobs must have been looked at before the database.
    pub(crate) fn all(mut jobs: BTreeMap<String, Arc<Job>>, runs: Vec<RunSummary>) -> Vec<Self> {
        let (mut listed, mut places) = (Vec::<Self>::new(), BTreeMap::new());
        for run in runs {
            let place = *places.entry(run.name.clone()).or_insert(listed.len());
            if place == listed.len() {
                let (name, job) = (run.name.clone(), jobs.remove(&run.name));
                listed.push(Self {
                    name,
                    stored: None,
                    job,
                });
            }
            // A complete run stands until its replacement is complete. An unfinished one gives way.
            let stored = &mut listed[place].stored;
            if stored
                .as_ref()
                .is_none_or(|run| run.status != RunStatus::Complete)
            {
                *stored = Some(run);
            }
        }
        let mut unstored = Vec::from_iter(jobs);
        unstored.sort_by_key(|(name, job)| job.names.iter().position(|own| own == name));
        listed.extend(unstored.into_iter().map(|(name, job)| Self {
            name,
            stored: None,
            job: Some(job),
        }));
        for run in &mut listed {
            let serial = run.stored.as_ref().map(RunSummary::serial);
            // The run that a job left may have been removed since, and another given its name.
            run.job.take_if(|job| {
                let left = &job.state.lock().left;
                (left.as_ref()).is_some_and(|left| left.get(&run.name).copied() != serial)
            });
        }
        listed.retain(|run| run.stored.is_some() || run.job.is_some());
        listed
    }

    pub(crate) fn live_job(&self) -> Option<&Job> {
        self.job.as_deref().filter(|job| job.is_live())
    }

    pub(crate) fn standing(&self) -> Standing {
        let job = self.live_job();
        let Some(run) = &self.stored else {
            return job.map_or(Standing::NotStored, |_| Standing::Waiting);
        };
        let told = job.and_then(|job| job.state.lock().percents.get(&self.name).copied());
        let stored = (u64::from(run.members_done) * 100 / u64::from(run.members.max(1))) as u32;
        match (run.status, job) {
            (RunStatus::Running, _) => Standing::Running(stored.max(told.unwrap_or(0))),
            // In a job of several runs, one may have failed while the others go on.
            (RunStatus::Failed, Some(job)) if job.names.len() > 1 => Standing::Stored(run.status),
            (RunStatus::Complete, _) | (_, None) => Standing::Stored(run.status),
            (_, Some(_)) => Standing::Waiting,
        }
    }

    pub(crate) fn is_imported(&self) -> bool {
        self.stored.as_ref().is_some_and(RunSummary::is_imported)
    }

    pub(crate) fn is_complete(&self) -> bool {
        self.standing() == Standing::Stored(RunStatus::Complete)
    }

    pub(crate) fn is_busy(&self) -> bool {
        matches!(self.standing(), Standing::Waiting | Standing::Running(_))
    }

    /// Whether a new run may not have its name. That may replace the unfinished run with this serial.
    pub(crate) fn holds_its_name(&self, replaced: Option<i64>) -> bool {
        let is_kept =
            |run: &RunSummary| run.status == RunStatus::Complete || Some(run.serial()) != replaced;
        self.live_job().is_some() || self.is_busy() || self.stored.as_ref().is_some_and(is_kept)
    }
}
