//! Shows how twinsim's time and memory change with the size and the kind of the work.

#[path = "../support/figures.rs"]
mod figures;
#[path = "../support/process.rs"]
mod process;
#[path = "../support/twinsim.rs"]
mod twinsim;

mod cases;

use anyhow::{Context, Result, ensure};
use clap::{Parser, ValueEnum};
use serde::Deserialize;

use cases::{Case, Group, Sizes};
use figures::{Summary, grouped, median, megabytes, ratio, rounded};
use process::Cost;
use twinsim::{RUN, Twinsim};

/// Times twinsim on work of many sizes and kinds, and prints Markdown.
#[derive(Parser)]
#[command(bin_name = "cargo bench --bench scaling --")]
struct Options {
    /// The groups of rows to measure [default: all]
    #[arg(long, value_delimiter = ',')]
    rows: Vec<Group>,
    /// How often to run each row
    #[arg(long, value_name = "N", default_value_t = 3)]
    #[arg(value_parser = clap::value_parser!(u32).range(1..))]
    repeats: u32,
    #[command(flatten)]
    sizes: Sizes,
    #[command(flatten)]
    twinsim: Twinsim,
    #[arg(long = "bench", hide = true)]
    _from_cargo: bool,
}

/// The parts of `twinsim resources --format json` that the tables need.
#[derive(Deserialize)]
struct Resources {
    member_bytes: u64,
    entities: Vec<EntityUse>,
    events: Vec<EventUse>,
    boundaries: u64,
    seconds: Seconds,
}

#[derive(Deserialize)]
struct EntityUse {
    most_living: u64,
}

#[derive(Deserialize)]
struct EventUse {
    occurrences: u64,
}

#[derive(Deserialize)]
struct Seconds {
    events: f64,
}

struct Sample {
    cost: Cost,
    /// Birthdays and other boundaries count too: they are most of what Population does.
    events: u64,
    /// In the event loop, which leaves out building the population and storing the results.
    nanoseconds_per_event: f64,
    /// As the engine counts them: entities, links, sets, queue and tables.
    bytes_per_entity: f64,
}

fn main() -> Result<()> {
    if !process::is_benchmarking() {
        return Ok(());
    }
    let options = Options::parse();
    let groups = match options.rows.as_slice() {
        [] => Group::value_variants(),
        chosen => chosen,
    };
    for group in groups {
        let (title, cases) = group.cases(&options.sizes);
        let mut samples: Vec<Vec<Sample>> = cases.iter().map(|_| Vec::new()).collect();
        // The cases take turns, so that a machine whose speed drifts treats them alike.
        for _ in 0..options.repeats {
            for (case, samples) in cases.iter().zip(&mut samples) {
                let sample = measure(&options.twinsim, case)?;
                eprintln!("{} took {} s", case.label, rounded(sample.cost.seconds));
                samples.push(sample);
            }
        }
        print(&title, &cases, &samples);
    }
    Ok(())
}

fn measure(twinsim: &Twinsim, case: &Case) -> Result<Sample> {
    let folder = process::scratch_folder()?;
    let cost = twinsim.run(&case.settings, case.threads, folder.path())?;
    let report = twinsim.ask(&["resources", RUN, "--format", "json"], folder.path())?;
    let used: Resources =
        serde_json::from_slice(&report).context("cannot read the resource report")?;
    let occurrences = used.events.iter().map(|event| event.occurrences);
    let events = occurrences.sum::<u64>() + used.boundaries;
    ensure!(events > 0, "{}: no event ran", case.label);
    let entities = used.entities.iter().map(|kind| kind.most_living).max();
    Ok(Sample {
        cost,
        events,
        nanoseconds_per_event: 1e9 * used.seconds.events / events as f64,
        bytes_per_entity: used.member_bytes as f64 / entities.unwrap_or(1) as f64,
    })
}

fn print(title: &str, cases: &[Case], samples: &[Vec<Sample>]) {
    let summary = |runs: &[Sample]| Summary::of(runs.iter().map(|run| run.cost));
    let per_event = |runs: &[Sample]| median(runs.iter().map(|run| run.nanoseconds_per_event));
    let baseline = cases.iter().position(|case| case.is_baseline).unwrap_or(0);
    let (base, base_runs) = (summary(&samples[baseline]), &samples[baseline]);
    let rows = cases.iter().zip(samples).map(|(case, runs)| {
        let whole = summary(runs);
        [
            case.label.clone(),
            whole.time(),
            ratio(whole.seconds, base.seconds),
            grouped(runs[0].events),
            format!("{} ns", rounded(per_event(runs))),
            ratio(per_event(runs), per_event(base_runs)),
            rounded(runs[0].bytes_per_entity),
            megabytes(whole.peak_bytes),
            ratio(whole.peak_bytes, base.peak_bytes),
        ]
    });
    let header = [
        "Work",
        "Median time",
        "Ratio",
        "Events",
        "An event",
        "Ratio",
        "Bytes an entity",
        "Peak memory",
        "Ratio",
    ];
    figures::print_table(title, header, &rows.collect::<Vec<_>>());
}
