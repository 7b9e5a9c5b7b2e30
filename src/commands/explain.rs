//! `explain`: why a Variant differs from its Base.

use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::{Context as _, Result};
use twinsim_input::quoted;
use twinsim_reports::document::Document;
use twinsim_reports::explain::{Explanation, Options, entity_key};
use twinsim_reports::html;
use twinsim_store::StoredRun;

use super::compare::trimmed;
use crate::context::{Context, Format};
use crate::planning::budget::must_hold_again;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The name of the run to compare with
    base: String,
    /// The name of the changed run
    variant: String,
    /// Show the chain from a root to the entity with this key, or this id of a starting population
    #[arg(long, value_name = "KEY", allow_negative_numbers = true)]
    entity: Option<String>,
    /// That entity's kind, where several kinds have the key
    #[arg(long, value_name = "KIND", requires = "entity")]
    kind: Option<String>,
    /// The member to explain, counted from 0 [default: the first whose results differ]
    #[arg(long, value_name = "N")]
    member: Option<u32>,
    /// Count an entity from when it first differs in one of these attributes, links or events [default: any]
    #[arg(long, value_name = "ATTR,…", value_delimiter = ',')]
    on: Vec<String>,
    /// Do not count differences in these
    #[arg(long, value_name = "ATTR,…", value_delimiter = ',')]
    ignore: Vec<String>,
    /// Write index.html and its charts into this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// How to print the result; CSV has a row for each entity that differs, or each step of a chain
    #[arg(long, value_enum, default_value_t)]
    format: Format,
}

fn key(text: &str, runs: [&StoredRun; 2]) -> Result<u64> {
    entity_key(text, runs).with_context(|| {
        format!("--entity is {}; write a whole number, as in the column entity_key, or an id of the starting population", quoted(text))
    })
}

pub(crate) fn execute(args: Args, context: &Context) -> Result<()> {
    let database = context.database()?;
    let base = database.complete_run(&args.base)?;
    let runs = [&base, &database.complete_run(&args.variant)?];
    for run in runs {
        run.summary.must_have_model("explaining it")?;
    }
    runs.iter().for_each(|run| context.warn_of(&run.summary));
    let entity = args.entity.map(|text| key(&text, runs)).transpose()?;
    let mut options = Options::default();
    (options.entity, options.kind, options.member) = (entity, args.kind, args.member);
    [options.on, options.ignore] = [args.on, args.ignore].map(|names| trimmed(&names));
    let model = context.model_of(&base)?;
    must_hold_again(model, &runs)?;
    let explain = || Explanation::new(&database, model, runs, &options);
    let explanation = context.while_showing("running both again", explain)?;

    let mut warnings = Document::new().under_warnings(explanation.warnings());
    // A warning that cannot be shown stops nothing.
    let _ = write!(io::stderr(), "{warnings}");
    let page = args.out.map(|folder| {
        warnings.append(explanation.page());
        html::write(&explanation.title(), &warnings, &folder)
    });
    let page = page.transpose()?;
    match args.format {
        Format::Text => write!(context.stdout(), "{}", explanation.document())?,
        Format::Json => context.print_json(&explanation)?,
        Format::Csv => explanation.write_csv(context.stdout())?,
    }
    if let Some(page) = page {
        context.note(format!("the report is in {}", page.display()));
    }
    Ok(())
}
