//! Shows that cost follows what happens: not what a model declares, nor how long its lists are.

#[path = "../support/figures.rs"]
#[expect(dead_code, reason = "no whole program is timed here")]
mod figures;
#[path = "../support/process.rs"]
#[expect(dead_code, reason = "no whole program is timed here")]
mod process;

mod lists;
mod wide;

use std::time::Instant;

use anyhow::Result;
use twinsim::Declared;
use twinsim_engine::run::{Model, Plan, Value};

const ROUNDS: usize = 5;

/// A run's nanoseconds for each event and boundary, and the bytes of one entity.
fn cost<M: Declared>(settings: &[(&str, i64)]) -> Result<(f64, u64)> {
    let model = Model::of::<M>()?;
    let mut plan = Plan::new(model.schema());
    settings
        .iter()
        .for_each(|&(name, value)| plan.set(name, Value::Integer(value)));
    let started = Instant::now();
    let used = &model.run(&plan)?.members[0].resources;
    let steps = used.boundaries
        + used
            .events
            .iter()
            .map(|event| event.occurrences)
            .sum::<u64>();
    let bytes = used.entities[0].parts.iter().map(|part| part.bytes).sum();
    Ok((started.elapsed().as_secs_f64() * 1e9 / steps as f64, bytes))
}

type Trial = fn() -> Result<(f64, u64)>;

fn main() -> Result<()> {
    if !process::is_benchmarking() {
        return Ok(());
    }
    let pairs: [(&str, [Trial; 2]); 3] = [
        (
            "A step of 20 busy processes, against one",
            [
                || cost::<wide::one::Life>(&[]),
                || cost::<wide::twenty::Life>(&[]),
            ],
        ),
        (
            "A one-event case beside 19 idle processes, against alone",
            [
                || cost::<wide::alone::Life>(&[]),
                || cost::<wide::beside::Life>(&[("Busy", 1)]),
            ],
        ),
        (
            "A move between lists of 300, against lists of 10",
            [
                || cost::<lists::Clinic>(&[("Each", 10)]),
                || cost::<lists::Clinic>(&[("Each", 300)]),
            ],
        ),
    ];
    let mut rows = Vec::new();
    for (work, [small, large]) in pairs {
        // The two take turns, and the fastest of each counts.
        let mut best = [(f64::INFINITY, 0); 2];
        for (side, trial) in [small, large]
            .into_iter()
            .enumerate()
            .cycle()
            .take(2 * ROUNDS)
        {
            let found = trial()?;
            best[side] = (best[side].0.min(found.0), found.1);
        }
        rows.push([
            work.to_owned(),
            figures::ratio(best[1].0, best[0].0),
            format!("{} against {}", best[1].1, best[0].1),
        ]);
    }
    figures::print_table("Costs", ["Work", "Time", "Bytes an entity"], &rows);
    Ok(())
}
