//! A case that is run again by its seed has the same life, whatever keys it derives.

use twinsim_engine::prelude::*;
use twinsim_engine::run::{Plan, Value};

use crate::support::{record, results};

#[model(entities(Person, Lesion), start = |model| Person::create(model).death().at(80.0), cases = 20)]
struct Lesions {}

#[entity]
struct Person {
    lesions: u32,
    burden: f64,
    /// Derived in one event, and used in the next.
    next_key: u64,
    #[event(hazard = |_| 0.2, run = grow)]
    onset: Event,
    #[event(run = Person::leave)]
    death: Event,
}

#[entity]
struct Lesion {
    size: Stream,
}

fn grow(person: Person) {
    if person.next_key() != 0 {
        let lesion = Lesion::create_with_key(person.model(), person.next_key());
        let satellite = Lesion::create_with_key(person.model(), derive_key(9000, lesion.key()));
        person.set_burden(person.burden() + lesion.size().uniform() + satellite.size().uniform());
    }
    person.set_lesions(person.lesions() + 1);
    person.set_next_key(derive_key(
        derive_key(person.key(), 7),
        person.lesions().into(),
    ));
}

fn recorded(plan: &mut Plan) {
    record(plan, "Person", &["burden", "case_seed"]);
    // The keys of lesions must still differ from case to case.
    record(plan, "Lesion", &["entity_id"]);
}

#[test]
fn keys_derived_from_a_default_key_seed_the_same_streams_in_a_lone_case() {
    let all = results::<Lesions>(recorded);
    assert_eq!(all.rows("Person").len(), 20);
    for row in all.rows("Person") {
        let alone = results::<Lesions>(|plan| {
            recorded(plan);
            plan.set("SimulationSeed", row.values[1]);
            plan.set("SimulationCases", Value::Integer(1));
        });
        assert_ne!(row.values[0], Value::Float(0.0));
        assert_eq!(alone.rows("Person")[0].values, row.values);
    }
}
