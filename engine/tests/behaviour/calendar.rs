//! Calendar time: a later start, late entries, time already spent, steps, and lives in a case.

use twinsim_engine::prelude::*;
use twinsim_engine::run::Value;

use crate::support::{diary, failure, note, results};

#[intervals(1, 5)]
struct Tenure;

#[range(2011..=2020)]
struct Year;

#[model(entities(Worker), start = start, tables = tables, begin = 2011.5, end = 2061)]
struct Payroll {
    #[parameter(default = 2013.25)]
    hiring: f64,
}

#[entity(enters_later)]
struct Worker {
    #[attribute(initial = true)]
    employed: bool,
    #[duration(of = Worker::employed)]
    tenure: Tenure,
    #[time(ahead = 0.5)]
    tax_year: Year,
    #[event(every = 1.0 / 12.0, run = |_| ())]
    payment: Event,
}

fn start(model: Payroll) {
    Worker::create(model).set_time_spent(Worker::TENURE, 4.25);
    let recruit = Worker::create(model);
    recruit.set_age(20.0);
    recruit.enter_at(model.hiring());
}

fn tables(tables: &mut Tables) {
    tables
        .of::<Worker>("Pay")
        .by_report_time()
        .measure("payments", events())
        .measure("entries", entries())
        .measure("ages", entries().sum_of(Worker::AGE));
    tables
        .of::<Worker>("Tenure")
        .by(Worker::TENURE)
        .measure("years", duration());
    tables
        .of::<Worker>("Tax")
        .by(Worker::TAX_YEAR)
        .measure("years", duration());
}

#[test]
fn every_year_has_twelve_payments_from_entry_on() {
    let results = results::<Payroll>(|_| {});
    let cell = |measure, year: u32| results.cell("Pay", measure, &[&year.to_string()]);
    assert_eq!(
        [2010, 2011, 2012, 2013].map(|year| cell("payments", year)),
        [None, Some(6.0), Some(12.0), Some(21.0)]
    );
    assert!((2014..2061).all(|year| cell("payments", year) == Some(24.0)));
    assert_eq!(
        (cell("entries", 2013), cell("ages", 2013)),
        (Some(1.0), Some(20.0))
    );
}

#[test]
fn durations_go_on_from_the_time_spent_and_years_turn_where_told() {
    let results = results::<Payroll>(|_| {});
    let tenure = ["(-∞,1)", "[1,5)"].map(|band| results.cell("Tenure", "years", &[band]).unwrap());
    assert_eq!(tenure, [1.0, 0.75 + 4.0]);
    let years = ["2011", "2012", "2013"].map(|year| results.cell("Tax", "years", &[year]).unwrap());
    assert_eq!(years, [0.0, 1.0, 1.25]);
}

#[test]
fn an_entry_in_the_past_and_an_end_before_the_start_are_refused() {
    assert!(
        failure::<Payroll>(|plan| plan.set("Hiring", Value::Float(2000.0)))
            .contains("the entry of Worker 2 at 2000")
    );
    assert!(
        failure::<Payroll>(|plan| plan.set("SimulationEnd", Value::Float(100.0)))
            .contains("SimulationStart")
    );
}

#[model(entities(Guest, Inn), state = Inn, start = book, cases = 3)]
struct Visits {}

#[entity]
struct Inn {
    guests: u32,
}

#[entity]
struct Guest {
    #[event(run = |guest| note(format!("{} leaves at {}", guest.model().state().guests(), guest.now())))]
    farewell: Event,
}

fn book(model: Visits) {
    note(format!(
        "case {} of {}, member {} of {}",
        model.case_in_run(),
        model.simulation_cases(),
        model.member(),
        model.members()
    ));
    for (number, time) in [(2, 1.0), (1, 7.0)] {
        model.add_life(number, time, |model| {
            model.state().set_guests(model.state().guests() + 1);
            Guest::create(model).farewell().after(2.0);
        });
    }
}

#[test]
fn lives_run_in_turn_with_the_clock_set_back_and_share_the_state() {
    let diary = diary::<Visits>(|plan| plan.members = 2);
    assert_eq!(
        diary[..4],
        [
            "case 0 of 3, member 0 of 2",
            "1 leaves at 9",
            "2 leaves at 3",
            "case 2 of 3, member 0 of 2"
        ]
    );
    assert_eq!(diary[6..8], ["case 1 of 3, member 1 of 2", "1 leaves at 9"]);
}
