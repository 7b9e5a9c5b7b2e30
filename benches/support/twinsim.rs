//! Running the twinsim command.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

use crate::process::{self, Cost};

/// The name of a run that has a database to itself.
pub(crate) const RUN: &str = "bench";
pub(crate) const DATABASE: &str = "twinsim.sqlite";

/// A scenario's `Section.Key`, and its value.
pub(crate) type Setting = (&'static str, String);

pub(crate) fn setting(key: &'static str, value: impl ToString) -> Setting {
    (key, value.to_string())
}

/// The full path of a program, which will run in another folder.
pub(crate) fn program(path: &str) -> Result<PathBuf> {
    ensure!(Path::new(path).is_file(), "there is no such file");
    Ok(std::path::absolute(path)?)
}

#[derive(clap::Args)]
pub(crate) struct Twinsim {
    /// Time this twinsim instead of the one just built
    #[arg(long = "twinsim", value_name = "PATH", value_parser = program)]
    #[arg(default_value = env!("CARGO_BIN_EXE_twinsim"), hide_default_value = true)]
    path: PathBuf,
}

impl From<PathBuf> for Twinsim {
    fn from(path: PathBuf) -> Self {
        Self { path }
    }
}

impl Twinsim {
    /// Times a run into a new database in `folder`.
    pub(crate) fn run(&self, settings: &[Setting], threads: u32, folder: &Path) -> Result<Cost> {
        self.run_named(RUN, settings, threads, folder)
    }

    /// Likewise, into a database that may hold other runs.
    pub(crate) fn run_named(
        &self,
        name: &str,
        settings: &[Setting],
        threads: u32,
        folder: &Path,
    ) -> Result<Cost> {
        let mut command = self.command(&["run", "--threads", &threads.to_string()]);
        command.args(["--set", &format!("OpenM.RunName={name}")]);
        for (key, value) in settings {
            command.args(["--set", &format!("{key}={value}")]);
        }
        process::measure(&mut command, folder)
    }

    /// A command on the database of the folder in which it will run.
    pub(crate) fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(&self.path);
        command.args(arguments).args(["--db", DATABASE]);
        command
    }

    /// What a command prints about the database in `folder`.
    pub(crate) fn ask(&self, arguments: &[&str], folder: &Path) -> Result<Vec<u8>> {
        let mut command = self.command(arguments);
        let output = command.current_dir(folder).output();
        let output = output.with_context(|| format!("cannot run {command:?}"))?;
        let errors = String::from_utf8_lossy(&output.stderr);
        ensure!(output.status.success(), "{command:?} failed:\n{errors}");
        Ok(output.stdout)
    }
}
