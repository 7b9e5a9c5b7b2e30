//! A database open for writing, which it shares with other writers and with readers.

use std::fmt;
use std::ops::{ControlFlow, Deref};
use std::path::Path;
use std::thread;
use std::time::{Duration, Instant};

use rusqlite::{Connection, Transaction, TransactionBehavior};

use crate::error::Fallible;
use crate::shared_disk::{self, Claim};
use crate::{Database, Result, StoreError, connection, format};

/// At the start nothing is lost by giving up; later, a finished member would be.
const PATIENCE_AT_START: Duration = Duration::from_secs(60);
const PATIENCE_LATER: Duration = Duration::from_secs(3600);
const RETRY_AFTER: Duration = Duration::from_millis(2);

/// Is told, before each try to write, how long that write has waited for another program.
type Supervisor = Box<dyn Fn(Duration) -> ControlFlow<()>>;

/// A run database, open for writing.
///
/// While it is open the file has a write-ahead log, so that readers go on undisturbed. The last
/// writer to close makes it a single file again. On a shared disk it has no log.
pub struct Writer {
    database: Database,
    supervisor: Supervisor,
    claim: Option<Claim>,
}

impl Writer {
    /// Opens a database, and makes it if there is none.
    ///
    /// Before each try to write, `supervisor` is told how long that write has been waiting for
    /// another program. When it breaks, the call ends with [`StoreError::Stopped`].
    pub fn open(
        path: impl AsRef<Path>,
        supervisor: impl Fn(Duration) -> ControlFlow<()> + 'static,
    ) -> Result<Self> {
        let mut writer = Self::connect(path.as_ref(), Box::new(supervisor))?;
        writer.set_up().map_err(|fault| fault.at(path.as_ref()))?;
        Ok(writer)
    }

    /// Opens a database on a disk that has no room for a journal, in order to delete from it.
    ///
    /// A kill or a power cut in the moment of a commit can then damage it. It keeps its format.
    pub fn open_without_room(path: impl AsRef<Path>) -> Result<Self> {
        let writer = Self::connect(path.as_ref(), Box::new(|_| ControlFlow::Continue(())))?;
        writer.attempt(|connection| {
            // A log that is left stays in use, as it cannot be folded into the file.
            let _ = connection.pragma_update(None, "journal_mode", "MEMORY");
            connection.pragma_update(None, "temp_store", "MEMORY")?;
            match format::of(connection, writer.path())? {
                1 => writer.read_as_old(),
                _ => Ok(()),
            }
        })?;
        Ok(writer)
    }

    fn connect(path: &Path, supervisor: Supervisor) -> Result<Self> {
        let connection = connection::open(path, true).map_err(|fault| fault.at(path))?;
        let database = Database::new(connection, path);
        Ok(Self {
            database,
            supervisor,
            claim: None,
        })
    }

    fn set_up(&mut self) -> Fallible {
        if shared_disk::holds(&self.path) || !self.choose_journal("WAL", "NORMAL")? {
            self.claim = Some(Claim::take(
                &self.path,
                crate::lock::works_beside(&self.path),
            )?);
            self.choose_journal("DELETE", "FULL")?;
        }
        self.write(|connection| format::upgrade(connection, format::of(connection, self.path())?))
    }

    /// Says whether SQLite has taken up that journal.
    fn choose_journal(&self, mode: &str, synchronous: &str) -> Fallible<bool> {
        let connection = &self.connection;
        let chosen: String = self.when_free(PATIENCE_AT_START, &self.supervisor, || {
            if format::of(connection, self.path())? == 0 {
                // An empty file has nothing that a power cut could harm.
                connection.pragma_update(None, "synchronous", "OFF")?;
                connection.pragma_update(None, "auto_vacuum", "INCREMENTAL")?;
            }
            Ok(connection.pragma_update_and_check(None, "journal_mode", mode, |row| row.get(0))?)
        })?;
        connection.pragma_update(None, "synchronous", synchronous)?;
        Ok(chosen.eq_ignore_ascii_case(mode))
    }

    /// Does `work` wholly or not at all.
    pub(crate) fn write<T>(&self, work: impl FnOnce(&Connection) -> Fallible<T>) -> Fallible<T> {
        self.transact(PATIENCE_LATER, &self.supervisor, work)
    }

    /// The same for a last word, which is written even when the supervisor says to stop.
    pub(crate) fn write_briefly(&self, work: impl FnOnce(&Connection) -> Fallible) -> Fallible {
        let go_on = |_| ControlFlow::Continue(());
        self.transact(Duration::from_secs(2), &go_on, work)
    }

    fn transact<T>(
        &self,
        patience: Duration,
        supervisor: &dyn Fn(Duration) -> ControlFlow<()>,
        work: impl FnOnce(&Connection) -> Fallible<T>,
    ) -> Fallible<T> {
        let transaction = self.when_free(patience, supervisor, || {
            let behavior = TransactionBehavior::Immediate;
            Ok(Transaction::new_unchecked(&self.connection, behavior)?)
        })?;
        let outcome = work(&transaction)?;
        #[cfg(target_os = "linux")]
        if self.claim.is_none() {
            crate::room::reserve(&transaction, self.path())?;
        }
        transaction.commit()?;
        Ok(outcome)
    }

    /// Tries until nobody is in the way. SQLite's own waiting would lock new readers out.
    fn when_free<T>(
        &self,
        patience: Duration,
        supervisor: &dyn Fn(Duration) -> ControlFlow<()>,
        mut attempt: impl FnMut() -> Fallible<T>,
    ) -> Fallible<T> {
        let started = Instant::now();
        self.connection.busy_timeout(Duration::ZERO)?;
        let outcome = loop {
            if supervisor(started.elapsed()).is_break() {
                break Err(StoreError::Stopped.into());
            }
            match attempt() {
                Err(fault) if fault.is_busy() && started.elapsed() < patience => {
                    thread::sleep(RETRY_AFTER);
                }
                outcome => break outcome,
            }
        };
        self.connection.busy_timeout(connection::READER_PATIENCE)?;
        outcome
    }

    /// Folds the log into the file and removes it, unless another program has the file open.
    fn close_log(&mut self) -> Fallible {
        // Done apart, the long step leaves readers alone.
        let checkpoint = "PRAGMA wal_checkpoint(PASSIVE)";
        self.connection.query_row(checkpoint, [], |_| Ok(()))?;
        let mut outcome = leave_log(&self.connection);
        for attempt in 1..=3 {
            if !outcome.as_ref().is_err_and(|fault| fault.is_busy()) {
                break;
            }
            // Two writers that end together are in each other's way until one steps aside.
            self.database.connection = Connection::open_in_memory()?;
            thread::sleep(RETRY_AFTER * (attempt + std::process::id() % 7));
            self.database.connection = connection::open(&self.path, false)?;
            outcome = leave_log(&self.connection);
        }
        outcome
    }
}

fn leave_log(connection: &Connection) -> Fallible {
    connection.busy_timeout(Duration::ZERO)?;
    Ok(connection.pragma_update(None, "journal_mode", "DELETE")?)
}

impl Drop for Writer {
    fn drop(&mut self) {
        // With its log beside it the database is just as sound, and the next writer tries again.
        let _ = self.close_log();
    }
}

impl Deref for Writer {
    type Target = Database;

    fn deref(&self) -> &Database {
        &self.database
    }
}

impl fmt::Debug for Writer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Writer").field(&self.path).finish()
    }
}
