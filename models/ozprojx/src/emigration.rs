//! Emigration.

use twinsim_engine::prelude::*;

use crate::categories::TableAge;
use crate::{Age, OzProjX, Person, Sex, Year, figures, hazard_of, moment};

#[model(part_of = OzProjX, tables = tables)]
pub(crate) struct Emigration {
    /// Chance of emigrating within a year
    #[parameter(default = figures(include_str!("../data/emigration.csv"), 2))]
    #[parameter(min = 0, max = 1, dimensions(sex, age, year))]
    emigration_rate: Array<(Sex, TableAge, Year), f64>,
    /// The hazard that EmigrationRate gives
    #[computed(from = from_rate)]
    emigration_hazard: Array<(Sex, Age, Year), f64>,
}

#[entity(part_of = Person)]
pub(crate) struct Emigrant {
    /// Emigrates
    #[event(hazard = hazard, run = Person::leave)]
    #[event(stream = |person| person.time_to_emigration().on(|| moment(person)))]
    emigration_event: Event,
    /// Time to emigration
    #[stream(number = 10)]
    time_to_emigration: Stream,
}

fn from_rate(model: OzProjX, (sex, age, year): (Sex, Age, Year)) -> f64 {
    hazard_of(model.emigration_rate((sex, TableAge::of(age.value()), year)))
}

fn hazard(person: Person) -> f64 {
    person
        .model()
        .emigration_hazard((person.sex(), person.range_age(), person.mid_year()))
}

fn tables(tables: &mut Tables) {
    let table = tables
        .of::<Person>("DeparturesByYear")
        .describe("Emigrants in each year");
    table
        .by(Person::MID_YEAR)
        .measure("departures", occurrences(Person::EMIGRATION_EVENT));
    tables
        .computed::<OzProjX>("EmigrationHazard")
        .describe("The hazard of emigration")
        .over::<(Sex, Age, Year)>(&["sex", "age", "year"])
        .fill(&[], ["hazard"], |m, at| [m.emigration_hazard(at.index())]);
}
