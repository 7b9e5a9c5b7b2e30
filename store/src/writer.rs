//! A database open for writing, which it shares with other writers and with readers.

use std::fmt;
use std::ops::{ControlFlow, Deref};
use std::path::Path;
use std::thread;
use std::time::{Duration, Instant};

use rusqlite::{Connection, Transaction, TransactionBehavior};

use crate::claim::{self, Claim};
use crate::connection::{self, Purpose};
use crate::error::{Fallible, Fault};
use crate::{Database, Result, StoreError, disk, format};

/// At the start nothing is lost by giving up; later, a finished member would be.
const PATIENCE_AT_START: Duration = Duration::from_secs(60);
const PATIENCE_LATER: Duration = Duration::from_secs(3600);
/// Without a log, new readers are held back for this long, so that those at work can end.
const READERS_HELD_BACK: Duration = Duration::from_secs(1);
const RETRY_AFTER: Duration = Duration::from_millis(2);

/// Is told, before each try to write, how long that write has waited for another program.
type Supervisor = Box<dyn Fn(Duration) -> ControlFlow<()>>;

/// A run database, open for writing.
///
/// While it is open the file has a write-ahead log, so that readers go on undisturbed. The last
/// writer to close makes it a single file again. On a shared disk it has no log, and the
/// writer waits for readers.
pub struct Writer {
    database: Database,
    supervisor: Supervisor,
    has_log: bool,
    /// It is dropped after the database.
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
        let path = path.as_ref();
        let open = || -> Fallible<Self> {
            let mut writer = Self::connect(path, Box::new(supervisor), disk::is_shared(path))?;
            writer.set_up()?;
            Ok(writer)
        };
        open().map_err(|fault| fault.at(path))
    }

    /// Opens a database on a disk that has no room for a journal, in order to delete from it.
    ///
    /// A kill or a power cut in the moment of a commit can then damage it. It keeps its format.
    pub fn open_without_room(path: impl AsRef<Path>) -> Result<Self> {
        let (path, go_on) = (path.as_ref(), |_| ControlFlow::Continue(()));
        let writer = Self::connect(path, Box::new(go_on), false).map_err(|fault| fault.at(path))?;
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

    /// Even to open the file could undo another machine's journal, so the claim comes first.
    fn connect(path: &Path, supervisor: Supervisor, needs_claim: bool) -> Fallible<Self> {
        connection::must_be_file(path, Purpose::Write)?;
        let claim = match Claim::make(path) {
            Err(error) if needs_claim => return Err(error.into()),
            claim => claim.ok(),
        };
        claim::must_have_no_rival(path)?;
        Ok(Self {
            database: Database::new(connection::open_to_write(path, Purpose::Write)?, path),
            supervisor,
            has_log: false,
            claim,
        })
    }

    fn set_up(&mut self) -> Fallible {
        let _turn = self.locks.turn();
        self.has_log = !disk::is_shared(&self.path) && self.choose_journal("WAL", "NORMAL")?;
        if !self.has_log {
            self.choose_journal("DELETE", "FULL")?;
        }
        self.transact(PATIENCE_AT_START, &self.supervisor, |connection| {
            format::upgrade(connection, format::of(connection, self.path())?)
        })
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
        let (_turn, mut is_first_try) = (self.locks.turn(), true);
        let claim = self.claim.as_ref().filter(|_| !self.has_log);
        let must_stand = || claim.map_or(Ok(()), |claim| claim.must_stand(self.path()));
        let transaction = self.when_free(patience, supervisor, || {
            must_stand()?;
            let holds_back = std::mem::take(&mut is_first_try) && !self.has_log;
            (self.connection).busy_timeout(if holds_back {
                READERS_HELD_BACK
            } else {
                Duration::ZERO
            })?;
            // Without a log, a reader would otherwise be met at the commit, with the work done.
            let behavior = TransactionBehavior::Exclusive;
            Ok(Transaction::new_unchecked(&self.connection, behavior)?)
        })?;
        let outcome = work(&transaction)?;
        #[cfg(target_os = "linux")]
        if self.has_log {
            crate::room::reserve(&transaction, self.path())?;
        }
        if let Err(lost) = must_stand() {
            // To undo it would write to the file as well, so it is left as a kill would leave it.
            std::mem::forget(transaction);
            return Err(lost);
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
        let folded = self.connection.query_row(checkpoint, [], |_| Ok(()));
        let mut outcome = folded
            .map_err(Fault::from)
            .and_then(|()| leave_log(&self.connection));
        for attempt in 1..=3 {
            if !(outcome.as_ref()).is_err_and(|fault| fault.is_busy() || fault.lacks_log_index()) {
                break;
            }
            // Two writers that end together are in each other's way until one steps aside.
            self.database.connection = Connection::open_in_memory()?;
            thread::sleep(RETRY_AFTER * (attempt + std::process::id() % 7));
            self.database.connection = connection::open_to_write(&self.path, Purpose::Tidy)?.0;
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
        let is_given_up = |claim: &Claim| claim.must_stand(self.path()).is_err();
        if !self.has_log && self.claim.as_ref().is_some_and(is_given_up) {
            // To close it would undo its open transaction.
            if let Ok(none) = Connection::open_in_memory() {
                std::mem::forget(std::mem::replace(&mut self.database.connection, none));
            }
            return;
        }
        // With its log beside it the database is just as sound, and the next writer tries again.
        let _turn = self.locks.turn();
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
