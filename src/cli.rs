//! The command line: parsing it, and turning the outcome into an exit code.

use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches, Parser, ValueEnum};
use twinsim_engine::run::{Model, ModelError};

use crate::commands::Command;
use crate::context::Context;
use crate::runner::{self, Interrupted};
use crate::scenario::openmpp;

/// Microsimulation in which every entity has its own random streams.
#[derive(Parser)]
#[command(version, arg_required_else_help = true)]
struct Cli {
    /// The run database [default: twinsim.sqlite]
    #[arg(long, global = true, value_name = "FILE", display_order = 100)]
    db: Option<PathBuf>,
    #[command(subcommand)]
    command: Command,
}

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

/// The command line's definition, under the name by which the program was started.
pub(crate) fn definition() -> clap::Command {
    let program = std::env::args_os().next().map(PathBuf::from);
    match program.as_ref().and_then(|path| path.file_stem()?.to_str()) {
        Some(name) => Cli::command().bin_name(name),
        None => Cli::command(),
    }
}

pub(crate) fn main(models: Result<Vec<Model>, ModelError>) -> ExitCode {
    runner::survive_file_size_limits();
    let matches = definition().get_matches_from(openmpp::translate(std::env::args_os()));
    let cli = Cli::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    let outcome = models.map_err(anyhow::Error::from).and_then(|models| {
        let context = Context::new(models, cli.db);
        let outcome = cli.command.execute(&context);
        context.conclude(outcome)
    });
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            // With stderr gone, the exit code is all that is left to say.
            let _ = writeln!(io::stderr(), "error: {error:#}");
            let interrupted = error.downcast_ref();
            interrupted.map_or(ExitCode::FAILURE, Interrupted::exit_code)
        }
    }
}
