//! Naming a process so that another can tell whether it is on the same machine, and still alive.

use std::fs;
use std::path::Path;
use std::sync::OnceLock;

use crate::disk;
use crate::names::file_name;

/// Stands for what only Linux tells.
const UNKNOWN: &str = "0";

pub(crate) struct Process {
    id: u32,
    /// Which running system it is on, and which of its containers numbers it. Older claims lack them.
    system: Option<(String, String)>,
    pub(crate) machine: String,
}

impl Process {
    pub(crate) fn own() -> &'static Self {
        static OWN: OnceLock<Process> = OnceLock::new();
        let digits = |text: Option<String>| {
            let digits = text.map(|text| text.replace(|c: char| !c.is_ascii_hexdigit(), ""));
            digits.map_or(UNKNOWN.into(), |digits| {
                digits[digits.len().saturating_sub(10)..].to_owned()
            })
        };
        OWN.get_or_init(|| {
            let boot = fs::read_to_string("/proc/sys/kernel/random/boot_id").ok();
            let namespace = fs::read_link("/proc/self/ns/pid").ok();
            let namespace = namespace.map(|link| link.to_string_lossy().into());
            Self {
                id: std::process::id(),
                system: Some((digits(boot), digits(namespace))),
                machine: file_name(&gethostname::gethostname().to_string_lossy()),
            }
        })
    }

    /// As a part of a file's name. `number` tells its files apart.
    pub(crate) fn name(&self, number: u32) -> String {
        let (boot, namespace) = self.system.clone().unwrap_or_default();
        format!("{}.{number}.{boot}.{namespace}@{}", self.id, self.machine)
    }

    pub(crate) fn named(name: &str) -> Option<Self> {
        let (parts, machine) = name.split_once('@')?;
        let mut parts = parts.split('.').map(str::to_owned);
        Some(Self {
            id: parts.next()?.parse().ok()?,
            system: parts.nth(1).zip(parts.next()),
            machine: machine.into(),
        })
    }

    /// Whether it is known to run on this machine. A container has a name of its own, but so has the
    /// clone of a virtual machine, which can reach only a shared disk.
    pub(crate) fn is_here(&self, database: &Path) -> bool {
        let own = Self::own();
        let boots = self.system.as_ref().zip(own.system.as_ref());
        boots.is_some_and(|((boot, _), (own_boot, _))| {
            boot == own_boot
                && (self.machine == own.machine || boot != UNKNOWN && !disk::is_shared(database))
        })
    }

    /// `None` if that cannot be seen from here. It must not be this process, whose id one that has
    /// ended may have had.
    pub(crate) fn is_alive(&self, database: &Path) -> Option<bool> {
        let own = Self::own();
        let is_in_sight = self.is_here(database) && self.system == own.system;
        is_in_sight.then(|| Some(self.id != own.id && is_running(self.id)?))?
    }
}

#[cfg(unix)]
fn is_running(id: u32) -> Option<bool> {
    use nix::{errno::Errno, sys::signal::kill, unistd::Pid};
    let exists = kill(Pid::from_raw(id.try_into().ok()?), None) != Err(Errno::ESRCH);
    // One that has ended keeps its id until its parent asks after it.
    let status = fs::read_to_string(format!("/proc/{id}/status")).unwrap_or_default();
    Some(exists && !(status.contains("State:\tZ") && status.contains("Threads:\t1\n")))
}

#[cfg(not(unix))]
fn is_running(_: u32) -> Option<bool> {
    None
}
