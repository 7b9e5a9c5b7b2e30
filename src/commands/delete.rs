//! `delete`: remove a run.

use anyhow::{Result, ensure};
use twinsim_store::{StoreError, Writer};

use crate::context::Context;
use crate::log::Log;
use crate::storing::open_writer;
use crate::system::signals;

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
    let runs = database.runs()?;
    // A damaged run cannot be loaded, but it can be deleted.
    if !runs.iter().any(|run| run.name == *name) {
        database.run(name)?;
    }
    drop(database);
    ensure!(
        !args.replacement || runs.iter().any(|run| run.replacing && run.name == *name),
        "run '{name}' has no unfinished replacement"
    );
    let delete = |writer: Writer| match args.replacement {
        true => writer.delete_replacement(name),
        false => writer.delete(name),
    };
    let path = context.database_path();
    let deleted = open_writer(path, &log).and_then(|writer| Ok(delete(writer)?));
    if let Err(Some(StoreError::Full { .. })) =
        deleted.as_ref().map_err(|error| error.downcast_ref())
    {
        let _listening = signals::listen()?;
        let writer = Writer::open_without_room(path)?;
        // The first try may have got as far as to hide the run.
        match writer.runs()?.len() < runs.len() {
            true => writer.reclaim()?,
            false => delete(writer)?,
        }
    } else {
        deleted?;
    }
    let what = if args.replacement {
        "the replacement of "
    } else {
        ""
    };
    log.say(format_args!("deleted {what}run '{name}'"));
    Ok(())
}
