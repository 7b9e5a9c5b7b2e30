//! Telling a run that is being written from one whose process has died.
//!
//! The writer holds a lock on a file beside the database, which the system frees however it ends.
//! A second file asks it to stop, which needs no signal and so works on any system.

use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};
use std::thread;
use std::time::{Duration, Instant};

use parking_lot::Mutex;

use crate::disk::{beside, lacks_locks};
use crate::error::Fault;
use crate::{Database, Result, RunSummary};

/// Those of this process, for a disk that has no locks.
static OWN: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// Proof that this process alone writes a run.
#[derive(Debug)]
pub(crate) struct RunLock {
    path: PathBuf,
    cancellation: Cancellation,
    _file: File,
}

/// The place of a request that a run be stopped.
#[derive(Clone, Debug)]
pub struct Cancellation(PathBuf);

impl Cancellation {
    fn of(database: &Path, run_id: i64) -> Self {
        Self(beside(database, &format!("-run{run_id}-cancel")))
    }

    /// Whether the request has been made.
    pub fn is_requested(&self) -> bool {
        self.0.exists()
    }

    fn withdraw(&self) {
        let _ = fs::remove_file(&self.0);
    }
}

impl Database {
    /// Asks the process that is writing a run to stop. Says whether it did so within `patience`; the
    /// request stands if not.
    pub fn cancel(&self, run: &RunSummary, patience: Duration) -> Result<bool> {
        let (cancellation, asked) = (Cancellation::of(&self.path, run.id), Instant::now());
        File::create(&cancellation.0).map_err(|error| Fault::from(error).at(&self.path))?;
        while cancellation.is_requested() && is_held(&self.path, run.id) {
            if asked.elapsed() > patience {
                return Ok(false);
            }
            thread::sleep(Duration::from_millis(20));
        }
        cancellation.withdraw();
        Ok(true)
    }
}

impl RunLock {
    /// Call inside a write transaction, after [`is_held`] said no. Only a reader's passing look can
    /// then be in the way.
    pub(crate) fn take(database: &Path, run_id: i64) -> io::Result<Self> {
        let path = lock_path(database, run_id);
        let cancellation = Cancellation::of(database, run_id);
        cancellation.withdraw();
        let file = File::create(&path)?;
        match file.lock() {
            Err(error) if !lacks_locks(&error) => return Err(error),
            _ => OWN.lock().push(path.clone()),
        }
        Ok(Self {
            path,
            cancellation,
            _file: file,
        })
    }

    pub(crate) fn cancellation(&self) -> Cancellation {
        self.cancellation.clone()
    }
}

impl Drop for RunLock {
    fn drop(&mut self) {
        // A file left behind is harmless: it is the lock that counts.
        let _ = fs::remove_file(&self.path);
        self.cancellation.withdraw();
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

/// Removes the files that a killed writer left.
pub(crate) fn remove_files(database: &Path, run_id: i64) {
    Cancellation::of(database, run_id).withdraw();
    let _ = fs::remove_file(lock_path(database, run_id));
}

fn lock_path(database: &Path, run_id: i64) -> PathBuf {
    beside(database, &format!("-run{run_id}"))
}
