//! The memory that this process has, and could have.

use std::sync::OnceLock;
use std::time::{Duration, Instant};

use sysinfo::{Pid, ProcessRefreshKind, ProcessesToUpdate, System};

/// What this process held when first asked, which is before it simulates anything; 0 if unknown.
pub(crate) fn program_bytes() -> u64 {
    static RESIDENT: OnceLock<Option<u64>> = OnceLock::new();
    let measure = || this_process().and_then(|(system, pid)| Some(system.process(pid)?.memory()));
    RESIDENT.get_or_init(measure).unwrap_or(0)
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

/// The least of what the machine, a container or batch job, and `ulimit` leave to this process.
pub(crate) fn available_bytes() -> Option<u64> {
    let (system, pid) = this_process()?;
    let machine = Some(system.available_memory()).filter(|&bytes| bytes > 0);
    let process = system.process(pid);
    // A group's free memory leaves out the file cache, which it would give up when asked.
    let groups = [
        system.cgroup_limits(),
        process.and_then(|p| p.cgroup_limits()),
    ];
    let groups = groups.map(|group| group.map(|g| g.total_memory.saturating_sub(g.rss)));
    [machine, within_ulimits()]
        .into_iter()
        .chain(groups)
        .flatten()
        .min()
}

/// What `ulimit -v` and `-d` leave. They count memory as it is asked for, not as it is used.
#[cfg(target_os = "linux")]
pub(crate) fn within_ulimits() -> Option<u64> {
    use nix::sys::resource::{RLIM_INFINITY, Resource, getrlimit};
    let left = |(resource, field): (Resource, &str)| {
        let limit = Some(getrlimit(resource).ok()?.0).filter(|&limit| limit != RLIM_INFINITY)?;
        let status = std::fs::read_to_string("/proc/self/status").ok()?;
        let kilobytes = status.split_once(field)?.1.split_whitespace().next()?;
        Some(limit.saturating_sub(1024 * kilobytes.parse::<u64>().ok()?))
    };
    [
        (Resource::RLIMIT_AS, "VmSize:"),
        (Resource::RLIMIT_DATA, "VmData:"),
    ]
    .into_iter()
    .filter_map(left)
    .min()
}

#[cfg(not(target_os = "linux"))]
pub(crate) fn within_ulimits() -> Option<u64> {
    None
}

/// Watches what is left while a member runs, so that it can be stopped before the limit.
pub(crate) struct Watch {
    at_first: u64,
    least: u64,
    last_look: Instant,
}

impl Watch {
    pub(crate) fn new() -> Self {
        let left = available_bytes().unwrap_or(u64::MAX);
        Self {
            at_first: left,
            least: left,
            last_look: Instant::now(),
        }
    }

    /// What is left, if that is shrinking and too little to go on with.
    pub(crate) fn shortage(&mut self) -> Option<u64> {
        const RESERVE: u64 = 16 << 20;
        if self.last_look.elapsed() < Duration::from_millis(40) {
            return None;
        }
        let left = available_bytes()?;
        self.last_look = Instant::now();
        // Under `ulimit` a list that doubles takes all its new room at once.
        let next_growth = self.at_first.saturating_sub(left)
            / if within_ulimits().is_some_and(|within| within / 2 < left) {
                4
            } else {
                32
            };
        let is_shrinking = left < self.least;
        self.least = self.least.min(left);
        (is_shrinking && left < RESERVE + next_growth).then_some(left)
    }
}
