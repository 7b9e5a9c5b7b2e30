//! A database open for reading.

use std::path::{Path, PathBuf};

use rusqlite::Connection;

use super::error::Fallible;
use super::{Result, StoreError, StoredRun, connection};

/// A run database, open for reading. Other processes may write to it meanwhile.
#[derive(Debug)]
pub struct Database {
    pub(super) connection: Connection,
    pub(super) path: PathBuf,
}

impl Database {
    /// Opens an existing database.
    ///
    /// # Errors
    /// When there is no such file, it is not a twinsim database, or a newer version made it.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let open = || -> Fallible<Connection> {
            let mut connection = connection::open(path, false)?;
            if connection::is_empty(&connection, path)? {
                // Its first writer has only just begun, or was killed then.
                connection = Connection::open_in_memory()?;
                connection::create_tables(&connection)?;
            }
            connection.pragma_update(None, "query_only", true)?;
            Ok(connection)
        };
        let connection = open().map_err(|fault| fault.at(path))?;
        let path = path.to_owned();
        Ok(Self { connection, path })
    }

    /// Like [`open`](Self::open), but a missing file is no error.
    pub fn open_if_present(path: impl AsRef<Path>) -> Result<Option<Self>> {
        match Self::open(path) {
            Err(StoreError::NoDatabase { .. }) => Ok(None),
            opened => opened.map(Some),
        }
    }

    /// The file, as it was named when opened.
    pub fn path(&self) -> &Path {
        &self.path
    }

    pub(super) fn attempt<T>(&self, work: impl FnOnce(&Connection) -> Fallible<T>) -> Result<T> {
        work(&self.connection).map_err(|fault| fault.at(&self.path))
    }

    /// Does `work` on one state of the database, in which `run` still exists.
    pub(super) fn read<T>(
        &self,
        run: &StoredRun,
        work: impl FnOnce(&Connection) -> Fallible<T>,
    ) -> Result<T> {
        self.attempt(|connection| {
            let transaction = connection.unchecked_transaction()?;
            let present = "SELECT 1 FROM twinsim_run WHERE id = ?";
            if !connection.prepare_cached(present)?.exists([run.id()])? {
                let name = run.summary.name.clone();
                return Err(StoreError::Vanished { name }.into());
            }
            work(&transaction)
        })
    }
}
