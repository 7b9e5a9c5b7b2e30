//! What every command is given: the models, the database and somewhere to write.

use std::cell::{Cell, RefCell};
use std::fmt::Display;
use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use anyhow::{Context as _, Result, ensure};
use clap::ValueEnum;
use indicatif::{ProgressBar, ProgressFinish};
use serde::Serialize;
use twinsim_engine::run::Model;
use twinsim_memory::Watch;
use twinsim_reports::text::bytes;
use twinsim_store::{Database, RunSummary, StoredRun};

use crate::log::tell;

const DEFAULT_DATABASE: &str = "twinsim.sqlite";

/// The `--format` of a report.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
pub(crate) enum Format {
    #[default]
    Text,
    Json,
    Csv,
}

/// The `--format` of a report that is not one table.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
pub(crate) enum TextOrJson {
    #[default]
    Text,
    Json,
}

pub(crate) struct Context {
    models: Vec<Model>,
    database: Option<PathBuf>,
    command_line: clap::Command,
    stdout: RefCell<BufWriter<Box<dyn Write>>>,
    reader_left: Cell<bool>,
}

impl Context {
    pub(crate) fn new(
        models: Vec<Model>,
        database: Option<PathBuf>,
        command_line: clap::Command,
    ) -> Self {
        let stdout: Box<dyn Write> = match io::stdout() {
            screen if screen.is_terminal() => Box::new(Screen(screen, 0)),
            file => Box::new(file),
        };
        Self {
            models,
            database,
            command_line,
            stdout: RefCell::new(BufWriter::with_capacity(1 << 16, stdout)),
            reader_left: Cell::new(false),
        }
    }

    /// The definition of all commands and flags.
    pub(crate) fn command_line(&self) -> &clap::Command {
        &self.command_line
    }

    /// The name by which the program was started.
    pub(crate) fn program(&self) -> &str {
        self.command_line.get_bin_name().unwrap_or("twinsim")
    }

    /// The models of this program. The first is the default.
    pub(crate) fn models(&self) -> &[Model] {
        &self.models
    }

    /// The model that made a stored run, provided that it still declares all that it did then.
    pub(crate) fn model_of(&self, run: &StoredRun) -> Result<&Model> {
        run.summary.must_have_model("this command")?;
        let (name, wanted) = (run.name(), &run.schema.name);
        let model = self.models.iter().find(|m| m.schema().name == *wanted);
        let remedy = "use the program that made the run";
        let model =
            model.with_context(|| format!("run '{name}' needs the model {wanted}; {remedy}"))?;
        ensure!(
            model.schema().extends(&run.schema),
            "the model {wanted} has changed since run '{name}' was made; {remedy}"
        );
        Ok(model)
    }

    /// The file that `--db` names, or else the one a scenario names, or else the default.
    pub(crate) fn database_path_for<'a>(&'a self, in_scenario: Option<&'a Path>) -> &'a Path {
        let named = self.database.as_deref().or(in_scenario);
        named.unwrap_or(Path::new(DEFAULT_DATABASE))
    }

    pub(crate) fn database_path(&self) -> &Path {
        self.database_path_for(None)
    }

    /// Opens the database for reading.
    pub(crate) fn database(&self) -> Result<Database> {
        Ok(Database::open(self.database_path())?)
    }

    /// Buffered standard output. Pass its errors on: if its reader has left, as `head` does, the
    /// command then ends quietly.
    pub(crate) fn stdout(&self) -> impl Write + '_ {
        Stdout(self)
    }

    /// Writes a report as JSON to standard output.
    pub(crate) fn print_json(&self, report: &impl Serialize) -> Result<()> {
        serde_json::to_writer_pretty(self.stdout(), report)?;
        Ok(writeln!(self.stdout())?)
    }

    /// Writes `note: ...` to standard error, after the results so far.
    pub(crate) fn note(&self, text: impl Display) {
        // A failed flush fails again at the end, and a note that cannot be shown stops nothing.
        let _ = self.stdout().flush();
        tell(format_args!("note: {text}"));
    }

    /// Repeats the warnings that are kept with a run.
    pub(crate) fn warn_of(&self, run: &RunSummary) {
        let _ = self.stdout().flush();
        for warning in &run.warnings {
            tell(format_args!("warning: run '{}': {warning}", run.name));
        }
    }

    /// Does slow work that writes nothing, beside a spinner which shows only on a terminal. If the work
    /// is about to run out of memory, the program ends with an error.
    pub(crate) fn while_showing<T>(&self, message: &'static str, work: impl FnOnce() -> T) -> T {
        let spinner = ProgressBar::new_spinner()
            .with_message(message)
            .with_finish(ProgressFinish::AndClear);
        spinner.enable_steady_tick(Duration::from_millis(120));
        let (done, is_done) = mpsc::channel::<()>();
        let mut watch = Watch::start();
        let look_out = move || {
            while is_done.recv_timeout(Watch::INTERVAL) == Err(RecvTimeoutError::Timeout) {
                if let Some(left) = watch.shortage() {
                    tell(format_args!(
                        "error: there is not enough memory to go on, as only {} is left; allow more, or use a smaller run",
                        bytes(left)
                    ));
                    std::process::exit(1);
                }
            }
        };
        // Without the thread, the work is no worse off than unwatched.
        let _ = thread::Builder::new().stack_size(256 << 10).spawn(look_out);
        let outcome = work();
        drop(done);
        outcome
    }

    /// Flushes the results, and forgives a failure that came of nobody reading them.
    pub(crate) fn conclude(&self, outcome: Result<()>) -> Result<()> {
        let cut_short = self.reader_left.get();
        let flushed = self.stdout().flush();
        match outcome {
            Err(_) if cut_short => Ok(()),
            Ok(()) if !self.reader_left.get() => flushed.context("cannot write the results"),
            outcome => outcome,
        }
    }
}

struct Stdout<'a>(&'a Context);

impl Stdout<'_> {
    fn watch<T>(&self, outcome: io::Result<T>) -> io::Result<T> {
        outcome.inspect_err(|error| {
            if error.kind() == io::ErrorKind::BrokenPipe {
                self.0.reader_left.set(true);
            }
        })
    }
}

impl Write for Stdout<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.watch(self.0.stdout.borrow_mut().write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.watch(self.0.stdout.borrow_mut().flush())
    }
}

/// A terminal, and the last byte that it got. It would obey the control characters that CSV and
/// JSON keep for a file.
struct Screen<W>(W, u8);

impl<W: Write> Write for Screen<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let harmless = |&byte: &u8| match (std::mem::replace(&mut self.1, byte), byte) {
            (_, b'\n' | b'\t') => byte,
            (_, ..b' ' | 0x7f) => b'?',
            // U+0080 to U+009F become ¿.
            (0xc2, 0x80..0xa0) => 0xbf,
            _ => byte,
        };
        let shown = Vec::from_iter(bytes.iter().map(harmless));
        self.0.write_all(&shown).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_screen_gets_no_control_character_however_the_text_is_split() {
        let mut screen = Screen(Vec::new(), 0);
        for byte in "a\u{1b}[2J\u{9b}\r\t£€\n".bytes() {
            screen.write_all(&[byte]).unwrap();
        }
        assert_eq!(screen.0, "a?[2J¿?\t£€\n".as_bytes());
    }
}
