//! `merge`: gather members that were run elsewhere.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};
use twinsim_store::names::member_ranges;
use twinsim_store::{Database, Ending, Parts, RunStatus, RunSummary, StoreError, StoredRun};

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
    let files = files_by_run(&shell::files(&args.files)?, &mut damage, context)?;
    let destination = Database::open_if_present(path)?;
    let (mut runs, mut merged_before) = (Vec::new(), Vec::new());
    for (name, files) in &files {
        let Some((mut parts, first)) = gather(name, files, &mut damage)? else {
            continue;
        };
        context.model_of(&first)?;
        let (mut present, given) = (None, member_ranges(&parts.members()));
        if let Some(into) = &destination {
            present = parts.check(&first, into)?;
            let standing = into.find_run(name)?;
            standing.map_or(Ok(()), |run| must_have_written_csv(into, &run))?;
        }
        match present.filter(|run| parts.members().is_empty() && is_at_rest(run)) {
            Some(run) => merged_before.push((run.summary, given)),
            None => runs.push(parts),
        }
    }
    drop(destination);
    if runs.is_empty() {
        damage.report()?;
        must_have_finished(&merged_before, path)?;
    }

    let writer = open_writer(path, &log)?;
    for (run, given) in merged_before {
        log.say(format_args!("run '{}' already has {given}", run.name));
    }
    for parts in &runs {
        let first = parts.first()?;
        let Some(mut open) = damage.skip(parts.merge_into(&first, &writer))? else {
            continue;
        };
        let (name, stored) = (first.name(), member_ranges(&open.stored().members));
        if complete_if_whole(context.model_of(&first)?, &writer, &mut open, false, &log)? {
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

/// Whether a merge with no member to copy would leave the run as it is.
fn is_at_rest(run: &StoredRun) -> bool {
    match run.summary.status {
        RunStatus::Partial => !run.missing_members().is_empty(),
        status => status == RunStatus::Complete,
    }
}

/// With nothing to copy, a run that still lacks members was likely given the wrong files.
fn must_have_finished(merged_before: &[(RunSummary, String)], path: &Path) -> Result<()> {
    ensure!(
        !merged_before.is_empty(),
        "the files hold no finished member to merge"
    );
    match merged_before
        .iter()
        .find(|(run, _)| run.status != RunStatus::Complete)
    {
        Some((run, held)) => bail!(
            "members overlap: {} already has {held} of run '{}' from these files; give it the parts that are missing",
            path.display(),
            run.name
        ),
        None => Ok(()),
    }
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
    let ended_early = matches!(run.summary.status, Interrupted | Failed | Unfinished)
        && !run.summary.is_half_merged();
    ensure!(
        run.keeps_microdata || run.members.is_empty() || !ended_early,
        "run '{}' in {} ended before it wrote its microdata as CSV, and merging would lose them; \
         finish it there with `run --resume`",
        run.name(),
        database.path().display()
    );
    Ok(())
}

/// The files that hold members of each run, in the order in which the runs were made.
fn files_by_run(
    files: &[PathBuf],
    damage: &mut Damage,
    context: &Context,
) -> Result<Vec<(String, Vec<PathBuf>)>> {
    let (mut runs, mut places) = (Vec::new(), BTreeMap::new());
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
            if let Err(refusal) = summary.must_have_model("merging it") {
                context.note(format!(
                    "in {shown}, {refusal}; `import` it from there again"
                ));
                continue;
            }
            if !matches!(summary.status, RunStatus::Complete | RunStatus::Partial) {
                let trouble = database.trouble(&summary);
                trouble.inspect(|note| context.note(format!("in {shown}, {note}")));
            }
            if summary.status == RunStatus::Damaged {
                damage.skip(database.load(&summary))?;
            } else if !summary.replacing {
                let place = *places.entry(summary.name.clone()).or_insert(runs.len());
                if place == runs.len() {
                    runs.push((summary.name, Vec::new()));
                }
                runs[place].1.push(file.clone());
            }
        }
    }
    Ok(runs)
}

/// The parts of one run, with the first of them, unless none is whole and has members.
fn gather(
    name: &str,
    files: &[PathBuf],
    damage: &mut Damage,
) -> Result<Option<(Parts, StoredRun)>> {
    let mut gathered: Option<(Parts, StoredRun)> = None;
    for file in files {
        let database = Database::open(file)?;
        let part = damage.skip(database.run(name))?;
        let Some(part) = part.filter(|part| !part.members.is_empty()) else {
            continue;
        };
        must_have_written_csv(&database, &part)?;
        match &mut gathered {
            Some((parts, first)) => parts.add(first, &database, &part)?,
            None => gathered = Some((Parts::new(&database, &part)?, part)),
        }
    }
    Ok(gathered)
}
