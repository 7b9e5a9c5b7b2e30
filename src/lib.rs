//! Microsimulation in which every entity has its own random streams.

mod cli;
mod commands;
mod context;

use std::process::ExitCode;

pub use context::Model;

/// Runs the whole command line for several models. The first is the default `[Model] Name`.
pub fn main_with(models: impl IntoIterator<Item = anyhow::Result<Model>>) -> ExitCode {
    cli::main(models.into_iter().collect())
}
