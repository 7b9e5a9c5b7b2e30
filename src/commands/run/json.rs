//! `run --format json`: how each run ended, for scripts.

use std::collections::BTreeMap;
use std::io::Write;

use anyhow::{Result, ensure};
use serde::Serialize;
use twinsim_engine::run::TableResult;
use twinsim_reports::export::{FlatTable, TableValues};
use twinsim_reports::json::{Rows, Typed};
use twinsim_reports::resources::ResourceReport;
use twinsim_store::Database;

use crate::commands::audit;
use crate::context::Context;
use crate::planning::{Batch, Job};
use crate::runner::{Ended, Runner};
use crate::system::signals::Interrupted;

#[derive(Default, Serialize)]
struct Run<'a> {
    run_name: &'a str,
    model: &'a str,
    status: &'a str,
    members: u32,
    /// What the design changed.
    design: BTreeMap<String, Typed<'a>>,
    warnings: Vec<String>,
    message: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    tables: Option<BTreeMap<&'a str, Rows<'a>>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    resources: Option<ResourceReport>,
}

/// Prints a line for each run, in order, also after a failure. Faulty input prints nothing.
pub(super) fn run_all(
    runner: &Runner,
    batches: &[Batch],
    with_tables: bool,
    context: &Context,
) -> Result<()> {
    for batch in batches {
        let trace = (batch.job)(0)?.scenario.and_then(|scenario| scenario.trace);
        ensure!(
            !trace.is_some_and(|trace| trace.to_console),
            "a trace on the console would spoil the JSON; send it to a file"
        );
    }
    let (mut waiting, mut printed) = (BTreeMap::new(), 0);
    let mut print = |run: usize, line: String| {
        waiting.insert(run, line);
        while let Some(line) = waiting.remove(&printed) {
            write!(
                context.stdout(),
                "{}\n{line}",
                if printed == 0 { "{\"runs\": [" } else { "," }
            )?;
            printed += 1;
        }
        Ok(())
    };
    let mut reported = 0;
    let outcome = runner.run_all(batches, &mut |run, job, ended| {
        reported = reported.max(run + 1);
        match line(job, Some(ended), with_tables, context) {
            Ok(line) => print(run, line),
            Err(error) => {
                let failed = Err(error);
                print(run, line(job, Some(&failed), false, context)?).and(failed.map(drop))
            }
        }
    });
    if reported == 0 {
        return outcome.and_then(|()| Ok(writeln!(context.stdout(), "{{\"runs\": []}}")?));
    }
    let all = batches
        .iter()
        .flat_map(|batch| (0..batch.runs).map(move |run| (batch, run)));
    for (position, (batch, run)) in all.enumerate().skip(reported) {
        print(position, line(&(batch.job)(run)?, None, false, context)?)?;
    }
    writeln!(context.stdout(), "\n]}}")?;
    outcome
}

fn line(
    job: &Job,
    ended: Option<&Result<Ended>>,
    with_tables: bool,
    context: &Context,
) -> Result<String> {
    let schema = job.model.schema();
    let varied = job.scenario.iter().flat_map(|scenario| &scenario.varied);
    let mut run = Run {
        run_name: &job.name,
        model: &schema.name,
        status: "complete",
        members: job.plan.members,
        design: varied
            .map(|change| (change.key(), change.value(schema).into()))
            .collect(),
        ..Run::default()
    };
    let stored;
    let mut tables: Option<&[TableResult]> = None;
    match ended {
        None => run.status = "not_started",
        Some(Err(error)) => {
            run.status = if error.is::<Interrupted>() {
                "interrupted"
            } else {
                "failed"
            };
            run.message = Some(format!("{error:#}"));
        }
        Some(Ok(Ended::Partial)) => run.status = "partial",
        Some(Ok(Ended::Unstored {
            tables: own,
            warnings,
        })) => (tables, run.warnings) = (Some(&own[..]), warnings.clone()),
        Some(Ok(Ended::Complete)) => {
            audit::note_shared_streams(job, context);
            let database = Database::open(&job.database)?;
            let found = database.run(&job.name)?;
            stored = with_tables.then(|| database.tables(&found)).transpose()?;
            run.resources = job
                .resource_report
                .then(|| ResourceReport::new(&database, &found))
                .transpose()?;
            (tables, run.warnings) = (stored.as_deref(), found.summary.warnings);
        }
    }
    let flat = tables.map(|tables| {
        Vec::from_iter(
            tables
                .iter()
                .map(|table| FlatTable::new(table, TableValues::Overall)),
        )
    });
    run.tables = flat
        .as_ref()
        .map(|flat| flat.iter().map(|table| (table.name, Rows(table))).collect());
    Ok(serde_json::to_string(&run)?)
}
