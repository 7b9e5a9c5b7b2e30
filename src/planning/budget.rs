//! How many members fit in memory at once, known before any starts.

use anyhow::{Result, bail};
use twinsim_engine::run::{MemberOutput, MemoryEstimate, Model, Plan};
use twinsim_memory::{available_bytes, within_ulimits};
use twinsim_reports::text::{bytes, count};
use twinsim_store::StoredRun;

use super::job::Job;

const RECORDING_BYTES: usize = 64 << 20;
/// The stack and the heap that a thread reserves. Only `ulimit` counts them before they are used.
const THREAD_BYTES: u64 = 72 << 20;

/// How much microdata each of `workers` may hold before it overflows to disk.
pub(crate) fn recording_bytes(workers: usize) -> usize {
    let all = available_bytes()
        .map_or(usize::MAX, |bytes| (bytes / 8) as usize)
        .min(16 * RECORDING_BYTES);
    (all / workers.max(1)).clamp(1 << 20, RECORDING_BYTES)
}

/// What each of `members` that run at once may grow to.
pub(crate) fn share(members: usize) -> Option<u64> {
    available_bytes().map(|bytes| bytes / members as u64)
}

/// What one member needs, and what there is.
pub(crate) struct Budget {
    member: u64,
    available: Option<u64>,
}

impl Budget {
    /// Refuses a job of which even one member would not fit.
    pub(crate) fn of(job: &Job, members: &[u32]) -> Result<Self> {
        if job.request.members.is_none() {
            must_hold_tables(&job.name, &job.model, &job.plan)?;
        }
        let largest = largest_member(&job.model, &job.plan, members)?;
        let available = available_bytes();
        if let Some(available) = available.filter(|&available| largest.bytes > available) {
            bail!(refusal(job, largest, available));
        }

        // A checkpoint is a second copy of the state, on its way in or out.
        let copies = 1 + u64::from(job.branch.is_some()) + u64::from(!job.plan.save_at.is_empty());
        let recording = match job.plan.microdata.is_empty() {
            true => 0,
            false => recording_bytes(1) as u64,
        };
        let member = largest
            .bytes
            .saturating_mul(copies)
            .saturating_add(recording + within_ulimits().map_or(0, |_| THREAD_BYTES));
        Ok(Self { member, available })
    }

    /// At least 1. A fifth of the memory is left for what grows during the run.
    pub(crate) fn members_that_fit(&self) -> usize {
        let usable = self.available.unwrap_or(u64::MAX) / 5 * 4;
        let fit = usable / self.member.max(1);
        usize::try_from(fit).unwrap_or(usize::MAX).max(1)
    }

    /// For the cases of one member, which share its memory.
    pub(crate) fn threads_that_fit(&self) -> usize {
        within_ulimits().map_or(usize::MAX, |_| self.members_that_fit())
    }

    pub(crate) fn explain(&self, running: usize, wanted: usize) -> String {
        format!(
            "running {running} at a time rather than {wanted}, since each member needs about {} \
             and {} of memory is available",
            bytes(self.member),
            bytes(self.available.unwrap_or_default())
        )
    }
}

fn largest_member(model: &Model, plan: &Plan, members: &[u32]) -> Result<MemoryEstimate> {
    let alike = plan.parameters.values().all(|lists| lists.len() == 1);
    let mut largest = MemoryEstimate::default();
    for &member in members.iter().take(if alike { 1 } else { members.len() }) {
        let estimate = model.estimate_memory(plan, member)?;
        largest = std::cmp::max_by_key(largest, estimate, |estimate| estimate.bytes);
    }
    Ok(largest)
}

/// Refuses to simulate these stored runs again, side by side, if they would not fit.
pub(crate) fn must_hold_again(model: &Model, runs: &[&StoredRun]) -> Result<()> {
    let mut needed = 0_u64;
    for run in runs {
        // A plan that does not suit the model is refused by whoever runs it, with the reason.
        let largest = largest_member(model, &run.plan_for(model.schema()), &run.members);
        needed = needed.saturating_add(largest.map_or(0, |estimate| estimate.bytes));
    }
    must_fit(
        "the entities that are simulated again",
        needed,
        "allow more, or use a larger machine",
    )
}

/// The tables are worked out from all members at once, by whoever completes the run.
pub(crate) fn must_hold_tables(run: &str, model: &Model, plan: &Plan) -> Result<()> {
    let remedy = "leave some out with [Tables] Suppress, or allow more";
    must_fit(
        &format!("the tables of run '{run}'"),
        model.summary_bytes(plan),
        remedy,
    )
}

pub(crate) fn must_hold_sparse_tables(
    run: &str,
    model: &Model,
    plan: &Plan,
    members: &[MemberOutput],
) -> Result<()> {
    let remedy = "each member has a value in every cell that any reached, so allow more, or run \
                  fewer members, or leave those tables out with [Tables] Suppress";
    match model.sparse_summary_bytes(plan, members) {
        0 => Ok(()),
        needed => must_fit(&format!("the sparse tables of run '{run}'"), needed, remedy),
    }
}

fn must_fit(what: &str, needed: u64, remedy: &str) -> Result<()> {
    match available_bytes().filter(|&available| needed > available) {
        Some(available) => bail!(
            "{what} need about {} of memory, but {} is available; {remedy}",
            bytes(needed),
            bytes(available)
        ),
        None => Ok(()),
    }
}

fn refusal(job: &Job, needed: MemoryEstimate, available: u64) -> String {
    let remedy = if needed.stream_bytes > needed.bytes / 2 {
        format!(
            "{} of it is the state of local streams of the generator {}, so choose a counter-based \
             one such as [Random] Generator = philox4x32, or Streams = global",
            bytes(needed.stream_bytes),
            job.plan.generator
        )
    } else {
        "make the population smaller, or use a machine with more memory".to_owned()
    };
    format!(
        "run '{}' needs about {} of memory for {} entities, but {} is available; {remedy}",
        job.name,
        bytes(needed.bytes),
        count(needed.entities),
        bytes(available)
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn members_share_four_fifths_of_the_memory() {
        let fit = |member, available| Budget { member, available }.members_that_fit();
        assert_eq!(fit(100, Some(1000)), 8);
        assert_eq!(fit(900, Some(1000)), 1);
        assert!(fit(100, None) > 1_000_000);
    }
}
