//! The subcommands, each in a module with its `Args` and an `execute` function.

mod completions;
mod random;
mod runs;

use anyhow::Result;
use clap::Subcommand;

use crate::context::Context;

#[derive(Subcommand)]
pub(crate) enum Command {
    /// List the stored runs
    Runs(runs::Args),
    /// List the generators, or draw from one
    Random(random::Args),
    /// Print a script that completes commands and flags in a shell
    Completions(completions::Args),
}

impl Command {
    pub(crate) fn execute(self, context: &Context) -> Result<()> {
        match self {
            Self::Runs(args) => runs::execute(args, context),
            Self::Random(args) => random::execute(args, context),
            Self::Completions(args) => completions::execute(args, context),
        }
    }
}
