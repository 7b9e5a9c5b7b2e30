//! OzProjX: Australia's population from 2011 to 2061, after OpenM++'s sample projection.
//!
//! A case is one row of a population file, with everyone who stems from it. Time is the calendar year.

mod categories;
mod emigration;
mod exposure;
mod fertility;
mod identity;
mod immigration;
mod migration;
mod moments;
mod mortality;
mod sample;

use twinsim_engine::prelude::*;

use categories::{Age, Origin, Region, Sex, Year};
use sample::Row;

const END: f64 = 2061.5;

/// Australia's population from 2011 to 2061, one sampled person and their descendants at a time
#[model(
    entities(Person, Row),
    state = Row,
    start = sample::start,
    cases = 5000,
    streams = global,
    seeding = crc64,
    parts(
        sample::Sample,
        immigration::Immigration,
        fertility::Fertility,
        mortality::Mortality,
        emigration::Emigration,
        migration::Migration,
        identity::Identity,
        moments::MathMoment,
        exposure::Exposure
    ),
    ignores(MicroDataInPieces, MicroDataOutputFlag, MicroDataOutputTime, MicroDataOutputFile)
)]
pub struct OzProjX {}

/// Someone who lives in Australia
#[entity(parts(
    immigration::Immigrant,
    fertility::Mother,
    mortality::Mortal,
    emigration::Emigrant,
    migration::Mover,
    identity::Identifying,
    moments::Thinker,
    exposure::Exposed
))]
pub struct Person {
    /// Sex
    sex: Sex,
    /// Age at the last birthday, up to 100
    #[age]
    range_age: Age,
    /// The year that ends at the next 30 June, from 2012 to 2061
    #[time(ahead = 0.5)]
    mid_year: Year,
    /// State or territory of residence
    region: Region,
    /// How the person came into the population
    origin: Origin,
    /// Leaves as the projection ends
    #[event(run = Person::leave)]
    simulation_control_event: Event,
    /// The fraction of a year of age at the start
    #[stream(number = 3)]
    starting_age: Stream,
}

fn create(model: OzProjX, key: u64, origin: Origin, age: fn(Person) -> f64) -> Person {
    let person = Person::create_with_key(model, key);
    person.set_age(age(person));
    person.set_age_at_entry(person.range_age());
    person.set_origin(origin);
    person.set_in_first_case(model.case_in_run() == 0);
    person.migration_clock_event().after(0.0);
    person.simulation_control_event().at(END);
    person
}

/// The numbers of a table of default figures, less its header and `labels` columns.
fn figures<T: std::str::FromStr>(table: &str, labels: usize) -> Vec<T> {
    let rows = table.lines().skip(1);
    let cells = rows.flat_map(|row| row.split(',').skip(labels));
    // One that is no number leaves the default short, which the engine refuses.
    cells.filter_map(|cell| cell.parse().ok()).collect()
}

/// The hazard that gives this chance within a year.
fn hazard_of(chance: f64) -> f64 {
    -twinsim_engine::math::ln(1.0 - chance)
}

/// The occasion of a keyed wait: the age at which it is drawn, in billionths of a year.
fn moment(person: Person) -> u64 {
    (person.age() * 1e9).round() as u64
}
