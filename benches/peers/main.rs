//! Times twinsim beside OpenM++ and ixa, and checks that they did the same work.

#[path = "../support/figures.rs"]
mod figures;
#[path = "../support/process.rs"]
mod process;
#[path = "../support/rounding.rs"]
mod rounding;
#[path = "../support/twinsim.rs"]
mod twinsim;
#[path = "../support/work.rs"]
mod work;

mod agreement;
mod ixa;
mod openmpp;
mod results;

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use clap::{Parser, ValueEnum};
use tempfile::TempDir;

use agreement::SamplingErrors;
use figures::{Summary, megabytes, ratio, rounded};
use ixa::Ixa;
use openmpp::OpenMpp;
use process::Cost;
use results::Results;
use twinsim::{Twinsim, program};
use work::{Row, Work};

/// Times twinsim and its peers in turn, each a whole process on one thread, and prints Markdown.
#[derive(Parser)]
#[command(bin_name = "cargo bench --bench peers --")]
struct Options {
    /// The rows to measure [default: all]
    #[arg(long, value_delimiter = ',')]
    rows: Vec<Row>,
    /// How often to run each program
    #[arg(long, value_name = "N", default_value_t = 3)]
    #[arg(value_parser = clap::value_parser!(u32).range(1..))]
    repeats: u32,
    /// Run the peers this often instead; at a million hosts OpenM++ takes some 20 minutes
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    peer_repeats: Option<u32>,
    /// Divide the numbers of hosts and cases by this, for a quick trial
    #[arg(long, value_name = "N", default_value_t = 1)]
    #[arg(value_parser = clap::value_parser!(u64).range(1..=100))]
    shrink: u64,
    /// OpenM++'s IDMM_localrng, built with resource_use off, with its database beside it
    #[arg(long, value_name = "PATH", value_parser = program)]
    openmpp_idmm: Option<PathBuf>,
    /// OpenM++'s RiskPaths, with its database beside it
    #[arg(long, value_name = "PATH", value_parser = program)]
    openmpp_riskpaths: Option<PathBuf>,
    /// OpenM++'s OzProjX, likewise
    #[arg(long, value_name = "PATH", value_parser = program)]
    openmpp_ozprojx: Option<PathBuf>,
    /// OpenM++'s THIM, likewise
    #[arg(long, value_name = "PATH", value_parser = program)]
    openmpp_thim: Option<PathBuf>,
    /// Use this build of benches/ixa-idmm instead of making one
    #[arg(long, value_name = "PATH", value_parser = program)]
    ixa: Option<PathBuf>,
    /// Leave ixa out
    #[arg(long, conflicts_with = "ixa")]
    no_ixa: bool,
    #[command(flatten)]
    twinsim: Twinsim,
    #[arg(long = "bench", hide = true)]
    _from_cargo: bool,
}

/// One of the programs that do a row's work.
enum Contender<'a> {
    Twinsim(&'a Twinsim),
    OpenMpp(OpenMpp),
    Ixa(&'a Ixa, &'a SamplingErrors),
}

struct Outcome {
    cost: Cost,
    database_bytes: Option<u64>,
    results: Results,
    /// Holds its microdata.
    _folder: TempDir,
}

