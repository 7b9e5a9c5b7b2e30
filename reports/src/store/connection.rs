//! Opening the file, and making sure that it is ours before anything touches it.

use std::path::{Path, PathBuf};
use std::time::Duration;

use rusqlite::config::DbConfig::SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE;
use rusqlite::{Connection, OpenFlags};

use super::error::Fallible;
use super::{FORMAT_VERSION, StoreError};

/// "twin", in the header of every database of ours.
const APPLICATION_ID: i32 = 0x7477_696e;

pub(super) const READER_PATIENCE: Duration = Duration::from_secs(60);

/// Opens a file that is ours or holds nothing.
///
/// Even a reader asks for write access, without which SQLite cannot tidy up after a killed writer.
/// It gets read access alone if the file is protected.
pub(super) fn open(path: &Path, create: bool) -> Fallible<Connection> {
    if !create && !path.try_exists()? {
        return Err(StoreError::NoDatabase { path: path.into() }.into());
    }
    // SQLite would take a file of one byte, or a device, for an empty database.
    if (path.metadata()).is_ok_and(|found| !found.is_file() || found.len() == 1) {
        return Err(StoreError::NotOurs { path: path.into() }.into());
    }
    let mut flags = OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_NO_MUTEX;
    flags.set(OpenFlags::SQLITE_OPEN_CREATE, create);
    // An absolute path keeps SQLite from giving `:memory:` and `file:` their special meanings.
    let connection = Connection::open_with_flags(std::path::absolute(path)?, flags)?;
    connection.busy_timeout(READER_PATIENCE)?;
    // Closing would fold a stranger's write-ahead log into their file.
    let has_log = beside(path, "-wal").exists();
    connection.set_db_config(SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, has_log)?;
    is_empty(&connection, path)?;
    connection.set_db_config(SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, false)?;
    Ok(connection)
}

/// Whether the database has yet to get its tables. Refuses one that this version must not touch.
pub(super) fn is_empty(connection: &Connection, path: &Path) -> Fallible<bool> {
    let header: (i32, i32, i64) = connection.query_row(
        "SELECT application_id, user_version, (SELECT count(*) FROM sqlite_schema)
         FROM pragma_application_id, pragma_user_version",
        [],
        |row| row.try_into(),
    )?;
    let path = path.to_owned();
    match header {
        (0, 0, 0) => Ok(true),
        (APPLICATION_ID, 1..=FORMAT_VERSION, _) => Ok(false),
        (APPLICATION_ID, found @ 1.., _) => Err(StoreError::Newer { path, found }.into()),
        _ => Err(StoreError::NotOurs { path }.into()),
    }
}

pub(super) fn create_tables(connection: &Connection) -> Fallible {
    connection.execute_batch(include_str!("format.sql"))?;
    connection.pragma_update(None, "application_id", APPLICATION_ID)?;
    Ok(connection.pragma_update(None, "user_version", FORMAT_VERSION)?)
}

/// The path of a file that goes with the database, wherever a symbolic link may lead.
pub(super) fn beside(database: &Path, suffix: &str) -> PathBuf {
    let real = database.canonicalize().unwrap_or_else(|_| database.into());
    let mut path = real.into_os_string();
    path.push(suffix);
    path.into()
}
