//! `[Microdata] ToCsv`: one file for each kind of entity.
//!
//! The files are written from the stored members, so they are the same however the run was made.
//! Without `ToDb` a file is the only copy of its rows, and no other run may destroy it.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result};
use jiff::Timestamp;
use twinsim_reports::export::{MicrodataOptions, microdata_csv};
use twinsim_store::names::{file_name, member_ranges};
use twinsim_store::{Database, IfNameTaken, RunStatus, StoredRun};

use crate::log::Log;
use crate::planning::{Job, Request};
use crate::system::files::{real_path, same_file, write_whole};

/// The files of one command's runs, those that an earlier try wrote included.
#[derive(Default)]
pub(crate) struct CsvFiles(BTreeSet<PathBuf>);

impl CsvFiles {
    /// Chooses the names of the job's files before it starts, so that they are stored with it.
    pub(crate) fn name(
        &mut self,
        job: &mut Job,
        stored: Option<&StoredRun>,
        database: &Database,
        taken: IfNameTaken,
    ) -> Result<()> {
        let Some(request) = &mut job.request.csv else {
            return Ok(());
        };
        let earlier = stored.and_then(|run| Request::of(run, database.path()).ok()?.csv);
        let earlier = earlier.map_or_else(|| request.tags.clone(), |csv| csv.tags);
        // Format 1 kept no tags, so a file that is there may be any run's.
        let unknown = stored.is_some() && earlier.is_empty();
        let model = &job.model.schema().name;
        for entity in job.plan.microdata.keys() {
            let first_choices = earlier
                .get(entity)
                .cloned()
                .into_iter()
                .chain([String::new()]);
            for tag in first_choices.chain(tags_of(&job.name)) {
                let path = real_path(&path_of(&request.dir, model, entity, &tag))?;
                if self.0.insert(path.clone())
                    && !(taken == IfNameTaken::Resume
                        && tag.is_empty()
                        && path.exists()
                        && (unknown || only_copy_at(&path, entity, &job.name, database)?.is_some()))
                {
                    request.tags.insert(entity.clone(), tag);
                    break;
                }
            }
        }
        Ok(())
    }
}

pub(crate) fn write(job: &Job, database: &Database, run: &StoredRun, log: &Log) -> Result<()> {
    let Some(request) = &job.request.csv else {
        return Ok(());
    };
    let mut options = MicrodataOptions::default();
    options.events.clone_from(&request.events);
    options.event_column = request.event_column;
    let part = match run.missing_members().is_empty() {
        true => String::new(),
        false => format!(".{}", file_name(&member_ranges(&run.members))),
    };
    for (entity, tag) in &request.tags {
        let path_with = |tag: &str| path_of(&request.dir, &run.schema.name, entity, tag);
        let tag = format!("{part}{tag}");
        let path = path_with(&tag);
        if tag.is_empty()
            && path.exists()
            && let Some(other) = only_copy_at(&path, entity, run.name(), database)?
            && was_written_during(&path, &other)
            && let Some(aside) =
                (tags_of(other.name()).map(|t| path_with(&t))).find(|p| !p.exists())
        {
            fs::rename(&path, &aside).with_context(|| format!("cannot move {}", path.display()))?;
            log.note(format_args!(
                "the only copy of the microdata of run '{}' is now {}",
                other.name().replace(char::is_control, " "),
                aside.display()
            ));
        }
        let microdata = database.microdata(run, entity)?;
        write_whole(&path, |file| Ok(microdata_csv(&microdata, &options, file)?))?;
        log.say(format_args!("{}: wrote {}", job.label(), path.display()));
    }
    Ok(())
}

fn path_of(dir: &Path, model: &str, entity: &str, tag: &str) -> PathBuf {
    let (model, entity) = (file_name(model), file_name(entity));
    dir.join(format!("{model}.{entity}{tag}.microdata.csv"))
}

/// `.Name`, `.Name_2`, and so on.
fn tags_of(run: &str) -> impl Iterator<Item = String> + use<> {
    let name = file_name(run);
    (1..).map(move |number| match number {
        1 => format!(".{name}"),
        _ => format!(".{name}_{number}"),
    })
}

/// The run that last wrote `path`, if it is not `ours` and the database lacks its microdata.
fn only_copy_at(
    path: &Path,
    entity: &str,
    ours: &str,
    database: &Database,
) -> Result<Option<StoredRun>> {
    let mut runs = database.runs()?;
    runs.retain(|run| run.status == RunStatus::Complete);
    runs.sort_by(|a, b| a.finished.cmp(&b.finished));
    // A run that cannot be read is no reason to fail another.
    let mut latest_first = runs.iter().rev().flat_map(|run| database.load(run));
    let writer = latest_first.find(|run| {
        let request = Request::of(run, database.path()).ok().and_then(|r| r.csv);
        request.is_some_and(|csv| {
            let written = |tag: &String| path_of(&csv.dir, &run.schema.name, entity, tag);
            (csv.tags.get(entity)).is_some_and(|tag| same_file(path, &written(tag)))
        })
    });
    Ok(writer.filter(|run| run.name() != ours && !run.keeps_microdata))
}

/// A file from another time is a copy or another program's, and must not get the run's name.
fn was_written_during(path: &Path, run: &StoredRun) -> bool {
    const SLACK_SECONDS: i64 = 2;
    let second = |time: &str| time.parse().ok().map(Timestamp::as_second);
    let during = || {
        let written = Timestamp::try_from(fs::metadata(path).ok()?.modified().ok()?).ok()?;
        let from = second(&run.summary.started)? - SLACK_SECONDS;
        let until = second(run.summary.finished.as_deref()?)? + SLACK_SECONDS;
        Some((from..=until).contains(&written.as_second()))
    };
    during() == Some(true)
}