impl Contender<'_> {
    fn name(&self) -> &'static str {
        match self {
            Self::Twinsim(_) => "twinsim",
            Self::OpenMpp(_) => "OpenM++",
            Self::Ixa(..) => "ixa, global streams",
        }
    }

    fn run(&self, work: &Work) -> Result<Outcome> {
        let scratch = process::scratch_folder()?;
        let folder = scratch.path();
        work.write_inputs(folder)?;
        let size_of = |name| folder.join(name).metadata().map(|file| Some(file.len()));
        let (cost, database_bytes, results) = match self {
            Self::Twinsim(twinsim) => (
                twinsim.run(&work.twinsim_settings(), 1, folder)?,
                size_of(twinsim::DATABASE)?,
                Results::of_twinsim(twinsim, work, folder)?,
            ),
            Self::OpenMpp(model) => (
                model.run(work, folder)?,
                size_of(openmpp::DATABASE)?,
                openmpp::results(work, folder)?,
            ),
            Self::Ixa(ixa, _) => (ixa.run(work, folder)?, None, ixa::results(folder)?),
        };
        Ok(Outcome {
            cost,
            database_bytes,
            results,
            _folder: scratch,
        })
    }

    /// Says how its results agree with twinsim's, or fails.
    fn check(&self, work: &Work, theirs: &Results, ours: &Results) -> Result<String> {
        let verdict = match self {
            Self::Twinsim(_) | Self::OpenMpp(_) => agreement::same_values(theirs, ours),
            Self::Ixa(_, errors) => errors.explain(work.size, theirs, ours),
        };
        verdict.with_context(|| format!("{} did not do the same work: {work}", self.name()))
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
    let ixa = match !options.no_ixa && rows.iter().any(|row| row.suits_ixa()) {
        true => Some((
            Ixa::given_or_built(options.ixa.as_deref())?,
            SamplingErrors::estimate(&options.twinsim)?,
        )),
        false => None,
    };
    // A wrong path should show now, not after the first rows' minutes.
    let mut contests = Vec::new();
    for &row in rows {
        let mut contenders = vec![Contender::Twinsim(&options.twinsim)];
        if let Some(path) = options.openmpp_for(row) {
            contenders.push(Contender::OpenMpp(OpenMpp::at(path)?));
        }
        if let Some((ixa, errors)) = ixa.as_ref().filter(|_| row.suits_ixa()) {
            contenders.push(Contender::Ixa(ixa, errors));
        }
        contests.push((Work::new(row, options.shrink), contenders));
    }
    let mut contests = contests.iter();
    contests.try_for_each(|(work, contenders)| compare(work, contenders, &options))
}

impl Options {
    fn openmpp_for(&self, row: Row) -> Option<&Path> {
        match row {
            Row::RiskPaths => self.openmpp_riskpaths.as_deref(),
            Row::OzProjX => self.openmpp_ozprojx.as_deref(),
            Row::Thim => self.openmpp_thim.as_deref(),
            _ => self.openmpp_idmm.as_deref(),
        }
    }

    fn repeats_of(&self, contender: &Contender<'_>) -> u32 {
        match contender {
            Contender::Twinsim(_) => self.repeats,
            _ => self.peer_repeats.unwrap_or(self.repeats),
        }
    }
}

/// The contenders take turns, so that a machine whose speed drifts treats them alike. The first
/// is twinsim.
fn compare(work: &Work, contenders: &[Contender<'_>], options: &Options) -> Result<()> {
    let mut outcomes: Vec<Vec<Outcome>> = contenders.iter().map(|_| Vec::new()).collect();
    let mut verdicts = vec![String::new(); contenders.len()];
    for round in 0..options.repeats.max(options.peer_repeats.unwrap_or(0)) {
        for (place, contender) in contenders.iter().enumerate() {
            if round >= options.repeats_of(contender) {
                continue;
            }
            let outcome = contender.run(work)?;
            let seconds = rounded(outcome.cost.seconds);
            eprintln!("{work}: {} took {seconds} s", contender.name());
            if let Some(ours) = outcomes[0].first() {
                verdicts[place] = contender.check(work, &outcome.results, &ours.results)?;
            }
            outcomes[place].push(outcome);
        }
    }

    let summary = |outcomes: &[Outcome]| Summary::of(outcomes.iter().map(|outcome| outcome.cost));
    let ours = summary(&outcomes[0]);
    let rows = contenders.iter().zip(&outcomes).map(|(contender, runs)| {
        let theirs = summary(runs);
        let on_disk = runs[0].database_bytes.map(|bytes| megabytes(bytes as f64));
        [
            contender.name().to_owned(),
            runs.len().to_string(),
            theirs.time(),
            ratio(theirs.seconds, ours.seconds),
            megabytes(theirs.peak_bytes),
            on_disk.unwrap_or_default(),
        ]
    });
    let header = [
        "Program",
        "Runs",
        "Median time",
        "÷ twinsim",
        "Peak memory",
        "On disk",
    ];
    figures::print_table(&work.to_string(), header, &rows.collect::<Vec<_>>());
    for (contender, verdict) in contenders.iter().zip(&verdicts).skip(1) {
        println!("{}: {verdict}.\n", contender.name());
    }
    Ok(())
}
