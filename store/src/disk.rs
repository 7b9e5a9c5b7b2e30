//! The disk that holds a database: the files beside it, whether it is shared, and what it can do.

use std::io;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

/// The path of a file that goes with the database, wherever a symbolic link may lead.
pub(crate) fn beside(database: &Path, suffix: &str) -> PathBuf {
    // The file may be yet to be made.
    let in_folder = |_| {
        let absolute = std::path::absolute(database)?;
        let folder = absolute.parent().unwrap_or(&absolute).canonicalize()?;
        io::Result::Ok(folder.join(absolute.file_name().unwrap_or_default()))
    };
    let real = database.canonicalize().or_else(in_folder);
    let mut path = real.unwrap_or_else(|_| database.into()).into_os_string();
    path.push(suffix);
    path.into()
}

pub(crate) fn folder_of(database: &Path) -> PathBuf {
    beside(database, "")
        .parent()
        .map(Path::to_owned)
        .unwrap_or_default()
}

/// Whether several machines mount it. A write-ahead log needs memory that all its users share, so a
/// database there has a plain journal.
pub(crate) fn is_shared(database: &Path) -> bool {
    std::env::var_os("TWINSIM_SHARED_DISK").is_some_and(|set| set != "0")
        || is_remote(&folder_of(database))
}

/// Whether it has locks at all. One on which nothing can be written is taken to have them.
pub(crate) fn has_locks(database: &Path) -> bool {
    if cfg!(test) && database.ends_with("no-locks.sqlite") {
        return false;
    }
    let probe = tempfile::tempfile_in(folder_of(database));
    !probe.is_ok_and(|file| file.lock().is_err_and(|error| lacks_locks(&error)))
}

pub(crate) fn lacks_locks(error: &io::Error) -> bool {
    // This is how NFS answers when its server keeps none.
    #[cfg(unix)]
    if error.raw_os_error() == Some(nix::errno::Errno::ENOLCK as i32) {
        return true;
    }
    error.kind() == io::ErrorKind::Unsupported
}

/// By the clock that sets the times of its files, which on a shared disk is the server's.
pub(crate) fn now(database: &Path) -> SystemTime {
    let probe = tempfile::tempfile_in(folder_of(database));
    let made = probe.and_then(|file| file.metadata()?.modified());
    made.unwrap_or_else(|_| SystemTime::now())
}

#[cfg(target_os = "linux")]
fn is_remote(folder: &Path) -> bool {
    const REMOTE: [u32; 16] = [
        0x6969,      // NFS
        0x0bd0_0bd0, // Lustre
        0x4750_4653, // GPFS
        0x1983_0326, // BeeGFS
        0x00c3_6400, // Ceph
        0xaad7_aaea, // PanFS
        0x5346_414f, // AFS
        0x0102_1997, // 9P
        0x1803_1977, // WekaFS
        0x0116_1970, // GFS2
        0x7461_636f, // OCFS2
        0x2003_0528, // OrangeFS
        0x6573_5546, // FUSE: sshfs, GlusterFS, and the mounts of object stores
        0x517b,      // SMB
        0xff53_4d42, // CIFS
        0xfe53_4d42, // SMB 2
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
