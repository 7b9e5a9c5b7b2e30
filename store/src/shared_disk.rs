//! Databases on a disk that several machines mount.
//!
//! A write-ahead log needs memory that all writers share, and locks there may hold on one machine
//! only. So such a file has a plain journal, and writers on one machine at a time.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::time::{Duration, SystemTime};

use crate::StoreError;
use crate::connection::beside;
use crate::error::Fallible;
use crate::names::file_name;

const HEARTBEAT: Duration = Duration::from_secs(10);
/// Longer than file servers let clients keep a file's old times.
const GIVEN_UP_AFTER: Duration = Duration::from_secs(120);

pub(crate) fn holds(database: &Path) -> bool {
    let database = std::path::absolute(beside(database, "")).unwrap_or_default();
    std::env::var_os("TWINSIM_SHARED_DISK").is_some_and(|set| set != "0")
        || database.parent().is_some_and(is_remote)
}

#[cfg(target_os = "linux")]
fn is_remote(folder: &Path) -> bool {
    // NFS, Lustre, GPFS, BeeGFS, Ceph, PanFS, AFS, 9P, WekaFS, and three kinds of SMB
    const REMOTE: [u32; 12] = [
        0x6969,
        0x0bd0_0bd0,
        0x4750_4653,
        0x1983_0326,
        0x00c3_6400,
        0xaad7_aaea,
        0x5346_414f,
        0x0102_1997,
        0x1803_1977,
        0x517b,
        0xff53_4d42,
        0xfe53_4d42,
    ];
    nix::sys::statfs::statfs(folder)
        .is_ok_and(|disk| REMOTE.contains(&(disk.filesystem_type().0 as u32)))
}

#[cfg(target_os = "macos")]
fn is_remote(folder: &Path) -> bool {
    nix::sys::statfs::statfs(folder).is_ok_and(|disk| {
        matches!(
            disk.filesystem_type_name(),
            "nfs" | "smbfs" | "afpfs" | "webdav"
        )
    })
}

#[cfg(not(any(target_os = "linux", target_os = "macos")))]
fn is_remote(folder: &Path) -> bool {
    // This also finds the share behind a drive letter.
    (folder.canonicalize()).is_ok_and(|real| real.to_string_lossy().starts_with(r"\\?\UNC\"))
}

/// A file beside the database that says, as long as it is kept fresh, which machine is writing.
pub(crate) struct Claim {
    path: PathBuf,
    _heartbeat: Sender<()>,
}

impl Claim {
    /// Without locks, even a second writer on this machine is refused.
    pub(crate) fn take(database: &Path, has_locks: bool) -> Fallible<Self> {
        static TAKEN: AtomicU32 = AtomicU32::new(0);
        let here = file_name(&gethostname::gethostname().to_string_lossy());
        let (process, number) = (std::process::id(), TAKEN.fetch_add(1, Relaxed));
        let path = beside(database, &format!("-writer-{process}.{number}@{here}"));
        let file = File::create(&path)?;
        let (heartbeat, stopped) = mpsc::channel();
        let claim = Self {
            path,
            _heartbeat: heartbeat,
        };
        // The server's clock set this time, as it does the others'.
        let now = file.metadata()?.modified()?;
        std::thread::Builder::new()
            .stack_size(64 << 10)
            .spawn(move || {
                while stopped.recv_timeout(HEARTBEAT) == Err(RecvTimeoutError::Timeout) {
                    let _ = touch(&file);
                }
            })?;
        let prefix = std::path::absolute(beside(database, "-writer-"))?;
        for other in fs::read_dir(prefix.parent().unwrap_or(&prefix))?.flatten() {
            // On Windows the folder's entry for an open file keeps an old time.
            let other = other.path();
            let touched = other.metadata().and_then(|file| file.modified());
            let name = other.to_string_lossy();
            let writer = name
                .strip_prefix(&*prefix.to_string_lossy())
                .and_then(|rest| rest.split_once('@'));
            let (Some((_, machine)), Ok(touched)) = (writer, touched) else {
                continue;
            };
            if is_stale(touched, now) {
                let _ = fs::remove_file(&other);
            } else if other.file_name() != claim.path.file_name() && (machine != here || !has_locks)
            {
                let (path, machine) = (database.to_owned(), machine.to_owned());
                return Err(StoreError::OtherMachine {
                    path,
                    machine,
                    claim: other,
                }
                .into());
            }
        }
        Ok(claim)
    }
}

fn is_stale(touched: SystemTime, now: SystemTime) -> bool {
    now.duration_since(touched)
        .is_ok_and(|age| age > GIVEN_UP_AFTER)
}

fn touch(mut file: &File) -> std::io::Result<()> {
    std::io::Write::write_all(&mut file, b".")?;
    file.sync_data()
}

impl Drop for Claim {
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.path);
    }
}
