//! What was wrong with some input, and where it was written.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

/// Where something was written.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Place {
    CommandLine,
    File(Arc<Path>),
    /// Lines count from 1.
    Line(Arc<Path>, usize),
}

impl Place {
    pub(crate) fn file(path: &Path) -> Self {
        Self::File(path.into())
    }

    /// A line of the same file.
    pub(crate) fn at_line(&self, line: usize) -> Self {
        match self {
            Self::CommandLine => Self::CommandLine,
            Self::File(path) | Self::Line(path, _) => Self::Line(Arc::clone(path), line),
        }
    }

    pub(crate) fn error(&self, cause: impl fmt::Display) -> InputError {
        InputError::unplaced(format_args!("{self}: {cause}"))
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::CommandLine => f.write_str("command line"),
            Self::File(path) => write!(f, "{}", path.display()),
            Self::Line(path, line) => write!(f, "{}:{line}", path.display()),
        }
    }
}

/// Input that was refused. It reads `base.ini:7: cause; remedy`.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub(crate) struct InputError(String);

impl InputError {
    pub(crate) fn unplaced(cause: impl fmt::Display) -> Self {
        Self(cause.to_string())
    }
}
