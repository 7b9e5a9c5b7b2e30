//! Why the database could not be read or written.

use std::io;
use std::path::{Path, PathBuf};

use rusqlite::{ErrorCode, ffi};
use twinsim_memory::Shortage;

use crate::FORMAT_VERSION;
use crate::limits::MOST_COLUMNS;

/// Why the database could not be read or written. Runs that were complete stay whole in every case.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each variant is described by its message")]
pub enum StoreError {
    #[error("there is no database {path}; make a run first, or name another file with --db")]
    NoDatabase { path: PathBuf },
    #[error("{path} is not a twinsim database and was left untouched; name another file with --db")]
    NotOurs { path: PathBuf },
    #[error(
        "{path} is a database of OpenM++, not a twinsim database, and was left untouched; `import` \
         copies its runs into one"
    )]
    OfOpenMpp { path: PathBuf },
    #[error(
        "{path} has format {found}, from a newer twinsim, and was left untouched; this version \
         reads formats up to {FORMAT_VERSION}, so upgrade it or name another file with --db"
    )]
    Newer { path: PathBuf, found: i32 },
    #[error("there is no run '{name}' in {path}; {}", holds("it", "runs", .stored))]
    NoRun {
        path: PathBuf,
        name: String,
        stored: Vec<String>,
    },
    #[error("run '{name}' is not complete: {reason}")]
    Incomplete { name: String, reason: String },
    #[error("run '{name}' was deleted, renamed or replaced while it was being read; try again")]
    Vanished { name: String },
    #[error(
        "run '{run}' was imported from OpenM++, and {work} needs the model itself; OpenM++'s \
         database holds only inputs and results"
    )]
    NeedsModel { run: String, work: &'static str },
    #[error("run '{run}' has no member {member}")]
    NoMember { run: String, member: u32 },
    #[error("there is no table '{table}' in run '{run}'; {}", holds("it", "tables", .stored))]
    NoTable {
        run: String,
        table: String,
        stored: Vec<String>,
    },
    #[error(
        "run '{run}' stored no microdata for '{entity}'; {}",
        match .stored.as_slice() {
            [] => "run it again with ToDb = yes and a list of attributes under [Microdata]".into(),
            kinds => format!("it has microdata for {}", kinds.join(", ")),
        }
    )]
    NoMicrodata {
        run: String,
        entity: String,
        stored: Vec<String>,
    },
    #[error(
        "the name '{name}' is taken by a run in {path}{}; choose another [OpenM] RunName, or \
         pass --replace",
        .state.as_ref().map_or_else(String::new, |state| format!(" ({state})"))
    )]
    NameInUse {
        path: PathBuf,
        name: String,
        state: Option<String>,
    },
    #[error("the name '{name}' is taken by a run in {path}; choose another, or remove that run")]
    CannotRename { path: PathBuf, name: String },
    #[error("run '{name}' is still running; wait for it to end, or cancel it")]
    StillRunning { name: String },
    #[error(
        "another process is writing run '{name}' to {path}; wait for it to end, or use another \
         RunName or --db"
    )]
    InProgress { path: PathBuf, name: String },
    #[error(
        "run '{name}' in {path} comes from a different scenario ({differences}); only members of \
         the same scenario can make up one run"
    )]
    DifferentScenario {
        path: PathBuf,
        name: String,
        differences: String,
    },
    #[error(
        "members overlap: {first} and {second} both hold {members} of run '{name}'; give each \
         member once"
    )]
    Overlap {
        name: String,
        members: String,
        first: PathBuf,
        second: PathBuf,
    },
    #[error(
        "a job on {machine} is writing {path}, and on this shared disk it is not safe to use the file \
         meanwhile; wait for it to end, or give each job a --db of its own and `merge` them (if that \
         job is dead, wait two minutes or delete {claim})"
    )]
    OtherMachine {
        path: PathBuf,
        machine: String,
        claim: PathBuf,
    },
    #[error(
        "this job was taken for dead, as it fell silent for two minutes or its claim was deleted, so \
         others may have written {path}; give each job a --db of its own and `merge` them"
    )]
    ClaimLost { path: PathBuf },
    #[error(
        "{path} was changed while it was being read, by a writer that was killed or that this disk's \
         locks do not reach; try again once no job is writing it, or give each job a --db of its own \
         and `merge` them"
    )]
    Changed { path: PathBuf },
    #[error("{what} would need {columns} columns, but SQLite's limit is {MOST_COLUMNS}; {remedy}")]
    TooWide {
        what: String,
        columns: usize,
        remedy: &'static str,
    },
    #[error(
        "another program keeps {path} locked; end its query or transaction and try again, or give \
         each job a --db of its own and `merge` them"
    )]
    Locked { path: PathBuf },
    #[error(
        "cannot write {path}: the disk is full, or a quota or file size limit was reached \
         ({cause}); earlier runs are whole, so free some space and try again"
    )]
    Full { path: PathBuf, cause: String },
    #[error("{path} is damaged ({cause}); restore it from a copy")]
    Damaged { path: PathBuf, cause: String },
    #[error("the work on {path} {shortage}")]
    Memory { path: PathBuf, shortage: Shortage },
    #[error("cannot use the database {path}: {cause}")]
    Unusable { path: PathBuf, cause: String },
    #[error("the run was stopped")]
    Stopped,
}

