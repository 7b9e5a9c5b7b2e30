//! Telling a run that is being written from one whose process has died.
//!
//! The writer holds a lock on a file beside the database, which the system frees however it ends.

use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};

use parking_lot::Mutex;

use crate::disk::{beside, lacks_locks};

/// Those of this process, for a disk that has no locks.
static OWN: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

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
        match file.lock() {
            Err(error) if !lacks_locks(&error) => return Err(error),
            _ => OWN.lock().push(path.clone()),
        }
        Ok(Self { path, _file: file })
    }
}

impl Drop for RunLock {
    fn drop(&mut self) {
        // A file left behind is harmless: it is the lock that counts.
        let _ = fs::remove_file(&self.path);
        OWN.lock().retain(|own| *own != self.path);
    }
}

pub(crate) fn is_held(database: &Path, run_id: i64) -> bool {
    let path = lock_path(database, run_id);
    let is_own = OWN.lock().contains(&path);
    is_own
        || File::open(path)
            .is_ok_and(|file| matches!(file.try_lock_shared(), Err(TryLockError::WouldBlock)))
}

/// Removes the file that a killed writer left.
pub(crate) fn remove_file(database: &Path, run_id: i64) {
    let _ = fs::remove_file(lock_path(database, run_id));
}

fn lock_path(database: &Path, run_id: i64) -> PathBuf {
    beside(database, &format!("-run{run_id}"))
}
