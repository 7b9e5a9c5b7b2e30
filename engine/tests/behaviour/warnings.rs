use std::ops::ControlFlow;

use twinsim_engine::prelude::*;
use twinsim_engine::run::{Delivery, RunOptions, Value, Warning};

use crate::support::planned;

#[intervals(10)]
struct Band;

#[model(entities(Shop), start = start, tables = tables, end = 4)]
struct Market {
    #[parameter(default = 0.5)]
    chance: f64,
    #[parameter(default = 1)]
    staff: f64,
}

#[entity]
struct Shop {
    sales: f64,
    staff: f64,
    #[derived(from = |shop| shop.sales() / shop.staff())]
    per_head: f64,
    #[derived(from = |shop| Band::of(shop.per_head()))]
    band: Band,
    #[event(run = |shop| _ = shop.luck().chance(shop.model().chance()))]
    lottery: Event,
    luck: Stream,
}

fn start(model: Market) {
    for time in 1..=3 {
        let shop = Shop::create(model);
        shop.set_staff(model.staff());
        shop.lottery().at(time.into());
    }
}

fn tables(tables: &mut Tables) {
    tables
        .of::<Shop>("Sales")
        .measure("per_head", entries().sum_of(Shop::PER_HEAD));
}

/// The warnings of a run, which are the same when it goes on from a checkpoint.
fn warnings(parameter: &str, value: f64, strict: bool) -> Result<Vec<Warning>, String> {
    let (model, mut plan) = planned::<Market>();
    plan.set(parameter, Value::Float(value));
    plan.save_at = vec![1.5];
    let run = |checkpoint| {
        let (mut saved, mut options) = (None, RunOptions::default());
        (options.strict, options.checkpoint) = (strict, checkpoint);
        let output = model.run_member(&plan, 0, options, &mut |delivery| {
            if let Delivery::Checkpoint(checkpoint) = delivery {
                saved = Some(checkpoint);
            }
            ControlFlow::Continue(())
        });
        output
            .map(|output| (output.warnings, saved))
            .map_err(|error| error.to_string())
    };
    let (warnings, checkpoint) = run(None)?;
    assert_eq!(run(checkpoint.as_ref())?.0, warnings);
    Ok(warnings)
}

#[test]
fn a_nan_on_a_blank_entity_is_no_doubt() {
    assert_eq!(warnings("Staff", 1.0, true), Ok(vec![]));
}

#[test]
fn a_probability_above_one_is_counted_with_its_first_sighting() {
    let [
        Warning {
            cause,
            count,
            first,
        },
    ] = &warnings("Chance", 1.5, false).unwrap()[..]
    else {
        panic!("one warning");
    };
    assert!(cause.contains("probability above 1"), "{cause}");
    assert_eq!((*count, first.time, first.value.as_str()), (3, 1.0, "1.5"));
    assert_eq!(first.during, "in Lottery of Shop 1");
    assert!(
        warnings("Chance", 1.5, true)
            .unwrap_err()
            .contains("above 1")
    );
}

#[test]
fn a_nan_in_a_band_or_a_table_is_named() {
    let [band, table] = &warnings("Staff", 0.0, false).unwrap()[..] else {
        panic!("two warnings");
    };
    assert!(
        band.cause.starts_with("Band was given a NaN"),
        "{}",
        band.cause
    );
    assert_eq!(
        (band.count, band.first.entity.as_deref()),
        (3, Some("Shop 1"))
    );
    assert_eq!((table.cause.contains("table"), table.count), (true, 3));
    assert!(
        warnings("Staff", 0.0, true)
            .unwrap_err()
            .contains("Band was given a NaN")
    );
}

#[model(entities(Patient), start = |model| Patient::create(model).end().at(80.0), cases = 20)]
struct Onset {
    #[parameter(default = true)]
    reads_age: bool,
}

#[entity]
struct Patient {
    #[event(hazard = |patient| if patient.model().reads_age() { 0.25 + patient.age() } else { 0.25 })]
    #[event(stream = |patient| patient.luck().on(patient.age().to_bits()), run = Patient::leave)]
    onset: Event,
    #[event(run = Patient::leave)]
    end: Event,
    luck: Stream,
}

#[test]
fn a_hazard_that_reads_the_clock_gets_a_warning_but_its_occasion_does_not() {
    let warnings = |reads_age| {
        let reading = twinsim_engine::run::Value::Bool(reads_age);
        crate::support::results::<Onset>(|plan| plan.set("ReadsAge", reading))
            .members
            .remove(0)
            .warnings
    };
    let [warning] = &warnings(true)[..] else {
        panic!("{:?}", warnings(true));
    };
    assert!(
        warning
            .cause
            .starts_with("the hazard of Onset reads the time, an age or a running total")
    );
    assert_eq!((warning.count, warning.first.value.as_str()), (20, "0.25"));
    assert_eq!(warnings(false), []);
}

#[range(2025..=2030)]
struct Year;

#[intervals(2026, 2027)]
struct Era;

#[model(entities(Resident), start = |model| _ = Resident::create(model), begin = 2025, end = 2031)]
struct Projection {}

#[entity]
struct Resident {
    #[time]
    year: Year,
    #[time]
    era: Era,
}

#[test]
fn a_run_that_outlasts_a_range_of_years_gets_a_warning() {
    let warnings = |parameter: &str, time| {
        let time = twinsim_engine::run::Value::Float(time);
        let results = crate::support::results::<Projection>(|plan| plan.set(parameter, time));
        Vec::from_iter(
            results.members[0]
                .warnings
                .iter()
                .map(|warning| warning.cause[..27].to_owned()),
        )
    };
    assert_eq!(warnings("SimulationEnd", 2031.0), [""; 0]);
    assert_eq!(
        warnings("SimulationEnd", 2031.5),
        ["year runs from 2025 to 2030"]
    );
    assert_eq!(
        warnings("SimulationStart", 2024.5),
        ["year runs from 2025 to 2030"]
    );
}
