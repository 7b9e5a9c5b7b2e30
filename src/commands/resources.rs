//! `resources`: the memory, work and time that a run used.

use std::io::Write;
use std::path::PathBuf;

use anyhow::Result;
use clap::value_parser;
use twinsim_reports::document::Document;
use twinsim_reports::html;
use twinsim_reports::resources::ResourceReport;

use crate::context::{Context, TextOrJson};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The name of the run
    run: String,
    /// Forecast the memory for this many of the most numerous kind of entity
    #[arg(long, value_name = "N", value_parser = value_parser!(u64).range(1..))]
    population: Option<u64>,
    /// Forecast the memory for this many members running at once
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..))]
    threads: Option<u32>,
    /// Write the report as index.html into this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// How to print the report
    #[arg(long, value_enum, default_value_t)]
    format: TextOrJson,
}

pub(crate) fn execute(args: Args, context: &Context) -> Result<()> {
    let database = context.database()?;
    let mut report = ResourceReport::new(&database, &database.complete_run(&args.run)?)?;
    if args.population.is_some() && !report.has_population() {
        context.note("--population changes nothing, as this run held no population in memory");
    }
    if args.population.is_some() || args.threads.is_some() {
        report.forecast(args.population, args.threads);
    }
    if let Some(folder) = &args.out {
        let page = html::write(&report.title(), &report.document(), folder)?;
        context.note(format!("the report is in {}", page.display()));
    }
    match args.format {
        TextOrJson::Json => context.print_json(&report),
        TextOrJson::Text => print(&report, context),
    }
}

/// Prints the report as text.
pub(crate) fn print(report: &ResourceReport, context: &Context) -> Result<()> {
    let mut document = Document::new();
    document.heading(report.title());
    document.append(report.document());
    Ok(write!(context.stdout(), "{document}")?)
}
