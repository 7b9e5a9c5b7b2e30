//! How many members fit in memory at once, known before any starts.

use std::sync::OnceLock;

use anyhow::{Result, bail};
use sysinfo::{Pid, ProcessRefreshKind, ProcessesToUpdate, System};
use twinsim_engine::run::MemoryEstimate;
use twinsim_reports::text::{bytes, count};

use super::Job;

const RECORDING_BYTES: usize = 64 << 20;

/// How much microdata each of `workers` may hold before it overflows to disk.
pub(super) fn recording_bytes(workers: usize) -> usize {
    (16 * RECORDING_BYTES / workers.max(1)).clamp(1 << 20, RECORDING_BYTES)
}

/// What each of `members` that run at once may grow to.
pub(super) fn share(members: usize) -> Option<u64> {
    available().map(|bytes| bytes / members as u64)
}

/// What this process held when first asked, which is before it simulates anything; 0 if unknown.
pub(super) fn program_bytes() -> u64 {
    static RESIDENT: OnceLock<Option<u64>> = OnceLock::new();
    let measure = || this_process().and_then(|(system, pid)| Some(system.process(pid)?.memory()));
    RESIDENT.get_or_init(measure).unwrap_or(0)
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
        let available = available();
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

/// The memory of the machine and of this process, as they are now.
fn this_process() -> Option<(System, Pid)> {
    let mut system = System::new().ok()?;
    system.refresh_memory();
    let pid = sysinfo::get_current_pid().ok()?;
    let memory = ProcessRefreshKind::nothing().without_tasks().with_memory();
    system.refresh_processes_specifics(ProcessesToUpdate::Some(&[pid]), false, memory);
    Some((system, pid))
}

/// The least of what the machine, a container or batch job, and `ulimit -v` leave to this process.
fn available() -> Option<u64> {
    let (system, pid) = this_process()?;
    let machine = Some(system.available_memory()).filter(|&bytes| bytes > 0);
    let process = system.process(pid);
    // A group's free memory leaves out the file cache, which it would give up when asked.
    let groups = [
        system.cgroup_limits(),
        process.and_then(|p| p.cgroup_limits()),
    ];
    let groups = groups.map(|group| group.map(|g| g.total_memory.saturating_sub(g.rss)));
    let mapped = process.map_or(0, |process| process.virtual_memory());
    let addresses = address_space_limit().map(|limit| limit.saturating_sub(mapped));
    [machine, addresses]
        .into_iter()
        .chain(groups)
        .flatten()
        .min()
}

#[cfg(unix)]
fn address_space_limit() -> Option<u64> {
    use nix::sys::resource::{Resource, getrlimit};
    getrlimit(Resource::RLIMIT_AS).ok().map(|(soft, _)| soft)
}

#[cfg(not(unix))]
fn address_space_limit() -> Option<u64> {
    None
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
