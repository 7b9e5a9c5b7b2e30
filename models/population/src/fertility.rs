//! Births.

use twinsim_engine::prelude::*;

use crate::identity::{child_key, create, moment};
use crate::{Origin, Person, Sex};

pub(crate) fn birth_time(person: Person) -> f64 {
    if person.sex() == Sex::Male {
        return NEVER;
    }
    let model = person.model();
    let rate = model.fertility_rate(person.age_group()) * model.fertility_factor();
    person.now() + person.time_to_birth().on(moment(person)).exponential(rate)
}

pub(crate) fn give_birth(mother: Person) {
    let model = mother.model();
    mother.set_births(mother.births() + 1);
    let child = create(model, child_key(mother), Origin::Birth);
    let sex = mother.child_sex().on(mother.births());
    child.set_sex(Sex::of(sex.chance(model.male_birth_probability())));
    child.set_region(mother.region());
    child.set_mother(Some(mother));
}
