//! Claims: files beside a database that say who is writing it.
//!
//! SQLite keeps programs apart by locks, which on a shared disk may hold on one machine only, or not
//! at all. So a writer holds such a lock on its claim too. Whoever finds a live claim and cannot see
//! that lock is not kept apart from its writer, and must stay out.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread;
use std::time::{Duration, Instant, SystemTime};

use parking_lot::Mutex;
use rusqlite::{Connection, ErrorCode, OpenFlags};

use crate::error::Fallible;
use crate::process::Process;
use crate::{StoreError, disk};

const SUFFIX: &str = "-writer-";
const HEARTBEAT: Duration = Duration::from_secs(10);
/// Longer than file servers let clients keep a file's old times.
const GIVEN_UP_AFTER: Duration = Duration::from_secs(120);
/// How long an empty claim is given to get its lock.
const TIME_TO_LOCK: Duration = Duration::from_secs(2);

/// Those of this process, which it must not open again: to close a file drops all its locks on it.
static OWN: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// It holds for as long as it is kept.
pub(crate) struct Claim {
    path: PathBuf,
    lock: Option<Connection>,
    heartbeat: Option<Sender<()>>,
}

impl Claim {
    /// Makes a claim. Only after that may its maker look for [rivals](must_have_no_rival), so that of
    /// two who start together at least one sees the other.
    pub(crate) fn make(database: &Path) -> io::Result<Self> {
        static MADE: AtomicU32 = AtomicU32::new(0);
        let name = Process::own().name(MADE.fetch_add(1, Relaxed));
        let mut claim = Self {
            path: disk::beside(database, &format!("{SUFFIX}{name}")),
            lock: None,
            heartbeat: None,
        };
        OWN.lock().push(claim.path.clone());
        let file = File::create(&claim.path)?;
        if disk::has_locks(database) {
            let lock = |connection: Connection| {
                connection.busy_timeout(TIME_TO_LOCK)?;
                connection.execute_batch("PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE")?;
                Ok(connection)
            };
            claim.lock = open(&claim.path, OpenFlags::SQLITE_OPEN_READ_WRITE)
                .and_then(lock)
                .ok();
        }
        // Only a write has the server's clock set the file's time.
        let _ = (&file).write_all(b".");
        let (heartbeat, stopped) = mpsc::channel();
        claim.heartbeat = Some(heartbeat);
        let beat = move || {
            while stopped.recv_timeout(HEARTBEAT) == Err(RecvTimeoutError::Timeout) {
                let _ = (&file).write_all(b".").and_then(|()| file.sync_data());
            }
        };
        thread::Builder::new().stack_size(64 << 10).spawn(beat)?;
        Ok(claim)
    }

    /// A process that was held up for minutes has been given up for dead, and others may have written.
    pub(crate) fn must_stand(&self, database: &Path) -> Fallible {
        match self.path.try_exists()? {
            true => Ok(()),
            false => Err(StoreError::ClaimLost {
                path: database.into(),
            }
            .into()),
        }
    }
}

impl Drop for Claim {
    fn drop(&mut self) {
        // Windows removes no file that SQLite has open.
        if fs::remove_file(&self.path).is_err() {
            self.lock = None;
            let _ = fs::remove_file(&self.path);
        }
        OWN.lock().retain(|own| *own != self.path);
    }
}

/// For a writer: refuses any other that is on another machine, or whose locks do not show here.
pub(crate) fn must_have_no_rival(database: &Path) -> Fallible {
    for other in others(database)? {
        match other.standing(database) {
            Standing::Dead => drop(fs::remove_file(&other.path)),
            Standing::Locked if other.process.is_here(database) => {}
            _ => return Err(other.refusal(database).into()),
        }
    }
    Ok(())
}

/// For a reader: refuses any writer whose locks do not show here. A write-ahead log needs shared
/// memory too, which no other machine has.
pub(crate) fn must_be_readable(database: &Path) -> Fallible {
    let has_log = disk::beside(database, "-wal").exists();
    for other in others(database)? {
        match other.standing(database) {
            Standing::Dead => {}
            Standing::Locked if !has_log || other.process.is_here(database) => {}
            _ => return Err(other.refusal(database).into()),
        }
    }
    Ok(())
}

/// The claim of another process.
struct Other {
    path: PathBuf,
    process: Process,
}

enum Standing {
    /// Its lock shows here.
    Locked,
    /// Its lock does not, yet it may be alive.
    Unseen,
    Dead,
}

fn others(database: &Path) -> io::Result<Vec<Other>> {
    let prefix = disk::beside(database, SUFFIX);
    let start = prefix.file_name().unwrap_or_default().to_string_lossy();
    let entries = match fs::read_dir(disk::folder_of(database)) {
        Err(_) if !disk::is_shared(database) => return Ok(Vec::new()),
        entries => entries?,
    };
    let other = |entry: fs::DirEntry| {
        let process = Process::named(entry.file_name().to_string_lossy().strip_prefix(&*start)?)?;
        let path = entry.path();
        (!OWN.lock().contains(&path)).then_some(Other { path, process })
    };
    Ok(entries.flatten().filter_map(other).collect())
}

impl Other {
    fn standing(&self, database: &Path) -> Standing {
        let (has_locks, started) = (disk::has_locks(database), Instant::now());
        let is_alive = self.process.is_alive(database);
        loop {
            // A claim gets its first byte once it is locked, and is removed before it is unlocked.
            let was_empty = self.path.metadata().is_ok_and(|file| file.len() == 0);
            if has_locks && is_locked(&self.path) {
                return Standing::Locked;
            }
            let Ok(touched) = self.path.metadata().and_then(|file| file.modified()) else {
                return Standing::Dead;
            };
            if is_alive == Some(false) || is_stale(touched, database) {
                return Standing::Dead;
            }
            if !was_empty || !has_locks || started.elapsed() > TIME_TO_LOCK {
                // Containers do not see each other's processes, but on one machine they do their locks.
                let lock_tells = is_alive.is_none() && has_locks && self.process.is_here(database);
                return if lock_tells {
                    Standing::Dead
                } else {
                    Standing::Unseen
                };
            }
            thread::sleep(Duration::from_millis(5));
        }
    }

    fn refusal(self, database: &Path) -> StoreError {
        StoreError::OtherMachine {
            path: database.into(),
            machine: self.process.machine,
            claim: self.path,
        }
    }
}

fn open(claim: &Path, flags: OpenFlags) -> rusqlite::Result<Connection> {
    Connection::open_with_flags(claim, flags | OpenFlags::SQLITE_OPEN_NO_MUTEX)
}

/// SQLite is asked, since a disk may honour one kind of lock and not the kind that it uses.
fn is_locked(claim: &Path) -> bool {
    let read = open(claim, OpenFlags::SQLITE_OPEN_READ_ONLY).and_then(|connection| {
        connection.busy_timeout(Duration::ZERO)?;
        connection.execute_batch("PRAGMA schema_version")
    });
    read.is_err_and(|error| error.sqlite_error_code() == Some(ErrorCode::DatabaseBusy))
}

fn is_stale(touched: SystemTime, database: &Path) -> bool {
    (disk::now(database).duration_since(touched)).is_ok_and(|age| age > GIVEN_UP_AFTER)
}
