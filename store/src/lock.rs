//! Telling a run that is being written from one whose process has died.
//!
//! The writer holds a lock on a file beside the database, which the system frees however it ends.

use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};

use crate::connection::beside;

/// Proof that this process alone writes a run.
#[derive(Debug)]
pub(crate) struct RunLock {
    path: PathBuf,
    _file: File,
}

impl RunLock {
    /// Call inside a write transaction, after [`is_held`] said no. Only a reader's passing look can
    /// then be in the way.
    pub(crate) fn take(database: &Path, run_id: i64) -> io::Result<Self> {
        let path = lock_path(database, run_id);
        let file = File::create(&path)?;
        file.lock().or_else(|error| {
            if is_unsupported(&error) {
                Ok(())
            } else {
                Err(error)
            }
        })?;
        Ok(Self { path, _file: file })
    }
}

impl Drop for RunLock {
    fn drop(&mut self) {
        // A file left behind is harmless: it is the lock that counts.
        let _ = fs::remove_file(&self.path);
    }
}

pub(crate) fn is_held(database: &Path, run_id: i64) -> bool {
    File::open(lock_path(database, run_id))
        .is_ok_and(|file| matches!(file.try_lock_shared(), Err(TryLockError::WouldBlock)))
}

/// Whether the disk that holds the database has locks at all.
pub(crate) fn works_beside(database: &Path) -> bool {
    let database = std::path::absolute(beside(database, "")).unwrap_or_default();
    let probe = database.parent().map(tempfile::tempfile_in);
    !matches!(probe, Some(Ok(file)) if file.lock().is_err_and(|error| is_unsupported(&error)))
}

fn is_unsupported(error: &io::Error) -> bool {
    error.kind() == io::ErrorKind::Unsupported
}

/// Removes the file that a killed writer left.
pub(crate) fn remove_file(database: &Path, run_id: i64) {
    let _ = fs::remove_file(lock_path(database, run_id));
}

fn lock_path(database: &Path, run_id: i64) -> PathBuf {
    beside(database, &format!("-run{run_id}"))
}
