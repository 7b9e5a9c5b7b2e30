//! Opening the file, and making sure that it is ours before anything touches it.

use std::path::{Path, PathBuf};
use std::time::Duration;

use rusqlite::config::DbConfig::{
    SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, SQLITE_DBCONFIG_WRITABLE_SCHEMA,
};
use rusqlite::{Connection, OpenFlags, ffi};

use crate::error::Fallible;
use crate::{StoreError, format};

pub(crate) const READER_PATIENCE: Duration = Duration::from_secs(60);

/// Opens a file that is ours or holds nothing.
///
/// Even a reader asks for write access, without which SQLite cannot tidy up after a killed writer.
/// It gets read access alone if the file is protected.
pub(crate) fn open(path: &Path, create: bool) -> Fallible<Connection> {
    if !create && !path.try_exists()? {
        return Err(StoreError::NoDatabase { path: path.into() }.into());
    }
    // SQLite would take a file of one byte, or a device, for an empty database.
    if (path.metadata()).is_ok_and(|found| !found.is_file() || found.len() == 1) {
        return Err(StoreError::NotOurs { path: path.into() }.into());
    }
    let mut flags = OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_NO_MUTEX;
    flags.set(OpenFlags::SQLITE_OPEN_CREATE, create);
    let outcome = open_with(path, flags, "");
    match outcome.as_ref().map_err(|fault| fault.code()) {
        Err(ffi::SQLITE_IOERR_RDLOCK | ffi::SQLITE_IOERR_LOCK) => {
            open_with(path, flags, WITHOUT_LOCKS)
        }
        // A log in a read-only folder can have no index beside it, and nobody can be writing.
        Err(code)
            if !create && matches!(code & 0xff, ffi::SQLITE_CANTOPEN | ffi::SQLITE_READONLY) =>
        {
            let way = if beside(path, "-wal").exists() {
                PRIVATE_LOG
            } else {
                "immutable=1"
            };
            let is_sound = !beside(path, "-journal").exists();
            let flags = OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_NO_MUTEX;
            if is_sound {
                open_with(path, flags, way).or(outcome)
            } else {
                outcome
            }
        }
        _ => outcome,
    }
}

const WITHOUT_LOCKS: &str = cfg_select! {
    windows => "vfs=win32-none",
    _ => "vfs=unix-none",
};
const PRIVATE_LOG: &str = cfg_select! {
    windows => "vfs=win32-none&mode=ro",
    _ => "vfs=unix-none&mode=ro",
};

fn open_with(path: &Path, flags: OpenFlags, options: &str) -> Fallible<Connection> {
    // An absolute path keeps SQLite from giving `:memory:` and `file:` their special meanings.
    let absolute = std::path::absolute(path)?;
    let connection = if options.is_empty() {
        Connection::open_with_flags(absolute, flags)?
    } else {
        let bytes = absolute.as_os_str().as_encoded_bytes().iter();
        let escaped: String = bytes.map(|byte| format!("%{byte:02x}")).collect();
        Connection::open_with_flags(
            format!("file:{escaped}?{options}"),
            flags | OpenFlags::SQLITE_OPEN_URI,
        )?
    };
    connection.busy_timeout(READER_PATIENCE)?;
    connection.set_prepared_statement_cache_capacity(64);
    if options == PRIVATE_LOG {
        connection.pragma_update(None, "locking_mode", "EXCLUSIVE")?;
    }
    // This reads on past a damaged definition or a missing end, to the runs that are whole.
    connection.set_db_config(
        SQLITE_DBCONFIG_WRITABLE_SCHEMA,
        !flags.contains(OpenFlags::SQLITE_OPEN_CREATE),
    )?;
    // Closing would fold a stranger's write-ahead log into their file.
    let has_log = beside(path, "-wal").exists();
    connection.set_db_config(SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, has_log)?;
    let format = format::of(&connection, path)?;
    connection.set_db_config(SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, has_log && format == 1)?;
    Ok(connection)
}

/// The path of a file that goes with the database, wherever a symbolic link may lead.
pub(crate) fn beside(database: &Path, suffix: &str) -> PathBuf {
    let real = database.canonicalize().unwrap_or_else(|_| database.into());
    let mut path = real.into_os_string();
    path.push(suffix);
    path.into()
}
