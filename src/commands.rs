//! The subcommands, each in a module with its `Args` and an `execute` function.

mod annotate;
mod audit;
mod cancel;
mod compare;
mod completions;
mod delete;
mod demo;
mod describe;
mod explain;
mod export;
mod import;
mod merge;
mod new;
mod random;
mod rename;
mod resources;
mod run;
mod runs;
mod serve;
mod verify;

use anyhow::Result;
use clap::Subcommand;

use crate::context::Context;

#[derive(Subcommand)]
pub(crate) enum Command {
    /// Make the published experiment on IDMM, and a report on it
    Demo(demo::Args),
    /// Run scenarios and store their results
    Run(run::Args),
    /// Make, compare and explain runs in a browser
    Serve(serve::Args),
    /// List the stored runs
    Runs(runs::Args),
    /// Check that stored runs are whole, come out the same again, or give another run's numbers
    Verify(verify::Args),
    /// Stop a run that another process is making, and keep its finished members
    Cancel(cancel::Args),
    /// Give a stored run another name
    Rename(rename::Args),
    /// Set a stored run's description
    Annotate(annotate::Args),
    /// Remove a stored run
    Delete(delete::Args),
    /// Show a model's parameters, attributes, streams and tables
    Describe(describe::Args),
    /// Write out a run's table, microdata, parameters or scenario
    Export(export::Args),
    /// Count identical and overlapping streams in a run, or those that two runs share
    Audit(audit::Args),
    /// Compare runs: their inputs, entities and tables, who gains, and which is worth its cost
    Compare(Box<compare::Args>),
    /// Run two runs again side by side, and say why they differ
    Explain(explain::Args),
    /// Show the memory, events and time that a run used
    Resources(resources::Args),
    /// Gather members that were run elsewhere into the database
    Merge(merge::Args),
    /// Copy the runs of an OpenM++ database into the database
    Import(import::Args),
    /// List the generators, or draw from one
    Random(random::Args),
    /// Start a model of your own, as a crate with this whole command line
    New(new::Args),
    /// Print a script that completes commands and flags in a shell
    Completions(completions::Args),
}

impl Command {
    pub(crate) fn execute(self, context: &Context) -> Result<()> {
        match self {
            Self::Demo(args) => demo::execute(args, context),
            Self::Run(args) => run::execute(args, context),
            Self::Serve(args) => serve::execute(args, context),
            Self::Verify(args) => verify::execute(args, context),
            Self::Cancel(args) => cancel::execute(args, context),
            Self::Rename(args) => rename::execute(args, context),
            Self::Annotate(args) => annotate::execute(args, context),
            Self::Delete(args) => delete::execute(args, context),
            Self::Describe(args) => describe::execute(args, context),
            Self::Export(args) => export::execute(args, context),
            Self::Audit(args) => audit::execute(args, context),
            Self::Compare(args) => compare::execute(*args, context),
            Self::Explain(args) => explain::execute(args, context),
            Self::Resources(args) => resources::execute(args, context),
            Self::Merge(args) => merge::execute(args, context),
            Self::Import(args) => import::execute(args, context),
            Self::New(args) => new::execute(args, context),
            Self::Runs(args) => runs::execute(args, context),
            Self::Random(args) => random::execute(args, context),
            Self::Completions(args) => completions::execute(args, context),
        }
    }
}
