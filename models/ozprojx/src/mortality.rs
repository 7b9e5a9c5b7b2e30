//! Death.

use twinsim_engine::prelude::*;

use crate::categories::TableAge;
use crate::{Age, OzProjX, Person, Sex, Year, figures, hazard_of, moment};

#[model(part_of = OzProjX, tables = tables)]
pub(crate) struct Mortality {
    /// Chance of dying within a year
    #[parameter(default = figures(include_str!("../data/mortality.csv"), 2))]
    #[parameter(min = 0, max = 1, dimensions(sex, age, year))]
    mortality_rate: Array<(Sex, TableAge, Year), f64>,
    /// The hazard that MortalityRate gives
    #[computed(from = from_rate)]
    mortality_hazard: Array<(Sex, Age, Year), f64>,
}

#[entity(part_of = Person)]
pub(crate) struct Mortal {
    /// Whether the person has died
    dead: bool,
    /// Dies
    #[event(hazard = hazard, run = die)]
    #[event(stream = |person| person.time_to_death().on(|| moment(person)))]
    mortality_event: Event,
    /// Time to death
    #[stream(number = 1)]
    time_to_death: Stream,
}

fn from_rate(model: OzProjX, (sex, age, year): (Sex, Age, Year)) -> f64 {
    hazard_of(model.mortality_rate((sex, TableAge::of(age.value()), year)))
}

fn hazard(person: Person) -> f64 {
    person
        .model()
        .mortality_hazard((person.sex(), person.range_age(), person.mid_year()))
}

fn die(person: Person) {
    person.set_dead(true);
    person.leave();
}

fn tables(tables: &mut Tables) {
    tables
        .of::<Person>("DeathsByAgeSex")
        .describe("Deaths by age and sex")
        .by(Person::RANGE_AGE)
        .with_total()
        .by(Person::SEX)
        .with_total()
        .measure("deaths", occurrences(Person::MORTALITY_EVENT));
    tables
        .computed::<OzProjX>("MortalityHazard")
        .describe("The hazard of mortality")
        .over::<(Sex, Age, Year)>(&["sex", "age", "year"])
        .fill(&[], ["hazard"], |m, at| [m.mortality_hazard(at.index())]);
}
