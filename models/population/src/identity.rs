//! What makes a person, or a draw, the same one in two runs.

use twinsim_engine::prelude::*;

use crate::{Gateway, Origin, Person, Population};

// Derived keys descend from one of these or from a mother's key. No person has one of these, so
// the three families of keys cannot meet.
const IMMIGRANTS: u64 = u64::MAX;
const COPIES: u64 = u64::MAX - 1;

/// The key of someone in the starting file. Copy 0 is the file itself.
pub(crate) fn resident_key(id: u64, copy: u64) -> u64 {
    match copy {
        0 => id,
        _ => derive_key(derive_key(COPIES, copy), id),
    }
}

/// The key of a mother's latest child.
pub(crate) fn child_key(mother: Person) -> u64 {
    derive_key(mother.key(), mother.births().into())
}

/// The key of a region's latest immigrant.
pub(crate) fn immigrant_key(gateway: Gateway) -> u64 {
    let region = derive_key(IMMIGRANTS, gateway.key());
    derive_key(region, gateway.arrivals().into())
}

pub(crate) fn create(model: Population, key: u64, origin: Origin) -> Person {
    let person = if model.key_by_entity_id() {
        Person::create(model)
    } else {
        Person::create_with_key(model, key)
    };
    person.set_origin(origin);
    person
}

/// The occasion of a keyed waiting time: the age at which it is drawn, in billionths of a year.
///
/// A birthday is then the same occasion in every run, even for someone born at another time, while
/// a wait drawn between birthdays never repeats one that has partly run out.
pub(crate) fn moment(person: Person) -> u64 {
    (person.age() * 1e9).round() as u64
}
