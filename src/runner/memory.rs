//! How many members fit in memory at once, known before any starts.

use anyhow::{Result, bail};
use twinsim_engine::run::MemoryEstimate;
use twinsim_reports::text::{bytes, count};

use super::Job;
use crate::machine::available_bytes;

const RECORDING_BYTES: usize = 64 << 20;

/// How much microdata each of `workers` may hold before it overflows to disk.
pub(super) fn recording_bytes(workers: usize) -> usize {
    (16 * RECORDING_BYTES / workers.max(1)).clamp(1 << 20, RECORDING_BYTES)
}

/// What each of `members` that run at once may grow to.
pub(super) fn share(members: usize) -> Option<u64> {
    available_bytes().map(|bytes| bytes / members as u64)
}

/// What one member needs, and what there is.
pub(super) struct Budget {
    member: u64,
    available: Option<u64>,
}

impl Budget {
    /// Refuses a job of which even one member would not fit.
    pub(super) fn of(job: &Job, members: &[u32]) -> Result<Self> {
        let alike = job.plan.parameters.values().all(|lists| lists.len() == 1);
        let mut largest = MemoryEstimate::default();
        for &member in members.iter().take(if alike { 1 } else { members.len() }) {
            let estimate = job.model.estimate_memory(&job.plan, member)?;
            largest = std::cmp::max_by_key(largest, estimate, |estimate| estimate.bytes);
        }
        let available = available_bytes();
        if let Some(available) = available.filter(|&available| largest.bytes > available) {
            bail!(refusal(job, largest, available));
        }
        // A checkpoint is a second copy of the state, on its way in or out.
        let copies = 1 + u64::from(job.branch.is_some()) + u64::from(!job.plan.save_at.is_empty());
        let recording = match job.plan.microdata.is_empty() {
            true => 0,
            false => RECORDING_BYTES as u64,
        };
        let member = largest
            .bytes
            .saturating_mul(copies)
            .saturating_add(recording);
        Ok(Self { member, available })
    }

    /// At least 1. A fifth of the memory is left for what grows during the run.
    pub(super) fn members_that_fit(&self) -> usize {
        let usable = self.available.unwrap_or(u64::MAX) / 5 * 4;
        let fit = usable / self.member.max(1);
        usize::try_from(fit).unwrap_or(usize::MAX).max(1)
    }

    pub(super) fn explain(&self, running: usize, wanted: usize) -> String {
        format!(
            "running {running} at a time rather than {wanted}, since each member needs about {} \
             and {} of memory is available",
            bytes(self.member),
            bytes(self.available.unwrap_or_default())
        )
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
