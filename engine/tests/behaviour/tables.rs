use twinsim_engine::prelude::*;
use twinsim_engine::run::{Model, Value};

use crate::support::results;

#[derive(Clone, Copy, PartialEq, Category)]
enum Ward {
    Home,
    General,
    Intensive,
}

#[range(1..=700)]
struct Bed;

#[model(entities(Patient), start = start, tables = declare, end = 3.5)]
struct Hospital {
    #[parameter(default = 0)]
    extra: u32,
}

#[entity]
struct Patient {
    ward: Ward,
    insured: bool,
    bed: Bed,
    cost: f64,
    #[event(run = admit)]
    admit: Event,
    #[event(run = Patient::leave)]
    discharge: Event,
}

/// The first is admitted at 0.5 and leaves at 2; the second is admitted at 1 and stays.
fn start(model: Hospital) {
    for (admission, discharge) in [(0.5, 2.0), (1.0, NEVER)] {
        let patient = Patient::create(model);
        patient.set_insured(admission < 1.0);
        patient.admit().at(admission);
        patient.discharge().at(discharge);
    }
    for _ in 0..model.extra() {
        Patient::create(model);
    }
}

fn admit(patient: Patient) {
    patient.set_ward(Ward::Intensive);
    patient.set_ward(Ward::General);
    patient.set_bed(Bed::of(600));
    patient.set_cost(100.0 * patient.now());
}

fn declare(tables: &mut Tables) {
    let admissions = || entrances(Patient::WARD, Ward::General);
    (tables
        .of::<Patient>("Stays")
        .by(Patient::WARD)
        .with_total()
        .by_report_time()
        .with_total())
    .measure("time", duration())
    .measure("present", population())
    .measure("entries", entries())
    .measure("exits", exits())
    .measure("changes", changes(Patient::WARD))
    .measure(
        "insured_share",
        duration().when(Patient::INSURED, true) / duration(),
    );
    (tables
        .of::<Patient>("Costs")
        .by(Patient::INSURED)
        .with_total())
    .measure("mean", admissions().sum_of(Patient::COST) / admissions())
    .measure("least", admissions().min_of(Patient::COST))
    .measure("oldest", exits().max_of(Patient::AGE))
    .measure("bed", admissions().max_of(Patient::BED))
    .measure(
        "direct",
        transitions(Patient::WARD, Ward::Home, Ward::General),
    );
    (tables
        .of::<Patient>("Beds")
        .by(Patient::BED)
        .when(Patient::INSURED, true))
    .measure("time", duration())
    .measure("admitted", occurrences(Patient::ADMIT))
    .measure("events", events());
}

#[test]
fn durations_and_counts_fall_in_the_right_cells() {
    let results = results::<Hospital>(|_| {});
    let row = |measure, ward| {
        ["0", "1", "2", "3", "all"]
            .map(|time| results.cell("Stays", measure, &[ward, time]).unwrap())
    };
    assert_eq!(row("time", "HOME"), [1.5, 0.0, 0.0, 0.0, 1.5]);
    assert_eq!(row("time", "GENERAL"), [0.5, 2.0, 1.0, 0.5, 4.0]);
    assert_eq!(row("time", "all"), [2.0, 2.0, 1.0, 0.5, 5.5]);
    assert_eq!(row("present", "GENERAL"), [0.0, 1.0, 2.0, 1.0, 4.0]);
    assert_eq!(row("entries", "GENERAL"), [1.0, 1.0, 0.0, 0.0, 2.0]);
    assert_eq!(row("entries", "INTENSIVE"), [0.0; 5]);
    assert_eq!(row("exits", "GENERAL"), [0.0, 0.0, 1.0, 0.0, 1.0]);
    assert_eq!(row("changes", "HOME"), [2.0, 2.0, 0.0, 0.0, 4.0]);
    assert_eq!(
        results.cell("Stays", "insured_share", &["GENERAL", "all"]),
        Some(1.5 / 4.0)
    );
    assert_eq!(
        results.cell("Stays", "insured_share", &["INTENSIVE", "all"]),
        None
    );
}

#[test]
fn values_at_transitions_are_summed_or_kept_at_their_extremes() {
    let results = results::<Hospital>(|_| {});
    let row = |measure| {
        ["false", "true", "all"].map(|insured| results.cell("Costs", measure, &[insured]))
    };
    assert_eq!(row("mean"), [Some(100.0), Some(50.0), Some(75.0)]);
    assert_eq!(row("least"), [Some(100.0), Some(50.0), Some(50.0)]);
    assert_eq!(row("oldest"), [None, Some(2.0), Some(2.0)]);
    assert_eq!(row("bed"), [Some(600.0); 3]);
    assert_eq!(row("direct"), [Some(0.0); 3]);
}

#[test]
fn a_filter_and_a_long_dimension_apply_to_every_measure() {
    let results = results::<Hospital>(|_| {});
    let row = |bed| {
        ["time", "admitted", "events"].map(|measure| results.cell("Beds", measure, &[bed]).unwrap())
    };
    assert_eq!(
        [row("1"), row("600"), row("88")],
        [[0.5, 1.0, 1.0], [1.5, 0.0, 1.0], [0.0; 3]]
    );
}

#[test]
fn members_give_a_mean_and_its_standard_error() {
    let results = results::<Hospital>(|plan| {
        plan.members = 3;
        plan.parameters.insert(
            "Extra".into(),
            [0, 2, 10]
                .map(|extra| vec![Value::Integer(extra)].into())
                .into(),
        );
    });
    // At home in the first unit of time: 1.5, 3.5 and 11.5, whose variance is 28.
    let time = &results.tables[0].measures[0];
    assert_eq!(
        (time.values[0], time.standard_errors[0]),
        (Some(5.5), Some((28.0_f64 / 3.0).sqrt()))
    );
}

#[model(entities(Item), start = |_| {}, tables = |tables| { tables.of::<Item>("Stock").measure("n", population()); })]
struct Shop {}

#[entity]
struct Item {}

#[test]
fn a_table_that_makes_no_sense_is_refused_by_name() {
    let message = Model::of::<Shop>().unwrap_err().to_string();
    assert!(
        message.starts_with("model Shop: table Stock measures population()"),
        "{message}"
    );
}
