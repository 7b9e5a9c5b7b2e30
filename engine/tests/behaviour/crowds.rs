//! A population so large that the queue holds only its nearest events.

use twinsim_engine::prelude::*;
use twinsim_engine::run::Value;

use crate::support::{diary, note};

const BELLS: u64 = 300_000;

#[model(entities(Bell), start = start, tables = tables, end = 10)]
struct Tower {}

#[entity]
struct Bell {
    #[event(run = ring_first)]
    first: Event,
    #[event(run = |bell| note(format!("{} 2 {}", bell.now(), bell.id())))]
    second: Event,
}

/// A time from 0 to below 8, on which about 150 bells tie.
fn scattered(number: u64) -> f64 {
    (number * 7919 % 2048) as f64 / 256.0
}

/// What the first ring does to the second: moves it near or far, cancels it, or leaves it at 9.
fn second_time(id: u64) -> f64 {
    match id % 4 {
        0 => scattered(id),
        1 => scattered(id) + scattered(id / 4),
        2 => NEVER,
        _ => 9.0,
    }
}

fn start(model: Tower) {
    for _ in 0..BELLS {
        let bell = Bell::create(model);
        bell.first().at(scattered(bell.id()));
        bell.second().at(9.0);
    }
}

fn ring_first(bell: Bell) {
    note(format!("{} 1 {}", bell.now(), bell.id()));
    bell.second().at(second_time(bell.id()));
}

fn tables(tables: &mut Tables) {
    let counts = tables.of::<Bell>("Counts").by_report_time();
    counts.measure("bells", population());
}

#[test]
fn every_event_runs_in_order_with_or_without_pauses() {
    let rings = (1..=BELLS).flat_map(|id| [(scattered(id), 1, id), (second_time(id), 2, id)]);
    let mut rings: Vec<_> = rings.filter(|&(time, ..)| time <= 9.5).collect();
    rings.sort_unstable_by_key(|&(time, event, id)| (time.to_bits(), event, id));
    let expected = rings
        .iter()
        .map(|(time, event, id)| format!("{time} {event} {id}"));
    let expected: Vec<_> = expected.collect();
    for save_at in [vec![], vec![1.0, 8.5]] {
        let found = diary::<Tower>(|plan| {
            plan.set("SimulationEnd", Value::Float(9.5));
            plan.save_at = save_at;
        });
        assert!(found == expected);
    }
}

#[test]
fn the_clock_ticks_across_horizons() {
    let results = crate::support::results::<Tower>(|_| {});
    for time in 0..=10 {
        let bells = results.cell("Counts", "bells", &[&time.to_string()]);
        assert_eq!(bells, Some(BELLS as f64), "{time}");
    }
}
