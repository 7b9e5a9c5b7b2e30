//! `compare`: how one Variant or many differ from their Base.

use std::collections::BTreeSet;
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result, anyhow, ensure};
use glob::Pattern;
use twinsim_reports::compare::study::{Precision, Study};
use twinsim_reports::compare::{CompareError, Comparison, Options};
use twinsim_reports::document::Document;
use twinsim_reports::html;
use twinsim_reports::resources::ResourceReport;
use twinsim_store::{Database, RunStatus, StoredRun};

use crate::context::{Context, Format};
use crate::system::files::{must_not_be, write_whole};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The name of the run to compare with
    base: String,
    /// The changed runs, by name or by a pattern such as 'Policy_*'
    #[arg(value_name = "VARIANT", required = true)]
    variants: Vec<String>,
    /// A cell to follow over the variants [default: a few that differ most]
    #[arg(long = "cell", value_name = "Table.measure[item,…]")]
    cells: Vec<String>,
    /// Say how many members would give a difference to within this, such as 0.5 or 10%
    #[arg(long, value_name = "MARGIN")]
    precision: Option<Precision>,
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
    match (&args.variants[..], &args.cells[..], args.precision) {
        ([name], [], None) if pattern(name, &database)?.is_none() => pair(
            &args,
            &database,
            [&base, &database.complete_run(name)?],
            context,
        ),
        _ => study(&args, &database, &base, context),
    }
}

fn pair(args: &Args, database: &Database, runs: [&StoredRun; 2], context: &Context) -> Result<()> {
    let options = args.options();
    let comparison = match &args.first_differences {
        Some(path) => {
            must_not_be(path, database.path())?;
            compare_into(path, database, runs, &options)?
        }
        None => Comparison::new(database, runs, &options, None)?,
    };
    let appendix = || resource_section(database, runs);
    show(
        args,
        context,
        &comparison.title(),
        comparison.warnings(),
        || comparison.document(),
        appendix,
        || match args.format {
            Format::Json => context.print_json(&comparison),
            _ if args.table.is_some() => Ok(comparison.table_csv(context.stdout())?),
            _ => Ok(comparison.coherence_csv(context.stdout())?),
        },
    )
}

fn study(args: &Args, database: &Database, base: &StoredRun, context: &Context) -> Result<()> {
    ensure!(
        args.first_differences.is_none() && args.cross.is_empty() && args.at.is_none(),
        "--first-differences, --cross and --at are for one variant, named in full, without --cell or --precision"
    );
    let variants = variant_names(args, database, context)?;
    let cells = Vec::from_iter(args.table.iter().chain(&args.cells).cloned());
    let mut options = args.options();
    options.needs_one_entity = false;
    let precision = args.precision.unwrap_or_default();
    let study = context.while_showing("comparing", || {
        Study::new(database, base, &variants, &cells, precision, &options)
    })?;
    show(
        args,
        context,
        &study.title(),
        &study.warnings(),
        || study.document(),
        || Ok(Document::new()),
        || match args.format {
            Format::Json => context.print_json(&study),
            _ => Ok(study.csv(context.stdout())?),
        },
    )
}

/// A run's own name is never a pattern.
fn pattern(name: &str, database: &Database) -> Result<Option<Pattern>> {
    if !name.contains(['*', '?']) || database.find_run(name)?.is_some() {
        return Ok(None);
    }
    Ok(Some(Pattern::new(name).with_context(|| {
        format!("'{name}' is neither a run nor a pattern")
    })?))
}

fn variant_names(args: &Args, database: &Database, context: &Context) -> Result<Vec<String>> {
    let (stored, mut names) = (database.runs()?, Vec::new());
    for name in &args.variants {
        let Some(pattern) = pattern(name, database)? else {
            names.push(name.clone());
            continue;
        };
        let matching = stored
            .iter()
            .filter(|run| pattern.matches(&run.name) && run.name != args.base && !run.replacing);
        let (complete, others): (Vec<_>, Vec<_>) =
            matching.partition(|run| run.status == RunStatus::Complete);
        others.iter().for_each(|run| {
            context.note(format!(
                "run '{}' is left out, as it is {}",
                run.name, run.status
            ))
        });
        ensure!(
            !complete.is_empty(),
            "no complete run besides Base matches '{name}'; `{} runs` lists the runs",
            context.program()
        );
        names.extend(complete.iter().map(|run| run.name.clone()));
    }
    let mut seen = BTreeSet::new();
    names.retain(|name| seen.insert(name.clone()));
    Ok(names)
}

/// Gives a report as the flags ask. Only its page has the `appendix`.
fn show(
    args: &Args,
    context: &Context,
    title: &str,
    warnings: &[String],
    report: impl Fn() -> Document,
    appendix: impl FnOnce() -> Result<Document>,
    print_data: impl FnOnce() -> Result<()>,
) -> Result<()> {
    for warning in warnings {
        // A warning that cannot be shown stops nothing.
        let _ = writeln!(io::stderr(), "warning: {warning}");
    }
    let write_page = |folder| -> Result<PathBuf> {
        let mut document = report().under_warnings(warnings);
        document.append(appendix()?);
        Ok(html::write(title, &document, folder)?)
    };
    let page = args.out.as_deref().map(write_page).transpose()?;
    match args.format {
        Format::Json | Format::Csv => print_data()?,
        // A terminal shows the warnings already, but a saved report must carry its own.
        Format::Text if io::stdout().is_terminal() => write!(context.stdout(), "{}", report())?,
        Format::Text => write!(context.stdout(), "{}", report().under_warnings(warnings))?,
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
