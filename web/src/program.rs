//! What the pages need from the program that serves them.

use std::path::{Path, PathBuf};
use std::process::Child;

use anyhow::Result;
use twinsim_engine::run::{Column, Model, ParameterSchema, Plan, Schema, Value, Values};

/// With this set, a run prints `<name>: <n>% after <time>` several times a second.
pub const PROGRESS_VARIABLE: &str = "TWINSIM_FREQUENT_PROGRESS";

/// The program that is served, and its ways of reading and writing input.
pub struct Program {
    /// The name by which it was started.
    pub name: String,
    /// Its models, the default first.
    pub models: Vec<Model>,
    /// Its database, which need not exist yet.
    pub database: PathBuf,
    /// Gives a run's name as it will be stored.
    pub read_name: fn(&str) -> Result<String>,
    /// Reads one value; a refusal continues a sentence about it.
    pub read_value: fn(&Column, &str) -> Result<Value, String>,
    /// Reads a table, and adds any notes on it to a list.
    pub read_file: fn(&ParameterSchema, &Path, &mut Vec<String>) -> Result<Values>,
    /// Writes `scenario.ini` and its files into a folder.
    pub write_scenario: fn(&Scenario<'_>, &Path) -> Result<()>,
    /// Asks a run to stop.
    pub interrupt: fn(&mut Child),
}

/// A run to make.
#[derive(Clone, Copy, Debug)]
pub struct Scenario<'a> {
    /// Its name.
    pub name: &'a str,
    /// Its model.
    pub schema: &'a Schema,
    /// Its inputs and settings.
    pub plan: &'a Plan,
    /// The run and time from which it branches.
    pub branch: Option<(&'a str, f64)>,
}
