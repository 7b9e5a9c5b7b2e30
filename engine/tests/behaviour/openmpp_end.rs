//! Tables that end as OpenM++'s do.

use twinsim_engine::prelude::*;
use twinsim_engine::run::Value;

use crate::support::results;

#[model(entities(Person), start = start, tables = tables, end = 3.5)]
struct Payments {
    #[parameter(default = false)]
    weighted: bool,
}

#[entity]
struct Person {
    weight: f64,
    paid: bool,
    #[event(run = |person| person.set_paid(true))]
    payment: Event,
}

fn start(model: Payments) {
    let person = Person::create(model);
    person.set_weight(2.0);
    person.payment().at(3.125);
}

fn tables(tables: &mut Tables) {
    tables.weigh::<Payments, _>(Person::WEIGHT, |model| model.weighted());
    let time = tables.of::<Person>("Time").by_report_time();
    time.by(Person::PAID)
        .end_as_openmpp()
        .measure("years", duration());
    let exact = tables.of::<Person>("Exact").by_report_time();
    exact.by(Person::PAID).measure("years", duration());
}

#[test]
fn weights_multiply_its_cells_and_leave_its_end_as_it_is() {
    let [plain, weighted] = [false, true]
        .map(|weighted| results::<Payments>(|plan| plan.set("Weighted", Value::Bool(weighted))));
    let values = |results: &twinsim_engine::run::Results, table: usize| {
        results.tables[table].measures[0].values.clone()
    };
    assert_ne!(values(&plain, 0), values(&plain, 1));
    let doubled: Vec<_> = values(&plain, 0)
        .iter()
        .map(|years| Some(2.0 * (*years)?))
        .collect();
    assert_eq!(values(&weighted, 0), doubled);
}
