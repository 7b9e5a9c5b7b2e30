//! `runs`: the list of stored runs.

use std::io::Write;

use anyhow::Result;
use twinsim_display::csv_cell;
use twinsim_reports::text::Table;
use twinsim_store::{RunStatus, RunSummary};

use crate::context::{Context, Format};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// How to print the list
    #[arg(long, value_enum, default_value_t)]
    format: Format,
}

pub(crate) fn execute(args: Args, context: &Context) -> Result<()> {
    let database = context.database()?;
    let mut all = database.runs()?;
    database.mark_damaged(&mut all);
    let named: Vec<&RunSummary> = all.iter().filter(|run| !run.replacing).collect();
    match args.format {
        Format::Json => context.print_json(&named)?,
        Format::Csv => write_csv(&named, context.stdout())?,
        Format::Text if named.is_empty() => {
            context.note(format!("{} holds no runs", database.path().display()));
        }
        Format::Text => write_text(&named, context.stdout())?,
    }
    if args.format == Format::Text {
        named.iter().for_each(|run| context.warn_of(run));
    }
    for run in all.iter().filter(|run| run.status != RunStatus::Complete) {
        if let Some(note) = database.trouble(run) {
            context.note(note);
        }
    }
    Ok(())
}

type Column = (&'static str, fn(&RunSummary) -> String);

const CSV_COLUMNS: [Column; 19] = [
    ("run_name", |run| run.name.clone()),
    ("model", |run| run.model.clone()),
    ("status", |run| run.status.to_string()),
    ("members", |run| run.members.to_string()),
    ("members_done", |run| run.members_done.to_string()),
    ("seed", |run| run.seed.to_string()),
    ("generator", |run| run.generator.clone()),
    ("seeding", |run| run.seeding.clone()),
    ("streams", |run| run.streams.clone()),
    ("version", |run| run.version.clone()),
    ("started", |run| run.started.clone()),
    ("finished", |run| or_empty(&run.finished)),
    ("seconds", |run| run.seconds.to_string()),
    ("branch_from", |run| or_empty(&run.branch_from)),
    ("branch_time", |run| or_empty(&run.branch_time)),
    ("description", |run| or_empty(&run.description)),
    ("message", |run| or_empty(&run.message)),
    ("warnings", |run| run.warnings.join("\n")),
    ("coupling", |run| run.coupling.clone()),
];

const TEXT_COLUMNS: [Column; 13] = [
    ("Run", |run| run.name.clone()),
    ("Model", |run| run.model.clone()),
    ("Status", |run| run.status.to_string()),
    ("Members", |run| match (run.members_done, run.members) {
        (done, all) if done == all => all.to_string(),
        (done, all) => format!("{done} of {all}"),
    }),
    ("Seed", |run| run.seed.to_string()),
    ("Streams", |run| if_ours(run, &run.streams)),
    ("Coupling", |run| match &*run.coupling {
        "redrawn" => String::new(),
        coupling => if_ours(run, coupling),
    }),
    ("Generator", |run| if_ours(run, &run.generator)),
    ("Imported from", |run| {
        or_empty(&run.is_imported().then_some(&run.version))
    }),
    ("Started", |run| run.started.clone()),
    ("Seconds", |run| format!("{:.1}", run.seconds)),
    ("Warnings", |run| {
        or_empty(&Some(run.warnings.len()).filter(|&count| count > 0))
    }),
    ("Description", |run| or_empty(&run.description)),
];

fn or_empty(value: &Option<impl ToString>) -> String {
    value.as_ref().map(ToString::to_string).unwrap_or_default()
}

/// OpenM++ does not store how a run drew its random numbers.
fn if_ours(run: &RunSummary, setting: &str) -> String {
    or_empty(&(!run.is_imported()).then_some(setting))
}

fn write_csv(runs: &[&RunSummary], out: impl Write) -> Result<()> {
    let mut csv = csv::Writer::from_writer(out);
    csv.write_record(CSV_COLUMNS.map(|(header, _)| header))?;
    for run in runs {
        csv.write_record(CSV_COLUMNS.map(|(_, cell)| csv_cell(&cell(run)).into_owned()))?;
    }
    Ok(csv.flush()?)
}

fn write_text(runs: &[&RunSummary], mut out: impl Write) -> Result<()> {
    let mut columns = TEXT_COLUMNS.to_vec();
    columns.retain(|(_, cell)| runs.iter().any(|run| !cell(run).is_empty()));
    let mut table = Table::new().words(columns.iter().map(|(header, _)| *header));
    for run in runs {
        table.row(columns.iter().map(|(_, cell)| cell(run)));
    }
    Ok(write!(out, "{table}")?)
}
