//! Death.

use twinsim_engine::math::{exp, ln};
use twinsim_engine::prelude::*;

use crate::identity::moment;
use crate::{Age, Person, Population, Sex};

const OPEN_AGE: i32 = 100;

#[model(part_of = Population, tables = tables)]
pub(crate) struct Mortality {
    /// Chance of dying within a year, by sex and age
    #[parameter(default = usual_probabilities(), min = 0, max = 1)]
    death_probability: Array<(Sex, Age), f64>,
}

#[entity(part_of = Person)]
pub(crate) struct Mortal {
    /// Dies
    #[event(hazard = hazard, run = Person::leave)]
    #[event(stream = |person| person.time_to_death().on(|| moment(person)))]
    death: Event,
    /// Time to death
    time_to_death: Stream,
}

/// A Gompertz-Makeham life table with some infant mortality.
fn usual_probabilities() -> Vec<f64> {
    let probability = |sex, age: Age| {
        let level = if sex == Sex::Male { 2.6e-5 } else { 1.6e-5 };
        let background = if age.value() == 0 { 0.004 } else { 0.0002 };
        let hazard = background + level * exp(0.098 * (f64::from(age.value()) + 0.5));
        ((1.0 - exp(-hazard)) * 1e6).round() / 1e6
    };
    Sex::items()
        .flat_map(|sex| Age::items().map(move |age| probability(sex, age)))
        .collect()
}

/// Checks the life table before anyone is old enough to read its end.
pub(crate) fn check_life_table(model: Population) {
    for sex in Sex::items() {
        death_probability(model, sex, Age::of(OPEN_AGE));
    }
}

/// Published life tables close their open age group with 1, which here leaves it no years to live.
#[inline]
fn death_probability(model: Population, sex: Sex, age: Age) -> f64 {
    let probability = model.death_probability((sex, age));
    if probability == 1.0 && age.value() == OPEN_AGE {
        model.warn(
            "DeathProbability is 1 at 100 and over, so everyone dies on reaching 100; for a life \
             expectancy of e years there, give 1 - exp(-1 / e)",
            probability,
        );
    }
    probability
}

pub(crate) fn chance_in_a_year(person: Person) -> f64 {
    death_probability(person.model(), person.sex(), person.integer_age())
}

/// It is constant within a year of age, and infinite where death is certain.
fn hazard(person: Person) -> f64 {
    match person.model().deaths_are_aligned() {
        true => 0.0,
        false => -ln(1.0 - chance_in_a_year(person)),
    }
}

fn tables(tables: &mut Tables) {
    tables
        .of::<Person>("Mortality")
        .describe("Deaths, exposure and death rates over the whole run")
        .by(Person::SEX)
        .by(Person::INTEGER_AGE)
        .named("age")
        .measure("deaths", exits())
        .measure("person_years", duration())
        .measure("rate", exits() / duration());

    tables
        .of::<Person>("AgeAtDeath")
        .describe("Age at death of those who died during the run")
        .by(Person::ORIGIN)
        .with_total()
        .by(Person::SEX)
        .with_total()
        .measure("deaths", exits())
        .measure("mean", exits().sum_of(Person::AGE) / exits())
        .measure("oldest", exits().max_of(Person::AGE));
}
