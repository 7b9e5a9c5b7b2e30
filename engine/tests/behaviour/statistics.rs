//! Tables of distributions, with weights and scaling, and computed from others.

use twinsim_engine::prelude::*;
use twinsim_engine::run::{Results, Value};

use crate::support::{failure, results};

const INCOMES: [f64; 5] = [10.0, 20.0, 30.0, 40.0, 100.0];

#[range(0..=999)]
struct Town;

#[model(entities(Person), start = start, tables = tables, end = 2)]
struct Survey {
    #[parameter(default = false)]
    weighted: bool,
    #[parameter(default = 1)]
    factor: f64,
}

#[entity]
struct Person {
    income: f64,
    weight: f64,
    town: Town,
    #[event(run = |person| person.set_income(2.0 * person.income()))]
    raise: Event,
}

fn start(model: Survey) {
    for (rank, income) in (1..).zip(INCOMES) {
        let person = Person::create(model);
        person.set_income(income + f64::from(model.member()));
        person.set_weight(if rank == 1 { 4.0 } else { 1.0 });
        person.set_town(Town::of(rank / 4 * 500));
        person.raise().at(0.75);
    }
}

fn tables(tables: &mut Tables) {
    tables.weigh::<Survey, _>(Person::WEIGHT, |model| model.weighted());
    tables.scale::<Survey>(|model| model.factor());
    tables
        .of::<Person>("Income")
        .by_report_time()
        .by(Person::TOWN)
        .with_total()
        .measure("people", population())
        .measure("mean", population().mean_of(Person::INCOME))
        .measure("over_time", duration().mean_of(Person::INCOME))
        .measure("variance", population().variance_of(Person::INCOME))
        .measure("median", population().percentile_of(50.0, Person::INCOME))
        .measure("gini", population().gini_of(Person::INCOME));
    tables
        .of::<Person>("Sample")
        .unscaled()
        .measure("people", entries());
    let twin = tables.define::<Person, _>("twin", |person| person.town());
    let third = tables.define::<Person, _>("third", |person| person.town());
    tables
        .of::<Person>("Huge")
        .sparse()
        .by(Person::TOWN)
        .by(twin)
        .by(third)
        .measure("people", entries());
    tables
        .computed::<Survey>("Tax")
        .fill(&["Income"], ["due"], |_, cell| {
            let mean = cell.value("Income", "mean", &[0, Town::COUNT]);
            [mean * mean]
        });
}

fn overall(results: &Results) -> [f64; 6] {
    let cell = |measure| results.cell("Income", measure, &["0", "all"]).unwrap();
    ["people", "mean", "over_time", "variance", "median", "gini"]
        .map(cell)
        .map(|value| (value * 1e9).round() / 1e9)
}

#[test]
fn distributions_are_those_worked_out_by_hand() {
    let results = results::<Survey>(|_| {});
    assert_eq!(overall(&results), [5.0, 40.0, 50.0, 1250.0, 30.0, 0.4]);
    assert_eq!(results.cell("Income", "median", &["1", "500"]), Some(80.0));
    assert_eq!(results.cell("Income", "median", &["1", "7"]), None);
}

#[test]
fn a_weight_counts_as_so_many_people() {
    let [people, mean, over_time, _, median, gini] = overall(&results::<Survey>(|plan| {
        plan.set("Weighted", Value::Bool(true))
    }));
    // As for 10, 10, 10, 10, 20, 30, 40 and 100, whose pairs differ by 850 in all.
    assert_eq!(
        [people, mean, over_time, median],
        [8.0, 28.75, 35.9375, 10.0]
    );
    assert!((gini - 850.0 / (8.0 * 230.0)).abs() < 1e-9);
}

#[test]
fn scaling_multiplies_counts_alone() {
    let results = results::<Survey>(|plan| plan.set("Factor", Value::Float(200.0)));
    assert_eq!(overall(&results), [1000.0, 40.0, 50.0, 1250.0, 30.0, 0.4]);
    assert_eq!(results.cell("Sample", "people", &[]), Some(5.0));
    assert!(
        failure::<Survey>(|plan| plan.set("Factor", Value::Float(0.0))).contains("must be above 0")
    );
}

#[test]
fn a_billion_cells_cost_only_those_reached() {
    let results = results::<Survey>(|_| {});
    assert_eq!(results.tables[2].rows(), 2);
    assert_eq!(results.cell("Huge", "people", &["500"; 3]), Some(2.0));
    assert_eq!(
        results.cell("Huge", "people", &["500", "1", "0"]),
        Some(0.0)
    );
}

#[test]
fn a_computed_table_has_an_error_over_members_and_needs_no_stored_source() {
    let results =
        results::<Survey>(|plan| (plan.members, plan.tables) = (2, ["Tax".to_owned()].into()));
    let [table] = &results.tables[..] else {
        panic!("{results:?}")
    };
    // The members have 40² and 41².
    assert_eq!(
        (
            table.measures[0].values[0],
            table.measures[0].standard_errors[0]
        ),
        (Some(1640.5), Some(40.5))
    );
}
