//! What the pages need from the program that serves them.

use std::ffi::OsStr;
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};

use anyhow::{Context as _, Result, ensure};
use twinsim_engine::run::Model;

/// With this set, a run prints `<name>: <n>% after <time>` several times a second.
pub const PROGRESS_VARIABLE: &str = "TWINSIM_FREQUENT_PROGRESS";

/// The program that is served.
pub struct Program {
    /// The name by which it was started.
    pub name: String,
    /// Its models, the default first.
    pub models: Vec<Model>,
    /// Its database, which need not exist yet.
    pub database: PathBuf,
    /// Asks a run to stop.
    pub interrupt: fn(&mut Child),
}

impl Program {
    /// One of its commands, on its database.
    pub(crate) fn command(&self, verb: &str) -> Result<Command> {
        let mut command = Command::new(std::env::current_exe()?);
        command
            .arg(verb)
            .arg("--db")
            .arg(std::path::absolute(&self.database)?)
            .stdin(Stdio::null())
            .stdout(Stdio::null())
            .stderr(Stdio::piped());
        Ok(command)
    }

    /// Waits for a command, and fails with its message. None of `words` can be taken for a flag.
    pub(crate) fn call(&self, verb: &str, flags: &[&OsStr], words: &[&str]) -> Result<()> {
        let ended = (self.command(verb)?.args(flags).arg("--").args(words))
            .output()
            .with_context(|| format!("cannot start the command {verb}"))?;
        let said = String::from_utf8_lossy(&ended.stderr);
        let error = said
            .split_once("error: ")
            .map_or(&*said, |(_, error)| error);
        ensure!(ended.status.success(), "{}", error.trim());
        Ok(())
    }
}
