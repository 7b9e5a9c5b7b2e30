//! `compare`: how one Variant or many differ from their Base.

use std::collections::BTreeSet;
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result, anyhow, bail, ensure};
use clap::ArgGroup;
use glob::Pattern;
use twinsim_reports::compare::cost_effectiveness::{self, CostEffectiveness, Willingness};
use twinsim_reports::compare::gains::{self, Gains};
use twinsim_reports::compare::study::{Precision, Study};
use twinsim_reports::compare::{CompareError, Comparison, Options, Report};
use twinsim_reports::document::Document;
use twinsim_reports::html;
use twinsim_reports::resources::ResourceReport;
use twinsim_store::{Database, RunStatus, StoredRun};

use crate::context::{Context, Format};
use crate::system::files::{must_not_be, write_whole};

#[derive(clap::Args)]
#[command(group(ArgGroup::new("whole").args(["cells", "precision", "on", "cross", "table", "first_differences"]).multiple(true)))]
pub(crate) struct Args {
    /// The name of the run to compare with
    base: String,
    /// The changed runs, by name or by a pattern such as 'Policy_*'; with none, how sure Base's results are
    #[arg(value_name = "VARIANT")]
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
    /// The report time of the cross tables, or of the gains [default: the end]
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
    /// How to print the result; CSV holds the coherence, the differences of --table, the groups of --gains or the strategies of --cost
    #[arg(long, value_enum, default_value_t)]
    format: Format,
    #[command(flatten, next_help_heading = "Who gains and who loses")]
    gains: GainsArgs,
    #[command(flatten, next_help_heading = "Which strategy to choose")]
    choice: ChoiceArgs,
}

#[derive(clap::Args)]
struct GainsArgs {
    /// Count the entities that have more and less of this attribute than they have in Base
    #[arg(long, value_name = "ATTR", conflicts_with = "whole")]
    gains: Option<String>,
    /// Group them by this attribute in Base: by its items, or by its deciles
    #[arg(long, value_name = "ATTR", requires = "gains")]
    by: Option<String>,
    /// The report time of the groups [default: that of the gains, or an entity's first in --over]
    #[arg(
        long,
        value_name = "TIME",
        requires = "by",
        allow_negative_numbers = true
    )]
    group_at: Option<i64>,
    /// Add the attribute up over these report times, as in 2030-2050, or all
    #[arg(
        long,
        value_name = "FROM-TO",
        requires = "gains",
        conflicts_with = "at",
        allow_hyphen_values = true
    )]
    over: Option<gains::Span>,
    /// Discount that sum to its start, as in 0.03 or 3%
    #[arg(
        long,
        value_name = "RATE",
        requires = "over",
        conflicts_with = "at",
        allow_negative_numbers = true
    )]
    discount: Option<gains::Rate>,
    /// The attribute that says how many each entity stands for
    #[arg(long, value_name = "ATTR", requires = "gains")]
    weight: Option<String>,
    /// The greatest difference that counts as the same [default: 0]
    #[arg(
        long,
        value_name = "AMOUNT",
        requires = "gains",
        allow_negative_numbers = true
    )]
    threshold: Option<gains::Threshold>,
}

#[derive(clap::Args)]
struct ChoiceArgs {
    /// Weigh all the runs as strategies, with this cell as their cost
    #[arg(long, value_name = "Table.measure[item,…]", requires = "effect")]
    #[arg(conflicts_with_all = ["whole", "at", "entity", "GainsArgs"])]
    cost: Option<String>,
    /// The cell with their effect, of which more is better
    #[arg(long, value_name = "Table.measure[item,…]", requires = "cost")]
    effect: Option<String>,
    /// The effect is a harm, such as deaths, of which less is better
    #[arg(long, requires = "effect")]
    harm: bool,
    /// What one would pay for a unit of effect, as in 50000,80000 [default: a range past all the ratios]
    #[arg(
        long,
        value_name = "AMOUNT,…",
        requires = "cost",
        allow_hyphen_values = true
    )]
    willingness: Option<Willingness>,
}

pub(crate) fn execute(args: Args, context: &Context) -> Result<()> {
    let database = context.database()?;
    if let (Some(cost), Some(effect)) = (&args.choice.cost, &args.choice.effect) {
        return choose(&args, [cost, effect], &database, context);
    }
    let base = database.complete_run(&args.base)?;
    if let Some(attribute) = &args.gains.gains {
        return count_gains(&args, attribute, &database, &base, context);
    }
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
    show(&comparison, args, context, appendix)
}