fn holds(subject: &str, things: &str, names: &[String]) -> String {
    const MOST_SHOWN: usize = 12;
    match names.len() {
        0 => format!("{subject} holds no {things}"),
        1..=MOST_SHOWN => format!("{subject} holds {}", names.join(", ")),
        all => {
            let (shown, more) = (names[..MOST_SHOWN].join(", "), all - MOST_SHOWN);
            format!("{subject} holds {shown} and {more} more")
        }
    }
}

/// A failure inside the store, before it is known which file to name.
#[derive(Debug, thiserror::Error)]
pub(crate) enum Fault {
    #[error(transparent)]
    Sqlite(#[from] rusqlite::Error),
    #[error(transparent)]
    Io(#[from] io::Error),
    #[error(transparent)]
    Json(#[from] serde_json::Error),
    #[error(transparent)]
    Memory(#[from] Shortage),
    #[error("{0}")]
    Damaged(&'static str),
    #[error(transparent)]
    Known(#[from] StoreError),
}

pub(crate) type Fallible<T = ()> = Result<T, Fault>;

impl Fault {
    pub(crate) fn is_busy(&self) -> bool {
        matches!(self, Self::Sqlite(error)
            if error.sqlite_error_code() == Some(ErrorCode::DatabaseBusy))
    }

    /// Whether a reader has met a journal whose writer holds no lock that it can see.
    pub(crate) fn is_left_half_written(&self) -> bool {
        self.code() == ffi::SQLITE_READONLY_ROLLBACK
    }

    /// Whether the index of a write-ahead log may be what could not be made.
    pub(crate) fn lacks_log_index(&self) -> bool {
        let code = self.code();
        matches!(
            code & 0xff,
            ffi::SQLITE_CANTOPEN | ffi::SQLITE_READONLY | ffi::SQLITE_FULL
        ) || matches!(code, ffi::SQLITE_IOERR_SHMOPEN | ffi::SQLITE_IOERR_SHMSIZE)
    }

    /// SQLite's extended code, or 0.
    pub(crate) fn code(&self) -> i32 {
        match self {
            Self::Sqlite(error) => error
                .sqlite_error()
                .map_or(0, |error| error.extended_code.get()),
            _ => 0,
        }
    }

    pub(crate) fn at(self, path: &Path) -> StoreError {
        use ffi::{SQLITE_IOERR_SHMSIZE, SQLITE_IOERR_TRUNCATE, SQLITE_IOERR_WRITE};
        use io::ErrorKind::{FileTooLarge, QuotaExceeded, StorageFull};

        let (path, cause) = (path.to_owned(), self.to_string());
        match self {
            Self::Known(error) => error,
            Self::Memory(shortage) => StoreError::Memory { path, shortage },
            Self::Json(_) | Self::Damaged(_) => StoreError::Damaged { path, cause },
            Self::Io(error) => match error.kind() {
                StorageFull | QuotaExceeded | FileTooLarge => StoreError::Full { path, cause },
                _ => StoreError::Unusable { path, cause },
            },
            Self::Sqlite(error) => match error
                .sqlite_error()
                .map(|e| (e.code, e.extended_code.get()))
            {
                Some((ErrorCode::DiskFull, _))
                | Some((_, SQLITE_IOERR_WRITE | SQLITE_IOERR_SHMSIZE | SQLITE_IOERR_TRUNCATE)) => {
                    StoreError::Full { path, cause }
                }
                Some((ErrorCode::OutOfMemory, _)) => StoreError::Unusable {
                    path,
                    cause: format!("{cause}; allow more memory"),
                },
                Some((ErrorCode::NotADatabase, _)) => StoreError::NotOurs { path },
                Some((ErrorCode::DatabaseBusy, _)) => StoreError::Locked { path },
                // Our own queries go wrong only if the tables are not as we made them.
                Some((ErrorCode::DatabaseCorrupt | ErrorCode::Unknown, _)) | None => {
                    StoreError::Damaged { path, cause }
                }
                _ => StoreError::Unusable { path, cause },
            },
        }
    }
}
