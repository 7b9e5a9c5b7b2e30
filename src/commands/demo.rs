//! `demo`: the published experiment on IDMM, with a keyed pair beside it.

mod page;

use std::collections::BTreeMap;
use std::io::Write;
use std::path::PathBuf;

use anyhow::Result;
use serde_json::{Map, Value};
use twinsim_engine::run::{Model, StreamMode};
use twinsim_reports::compare::{Comparison, Options};
use twinsim_reports::html;
use twinsim_store::{Database, IfNameTaken, StoredRun};

use crate::context::{Context, Format};
use crate::{runner, scenario};

const MODES: [StreamMode; 3] = [StreamMode::Global, StreamMode::Local, StreamMode::Keyed];
/// Each run of a pair, with its `InitialDiseasePrevalence`.
const ROLES: [(&str, &str); 2] = [("base", "0.1000"), ("variant", "0.1001")];
/// Tells the runs of an earlier demo, which may be replaced, from a user's own.
const DESCRIPTION: &str = "Made by the demo command";

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The folder for index.html and its charts
    #[arg(long, value_name = "DIR", default_value = "twinsim-demo")]
    out: PathBuf,
    /// How to print the coherent hosts; CSV and JSON hold every report time
    #[arg(long, value_enum, default_value_t)]
    format: Format,
}

/// Base and Variant with one mode of streams.
struct Pair {
    mode: StreamMode,
    runs: [StoredRun; 2],
    comparison: Comparison,
}

pub(crate) fn execute(args: Args, context: &Context) -> Result<()> {
    let prefix = free_prefix(context)?;
    for mode in MODES {
        for (role, prevalence) in ROLES {
            make_run(&run_name(&prefix, role, mode), mode, prevalence, context)?;
        }
    }
    let database = context.database()?;
    let pairs = MODES.iter().map(|&mode| compare(&database, &prefix, mode));
    let pairs = pairs.collect::<Result<Vec<_>>>()?;
    let page = html::write(page::TITLE, &page::document(&database, &pairs)?, &args.out)?;
    match args.format {
        Format::Text => write!(context.stdout(), "{}", page::summary(&pairs))?,
        Format::Json => context.print_json(&records(&pairs))?,
        Format::Csv => write_csv(&pairs, context.stdout())?,
    }
    context.note(format!(
        "open {} in a browser for the report",
        page.display()
    ));
    Ok(())
}

fn run_name(prefix: &str, role: &str, mode: StreamMode) -> String {
    format!("{prefix}_{role}_{mode}")
}

/// The first of `demo`, `demo2`, … that starts the name of none of the user's own runs.
fn free_prefix(context: &Context) -> Result<String> {
    let mut own_runs = match Database::open_if_present(context.database_path())? {
        Some(database) => database.runs()?,
        None => Vec::new(),
    };
    own_runs.retain(|run| run.description.as_deref() != Some(DESCRIPTION));
    let (mut prefix, mut number) = ("demo".to_owned(), 1);
    while own_runs
        .iter()
        .any(|run| run.name.starts_with(&format!("{prefix}_")))
    {
        number += 1;
        prefix = format!("demo{number}");
    }
    Ok(prefix)
}

fn make_run(name: &str, mode: StreamMode, prevalence: &str, context: &Context) -> Result<()> {
    // Not taken from the context, since a modeller's program has only its own model.
    let models = [Model::of::<twinsim_idmm::Idmm>()?];
    let settings = [
        format!("OpenM.RunName={name}"),
        format!("EN.RunDescription={DESCRIPTION}"),
        format!("Parameter.InitialDiseasePrevalence={prevalence}"),
        format!("Random.Streams={mode}"),
        "Microdata.ToDb=yes".into(),
        "Microdata.Host=report_time,disease_phase,age_infected,history_hash".into(),
    ];
    for scenario in scenario::load_all(&[], &settings, &models)? {
        runner::run_scenario(&scenario, context.database_path(), IfNameTaken::Replace)?;
    }
    Ok(())
}

fn compare(database: &Database, prefix: &str, mode: StreamMode) -> Result<Pair> {
    let [base, variant] =
        ROLES.map(|(role, _)| database.complete_run(&run_name(prefix, role, mode)));
    let runs = [base?, variant?];
    let mut options = Options::default();
    options.on = vec!["history_hash".into()];
    let comparison = Comparison::new(database, runs.each_ref(), &options, None)?;
    Ok(Pair {
        mode,
        runs,
        comparison,
    })
}

/// Each report time, with the coherent hosts of each pair.
fn coherent_hosts(pairs: &[Pair]) -> Vec<(i64, Vec<u64>)> {
    let mut times = BTreeMap::<i64, Vec<u64>>::new();
    for row in pairs.iter().flat_map(|pair| pair.comparison.coherence()) {
        times.entry(row.report_time).or_default().push(row.coherent);
    }
    times.into_iter().collect()
}

fn records(pairs: &[Pair]) -> Vec<Map<String, Value>> {
    let record = |(time, hosts): (i64, Vec<u64>)| {
        let modes = MODES.iter().map(StreamMode::to_string);
        let hosts = modes.zip(hosts.into_iter().map(Value::from));
        hosts.chain([("report_time".into(), time.into())]).collect()
    };
    coherent_hosts(pairs).into_iter().map(record).collect()
}

fn write_csv(pairs: &[Pair], out: impl Write) -> Result<()> {
    let mut csv = csv::Writer::from_writer(out);
    csv.serialize(("report_time", MODES.map(|mode| mode.to_string())))?;
    for row in coherent_hosts(pairs) {
        csv.serialize(row)?;
    }
    Ok(csv.flush()?)
}
