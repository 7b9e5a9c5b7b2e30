//! The memory that this process has, and could have.

mod groups;

use std::sync::OnceLock;
use std::time::{Duration, Instant};

use sysinfo::{ProcessRefreshKind, ProcessesToUpdate, System};
use twinsim_display::bytes;

/// Is kept free for all the small things that nobody counts.
const RESERVE: u64 = 16 << 20;

/// What this process held when first asked, which is before it simulates anything; 0 if unknown.
pub fn program_bytes() -> u64 {
    static RESIDENT: OnceLock<Option<u64>> = OnceLock::new();
    let measure = || {
        let (mut system, pid) = (System::new().ok()?, sysinfo::get_current_pid().ok()?);
        let memory = ProcessRefreshKind::nothing().without_tasks().with_memory();
        system.refresh_processes_specifics(ProcessesToUpdate::Some(&[pid]), false, memory);
        Some(system.process(pid)?.memory())
    };
    RESIDENT.get_or_init(measure).unwrap_or(0)
}

/// The least of what the machine, a container or batch job, and `ulimit` leave to this process.
pub fn available_bytes() -> Option<u64> {
    let machine = System::new().ok().map(|mut system| {
        system.refresh_memory();
        system.available_memory()
    });
    let machine = machine.filter(|&bytes| bytes > 0);
    let limits = [machine, groups::left(), within_ulimits()];
    limits.into_iter().flatten().min()
}

/// Too little memory. It reads on from the name of the work: "reading it needs about…".
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error(
    "needs about {} more of memory, but {} is available; allow more, or use a larger machine",
    bytes(*needed),
    bytes(*available)
)]
pub struct Shortage {
    needed: u64,
    available: u64,
}

/// Asks before `needed` bytes are taken, since running out would abort the program.
///
/// # Errors
/// If they are not there.
pub fn must_fit(needed: usize) -> Result<(), Shortage> {
    let needed = needed as u64;
    let available = (needed > RESERVE / 16).then(available_bytes).flatten();
    match available.map(|bytes| bytes.saturating_sub(RESERVE)) {
        Some(available) if needed > available => Err(Shortage { needed, available }),
        _ => Ok(()),
    }
}

/// Makes room in a list for `more` items.
///
/// # Errors
/// If the memory is not there.
pub fn reserve<T>(list: &mut Vec<T>, more: usize) -> Result<(), Shortage> {
    list.reserve_exact(growth(list, list.capacity(), more)?);
    Ok(())
}

/// Makes room in a text for `more` bytes.
///
/// # Errors
/// If the memory is not there.
pub fn reserve_text(text: &mut String, more: usize) -> Result<(), Shortage> {
    text.reserve_exact(growth(text.as_bytes(), text.capacity(), more)?);
    Ok(())
}

/// How many items to ask for, so that `more` fit.
fn growth<T>(items: &[T], capacity: usize, more: usize) -> Result<usize, Shortage> {
    if more <= capacity - items.len() {
        return Ok(0);
    }
    // To double would ask for much that is never used.
    let more = more.max(items.len() / 4).max(4);
    must_fit(more.saturating_mul(size_of::<T>()))?;
    Ok(more)
}

/// What `ulimit -v` and `-d` leave. They count memory as it is asked for, not as it is used.
#[cfg(target_os = "linux")]
pub fn within_ulimits() -> Option<u64> {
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

/// Only Linux enforces them.
#[cfg(not(target_os = "linux"))]
pub fn within_ulimits() -> Option<u64> {
    None
}

/// Watches what is left while work grows, so that it can be stopped before the limit.
pub struct Watch {
    at_first: u64,
    least: u64,
    last_look: Instant,
}

impl Watch {
    /// It looks no more often than this.
    pub const INTERVAL: Duration = Duration::from_millis(40);

    /// Starts from what is left now.
    pub fn start() -> Self {
        let left = available_bytes().unwrap_or(u64::MAX);
        Self {
            at_first: left,
            least: left,
            last_look: Instant::now(),
        }
    }

    /// What is left, if that is shrinking and too little to go on with.
    pub fn shortage(&mut self) -> Option<u64> {
        if self.last_look.elapsed() < Self::INTERVAL {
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
