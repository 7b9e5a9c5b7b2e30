//! Births.

use twinsim_engine::Measure;
use twinsim_engine::prelude::*;

use crate::identity::{child_key, create, moment};
use crate::units::{MOST_BIRTHS, check_rate};
use crate::{AgeGroup, Origin, Person, Population, Sex};

#[model(part_of = Population, tables = tables)]
pub(crate) struct Fertility {
    /// Births to a woman in a year, by age
    #[parameter(dimensions(age), min = 0, default = [
        0, 0, 0, 0.01, 0.045, 0.1, 0.115, 0.06, 0.014, 0.001, 0, 0, 0, 0, 0, 0, 0, 0,
    ])]
    fertility_rate: Array<AgeGroup, f64>,
    /// Multiplies every fertility rate
    #[parameter(default = 1, min = 0)]
    fertility_factor: f64,
    /// Chance that a newborn is a boy
    #[parameter(default = 0.512, min = 0, max = 1)]
    male_birth_probability: f64,
}

#[entity(part_of = Person)]
pub(crate) struct Mother {
    /// Children born since time 0
    births: u32,
    /// The mother, while she lives
    #[link(reverse = children)]
    mother: One<Person>,
    /// Gives birth
    #[event(hazard = hazard, run = give_birth)]
    #[event(stream = |person| person.time_to_birth().on(|| moment(person)))]
    childbirth: Event,
    /// Time to the next birth
    time_to_birth: Stream,
    /// The sex of a child
    child_sex: Stream,
}

pub(crate) fn rate(person: Person) -> f64 {
    if person.sex() == Sex::Male {
        return 0.0;
    }
    let model = person.model();
    let rate = model.fertility_rate(person.age_group());
    let factor = model.fertility_factor();
    check_rate(
        model,
        ("FertilityRate", rate),
        ("FertilityFactor", factor),
        MOST_BIRTHS,
    );
    rate * factor
}

fn hazard(person: Person) -> f64 {
    if person.model().births_are_aligned() {
        0.0
    } else {
        rate(person)
    }
}

pub(crate) fn give_birth(mother: Person) {
    let model = mother.model();
    mother.set_births(mother.births() + 1);
    let child = create(model, child_key(mother), Origin::Birth);
    let sex = mother.child_sex().on(mother.births());
    child.set_sex(Sex::of(sex.chance(model.male_birth_probability())));
    child.set_region(mother.region());
    child.set_weight(mother.weight());
    child.set_mother(Some(mother));
}

pub(crate) fn births() -> Measure<Person<'static>> {
    changes(Person::BIRTHS)
}

fn tables(tables: &mut Tables) {
    tables
        .of::<Person>("Fertility")
        .describe("Births, exposure and fertility rates over the whole run")
        .by(Person::AGE_GROUP)
        .when(Person::SEX, Sex::Female)
        .measure("births", births())
        .measure("woman_years", duration())
        .measure("rate", births() / duration());
}
