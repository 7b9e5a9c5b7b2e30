//! The messages of a run, on standard error and in log files.

use std::collections::BTreeSet;
use std::fmt::Display;
use std::fs::File;
use std::io::{self, Write};
use std::path::Path;
use std::sync::{Arc, Mutex};

use anyhow::{Context as _, Result};
use twinsim_input::LogSettings;
use twinsim_reports::text::printable;

use crate::system::files::must_not_be;

/// Writes to standard error, with any control character in a user's text made harmless.
pub(crate) fn tell(text: impl Display) {
    let lines: String = text
        .to_string()
        .lines()
        .map(|line| printable(line) + "\n")
        .collect();
    // With standard error gone, there is nobody to tell.
    let _ = io::stderr().write_all(lines.as_bytes());
}

/// A message that cannot be written stops nothing: the run matters more.
#[derive(Clone)]
pub(crate) struct Log {
    to_console: bool,
    timestamps: bool,
    files: Arc<[File]>,
}

impl Log {
    /// Opens the files. They are added to, so that one run does not erase another's messages.
    pub(crate) fn open(settings: &LogSettings, database: &Path) -> Result<Self> {
        let files = settings.files.iter().map(|path| {
            must_not_be(path, database)?;
            let file = File::options().create(true).append(true).open(path);
            file.with_context(|| format!("cannot write the log file {}", path.display()))
        });
        Ok(Self {
            to_console: settings.to_console,
            timestamps: settings.timestamps,
            files: files.collect::<Result<_>>()?,
        })
    }

    pub(crate) fn console() -> Self {
        Self {
            to_console: true,
            timestamps: false,
            files: Arc::default(),
        }
    }

    pub(crate) fn reaches_console(&self) -> bool {
        self.to_console
    }

    /// Writes a line everywhere.
    pub(crate) fn say(&self, text: impl Display) {
        if self.to_console {
            tell(&text);
        }
        self.record(text);
    }

    pub(crate) fn note(&self, text: impl Display) {
        self.say(format_args!("note: {text}"));
    }

    /// Shows even where the console is off, since the results may mislead.
    pub(crate) fn warn(&self, text: impl Display) {
        tell(format_args!("warning: {text}"));
        self.record(format_args!("warning: {text}"));
    }

    /// A note that need not be repeated for every run of one command.
    pub(crate) fn note_once(&self, text: &str) {
        static SHOWN: Mutex<BTreeSet<String>> = Mutex::new(BTreeSet::new());
        if SHOWN
            .lock()
            .is_ok_and(|mut shown| shown.insert(text.into()))
        {
            self.note(text);
        }
    }

    /// Writes a line to the files alone.
    pub(crate) fn record(&self, text: impl Display) {
        let text = printable(&text.to_string());
        for mut file in self.files.iter() {
            let line = match self.timestamps {
                true => format!("{:.3} {text}\n", jiff::Timestamp::now()),
                false => format!("{text}\n"),
            };
            let _ = file.write_all(line.as_bytes());
        }
    }

    /// Standard error gets the error when the program ends.
    pub(crate) fn record_failure(&self, error: &anyhow::Error) {
        self.record(format_args!("error: {error:#}"));
    }
}
