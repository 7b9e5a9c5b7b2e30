//! Setting disk space aside for what a write-ahead log holds.
//!
//! Otherwise a log can take the last of a disk. It then can neither grow nor be folded into the
//! file, and so no run can be deleted to make room.

use std::fs::File;
use std::io;
use std::io::ErrorKind::{QuotaExceeded, StorageFull};
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::sync::{Mutex, PoisonError};

use nix::fcntl::{FallocateFlags, fallocate};
use rusqlite::Connection;

use crate::error::Fallible;

/// These stay open until they are deleted, as closing a file drops all of SQLite's locks on it.
static FILES: Mutex<Vec<File>> = Mutex::new(Vec::new());

/// Lets the file grow to its size after the open transaction. It fails only for lack of space.
pub(crate) fn reserve(connection: &Connection, path: &Path) -> Fallible {
    let number = |pragma| connection.pragma_query_value(None, pragma, |row| row.get::<_, i64>(0));
    match allocate(path, number("page_count")? * number("page_size")?) {
        Err(error) if matches!(error.kind(), StorageFull | QuotaExceeded) => Err(error.into()),
        _ => Ok(()),
    }
}

fn allocate(path: &Path, size: i64) -> io::Result<()> {
    let found = path.metadata()?;
    let end = found.len().cast_signed();
    if size <= end {
        return Ok(());
    }
    let mut files = FILES.lock().unwrap_or_else(PoisonError::into_inner);
    files.retain(|file| !file.metadata().is_ok_and(|open| open.nlink() == 0));
    let is_it = |file: &File| {
        let open = file.metadata();
        open.is_ok_and(|open| (open.dev(), open.ino()) == (found.dev(), found.ino()))
    };
    let place = files.iter().position(is_it).unwrap_or(files.len());
    if place == files.len() {
        files.push(File::options().write(true).open(path)?);
    }
    let unseen = FallocateFlags::FALLOC_FL_KEEP_SIZE;
    Ok(fallocate(&files[place], unseen, end, size - end)?)
}

#[cfg(test)]
mod tests {
    use std::ops::ControlFlow;

    use super::*;
    use crate::Writer;

    #[test]
    fn the_file_has_room_for_all_that_its_log_holds() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("runs.sqlite");
        let writer = Writer::open(&path, |_| ControlFlow::Continue(())).unwrap();
        let million_bytes = "CREATE TABLE bulk AS SELECT zeroblob(1000000)";
        let written = writer.write(|connection| Ok(connection.execute(million_bytes, [])?));
        written.unwrap();

        let file = path.metadata().unwrap();
        assert!(file.len() < 1_000_000 && file.blocks() * 512 > 1_000_000);
    }
}
