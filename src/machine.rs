//! The memory that this process has, and could have.

use std::sync::OnceLock;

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

/// The least of what the machine, a container or batch job, and `ulimit -v` leave to this process.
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
