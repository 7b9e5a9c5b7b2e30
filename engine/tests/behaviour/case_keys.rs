//! Keys of a model's own, across the cases of a member.

use twinsim_engine::prelude::*;
use twinsim_engine::run::Value;

use crate::support::{failure, record, results};

#[model(entities(Person), start = start, cases = 100)]
struct Panel {
    #[parameter(default = 100)]
    keys: u64,
}

#[entity]
struct Person {
    income: f64,
}

fn start(model: Panel) {
    Person::create_with_key(model, model.case() % model.keys()).leave();
}

#[test]
fn they_must_differ_once_microdata_are_recorded() {
    let distinct = results::<Panel>(|plan| record(plan, "Person", &["income"]));
    assert_eq!(distinct.rows("Person").len(), 100);
    results::<Panel>(|plan| plan.set("Keys", Value::Unsigned(99)));
    let cause = failure::<Panel>(|plan| {
        plan.set("Keys", Value::Unsigned(99));
        record(plan, "Person", &["income"]);
    });
    assert!(cause.contains("across its cases"), "{cause}");
}
