//! Opening the file, and making sure that it is ours before anything touches it.
//!
//! A reader's connection cannot write. One that could would undo any journal whose writer's lock it
//! does not see, though that writer may be alive on another machine.

use std::fs;
use std::path::Path;
use std::time::Duration;

use parking_lot::{ReentrantMutex, ReentrantMutexGuard};
use rusqlite::config::DbConfig::{
    SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, SQLITE_DBCONFIG_WRITABLE_SCHEMA,
};
use rusqlite::{Connection, OpenFlags, ffi};

use crate::claim::{self, Claim};
use crate::disk::{self, beside};
use crate::error::{Fallible, Fault};
use crate::{StoreError, format};

pub(crate) const READER_PATIENCE: Duration = Duration::from_secs(60);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Purpose {
    /// It reads on past a damaged definition or a missing end, to the runs that are whole.
    Read,
    /// It reads as strictly as other programs do.
    Check,
    /// It sets right what a writer left. Otherwise it is like `Read`.
    Tidy,
    /// It makes the file if there is none.
    Write,
}

/// How SQLite gets at the file.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Way {
    has_locks: bool,
    /// The index of a write-ahead log is kept in memory, and not in a file beside it.
    is_alone: bool,
    is_immutable: bool,
}

/// Whether a connection is kept apart from others by the disk's locks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Locks(pub(crate) bool);

impl Locks {
    /// Without locks, claims keep other processes out, and the threads of this one take turns.
    pub(crate) fn turn(self) -> Option<ReentrantMutexGuard<'static, ()>> {
        static TURN: ReentrantMutex<()> = ReentrantMutex::new(());
        (!self.0).then(|| TURN.lock())
    }
}

/// Refuses what is plainly no database, before anything is put beside it.
pub(crate) fn must_be_file(path: &Path, purpose: Purpose) -> Fallible {
    if purpose != Purpose::Write && !path.try_exists()? {
        return Err(StoreError::NoDatabase { path: path.into() }.into());
    }
    // SQLite would take a file of one byte, or a device, for an empty database.
    if (path.metadata()).is_ok_and(|found| !found.is_file() || found.len() == 1) {
        return Err(StoreError::NotOurs { path: path.into() }.into());
    }
    Ok(())
}

/// Opens a file that is ours or holds nothing, for reading only.
pub(crate) fn open_to_read(path: &Path, purpose: Purpose) -> Fallible<(Connection, Locks)> {
    must_be_file(path, purpose)?;
    if beside(path, "-wal").exists() {
        claim::must_be_readable(path)?;
    }
    let mut outcome = connect(path, purpose);
    if outcome.as_ref().is_err_and(Fault::is_left_half_written) {
        undo_journal(path)?;
        outcome = connect(path, purpose);
    }
    match outcome {
        // A log can have no index beside it, and so nobody can be writing.
        Err(fault) if fault.lacks_log_index() && !beside(path, "-journal").exists() => {
            let has_log = beside(path, "-wal").exists();
            let way = Way {
                has_locks: false,
                is_alone: has_log,
                is_immutable: !has_log,
            };
            let connection = open_with(path, purpose, way, READER_PATIENCE).map_err(|_| fault)?;
            Ok((connection, Locks(true)))
        }
        outcome => outcome,
    }
}

/// The same for writing. The caller has made sure that no other writer is out of sight.
pub(crate) fn open_to_write(path: &Path, purpose: Purpose) -> Fallible<(Connection, Locks)> {
    match connect(path, purpose) {
        Err(fault) if fault.lacks_log_index() && path.exists() => {
            leave_log_alone(path).map_err(|_| fault)?;
            connect(path, purpose)
        }
        outcome => outcome,
    }
}

/// Undoes what a killed writer left half written. That takes a claim, like any other writing.
fn undo_journal(path: &Path) -> Fallible {
    // A claim made beside a live writer could turn that writer away.
    claim::must_be_readable(path)?;
    let _claim = Claim::make(path);
    claim::must_have_no_rival(path)?;
    match connect(path, Purpose::Tidy) {
        Err(fault) if fault.is_left_half_written() => Err(StoreError::Unusable {
            path: path.into(),
            cause: "a writer was killed in it, and to set that right needs permission to write; \
                have its owner run `verify`, or copy it together with its -journal file"
                .into(),
        }
        .into()),
        outcome => outcome.map(drop),
    }
}

