//! Why a run could not be taken from OpenM++'s database.

use std::fmt::Display;
use std::io;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use rusqlite::{ErrorCode, ffi};
use twinsim_memory::Shortage;

use crate::StoreError;

/// The versions of OpenM++'s schema that can be read.
pub(super) const SCHEMAS: RangeInclusive<i64> = 100..=105;

/// Why a run could not be taken from OpenM++'s database. That file is unchanged in every case.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each variant is described by its message")]
pub enum ImportError {
    #[error(transparent)]
    Store(#[from] StoreError),
    #[error("there is no file {path} to import")]
    NoFile { path: PathBuf },
    #[error(
        "{path} is not a database of OpenM++ ({cause}); name the .sqlite file of a model that has \
         been run"
    )]
    NotOpenMpp { path: PathBuf, cause: &'static str },
    #[error(
        "{path} is a database of twinsim, not of OpenM++; name it with --db, or copy its runs with \
         `merge`"
    )]
    Ours { path: PathBuf },
    #[error(
        "{path} has version {found} of OpenM++'s schema, which is unknown here; this version of \
         twinsim reads {} to {}",
        SCHEMAS.start(),
        SCHEMAS.end()
    )]
    UnknownSchema { path: PathBuf, found: String },
    #[error("{path} is damaged ({cause}); restore it from a copy")]
    Damaged { path: PathBuf, cause: String },
    #[error("cannot import from {path}: {cause}")]
    Unusable { path: PathBuf, cause: String },
}

/// A failure in reading, before it is known which file to name.
#[derive(Debug)]
pub(super) enum Flaw {
    Damaged(String),
    Unusable(String),
    /// In a scratch file, which lies beside our own database.
    Scratch(io::Error),
    Store(StoreError),
}

pub(super) type Reading<T = ()> = Result<T, Flaw>;

pub(super) fn damaged(cause: impl Into<String>) -> Flaw {
    Flaw::Damaged(cause.into())
}

impl Flaw {
    /// Names the part of the file in which it was met.
    pub(super) fn within(self, place: impl Display) -> Self {
        match self {
            Self::Damaged(cause) => Self::Damaged(format!("in {place}, {cause}")),
            Self::Unusable(cause) => Self::Unusable(format!("in {place}, {cause}")),
            other => other,
        }
    }

    pub(super) fn at(self, path: &Path) -> ImportError {
        let path = path.to_owned();
        match self {
            Self::Damaged(cause) => ImportError::Damaged { path, cause },
            Self::Unusable(cause) => ImportError::Unusable { path, cause },
            Self::Scratch(error) => ImportError::Unusable {
                path,
                cause: error.to_string(),
            },
            Self::Store(error) => error.into(),
        }
    }
}

impl From<rusqlite::Error> for Flaw {
    fn from(error: rusqlite::Error) -> Self {
        // Without the query, which is ours and tells the user nothing.
        let cause = match &error {
            rusqlite::Error::SqlInputError { msg, .. } => msg.clone(),
            rusqlite::Error::QueryReturnedNoRows => "a row that others refer to is missing".into(),
            rusqlite::Error::InvalidColumnType(_, column, _) => {
                format!("a row has no fitting value in {column}")
            }
            other => other.to_string(),
        };
        match error
            .sqlite_error()
            .map(|e| (e.code, e.extended_code.get()))
        {
            Some((ErrorCode::DatabaseBusy, _)) => Self::Unusable(
                "another program keeps it locked; try again when OpenM++ has ended".into(),
            ),
            Some((_, ffi::SQLITE_READONLY_ROLLBACK)) => Self::Unusable(
                "a writer was killed in it, and to set that right would change it; open it once \
                 with OpenM++ or sqlite3, and try again"
                    .into(),
            ),
            Some((ErrorCode::ReadOnly, _)) => Self::Unusable(
                "it is in WAL mode, which SQLite reads only in a folder that can be written to; \
                 copy it to one, with any file of its name that ends in -wal"
                    .into(),
            ),
            Some((ErrorCode::DatabaseCorrupt | ErrorCode::Unknown, _)) | None => {
                Self::Damaged(cause)
            }
            Some(_) => Self::Unusable(cause),
        }
    }
}

impl From<Shortage> for Flaw {
    fn from(shortage: Shortage) -> Self {
        Self::Unusable(format!("reading it {shortage}"))
    }
}
