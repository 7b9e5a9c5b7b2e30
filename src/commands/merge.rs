//! `merge`: gather members that were run elsewhere.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use twinsim_store::names::member_ranges;
use twinsim_store::{Database, Ending, Parts, RunStatus};

use crate::context::Context;
use crate::log::Log;
use crate::storing::{complete_if_whole, open_writer};
use crate::system::files::same_file;
use crate::system::shell;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The databases to take members from; they are left as they are
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
}

pub(crate) fn execute(args: Args, context: &Context) -> Result<()> {
    let (path, log) = (context.database_path(), Log::console());
    let runs = gather(&shell::files(&args.files)?, context)?;
    let destination = Database::open_if_present(path)?;
    for parts in &runs {
        context.model_of(parts.run())?;
        destination.iter().try_for_each(|into| parts.check(into))?;
    }
    drop(destination);

    let writer = open_writer(path, &log)?;
    for parts in &runs {
        let mut open = parts.merge_into(&writer)?;
        let (name, stored) = (parts.run().name(), member_ranges(&open.stored().members));
        if complete_if_whole(
            context.model_of(parts.run())?,
            &writer,
            &mut open,
            false,
            &log,
        )? {
            log.say(format_args!("run '{name}' is complete, with {stored}"));
        } else {
            let missing = member_ranges(&open.stored().missing_members());
            open.set_aside(Ending::Partial)?;
            log.say(format_args!(
                "run '{name}' has {stored}; still missing: {missing}"
            ));
        }
    }
    Ok(())
}

/// The parts of each run in the files, in the order in which the runs were made.
fn gather(files: &[PathBuf], context: &Context) -> Result<Vec<Parts>> {
    let mut runs: Vec<Parts> = Vec::new();
    for file in files {
        let shown = file.display();
        ensure!(
            !same_file(file, context.database_path()),
            "{shown} is the database to merge into; leave it out of the list, or name another \
             with --db"
        );
        ensure!(file.exists(), "there is no file {shown} to merge");
        let database = Database::open(file)?;
        for summary in database.runs()? {
            if !matches!(summary.status, RunStatus::Complete | RunStatus::Partial) {
                let trouble = database.trouble(&summary);
                trouble.inspect(|note| context.note(format!("in {shown}, {note}")));
            }
            if summary.replacing || summary.members_done == 0 {
                continue;
            }
            let part = database.load(&summary)?;
            match runs.iter_mut().find(|run| run.run().name() == part.name()) {
                Some(run) => run.add(&database, &part)?,
                None => runs.push(Parts::new(&database, part)?),
            }
        }
    }
    ensure!(
        !runs.is_empty(),
        "the files hold no finished member to merge"
    );
    Ok(runs)
}
