//! Whether a peer did the same work as twinsim.

use std::collections::BTreeMap;

use anyhow::{Result, ensure};
use rusqlite::Connection;

use crate::figures::{grouped, rounded};
use crate::process;
use crate::results::{Microdata, Results};
use crate::rounding;
use crate::twinsim::{Twinsim, setting};
use crate::work::{END, HISTORY, Row, Work};

/// A peer may lose one row of microdata in this many.
const MOST_LOST: u64 = 10_000;
/// The runs from which sampling errors are estimated, and the hosts in each.
const REPLICATES: u32 = 20;
const REPLICATE_HOSTS: u64 = 5000;
/// Chance takes one figure this many standard errors away about once in 10,000 times.
const LIMIT: f64 = 5.0;
/// Each wave reaches nearly every host, so only the pace before this time shows how easily.
const FIRST_WAVE: u64 = 20;

/// For a program that draws the same random numbers. A cell that only one has must be 0.
pub(crate) fn same_values(theirs: &Results, ours: &Results) -> Result<String> {
    ensure!(!ours.cells.is_empty(), "twinsim's tables are empty");
    for cell in ours.cells.keys().chain(theirs.cells.keys()) {
        let [a, b] = [theirs, ours].map(|results| results.cells.get(cell).copied().unwrap_or(0.0));
        ensure!(
            rounding::explains(a, b),
            "measure {} of {} at {:?} is {a}, but {b} in twinsim",
            cell.measure,
            cell.table,
            cell.labels
        );
    }
    let count = grouped(ours.cells.len() as u64);
    let rows = match (&theirs.microdata, &ours.microdata) {
        (Some(theirs), Some(ours)) => same_microdata(theirs, ours)?,
        _ => String::new(),
    };
    Ok(format!("all {count} table values equal twinsim's{rows}"))
}

/// OpenM++ 1.17.13 now and then fails to store a row, so only its own rows are compared.
fn same_microdata(theirs: &Microdata, ours: &Microdata) -> Result<String> {
    let read = |row: &rusqlite::Row<'_>| <(i64, i64, String, f64, i64)>::try_from(row);
    let databases = [
        Connection::open(&theirs.database)?,
        Connection::open(&ours.database)?,
    ];
    let mut their_query = databases[0].prepare(&theirs.query)?;
    let mut their_rows = their_query.query_map([], read)?;
    let mut next = their_rows.next().transpose()?;
    let (mut stored, mut all) = (0, 0);
    for our_row in databases[1].prepare(&ours.query)?.query_map([], read)? {
        all += 1;
        if next == Some(our_row?) {
            stored += 1;
            next = their_rows.next().transpose()?;
        }
    }
    ensure!(
        next.is_none(),
        "twinsim has no row of microdata like {next:?}"
    );
    let share = format!("{} of {} microdata rows", grouped(stored), grouped(all));
    ensure!(
        stored > 0 && all - stored <= all / MOST_LOST,
        "it stored {share}"
    );
    Ok(format!(", as do the {share} that it stored"))
}

/// The standard deviation between seeds of each of IDMM's [`key_figures`].
pub(crate) struct SamplingErrors(BTreeMap<String, f64>);

impl SamplingErrors {
    /// Hosts infect each other, so no simple formula gives these.
    pub(crate) fn estimate(twinsim: &Twinsim) -> Result<Self> {
        eprintln!("Estimating IDMM's sampling errors from {REPLICATES} small runs");
        let work = Work {
            row: Row::HundredThousand,
            size: REPLICATE_HOSTS,
        };
        let mut samples = BTreeMap::<String, Vec<f64>>::new();
        for seed in 1..=REPLICATES {
            let mut settings = work.twinsim_settings();
            settings.push(setting("Random.Seeding", "mixed"));
            settings.push(setting("Parameter.SimulationSeed", seed));
            let folder = process::scratch_folder()?;
            twinsim.run(&settings, 1, folder.path())?;
            for (name, value) in key_figures(&Results::of_twinsim(twinsim, &work, folder.path())?) {
                samples.entry(name).or_default().push(value);
            }
        }
        let samples = samples.into_iter();
        let deviations = samples.map(|(name, values)| (name, standard_deviation(&values)));
        Ok(Self(deviations.collect()))
    }

    /// For a program that draws other random numbers: fails unless chance explains its differences.
    pub(crate) fn explain(&self, hosts: u64, theirs: &Results, ours: &Results) -> Result<String> {
        ensure!(!self.0.is_empty(), "twinsim's tables are empty");
        let figures = [theirs, ours].map(key_figures);
        // A total's variance grows with the hosts, and a difference has that of both runs.
        let scale = (2.0 * hosts as f64 / REPLICATE_HOSTS as f64).sqrt();
        let mut farthest = 0.0_f64;
        for (name, deviation) in &self.0 {
            let [a, b] = [0, 1].map(|side| figures[side].get(name).copied().unwrap_or(0.0));
            let errors = (a - b).abs() / (deviation * scale);
            ensure!(
                errors <= LIMIT,
                "{name}: {a:.0}, but {b:.0} in twinsim, which is {errors:.1} standard errors away"
            );
            farthest = farthest.max(errors);
        }
        Ok(format!(
            "{} event counts and phase totals lie within {} standard errors of twinsim's",
            self.0.len(),
            rounded(farthest)
        ))
    }
}

/// The events of each type, and the host-time in each phase: in all, at first and at the end.
fn key_figures(results: &Results) -> BTreeMap<String, f64> {
    let mut figures = BTreeMap::new();
    for (cell, value) in &results.cells {
        let [time, item] = cell.labels.as_slice() else {
            continue;
        };
        let mut add_to = |span| *figures.entry(format!("{item} {span}")).or_default() += value;
        add_to("in all");
        match time.parse::<u64>() {
            Ok(..FIRST_WAVE) if cell.table == HISTORY => add_to("in the first wave"),
            Ok(time) if cell.table == HISTORY && time == END - 1 => add_to("at the end"),
            _ => {}
        }
    }
    figures
}

fn standard_deviation(values: &[f64]) -> f64 {
    let count = values.len() as f64;
    let mean = values.iter().sum::<f64>() / count;
    let squares: f64 = values.iter().map(|value| (value - mean).powi(2)).sum();
    (squares / (count - 1.0)).sqrt()
}
