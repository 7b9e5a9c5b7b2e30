//! What was wrong with some input, and where it was written.

use std::collections::BTreeMap;
use std::fmt;
use std::path::Path;
use std::sync::Arc;

/// Where something was written.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Place {
    /// In a flag.
    CommandLine,
    /// In a field of a page, beside which an error about it stands.
    Form,
    /// In a file as a whole.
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
            Self::CommandLine | Self::Form => self.clone(),
            Self::File(path) | Self::Line(path, _) => Self::Line(Arc::clone(path), line),
        }
    }

    pub(crate) fn error(&self, cause: impl fmt::Display) -> InputError {
        InputError {
            message: match self {
                Self::Form => cause.to_string(),
                _ => format!("{self}: {cause}"),
            },
            line: match self {
                Self::Line(_, line) => Some(*line),
                _ => None,
            },
        }
    }

    /// Refuses to go on reading unless this much memory is there.
    pub(crate) fn must_fit(&self, bytes: usize) -> Result<(), InputError> {
        twinsim_memory::must_fit(bytes).map_err(|shortage| self.lacks(shortage))
    }

    /// Makes room in a list that grows with the file.
    pub(crate) fn reserve<T>(&self, list: &mut Vec<T>, more: usize) -> Result<(), InputError> {
        twinsim_memory::reserve(list, more).map_err(|shortage| self.lacks(shortage))
    }

    /// The same for a text.
    pub(crate) fn reserve_text(&self, text: &mut String, more: usize) -> Result<(), InputError> {
        twinsim_memory::reserve_text(text, more).map_err(|shortage| self.lacks(shortage))
    }

    fn lacks(&self, shortage: twinsim_memory::Shortage) -> InputError {
        InputError::unplaced(format_args!("{self}: reading it {shortage}"))
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::CommandLine => f.write_str("command line"),
            Self::Form => f.write_str("this page"),
            Self::File(path) => write!(f, "{}", path.display()),
            Self::Line(path, line) => write!(f, "{}:{line}", path.display()),
        }
    }
}

/// Input that was refused. It reads `base.ini:7: cause; remedy`, and may go on with lines to add to
/// the scenario.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct InputError {
    message: String,
    /// The line that is at fault, if one is.
    pub(crate) line: Option<usize>,
}

impl InputError {
    pub(crate) fn unplaced(cause: impl fmt::Display) -> Self {
        Self {
            message: cause.to_string(),
            line: None,
        }
    }

    /// Goes on with `more`, which brings its own punctuation.
    pub(crate) fn and(mut self, more: impl fmt::Display) -> Self {
        self.message += &more.to_string();
        self
    }
}

/// One-line remarks on input that was accepted.
#[derive(Debug, Default)]
pub(crate) struct Notes {
    lines: Vec<String>,
    left_out: usize,
    /// For each parameter that a table gave, how its columns were understood.
    pub(crate) understood: BTreeMap<String, String>,
}

impl Notes {
    const MOST_SHOWN: usize = 100;

    pub(crate) fn add(&mut self, place: &Place, remark: impl fmt::Display) {
        if self.lines.len() < Self::MOST_SHOWN {
            self.lines.push(format!("{place}: {remark}"));
        } else {
            self.left_out += 1;
        }
    }

    pub(crate) fn understand(&mut self, parameter: &str, columns: String) {
        self.understood.insert(parameter.into(), columns);
    }

    pub(crate) fn into_lines(mut self) -> Vec<String> {
        if self.left_out > 0 {
            self.lines.push(format!("and {} more notes", self.left_out));
        }
        self.lines
    }
}

/// Users' text for a message: in quotes, on one line, and cut short when long.
pub fn quoted(text: &str) -> String {
    const LONGEST: usize = 120;
    let mut shown = String::from("'");
    for (count, letter) in text.chars().enumerate() {
        if count == LONGEST {
            shown.push('…');
            break;
        } else if letter.is_control() {
            shown.extend(letter.escape_default());
        } else {
            shown.push(letter);
        }
    }
    shown + "'"
}

/// Items for a message, separated by commas, and counted when there are too many to show.
pub fn listed(items: impl IntoIterator<Item = impl fmt::Display>) -> String {
    const MOST_SHOWN: usize = 24;
    let mut items = items.into_iter();
    let shown = items.by_ref().take(MOST_SHOWN).map(|item| item.to_string());
    let shown = shown.collect::<Vec<_>>().join(", ");
    match items.count() {
        0 => shown,
        more => format!("{shown} and {more} more"),
    }
}
