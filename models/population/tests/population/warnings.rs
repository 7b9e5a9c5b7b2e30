//! Inputs that were probably meant otherwise are named, and those that are right are not.

use twinsim_engine::run::StreamMode::Local;
use twinsim_engine::run::{Plan, Value, Warning};

use crate::support::{COLUMNS, FEMALE, MALE, fill, model, plan, start_with};

fn warnings(plan: &Plan) -> Vec<Warning> {
    model().run(plan).unwrap().members.remove(0).warnings
}

#[test]
fn rates_per_thousand_and_factors_in_percent_are_named() {
    for (values, named) in [
        (&[("FertilityRate", 96.0)][..], Some("FertilityRate")),
        (&[("FertilityFactor", 110.0)], Some("FertilityFactor")),
        (&[("MoveRate", 8.0)], Some("MoveRate")),
        (&[("Mobility", 150.0)], Some("Mobility")),
        (&[("FertilityRate", 96.0), ("FertilityFactor", 0.001)], None),
        (&[("MoveRate", 8.0), ("Mobility", 0.001)], None),
        (&[("FertilityRate", 0.4)], None),
        (&[("FertilityFactor", 10.0)], None),
        (&[("MoveRate", 0.4)], None),
        (&[("MoveRate", 1.1)], None),
    ] {
        let mut plan = plan(0.0, Local);
        for &(parameter, value) in values {
            fill(&mut plan, parameter, value);
        }
        let warnings = warnings(&plan);
        let subjects = warnings.iter().filter_map(|w| w.cause.split(' ').next());
        assert_eq!(
            Vec::from_iter(subjects),
            Vec::from_iter(named),
            "{values:?}"
        );
    }
}

/// Three people whose weights add up to 6,000.
fn survey(use_weights: bool, copied: i64) -> Plan {
    let mut plan = plan(0.0, Local);
    let people = [
        (1, FEMALE, 31.4, 0),
        (2, MALE, 58.2, 0),
        (3, FEMALE, 7.9, 0),
    ];
    start_with(&mut plan, &people);
    let mut cells: Vec<_> = plan.values("StartingPopulation", 0).iter().collect();
    for (row, weight) in cells.chunks_mut(COLUMNS).zip([1500.0, 2500.0, 2000.0]) {
        row[COLUMNS - 1] = Value::Float(weight);
    }
    plan.parameters
        .insert("StartingPopulation".into(), vec![cells.into()]);
    plan.set("UseWeights", Value::Bool(use_weights));
    plan.set("CopiedPeople", Value::Integer(copied));
    plan
}

#[test]
fn copies_that_multiply_the_weights_are_named_with_both_totals() {
    let population = |plan: &Plan| {
        let results = model().run(plan).unwrap();
        results.cell("Components", "population", &["0", "all"])
    };
    for (plan, expected) in [(survey(true, 0), 6000.0), (survey(false, 27), 30.0)] {
        assert_eq!(population(&plan), Some(expected));
        assert_eq!(warnings(&plan), []);
    }

    // Nine whole copies, and one more of the first person.
    let copied = survey(true, 28);
    assert_eq!(population(&copied), Some(61_500.0));
    let [warning] = &warnings(&copied)[..] else {
        panic!("there should be one warning");
    };
    assert!(warning.cause.contains("CopiedPeople"));
    assert_eq!(warning.first.value, "61500 people in place of 6000");
}
