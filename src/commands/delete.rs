//! `delete`: remove a run.

use anyhow::{Result, ensure};

use crate::context::Context;
use crate::runner::{Log, open_writer};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The run's name
    run: String,
    /// Remove only what an unfinished `run --replace` left, and keep the run itself
    #[arg(long)]
    replacement: bool,
}

pub(crate) fn execute(args: Args, context: &Context) -> Result<()> {
    let (name, log) = (&args.run, Log::console());
    // Reading first means that a wrong name or file changes and creates nothing.
    let database = context.database()?;
    database.run(name)?;
    let runs = database.runs()?;
    drop(database);
    ensure!(
        !args.replacement || runs.iter().any(|run| run.replacing && run.name == *name),
        "run '{name}' has no unfinished replacement"
    );
    let writer = open_writer(context.database_path(), &log)?;
    if args.replacement {
        writer.delete_replacement(name)?;
        log.say(format_args!("deleted the replacement of run '{name}'"));
    } else {
        writer.delete(name)?;
        log.say(format_args!("deleted run '{name}'"));
    }
    Ok(())
}
