//! The command line: parsing it, and turning the outcome into an exit code.

mod openmpp;

use std::path::PathBuf;
use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches, Parser};
use twinsim_engine::run::{Model, ModelError};

use crate::commands::Command;
use crate::context::Context;
use crate::log::tell;
use crate::system::signals::{self, Interrupted};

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

/// The command line's definition, under the name by which the program was started.
fn definition() -> clap::Command {
    let program = std::env::args_os().next().map(PathBuf::from);
    match program.as_ref().and_then(|path| path.file_stem()?.to_str()) {
        Some(name) => Cli::command().bin_name(name),
        None => Cli::command(),
    }
}

pub(crate) fn main(models: Result<Vec<Model>, ModelError>) -> ExitCode {
    signals::survive_limits();
    let has_controls =
        std::env::args_os().any(|word| word.to_string_lossy().contains(char::is_control));
    let matches = match definition().try_get_matches_from(openmpp::translate(std::env::args_os())) {
        Ok(matches) => matches,
        Err(error) if has_controls && error.use_stderr() => {
            tell(error.render());
            return ExitCode::from(2);
        }
        Err(error) => error.exit(),
    };
    let cli = Cli::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    let outcome = models.map_err(anyhow::Error::from).and_then(|models| {
        let context = Context::new(models, cli.db, definition());
        let outcome = cli.command.execute(&context);
        context.conclude(outcome)
    });
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            tell(format_args!("error: {error:#}"));
            let interrupted = error.downcast_ref();
            interrupted.map_or(ExitCode::FAILURE, Interrupted::exit_code)
        }
    }
}
