//! Times RiskPaths on the engine against a loop that is written for that model alone.

#[path = "../support/figures.rs"]
#[expect(dead_code, reason = "no whole program is timed here")]
mod figures;
#[path = "../support/process.rs"]
#[expect(dead_code, reason = "no whole program is timed here")]
mod process;
#[path = "../support/rounding.rs"]
mod rounding;
#[path = "../support/turns.rs"]
mod turns;

mod lives;
mod rates;
mod sums;

use std::hint::black_box;
use std::time::Instant;

use anyhow::{Result, ensure};
use clap::{Parser, ValueEnum};
use twinsim_engine::run::{Model, Plan, TableSums, Value};
use twinsim_riskpaths::RiskPaths;

use figures::{grouped, median, rounded};

/// Times the engine and a bare loop in turn on the same lives, and prints Markdown.
#[derive(Parser)]
#[command(bin_name = "cargo bench --bench yardstick --")]
struct Options {
    /// How many lives to simulate
    #[arg(long, value_name = "N", default_value_t = 1_000_000)]
    #[arg(value_parser = clap::value_parser!(u32).range(1..))]
    cases: u32,
    /// How often to run each side
    #[arg(long, value_name = "N", default_value_t = 5)]
    #[arg(value_parser = clap::value_parser!(u32).range(1..))]
    repeats: u32,
    /// Only run this side once, so that its instructions can be counted
    #[arg(long, value_name = "SIDE", conflicts_with = "repeats")]
    once: Option<Side>,
    #[arg(long = "bench", hide = true)]
    _from_cargo: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum Side {
    Engine,
    Loop,
}

impl Side {
    fn run(self, cases: u32) -> Result<Vec<TableSums>> {
        match self {
            Self::Engine => run_engine(cases),
            Self::Loop => Ok(lives::simulate(cases)?.into_tables()),
        }
    }
}

fn run_engine(cases: u32) -> Result<Vec<TableSums>> {
    let model = Model::of::<RiskPaths>()?;
    let mut plan = Plan::new(model.schema());
    plan.set("SimulationCases", Value::Integer(cases.into()));
    Ok(model.run(&plan)?.members.remove(0).tables)
}

fn main() -> Result<()> {
    if !process::is_benchmarking() {
        return Ok(());
    }
    let options = Options::parse();
    if let Some(side) = options.once {
        black_box(side.run(options.cases)?);
        return Ok(());
    }
    let mut seconds = [Vec::new(), Vec::new()];
    for round in 0..options.repeats {
        let mut tables = [Vec::new(), Vec::new()];
        for side in turns::order(round) {
            let started = Instant::now();
            tables[side] = [Side::Engine, Side::Loop][side].run(options.cases)?;
            seconds[side].push(started.elapsed().as_secs_f64());
        }
        check_agreement(&tables[0], &tables[1])?;
    }

    let time_a_case = |side: usize| {
        let nanoseconds = 1e9 * median(seconds[side].iter().copied());
        format!("{} ns", rounded(nanoseconds / f64::from(options.cases)))
    };
    let line = [
        format!("RiskPaths, {} cases", grouped(options.cases.into())),
        time_a_case(0),
        time_a_case(1),
        turns::ratio_with_range(&seconds[0], &seconds[1]),
    ];
    let header = ["Work", "Engine, a case", "Loop, a case", "Engine ÷ loop"];
    figures::print_table("Beside a bare loop", header, &[line]);
    Ok(())
}

fn check_agreement(of_engine: &[TableSums], of_loop: &[TableSums]) -> Result<()> {
    ensure!(
        shapes(of_engine) == shapes(of_loop),
        "the engine has the tables {:?}, but the loop {:?}",
        shapes(of_engine),
        shapes(of_loop)
    );
    for (expected, table) in of_engine.iter().zip(of_loop) {
        let pairs = expected
            .sums
            .iter()
            .flatten()
            .zip(table.sums.iter().flatten());
        for (place, (&expected, &sum)) in pairs.enumerate() {
            ensure!(
                rounding::explains(sum, expected),
                "sum {place} of {} is {expected} in the engine, but {sum} in the loop",
                table.name
            );
        }
    }
    Ok(())
}

/// Each table's name, and the number of cells of each of its statistics.
fn shapes(tables: &[TableSums]) -> Vec<(&str, Vec<usize>)> {
    let cells = |table: &TableSums| table.sums.iter().map(Vec::len).collect();
    let shapes = tables
        .iter()
        .map(|table| (table.name.as_str(), cells(table)));
    shapes.collect()
}
