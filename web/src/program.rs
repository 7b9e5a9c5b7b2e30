//! What the pages need from the program that serves them.

use std::path::PathBuf;
use std::process::Child;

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