/// Folds in a write-ahead log that nobody else has open, and removes it. A reader cannot.
pub(crate) fn tidy_log(path: &Path) {
    let has_log = beside(path, "-wal").exists();
    if has_log && disk::has_locks(path) && claim::must_be_readable(path).is_ok() {
        // With its log beside it the database is just as sound.
        let _ = open_to_write(path, Purpose::Tidy);
    }
}

/// Makes one plain file of a database whose log can have no index, as the disk is full or has no locks.
fn leave_log_alone(path: &Path) -> Fallible {
    let way = Way {
        has_locks: disk::has_locks(path),
        is_alone: true,
        is_immutable: false,
    };
    let _turn = Locks(way.has_locks).turn();
    let connection = open_with(path, Purpose::Tidy, way, Duration::ZERO)?;
    // What there is of it takes up room, and no other program has the file open.
    let _ = fs::remove_file(beside(path, "-shm"));
    Ok(connection.pragma_update(None, "journal_mode", "MEMORY")?)
}

fn connect(path: &Path, purpose: Purpose) -> Fallible<(Connection, Locks)> {
    let open = |has_locks, patience| {
        let way = Way {
            has_locks,
            is_alone: false,
            is_immutable: false,
        };
        let _turn = Locks(has_locks).turn();
        Ok((open_with(path, purpose, way, patience)?, Locks(has_locks)))
    };
    let first_try: Fallible<_> = open(!cfg!(test) || disk::has_locks(path), Duration::ZERO);
    match first_try.as_ref().map_err(Fault::code) {
        Err(ffi::SQLITE_IOERR_RDLOCK | ffi::SQLITE_IOERR_LOCK) => open(false, Duration::ZERO),
        // SQLite takes a disk that has no locks to give for a file that is locked.
        Err(code) if code & 0xff == ffi::SQLITE_BUSY => {
            open(disk::has_locks(path), READER_PATIENCE)
        }
        _ => first_try,
    }
}

const WITHOUT_LOCKS: &str = cfg_select! {
    windows => "vfs=win32-none",
    _ => "vfs=unix-none",
};

fn open_with(path: &Path, purpose: Purpose, way: Way, patience: Duration) -> Fallible<Connection> {
    let flags = OpenFlags::SQLITE_OPEN_NO_MUTEX
        | match purpose {
            Purpose::Read | Purpose::Check => OpenFlags::SQLITE_OPEN_READ_ONLY,
            Purpose::Tidy => OpenFlags::SQLITE_OPEN_READ_WRITE,
            Purpose::Write => OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_CREATE,
        };
    // An absolute path keeps SQLite from giving `:memory:` and `file:` their special meanings.
    let absolute = std::path::absolute(path)?;
    let connection = if way.has_locks {
        Connection::open_with_flags(absolute, flags)?
    } else {
        let bytes = absolute.as_os_str().as_encoded_bytes().iter();
        let escaped: String = bytes.map(|byte| format!("%{byte:02x}")).collect();
        let options = if way.is_immutable {
            "immutable=1"
        } else {
            WITHOUT_LOCKS
        };
        Connection::open_with_flags(
            format!("file:{escaped}?{options}"),
            flags | OpenFlags::SQLITE_OPEN_URI,
        )?
    };
    connection.busy_timeout(patience)?;
    connection.set_prepared_statement_cache_capacity(64);
    if way.is_alone {
        connection.pragma_update(None, "locking_mode", "EXCLUSIVE")?;
    }
    let is_lenient = matches!(purpose, Purpose::Read | Purpose::Tidy);
    connection.set_db_config(SQLITE_DBCONFIG_WRITABLE_SCHEMA, is_lenient)?;
    // Closing would fold a stranger's write-ahead log into their file.
    let has_log = beside(path, "-wal")
        .metadata()
        .is_ok_and(|log| log.len() > 0);
    connection.set_db_config(SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, has_log)?;
    let format = format::of(&connection, path)?;
    let may_fold = matches!(purpose, Purpose::Tidy | Purpose::Write) && format != 1;
    connection.set_db_config(SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, has_log && !may_fold)?;
    connection.busy_timeout(READER_PATIENCE)?;
    Ok(connection)
}
