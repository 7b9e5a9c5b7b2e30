//! `merge`: gather members that were run elsewhere.

use std::path::PathBuf;

use anyhow::{Result, bail, ensure};
use twinsim_store::names::member_ranges;
use twinsim_store::{Database, Ending, Parts, RunStatus, StoreError, StoredRun};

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
    let mut damage = Damage::default();
    let runs = gather(&shell::files(&args.files)?, &mut damage, context)?;
    if runs.is_empty() {
        damage.report()?;
        bail!("the files hold no finished member to merge");
    }
    let destination = Database::open_if_present(path)?;
    for parts in &runs {
        context.model_of(parts.run())?;
        if let Some(into) = &destination {
            parts.check(into)?;
            let present = into.find_run(parts.run().name())?;
            present.map_or(Ok(()), |run| must_have_written_csv(into, &run))?;
        }
    }
    drop(destination);

    let writer = open_writer(path, &log)?;
    for parts in &runs {
        let Some(mut open) = damage.skip(parts.merge_into(&writer))? else {
            continue;
        };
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
    damage.report()
}

/// What could not be copied. It holds back no other run, so that `merge` can rescue those.
#[derive(Default)]
struct Damage(Vec<String>);

impl Damage {
    fn skip<T>(&mut self, outcome: Result<T, StoreError>) -> Result<Option<T>> {
        match outcome {
            Err(error @ StoreError::Damaged { .. }) => self.0.push(error.to_string()),
            other => return Ok(Some(other?)),
        }
        Ok(None)
    }

    fn report(&self) -> Result<()> {
        let all = self.0.join("\n");
        ensure!(all.is_empty(), "what is damaged was not merged: {all}");
        Ok(())
    }
}

/// Completing such a run drops its rows, and only a part that ended well has them in a file.
fn must_have_written_csv(database: &Database, run: &StoredRun) -> Result<()> {
    use RunStatus::{Failed, Interrupted, Unfinished};
    let ended_early = matches!(run.summary.status, Interrupted | Failed | Unfinished);
    ensure!(
        run.keeps_microdata || run.members.is_empty() || !ended_early,
        "run '{}' in {} ended before it wrote its microdata as CSV, and merging would lose them; \
         finish it there with `run --resume`",
        run.name(),
        database.path().display()
    );
    Ok(())
}

/// The parts of each run in the files, in the order in which the runs were made.
fn gather(files: &[PathBuf], damage: &mut Damage, context: &Context) -> Result<Vec<Parts>> {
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
            if summary.replacing {
                continue;
            }
            let part = damage.skip(database.load(&summary))?;
            let Some(part) = part.filter(|part| !part.members.is_empty()) else {
                continue;
            };
            must_have_written_csv(&database, &part)?;
            match runs.iter_mut().find(|run| run.run().name() == part.name()) {
                Some(run) => run.add(&database, &part)?,
                None => runs.push(Parts::new(&database, part)?),
            }
        }
    }
    Ok(runs)
}
