//! Shows that cost follows what happens: not what a model declares, nor how long its lists are.

#[path = "../support/figures.rs"]
#[expect(dead_code, reason = "no whole program is timed here")]
mod figures;
#[path = "../support/process.rs"]
#[expect(dead_code, reason = "no whole program is timed here")]
mod process;

mod idle;
mod lists;
mod matching;
mod rows;
mod smooth;
mod tabled;
mod trial;
mod wide;

use anyhow::{Context, Result, ensure};
use clap::{Parser, ValueEnum};

use figures::ratio;
use rows::{Comparison, Row};
use trial::{Outcome, Trial};

/// Times pairs of models that differ in one thing, and prints Markdown.
#[derive(Parser)]
#[command(bin_name = "cargo bench --bench costs --")]
struct Options {
    /// The rows to measure [default: all]
    #[arg(long, value_delimiter = ',')]
    rows: Vec<Row>,
    /// How often to run each side
    #[arg(long, value_name = "N", default_value_t = 5)]
    #[arg(value_parser = clap::value_parser!(u32).range(1..))]
    repeats: u32,
    /// Divide the numbers of people and cases by this, for a quick trial
    #[arg(long, value_name = "N", default_value_t = 1)]
    #[arg(value_parser = clap::value_parser!(i64).range(1..=100))]
    shrink: i64,
    /// Only run this side of the rows once, so that its instructions can be counted
    #[arg(
        long,
        value_name = "SIDE",
        requires = "rows",
        conflicts_with = "repeats"
    )]
    once: Option<Side>,
    #[arg(long = "bench", hide = true)]
    _from_cargo: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum Side {
    /// What the row names first
    Changed,
    /// What it is measured against
    Baseline,
    /// In a row on tables, the run with none
    NoTable,
}

fn main() -> Result<()> {
    if !process::is_benchmarking() {
        return Ok(());
    }
    let options = Options::parse();
    let rows = match options.rows.as_slice() {
        [] => Row::value_variants(),
        chosen => chosen,
    };
    let mut comparisons = rows.iter().flat_map(|row| row.comparisons());
    if let Some(side) = options.once {
        return comparisons.try_for_each(|comparison| run_once(comparison, side, options.shrink));
    }

    let (mut of_steps, mut of_tables) = (Vec::new(), Vec::new());
    for comparison in comparisons {
        match &comparison.no_table {
            None => of_steps.push(compare_steps(&comparison, &options)?),
            Some(no_table) => of_tables.push(compare_tables(&comparison, no_table, &options)?),
        }
    }
    if !of_steps.is_empty() {
        figures::print_table(
            "Costs",
            ["Work", "Time", "Seconds", "Bytes an entity"],
            &of_steps,
        );
    }
    if !of_tables.is_empty() {
        let header = [
            "Work",
            "The table's time",
            "The run's time",
            "The table's share of the run",
        ];
        figures::print_table("Costs of tables", header, &of_tables);
    }
    Ok(())
}

fn run_once(comparison: Comparison, side: Side, shrink: i64) -> Result<()> {
    let work = comparison.work;
    let trial = match side {
        Side::Changed => Some(comparison.changed),
        Side::Baseline => Some(comparison.baseline),
        Side::NoTable => comparison.no_table,
    };
    let trial = trial.context("only the rows on tables have a run with no table")?;
    let outcome = trial.run(shrink)?;
    println!(
        "{work}: {} events, {} boundaries",
        outcome.events, outcome.boundaries
    );
    Ok(())
}

fn compare_steps(comparison: &Comparison, options: &Options) -> Result<[String; 4]> {
    let [changed, baseline] = fastest([&comparison.changed, &comparison.baseline], options)?;
    Ok([
        comparison.work.clone(),
        ratio(changed.seconds_a_step(), baseline.seconds_a_step()),
        format!("{:.3} against {:.3}", changed.seconds, baseline.seconds),
        format!("{} against {}", changed.entity_bytes, baseline.entity_bytes),
    ])
}

/// A table's time is what it adds to the run with no table.
fn compare_tables(
    comparison: &Comparison,
    no_table: &Trial,
    options: &Options,
) -> Result<[String; 4]> {
    let work = &comparison.work;
    let outcomes = fastest(
        [&comparison.changed, &comparison.baseline, no_table],
        options,
    )?;
    let events = outcomes.map(|outcome| outcome.events);
    ensure!(
        events.iter().all(|&count| count == events[0]),
        "{work}: the runs should differ only in their tables, but had {events:?} events"
    );
    let [changed, baseline, no_table] = outcomes.map(|outcome| outcome.seconds);
    let share = |run: f64| format!("{:.0}%", 100.0 * (run - no_table) / run);
    let of_tables = match changed.min(baseline) > no_table {
        true => ratio(changed - no_table, baseline - no_table),
        false => "lost in noise".into(),
    };
    Ok([
        work.clone(),
        of_tables,
        ratio(changed, baseline),
        format!("{} against {}", share(changed), share(baseline)),
    ])
}

/// The trials take turns, and the fastest run of each counts.
fn fastest<const N: usize>(trials: [&Trial; N], options: &Options) -> Result<[Outcome; N]> {
    let mut best = [Outcome::UNTIMED; N];
    for _ in 0..options.repeats {
        for (trial, best) in trials.iter().zip(&mut best) {
            let outcome = trial.run(options.shrink)?;
            if outcome.seconds < best.seconds {
                *best = outcome;
            }
        }
    }
    Ok(best)
}
