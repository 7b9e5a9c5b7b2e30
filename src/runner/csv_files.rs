//! `[Microdata] ToCsv`: one file for each kind of entity.
//!
//! The files are written from the stored members, so they are the same however the run was made.

use std::collections::BTreeSet;
use std::path::PathBuf;

use anyhow::Result;
use twinsim_reports::export::{MicrodataOptions, microdata_csv};
use twinsim_reports::names::{file_name, member_ranges};
use twinsim_reports::store::{Database, StoredRun};

use super::{Job, Log};
use crate::files::write_whole;

/// The files that one command has written, none of which it overwrites.
#[derive(Default)]
pub(super) struct CsvFiles(BTreeSet<PathBuf>);

impl CsvFiles {
    pub(super) fn write(
        &mut self,
        job: &Job,
        database: &Database,
        run: &StoredRun,
        log: &Log,
    ) -> Result<()> {
        let Some(request) = &job.request.csv else {
            return Ok(());
        };
        let mut options = MicrodataOptions::default();
        options.events.clone_from(&request.events);
        options.event_column = request.event_column;
        for entity in run.plan.microdata.keys() {
            let mut stem = format!("{}.{}", file_name(&run.schema.name), file_name(entity));
            if !run.missing_members().is_empty() {
                stem += &format!(".{}", file_name(&member_ranges(&run.members)));
            }
            let named = format!("{stem}.{}", file_name(run.name()));
            let mut stems = [stem, named.clone()].into_iter();
            let mut number = 1;
            let path = loop {
                let stem = stems.next().unwrap_or_else(|| {
                    number += 1;
                    format!("{named}_{number}")
                });
                let path = request.dir.join(format!("{stem}.microdata.csv"));
                if self.0.insert(path.clone()) {
                    break path;
                }
            };
            let microdata = database.microdata(run, entity)?;
            write_whole(&path, |file| Ok(microdata_csv(&microdata, &options, file)?))?;
            log.say(format_args!("{}: wrote {}", job.label(), path.display()));
        }
        Ok(())
    }
}
