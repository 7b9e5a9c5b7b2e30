//! What a reader watches, since a writer that is out of its sight may begin at any time.

use std::cell::Cell;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use crate::error::{Fallible, Fault};
use crate::{StoreError, claim, connection, disk};

/// When it is dropped, it tidies away a log that the reader or a killed writer left.
#[derive(Debug)]
pub(crate) struct Reading {
    file: PathBuf,
    log: PathBuf,
    had_log: Cell<bool>,
}

impl Reading {
    pub(crate) fn of(file: &Path) -> Self {
        let log = disk::beside(file, "-wal");
        Self {
            file: file.into(),
            had_log: log.exists().into(),
            log,
        }
    }

    /// To read through a log is to write to its index, so it must not be an unseen writer's.
    pub(crate) fn must_be_safe(&self) -> Fallible {
        let has_log = self.log.exists();
        if has_log && !self.had_log.get() {
            claim::must_be_readable(&self.file)?;
        }
        self.had_log.set(has_log);
        Ok(())
    }

    /// What any write changes. Without a log, a reader's lock keeps out every writer that can see it.
    pub(crate) fn stamp(&self) -> Option<(u64, SystemTime)> {
        let file = self.file.metadata().ok().filter(|_| !self.log.exists())?;
        Some((file.len(), file.modified().ok()?))
    }
}

impl Drop for Reading {
    fn drop(&mut self) {
        connection::tidy_log(&self.file);
    }
}

/// What looks like damage to a reader may be the work of a writer that is out of its sight.
pub(crate) fn as_reader(fault: Fault, path: &Path) -> StoreError {
    let error = match fault.is_left_half_written() {
        true => StoreError::Changed { path: path.into() },
        false => fault.at(path),
    };
    let is_doubtful = matches!(
        error,
        StoreError::Damaged { .. } | StoreError::Changed { .. }
    );
    match is_doubtful.then(|| claim::must_be_readable(path)) {
        Some(Err(Fault::Known(writer))) => writer,
        _ => error,
    }
}
