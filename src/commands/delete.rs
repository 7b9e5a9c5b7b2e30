//! `delete`: remove a run.

use std::path::Path;

use anyhow::{Result, ensure};
use twinsim_store::{RunSummary, StoreError, Writer};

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
    let is_listed = runs.iter().any(|run| run.name == *name);
    let absence = (!is_listed).then(|| database.run(name).err()).flatten();
    let has_leftovers = absence.is_some() && database.has_leftovers()?;
    drop(database);
    let path = context.database_path();
    if let Some(absence) = absence {
        if has_leftovers {
            even_without_room(path, &log, |writer| writer.reclaim())?;
            log.note("gave back the space of what had been deleted before");
        }
        return Err(absence.into());
    }
    let is_there = |runs: &[RunSummary]| {
        let mut named = runs.iter().filter(|run| run.name == *name);
        named.any(|run| run.replacing || !args.replacement)
    };
    ensure!(
        is_there(&runs),
        "run '{name}' has no unfinished replacement"
    );
    even_without_room(path, &log, |writer| match args.replacement {
        // A first try may have got as far as to hide the run.
        _ if !is_there(&writer.runs()?) => writer.reclaim(),
        true => writer.delete_replacement(name),
        false => writer.delete(name),
    })?;
    let what = if args.replacement {
        "the replacement of "
    } else {
        ""
    };
    log.say(format_args!("deleted {what}run '{name}'"));
    Ok(())
}

/// Tries again without a journal if the disk is too full for one.
fn even_without_room(
    path: &Path,
    log: &Log,
    work: impl Fn(&Writer) -> Result<(), StoreError>,
) -> Result<()> {
    match open_writer(path, log).and_then(|writer| Ok(work(&writer)?)) {
        Err(error) if matches!(error.downcast_ref(), Some(StoreError::Full { .. })) => {
            let _listening = signals::listen()?;
            Ok(work(&Writer::open_without_room(path)?)?)
        }
        outcome => outcome,
    }
}
