//! What Linux's control groups leave: those of a container, a batch job and its tasks.
//!
//! A limit is shared by all that lies under its group, so each is set against that group's own use.

use std::fs::read_to_string;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

/// The names that one version of control groups gives to its files and figures.
struct Version {
    limit: &'static str,
    used: &'static str,
    /// The parts of the use that the system takes back when memory is wanted.
    caches: &'static [&'static str],
}

const FIRST: Version = Version {
    limit: "memory.limit_in_bytes",
    used: "memory.usage_in_bytes",
    caches: &["total_active_file", "total_inactive_file"],
};
const SECOND: Version = Version {
    limit: "memory.max",
    used: "memory.current",
    caches: &["active_file", "inactive_file", "slab_reclaimable"],
};

struct Group {
    folder: PathBuf,
    version: &'static Version,
}

impl Group {
    /// `None` if it has no limit.
    fn left(&self) -> Option<u64> {
        let read = |name| read_to_string(self.folder.join(name)).ok();
        let number = |name| read(name)?.trim().parse::<u64>().ok();
        let (limit, used) = (number(self.version.limit)?, number(self.version.used)?);
        let figures = read("memory.stat").unwrap_or_default();
        let cached = (figures.lines().filter_map(|line| line.split_once(' ')))
            .filter(|(name, _)| self.version.caches.contains(name))
            .filter_map(|(_, bytes)| bytes.parse::<u64>().ok());
        Some(limit.saturating_sub(used.saturating_sub(cached.sum())))
    }
}

/// The least that any group of this process has left, if one has a limit.
pub(crate) fn left() -> Option<u64> {
    static GROUPS: OnceLock<Vec<Group>> = OnceLock::new();
    let read = |path| read_to_string(path).unwrap_or_default();
    let find = || groups(&read("/proc/self/cgroup"), &read("/proc/self/mountinfo"));
    GROUPS
        .get_or_init(find)
        .iter()
        .filter_map(Group::left)
        .min()
}

/// The process's own group and all above it, as far up as they are mounted.
fn groups(memberships: &str, mounts: &str) -> Vec<Group> {
    let has_memory = |list: &str| list.split(',').any(|name| name == "memory");
    let in_mount = |line: &str| {
        let (place, kind) = line.split_once(" - ")?;
        let mut fields = place.split(' ').skip(3);
        let (root, mount_point) = (fields.next()?, fields.next()?.replace("\\040", " "));
        let (version, is_first) = match Vec::from_iter(kind.split(' '))[..] {
            ["cgroup", _, options] if has_memory(options) => (&FIRST, true),
            ["cgroup2", ..] => (&SECOND, false),
            _ => return None,
        };
        let own = memberships.lines().find_map(|line| {
            let (controllers, path) = line.split_once(':')?.1.split_once(':')?;
            let is_it = if is_first {
                has_memory(controllers)
            } else {
                controllers.is_empty()
            };
            is_it.then_some(Path::new(path))
        })?;
        // A container may have its own group mounted, and be told the path that the host sees.
        let own = own.strip_prefix(root).unwrap_or(Path::new(""));
        Some(Vec::from_iter(own.ancestors().map(|path| Group {
            folder: Path::new(&mount_point).join(path),
            version,
        })))
    };
    mounts.lines().filter_map(in_mount).flatten().collect()
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;

    fn left_of(files: &[(&str, &str)], membership: &str, root: &str, kind: &str) -> Option<u64> {
        let folder = tempfile::tempdir().unwrap();
        for (name, text) in files {
            let path = folder.path().join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, text).unwrap();
        }
        let mount = format!("35 24 0:30 {root} {} rw - {kind}", folder.path().display());
        let groups = groups(membership, &mount);
        groups.iter().filter_map(Group::left).min()
    }

    #[test]
    fn a_limit_is_shared_with_the_other_tasks_of_the_job() {
        let files = [
            ("job/memory.max", "1000\n"),
            ("job/memory.current", "950\n"),
            ("job/memory.stat", "anon 800\nshmem 110\ninactive_file 40\n"),
            ("job/mine/memory.max", "max\n"),
            ("job/mine/memory.current", "10\n"),
            ("job/small/memory.max", "30\n"),
            ("job/small/memory.current", "10\n"),
        ];
        let left = |membership| left_of(&files, membership, "/", "cgroup2 cgroup2 rw");
        assert_eq!(left("0::/job/mine"), Some(90));
        assert_eq!(left("0::/job/small"), Some(20));
        assert_eq!(left("0::/"), None);
    }

    #[test]
    fn a_container_has_its_own_group_of_the_first_version_mounted() {
        let files = [
            ("memory.limit_in_bytes", "500\n"),
            ("memory.usage_in_bytes", "450\n"),
            ("memory.stat", "active_file 1\ntotal_active_file 300\n"),
        ];
        let memberships = "5:cpu:/other\n4:memory:/docker/a\n0::/";
        let left = |kind| left_of(&files, memberships, "/docker/a", kind);
        assert_eq!(left("cgroup cgroup rw,memory"), Some(350));
        assert_eq!(left("cgroup cgroup rw,cpu"), None);
    }
}
