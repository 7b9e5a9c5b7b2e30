//! `compare`: how a Variant differs from its Base.

use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result, anyhow};
use twinsim_reports::compare::{CompareError, Comparison, Options};
use twinsim_reports::document::Document;
use twinsim_reports::html;
use twinsim_reports::resources::ResourceReport;
use twinsim_reports::store::{Database, StoredRun};

use crate::cli::Format;
use crate::context::Context;
use crate::files::{must_not_be, write_whole};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The name of the run to compare with
    base: String,
    /// The name of the changed run
    variant: String,
    /// The attributes that must be equal [default: all that both runs recorded]
    #[arg(long, value_name = "ATTR,…", value_delimiter = ',')]
    on: Vec<String>,
    /// The kind of entity to compare [default: all that both runs recorded]
    #[arg(long, value_name = "KIND")]
    entity: Option<String>,
    /// The attributes that get a Base-by-Variant cross table [default: the small enums]
    #[arg(long, value_name = "ATTR,…", value_delimiter = ',')]
    cross: Vec<String>,
    /// The report time of the cross tables [default: the end]
    #[arg(long, value_name = "TIME", allow_negative_numbers = true)]
    at: Option<i64>,
    /// Compare this table, in every cell, instead of everything
    #[arg(long, value_name = "NAME")]
    table: Option<String>,
    /// Write a CSV file that says when each entity first differs
    #[arg(long, value_name = "FILE", conflicts_with = "table")]
    first_differences: Option<PathBuf>,
    /// Write index.html and its charts into this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// How to print the result; CSV holds the coherence, or the differences of --table
    #[arg(long, value_enum, default_value_t)]
    format: Format,
}

pub(crate) fn execute(args: Args, context: &Context) -> Result<()> {
    let database = context.database()?;
    let base = database.complete_run(&args.base)?;
    let runs = [&base, &database.complete_run(&args.variant)?];
    let options = args.options();
    let comparison = match &args.first_differences {
        Some(path) => {
            must_not_be(path, database.path())?;
            compare_into(path, &database, runs, &options)?
        }
        None => Comparison::new(&database, runs, &options, None)?,
    };
    for warning in comparison.warnings() {
        // A warning that cannot be shown stops nothing.
        let _ = writeln!(io::stderr(), "warning: {warning}");
    }
    let page = args.out.as_deref();
    let page = page.map(|folder| write_page(&database, runs, &comparison, folder));
    let page = page.transpose()?;
    match args.format {
        Format::Json => context.print_json(&comparison)?,
        Format::Csv if args.table.is_some() => comparison.table_csv(context.stdout())?,
        Format::Csv => comparison.coherence_csv(context.stdout())?,
        // A terminal shows the warnings already, but a saved report must carry its own.
        Format::Text if io::stdout().is_terminal() => {
            write!(context.stdout(), "{}", comparison.document())?;
        }
        Format::Text => write!(context.stdout(), "{}", with_warnings(&comparison))?,
    }
    if let Some(page) = page {
        context.note(format!("the report is in {}", page.display()));
    }
    Ok(())
}

impl Args {
    fn options(&self) -> Options {
        let trimmed = |names: &[String]| names.iter().map(|name| name.trim().into()).collect();
        let mut options = Options::default();
        options.entity = self.entity.clone();
        options.on = trimmed(&self.on);
        options.cross = trimmed(&self.cross);
        options.at = self.at;
        options.table = self.table.clone();
        options.needs_one_entity = self.format == Format::Csv && self.table.is_none();
        options
    }
}

/// Compares the runs and lists first differences in `path`, which a refusal leaves as it was.
fn compare_into(
    path: &Path,
    database: &Database,
    runs: [&StoredRun; 2],
    options: &Options,
) -> Result<Comparison> {
    let mut comparison = None;
    let written = write_whole(path, |file| {
        comparison = Some(Comparison::new(database, runs, options, Some(file))?);
        Ok(())
    });
    written.map_err(|error| match error.downcast_ref() {
        Some(CompareError::Write(_)) | None => error,
        // The file is not at fault, so the message leaves it out.
        Some(refusal) => anyhow!("{refusal}"),
    })?;
    comparison.context("the runs were not compared")
}

fn with_warnings(comparison: &Comparison) -> Document {
    let mut document = Document::new();
    for warning in comparison.warnings() {
        document.warning(warning);
    }
    document.append(comparison.document());
    document
}

fn write_page(
    database: &Database,
    runs: [&StoredRun; 2],
    comparison: &Comparison,
    folder: &Path,
) -> Result<PathBuf> {
    let mut document = with_warnings(comparison);
    document.append(resource_section(database, runs)?);
    Ok(html::write(&comparison.title(), &document, folder)?)
}

/// The resource report of each run, folded under its totals.
pub(super) fn resource_section<'a>(
    database: &Database,
    runs: impl IntoIterator<Item = &'a StoredRun>,
) -> Result<Document> {
    let mut document = Document::new();
    document.heading("Resource use");
    for run in runs {
        let report = ResourceReport::new(database, run)?;
        document.folded(report.summary(), report.document());
    }
    Ok(document)
}
