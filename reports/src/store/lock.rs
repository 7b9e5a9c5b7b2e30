//! Telling a run that is being written from one whose process has died.
//!
//! The writer holds a lock on a file beside the database, which the system frees however it ends.

use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};

use super::connection::beside;

/// Proof that this process alone writes a run.
#[derive(Debug)]
pub(super) struct RunLock {
    path: PathBuf,
    _file: File,
}

impl RunLock {
    /// Call inside a write transaction, after [`is_held`] said no. Only a reader's passing look can
    /// then be in the way.
    pub(super) fn take(database: &Path, run_id: i64) -> io::Result<Self> {
        let path = lock_path(database, run_id);
        let file = File::create(&path)?;
        file.lock()?;
        Ok(Self { path, _file: file })
    }
}

impl Drop for RunLock {
    fn drop(&mut self) {
        // A file left behind is harmless: it is the lock that counts.
        let _ = fs::remove_file(&self.path);
    }
}

pub(super) fn is_held(database: &Path, run_id: i64) -> bool {
    File::open(lock_path(database, run_id))
        .is_ok_and(|file| matches!(file.try_lock_shared(), Err(TryLockError::WouldBlock)))
}

/// Removes the file that a killed writer left.
pub(super) fn remove_file(database: &Path, run_id: i64) {
    let _ = fs::remove_file(lock_path(database, run_id));
}

fn lock_path(database: &Path, run_id: i64) -> PathBuf {
    beside(database, &format!("-run{run_id}"))
}
