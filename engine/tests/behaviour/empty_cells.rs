//! Cells for times that a member did not simulate.

use twinsim_engine::prelude::*;
use twinsim_engine::run::{Plan, Value};

use crate::support::{planned, results, set_all};

#[model(entities(Person), start = start, tables = tables, begin = 2025, end = 2045)]
struct Projection {}

#[entity]
struct Person {
    income: f64,
}

fn start(model: Projection) {
    for _ in 0..100 * (model.member() + 1) {
        Person::create(model).set_income(f64::from(model.member() + 1));
    }
}

fn tables(tables: &mut Tables) {
    let yearly = tables.of::<Person>("Yearly").by_report_time();
    yearly.measure("people", population());
    let sparse = tables.of::<Person>("Sparse").by_report_time().sparse();
    sparse
        .measure("people", population())
        .measure("income", population().sum_of(Person::INCOME) / population())
        .measure("square", population() * population());
    let decades = tables.of::<Person>("Decades").by_period(10).with_total();
    decades
        .measure("people", population())
        .measure("years", duration());
    let flows = tables.of::<Person>("Flows").by_period(10);
    flows.measure("years", duration());
}

fn give_own_ends(plan: &mut Plan) {
    plan.members = 2;
    let ends = [2028.0, 2031.0].map(|end| vec![Value::Float(end)].into());
    plan.parameters.insert("SimulationEnd".into(), ends.into());
}

#[test]
fn a_member_that_has_ended_is_left_out_of_the_mean() {
    let results = results::<Projection>(give_own_ends);
    for table in ["Yearly", "Sparse"] {
        assert_eq!(results.cell(table, "people", &["2028"]), Some(150.0));
        assert_eq!(results.cell(table, "people", &["2029"]), Some(200.0));
    }
}

#[test]
fn a_member_that_has_ended_is_left_out_of_pooled_values() {
    let results = results::<Projection>(give_own_ends);
    let pooled = |measure: usize| {
        &results.tables[1].measures[measure]
            .pooled
            .as_ref()
            .unwrap()
            .values
    };
    assert_eq!(pooled(1)[3..5], [Some(500.0 / 300.0), Some(2.0)]);
    assert_eq!(pooled(2)[3..5], [Some(150.0 * 150.0), Some(200.0 * 200.0)]);
}

#[test]
fn a_period_that_starts_before_the_run_has_no_population_but_has_its_flows() {
    let late = results::<Projection>(|_| {});
    assert_eq!(late.cell("Decades", "people", &["2020"]), None);
    assert_eq!(late.cell("Decades", "years", &["2020"]), Some(500.0));
    assert_eq!(late.cell("Decades", "people", &["2030"]), Some(100.0));
    let on_time = results::<Projection>(|plan| set_all(plan, "SimulationStart", &[2020.0]));
    assert_eq!(on_time.cell("Decades", "people", &["2020"]), Some(100.0));
}

#[test]
fn a_total_over_periods_has_only_the_populations_that_are_shown() {
    let results = results::<Projection>(|_| {});
    assert_eq!(results.cell("Decades", "people", &["all"]), Some(200.0));
    assert_eq!(results.cell("Decades", "years", &["all"]), Some(2000.0));
}

#[test]
fn the_tables_that_an_earlier_version_filled_wrongly_are_named() {
    let (model, mut plan) = planned::<Projection>();
    let named = |version, plan: &Plan| -> Vec<_> {
        let corrections = model.corrections(version, plan).into_iter();
        corrections.filter_map(|found| found.table).collect()
    };
    assert_eq!(named("0.2.0", &plan), ["Decades"]);
    assert_eq!(named("0.3.0", &plan), [""; 0]);
    give_own_ends(&mut plan);
    plan.tables = ["Yearly".to_owned()].into();
    assert_eq!(named("0.2.0", &plan), ["Yearly"]);
}
