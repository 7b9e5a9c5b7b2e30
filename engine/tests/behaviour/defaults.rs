//! What a parameter's default may say.

use twinsim_engine::prelude::*;
use twinsim_engine::run::{Schema, Value};

use crate::support::planned;

#[derive(Clone, Copy, Debug, Record)]
#[expect(dead_code, reason = "only the declared values are looked at")]
struct Child {
    #[column(unique)]
    id: u64,
    #[column(refers = id, default = 0)]
    mother: u64,
    #[column(default = NEVER)]
    leaves_home: f64,
}

#[model(entities(Nobody), start = |_| {}, end = 1)]
struct Benefit {
    #[parameter(default = f64::INFINITY, min = 0)]
    ceiling: f64,
    #[parameter(default = 500, max = f64::INFINITY)]
    cap: f64,
    #[parameter(default = 500)]
    amount: f64,
    #[parameter(default = "id,mother,leaves_home\n1,-1,18\n2,1,\n3,,20")]
    from_one: Records<Child>,
    #[parameter(default = "id,mother\n0,-1\n1,0")]
    from_zero: Records<Child>,
    #[parameter(default = "id\n0")]
    motherless: Records<Child>,
}

#[entity]
struct Nobody {}

fn schema() -> Schema {
    planned::<Benefit>().0.schema().clone()
}

#[test]
fn nobody_is_a_key_that_no_record_has() {
    let schema = schema();
    let column = |name, column| {
        let records = schema.parameter(name).unwrap().default.chunks(3);
        Vec::from_iter(records.map(|record| record[column]))
    };
    assert_eq!(column("FromOne", 1), [0, 1, 0].map(Value::Unsigned));
    assert_eq!(column("FromZero", 1), [u64::MAX, 0].map(Value::Unsigned));
    assert_eq!(column("Motherless", 1), [Value::Unsigned(u64::MAX)]);
    assert_eq!(column("FromOne", 2), [18.0, NEVER, 20.0].map(Value::Float));
}

#[test]
fn a_parameter_may_be_infinite_only_where_the_model_says_so() {
    let (model, plan) = planned::<Benefit>();
    let admits = |name, number| {
        let mut plan = plan.clone();
        plan.set(name, Value::Float(number));
        model.check(&plan).is_ok()
    };
    let numbers = [f64::INFINITY, f64::NEG_INFINITY, f64::NAN, 3.0];
    for (name, expected) in [
        ("Ceiling", [true, false, false, true]),
        ("Cap", [true, false, false, true]),
        ("Amount", [false, false, false, true]),
    ] {
        assert_eq!(numbers.map(|n| admits(name, n)), expected, "{name}");
    }
}

#[test]
fn an_infinite_default_survives_json() {
    let stored = serde_json::to_string(&schema()).unwrap();
    let read: Schema = serde_json::from_str(&stored).unwrap();
    assert_eq!(read.parameters[0].default, [Value::Float(f64::INFINITY)]);
    assert_eq!(read.parameters[1].default, [Value::Float(500.0)]);
}
