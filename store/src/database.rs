//! A database open for reading.

use std::cell::{Cell, RefCell};
use std::path::{Path, PathBuf};

use rusqlite::Connection;

use crate::connection::{self, Locks, Purpose};
use crate::error::Fallible;
use crate::reading::{Reading, as_reader};
use crate::{Result, StoreError, StoredRun, claim, format, inputs};

/// A run database, open for reading. Other processes may write to it meanwhile.
#[derive(Debug)]
pub struct Database {
    pub(crate) connection: Connection,
    pub(crate) path: PathBuf,
    /// It is of format 1, and is read through stand-ins for the later tables.
    pub(crate) is_old: Cell<bool>,
    pub(crate) inputs: RefCell<inputs::Known>,
    pub(crate) locks: Locks,
    /// Absent from a writer. It is dropped after the connection.
    reading: Option<Reading>,
}

impl Database {
    /// Opens an existing database.
    ///
    /// # Errors
    /// When there is no such file, it is not a twinsim database, or a newer version made it, or
    /// a job that this disk's locks do not reach is writing it.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let open = || -> Fallible<Self> {
            let reading = Reading::of(path);
            let mut database = Self::new(connection::open_to_read(path, Purpose::Read)?, path);
            let _turn = database.locks.turn();
            database.reading = Some(reading);
            match format::of(&database.connection, path)? {
                // Its first writer has only just begun, or was killed then.
                0 => {
                    database.connection = Connection::open_in_memory()?;
                    format::upgrade(&database.connection, 0)?;
                }
                1 => database.read_as_old()?,
                _ => {}
            }
            database
                .connection
                .pragma_update(None, "query_only", true)?;
            // To look for claims means to list a folder, which may hold thousands of parts.
            let unfinished = "SELECT id FROM twinsim_run WHERE status <> 'complete' AND status = 'unfinished' LIMIT 1";
            if database
                .numbers(unfinished)
                .is_ok_and(|runs| !runs.is_empty())
            {
                claim::must_be_readable(path)?;
            }
            Ok(database)
        };
        open().map_err(|fault| as_reader(fault, path))
    }

    pub(crate) fn new((connection, locks): (Connection, Locks), path: &Path) -> Self {
        Self {
            connection,
            path: path.to_owned(),
            is_old: Cell::new(false),
            inputs: RefCell::default(),
            locks,
            reading: None,
        }
    }

    pub(crate) fn read_as_old(&self) -> Fallible {
        self.is_old.set(true);
        format::add_stand_ins(&self.connection)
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

    pub(crate) fn attempt<T>(&self, work: impl FnOnce(&Connection) -> Fallible<T>) -> Result<T> {
        let _turn = self.locks.turn();
        let attempt = || {
            self.reading
                .as_ref()
                .map_or(Ok(()), Reading::must_be_safe)?;
            if self.is_old.get()
                && self.connection.is_autocommit()
                && format::of(&self.connection, &self.path)? > 1
            {
                format::drop_stand_ins(&self.connection)?;
                self.is_old.set(false);
            }
            work(&self.connection)
        };
        attempt().map_err(|fault| match self.reading {
            Some(_) => as_reader(fault, &self.path),
            None => fault.at(&self.path),
        })
    }

    /// Does `work` on one state of the database, in which `run` still exists.
    pub(crate) fn read<T>(
        &self,
        run: &StoredRun,
        work: impl FnOnce(&Connection) -> Fallible<T>,
    ) -> Result<T> {
        self.attempt(|_| self.read_run(run.id(), run.name(), work))
    }

    pub(crate) fn read_run<T>(
        &self,
        id: i64,
        name: &str,
        work: impl FnOnce(&Connection) -> Fallible<T>,
    ) -> Fallible<T> {
        let connection = &self.connection;
        let read = || {
            let _transaction = connection
                .is_autocommit()
                .then(|| connection.unchecked_transaction())
                .transpose()?;
            let present = "SELECT 1 FROM twinsim_run WHERE id = ?";
            if !connection.prepare_cached(present)?.exists([id])? {
                return Err(StoreError::Vanished {
                    name: name.to_owned(),
                }
                .into());
            }
            let stamp = || self.reading.as_ref()?.stamp();
            let (before, outcome) = (stamp(), work(connection));
            if before.is_some() && stamp() != before {
                let path = self.path.clone();
                return Err(StoreError::Changed { path }.into());
            }
            outcome
        };
        read().map_err(|fault| {
            if fault.is_left_half_written() {
                return fault;
            }
            match fault.at(&self.path) {
                StoreError::Damaged { path, cause } => {
                    let cause = format!("in run '{name}', {cause}");
                    StoreError::Damaged { path, cause }.into()
                }
                other => other.into(),
            }
        })
    }

    pub(crate) fn numbers(&self, sql: &str) -> Fallible<Vec<i64>> {
        let mut query = self.connection.prepare_cached(sql)?;
        let numbers = query.query_map([], |row| row.get(0))?;
        Ok(numbers.collect::<Result<_, _>>()?)
    }
}
