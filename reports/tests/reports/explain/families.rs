//! Three mothers, of whom the first may have a child earlier, later or never.

use twinsim_engine::prelude::*;
use twinsim_engine::run::Value;

use super::{Pair, brief};

#[derive(Clone, Copy, Record)]
pub(crate) struct Founder {
    key: u64,
    wealth: f64,
}

#[model(entities(Person), start = start, end = 10)]
pub struct Families {
    #[parameter(default = "key,wealth\n101,5\n102,6\n103,7\n")]
    founders: Records<Founder>,
    #[parameter(default = 1)]
    first_birth: f64,
    #[parameter(default = true)]
    keyed: bool,
}

#[entity]
pub struct Person {
    wealth: f64,
    #[event(run = give_birth)]
    birth: Event,
    #[event(run = earn)]
    payday: Event,
}

fn start(model: Families) {
    for founder in model.founders() {
        let mother = Person::create_with_key(model, founder.key);
        mother.set_wealth(founder.wealth);
        mother.payday().at(0.5);
        mother.birth().at(match founder.key {
            101 => model.first_birth(),
            key => (key - 100) as f64,
        });
    }
}

fn earn(person: Person) {
    person.set_wealth(person.wealth() + 1.0);
}

fn give_birth(mother: Person) {
    let child = match mother.model().keyed() {
        true => Person::create_with_key(mother.model(), mother.key() + 100),
        false => Person::create(mother.model()),
    };
    child.set_wealth(mother.wealth());
}

const FIELDS: &str = "entity_key cause source_key noise";

fn with_founders(founders: &[(u64, f64)]) -> serde_json::Value {
    let mut pair = Pair::of::<Families>();
    let values = founders
        .iter()
        .flat_map(|&(key, wealth)| [Value::Unsigned(key), Value::Float(wealth)]);
    pair.plans[1]
        .parameters
        .insert("Founders".into(), vec![values.collect()]);
    pair.explain()
}

#[test]
fn a_child_exists_in_one_run_or_comes_at_another_time() {
    for (time, cause) in [(99.0, "one_run_only"), (4.0, "created_at_another_time")] {
        let report = Pair::of::<Families>()
            .with("FirstBirth", [1.0, time])
            .explain();
        let expected = [
            "101 root - false".to_owned(),
            format!("201 {cause} 101 false"),
        ];
        assert_eq!(brief(&report["differences"], FIELDS), expected);
        assert_eq!(report["entities"], 6);
    }
}

#[test]
fn ids_that_shift_are_noise() {
    let pair = Pair::of::<Families>().with("Keyed", [0.0; 2]);
    let report = pair.with("FirstBirth", [1.0, 99.0]).explain();
    let expected = [
        "101 root - false",
        "4 created_at_another_time 101 true",
        "5 created_at_another_time 4 true",
        "6 one_run_only 4 true",
    ];
    assert_eq!(brief(&report["differences"], FIELDS), expected);
    assert_eq!(
        brief(&report["noise_sources"], "source entities"),
        ["shifted ids 3"]
    );
}

#[test]
fn only_the_records_that_changed_are_roots() {
    let report = with_founders(&[(102, 6.0), (103, 8.0)]);
    let fields = "entity_key parameter differs_in variant";
    let expected = ["101 Founders time of creation -", "103 Founders wealth 8.0"];
    assert_eq!(brief(&report["roots"], fields), expected);
    assert_eq!(report["differing"], 4);
}

#[test]
fn the_order_of_records_and_so_of_ties_is_no_difference() {
    let report = with_founders(&[(103, 7.0), (101, 5.0), (102, 6.0)]);
    assert_eq!(brief(&report["differences"], FIELDS), [""; 0]);
}
