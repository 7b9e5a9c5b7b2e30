//! `verify`: whether stored runs are whole, and whether they come out the same again.

mod replay;

use std::io::Write;

use anyhow::{Result, ensure};
use serde::Serialize;
use twinsim_reports::text::{counted, printable};
use twinsim_store::{Database, RunSummary, StoreError};

use crate::context::{Context, TextOrJson};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The run's name [default: every run, and the file itself]
    run: Option<String>,
    /// Also run each member again from its stored inputs, and compare the results
    #[arg(long)]
    replay: bool,
    /// How to print the verdicts
    #[arg(long, value_enum, default_value_t)]
    format: TextOrJson,
}

#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
enum Verdict {
    Whole,
    /// It reads without error, but has no checksums.
    Unchecked,
    Confirmed,
    /// It is as an earlier version made it, and this one gives other results.
    Corrected,
    Differs,
    NotReplayed,
    Damaged,
}

#[derive(Serialize)]
struct Finding {
    run_name: String,
    verdict: Verdict,
    message: String,
}

#[derive(Serialize)]
struct Report {
    file: Vec<String>,
    runs: Vec<Finding>,
}

pub(crate) fn execute(args: Args, context: &Context) -> Result<()> {
    let database = context.database()?;
    let mut runs = database.runs()?;
    ensure!(
        !runs.is_empty() || database.path().metadata()?.len() > 0,
        "{} is an empty file; if it held runs, restore it from a copy",
        database.path().display()
    );
    if let Some(name) = &args.run {
        runs.retain(|run| run.name == *name);
        if runs.is_empty() {
            database.run(name)?;
        }
    }
    let mut report = Report {
        file: if args.run.is_none() {
            database.flaws()
        } else {
            Vec::new()
        },
        runs: Vec::new(),
    };
    for run in &runs {
        let (verdict, message) = judge(&database, run, args.replay, context).or_else(|error| {
            match error.downcast() {
                Ok(StoreError::Damaged { cause, .. }) => {
                    Ok((Verdict::Damaged, format!("damaged ({cause})")))
                }
                Ok(other) => Err(anyhow::Error::from(other)),
                Err(other) => Ok((
                    Verdict::NotReplayed,
                    format!("whole, but not run again: {other:#}"),
                )),
            }
        })?;
        let message = match run.replacing {
            true => format!("its unfinished replacement: {message}"),
            false => message,
        };
        if args.format == TextOrJson::Text {
            writeln!(
                context.stdout(),
                "{}",
                printable(&format!("{}: {message}", run.name))
            )?;
            context.stdout().flush()?;
        }
        report.runs.push(Finding {
            run_name: run.name.clone(),
            verdict,
            message,
        });
    }
    match args.format {
        TextOrJson::Json => context.print_json(&report)?,
        TextOrJson::Text => (report.file.iter())
            .try_for_each(|flaw| writeln!(context.stdout(), "the file: {}", printable(flaw)))?,
    }
    let failed = report.runs.iter().filter(|run| {
        matches!(
            run.verdict,
            Verdict::Damaged | Verdict::Differs | Verdict::NotReplayed
        )
    });
    let failed: Vec<_> = failed.map(|run| format!("'{}'", run.run_name)).collect();
    let path = database.path().display();
    ensure!(
        failed.is_empty(),
        "{} in {path} did not pass: {}",
        counted(failed.len() as u64, "run", "runs"),
        failed.join(", ")
    );
    ensure!(
        report.file.is_empty(),
        "{path} is damaged, though its runs are whole; `merge` copies them into a new file"
    );
    Ok(())
}

fn judge(
    database: &Database,
    summary: &RunSummary,
    replay: bool,
    context: &Context,
) -> Result<(Verdict, String)> {
    let run = database.load(summary)?;
    let has_checksums = database.verify(&run)?;
    let (verdict, message) = match (replay, has_checksums) {
        (true, _) => context.while_showing("Running again", || {
            replay::judge(database, &run, context.model_of(&run)?, has_checksums)
        })?,
        (false, true) => (Verdict::Whole, "whole".into()),
        (false, false) => (
            Verdict::Unchecked,
            "readable, but format 1 has no checksums; `verify --replay` checks its results".into(),
        ),
    };
    Ok((
        verdict,
        run.trouble()
            .map_or(message.clone(), |trouble| format!("{message}; {trouble}")),
    ))
}
