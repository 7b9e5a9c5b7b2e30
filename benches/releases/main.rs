//! Times the present tree against an earlier revision, and checks that they give the same tables.

#[path = "../support/figures.rs"]
mod figures;
#[path = "../support/process.rs"]
mod process;
#[path = "../support/rounding.rs"]
mod rounding;
#[path = "../support/turns.rs"]
mod turns;
#[path = "../support/twinsim.rs"]
mod twinsim;
#[path = "../support/work.rs"]
mod work;

mod agreement;
mod building;
mod tasks;

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use clap::{Parser, ValueEnum};

use agreement::Agreement;
use building::{Build, Program};
use figures::{Summary, megabytes, rounded};
use process::Cost;
use tasks::{Row, Task};
use twinsim::{Twinsim, program};

const SIDES: [&str; 2] = ["earlier", "present"];
const HEADER: [&str; 7] = [
    "Work",
    "Earlier",
    "Present",
    "Present ÷ earlier",
    "Earlier peak memory",
    "Present peak memory",
    "Tables",
];

/// Times two builds in turn, each run a whole process on one thread, and prints Markdown.
#[derive(Parser)]
#[command(bin_name = "cargo bench --bench releases --")]
struct Options {
    /// The git revision to build as the earlier side
    #[arg(long, value_name = "REVISION")]
    against: Option<String>,
    /// The rows to measure [default: all]
    #[arg(long, value_delimiter = ',')]
    rows: Vec<Row>,
    /// How often to run each side
    #[arg(long, value_name = "N", default_value_t = 5)]
    #[arg(value_parser = clap::value_parser!(u32).range(1..))]
    repeats: u32,
    /// Divide the numbers of people and cases by this, for a quick trial
    #[arg(long, value_name = "N", default_value_t = 1)]
    #[arg(value_parser = clap::value_parser!(u64).range(1..=100))]
    shrink: u64,
    /// Use this twinsim instead of building the earlier one
    #[arg(long, value_name = "PATH", value_parser = program)]
    earlier_twinsim: Option<PathBuf>,
    /// Likewise for the pension model, which needs the parameters People and ReformedAge
    #[arg(long, value_name = "PATH", value_parser = program)]
    earlier_pension: Option<PathBuf>,
    /// Use this twinsim instead of building the present one
    #[arg(long, value_name = "PATH", value_parser = program)]
    twinsim: Option<PathBuf>,
    /// Likewise for the pension model
    #[arg(long, value_name = "PATH", value_parser = program)]
    pension: Option<PathBuf>,
    #[arg(long = "bench", hide = true)]
    _from_cargo: bool,
}

impl Options {
    /// The programs of this sort that need no building, for each side.
    fn given(&self, program: Program) -> [&Option<PathBuf>; 2] {
        match program {
            Program::Twinsim => [&self.earlier_twinsim, &self.twinsim],
            Program::Pension => [&self.earlier_pension, &self.pension],
        }
    }

    /// One side's program for each task. It builds only if one of them was not given.
    fn programs(
        &self,
        side: usize,
        tasks: &[Task],
        build: impl FnOnce() -> Result<Build>,
    ) -> Result<Vec<Twinsim>> {
        let given = |task: &Task| self.given(task.program())[side].clone();
        let paths = match tasks.iter().map(given).collect::<Option<Vec<_>>>() {
            Some(paths) => paths,
            None => {
                let build = build()?;
                let path = |task| given(task).unwrap_or_else(|| build.path_of(task.program()));
                tasks.iter().map(path).collect()
            }
        };
        Ok(paths.into_iter().map(Twinsim::from).collect())
    }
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
    let tasks: Vec<_> = rows.iter().map(|row| row.task(options.shrink)).collect();
    let earlier = options.programs(0, &tasks, || {
        let remedy = "give --against REVISION, or --earlier-twinsim and --earlier-pension";
        Build::of_revision(options.against.as_deref().context(remedy)?)
    })?;
    let present = options.programs(1, &tasks, Build::of_present_tree)?;

    let mut lines = Vec::new();
    let mut differences = Vec::new();
    for (task, sides) in tasks.iter().zip(earlier.iter().zip(&present)) {
        let (costs, agreement) = contest(task, sides.into(), options.repeats)?;
        lines.push(line(task, &costs, &agreement));
        if let Agreement::Different(difference) = agreement {
            differences.push(format!("{task}: {difference}"));
        }
    }
    let against = options.against.as_deref().unwrap_or("an earlier build");
    figures::print_table(&format!("Against {against}"), HEADER, &lines);
    ensure!(
        differences.is_empty(),
        "the two sides gave different tables:\n{}",
        differences.join("\n")
    );
    Ok(())
}

/// What each side's runs cost, and how far their tables agreed in the worst round.
fn contest(task: &Task, sides: [&Twinsim; 2], repeats: u32) -> Result<([Vec<Cost>; 2], Agreement)> {
    let mut costs = [Vec::new(), Vec::new()];
    let mut worst = Agreement::Identical;
    for round in 0..repeats {
        let folders = [process::scratch_folder()?, process::scratch_folder()?];
        let folders = folders.each_ref().map(|folder| folder.path());
        for side in turns::order(round) {
            let cost = task.perform(sides[side], folders[side])?;
            eprintln!("{task}: {} took {} s", SIDES[side], rounded(cost.seconds));
            costs[side].push(cost);
        }
        worst = worst.max(Agreement::of_runs(task.runs(), sides, folders)?);
    }
    Ok((costs, worst))
}

fn line(task: &Task, costs: &[Vec<Cost>; 2], agreement: &Agreement) -> [String; HEADER.len()] {
    let summary = |side: usize| Summary::of(costs[side].iter().copied());
    let seconds = |side: usize| Vec::from_iter(costs[side].iter().map(|cost| cost.seconds));
    let (earlier, present) = (summary(0), summary(1));
    [
        task.to_string(),
        earlier.time(),
        present.time(),
        turns::ratio_with_range(&seconds(1), &seconds(0)),
        megabytes(earlier.peak_bytes),
        megabytes(present.peak_bytes),
        agreement.to_string(),
    ]
}