fn study(args: &Args, database: &Database, base: &StoredRun, context: &Context) -> Result<()> {
    ensure!(
        args.first_differences.is_none() && args.cross.is_empty() && args.at.is_none(),
        "--first-differences, --cross and --at are for one variant, named in full, without --cell or --precision"
    );
    let variants = run_names(&args.variants, Some(&args.base), database, context)?;
    let cells = Vec::from_iter(args.table.iter().chain(&args.cells).cloned());
    let mut options = args.options();
    options.needs_one_entity = false;
    let precision = args.precision.unwrap_or_default();
    let study = context.while_showing("comparing", || {
        Study::new(database, base, &variants, &cells, precision, &options)
    })?;
    show(&study, args, context, no_appendix)
}

fn count_gains(
    args: &Args,
    attribute: &str,
    database: &Database,
    base: &StoredRun,
    context: &Context,
) -> Result<()> {
    let [variant] = &run_names(&args.variants, Some(&args.base), database, context)?[..] else {
        bail!("--gains sets one variant against Base; name just those two runs");
    };
    let (variant, asked) = (database.complete_run(variant)?, &args.gains);
    let question = gains::Question {
        attribute: attribute.into(),
        entity: args.entity.clone(),
        by: asked.by.clone(),
        group_at: asked.group_at,
        at: args.at,
        over: asked.over,
        discount: asked.discount.unwrap_or_default(),
        weight: asked.weight.clone(),
        threshold: asked.threshold.unwrap_or_default(),
    };
    let gains = context.while_showing("comparing", || {
        Gains::new(database, [base, &variant], &question)
    })?;
    show(&gains, args, context, no_appendix)
}

fn choose(
    args: &Args,
    [cost, effect]: [&String; 2],
    database: &Database,
    context: &Context,
) -> Result<()> {
    let named = [std::slice::from_ref(&args.base), &args.variants].concat();
    let names = run_names(&named, None, database, context)?;
    let runs = names.iter().map(|name| database.complete_run(name));
    let question = cost_effectiveness::Question {
        cost: cost.clone(),
        effect: effect.clone(),
        is_harm: args.choice.harm,
        willingness: args.choice.willingness.clone(),
    };
    let choice =
        CostEffectiveness::new(database, &runs.collect::<Result<Vec<_>, _>>()?, &question)?;
    show(&choice, args, context, no_appendix)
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

/// The runs that names and patterns stand for, each once. No pattern takes in `base`.
fn run_names(
    named: &[String],
    base: Option<&String>,
    database: &Database,
    context: &Context,
) -> Result<Vec<String>> {
    let (stored, mut names) = (database.runs()?, Vec::new());
    for name in named {
        let Some(pattern) = pattern(name, database)? else {
            names.push(name.clone());
            continue;
        };
        let matching = stored
            .iter()
            .filter(|run| pattern.matches(&run.name) && Some(&run.name) != base && !run.replacing);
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
            "no complete run{} matches '{name}'; `{} runs` lists the runs",
            base.map_or("", |_| " besides Base"),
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
    report: &impl Report,
    args: &Args,
    context: &Context,
    appendix: impl FnOnce() -> Result<Document>,
) -> Result<()> {
    let warnings = report.warnings();
    for warning in &warnings {
        // A warning that cannot be shown stops nothing.
        let _ = writeln!(io::stderr(), "warning: {warning}");
    }
    let whole = || report.document().under_warnings(&warnings);
    let write_page = |folder| -> Result<PathBuf> {
        let mut document = whole();
        document.append(appendix()?);
        Ok(html::write(&report.title(), &document, folder)?)
    };
    let page = args.out.as_deref().map(write_page).transpose()?;
    match args.format {
        Format::Json => context.print_json(report)?,
        Format::Csv => report.csv(context.stdout())?,
        // A terminal shows the warnings already, but a saved report must carry its own.
        Format::Text if io::stdout().is_terminal() => {
            write!(context.stdout(), "{}", report.document())?
        }
        Format::Text => write!(context.stdout(), "{}", whole())?,
    }
    if let Some(page) = page {
        context.note(format!("the report is in {}", page.display()));
    }
    Ok(())
}

fn no_appendix() -> Result<Document> {
    Ok(Document::new())
}

/// The names in a list that may have blanks after its commas.
pub(super) fn trimmed(names: &[String]) -> Vec<String> {
    names.iter().map(|name| name.trim().into()).collect()
}

impl Args {
    fn options(&self) -> Options {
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

/// The resource report of each run that has one, folded under its totals.
pub(super) fn resource_section<'a>(
    database: &Database,
    runs: impl IntoIterator<Item = &'a StoredRun>,
) -> Result<Document> {
    let mut document = Document::new();
    let mut runs = runs
        .into_iter()
        .filter(|run| run.imported.is_none())
        .peekable();
    if runs.peek().is_some() {
        document.heading("Resource use");
    }
    for run in runs {
        let report = ResourceReport::new(database, run)?;
        document.folded(report.summary(), report.document());
    }
    Ok(document)
}
