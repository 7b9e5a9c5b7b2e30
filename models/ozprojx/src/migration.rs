//! Moves between regions. Whether one comes is decided a year at a time.

use twinsim_engine::prelude::*;

use crate::{OzProjX, Person, Region, Sex, figures, hazard_of};

/// Whole years of age. The last stands for 85 and over.
#[range(0..=85)]
pub struct MovingAge;

#[model(part_of = OzProjX, tables = tables)]
pub(crate) struct Migration {
    /// Chance of moving to another region within a year
    #[parameter(default = figures(include_str!("../data/out_migration.csv"), 2))]
    #[parameter(min = 0, max = 1, dimensions(sex, age, region))]
    out_migration_rate: Array<(Sex, MovingAge, Region), f64>,
    /// Relative numbers who move from one region to each other
    #[parameter(default = figures(include_str!("../data/destinations.csv"), 1))]
    #[parameter(dimensions(from, to))]
    destination_dist: Weights<Region, Region>,
    /// The hazard that OutMigrationRate gives
    #[computed(from = |model, at| hazard_of(model.out_migration_rate(at)))]
    out_migration_hazard: Array<(Sex, MovingAge, Region), f64>,
}

#[entity(part_of = Person)]
pub(crate) struct Mover {
    /// Decides on the coming year, at entry and at each anniversary of it
    #[event(run = decide)]
    migration_clock_event: Event,
    /// Moves to another region
    #[event(run = relocate)]
    migration_event: Event,
    /// Time to a move
    #[stream(number = 12)]
    time_to_move: Stream,
    /// Where a move leads
    #[stream(number = 13)]
    destination: Stream,
}

fn decide(person: Person) {
    let age = MovingAge::from_position(person.range_age().position());
    let hazard = person
        .model()
        .out_migration_hazard((person.sex(), age, person.region()));
    let wait = person.time_to_move().exponential(hazard);
    if wait < 1.0 {
        person.migration_event().after(wait);
    }
    person.migration_clock_event().after(1.0);
}

fn relocate(person: Person) {
    let regions = person.model().destination_dist(person.region());
    let stream = person.destination().on(person.range_age().position());
    person.set_region(stream.pick(regions).unwrap_or(Region::Nsw));
}

fn tables(tables: &mut Tables) {
    let mut table = tables
        .of::<Person>("MigrantsByOriginAndDestination")
        .describe("Moves in each year, by the region left")
        .by(Person::MID_YEAR)
        .with_total()
        .by(Person::REGION);
    for region in Region::items() {
        let name = format!("to_{region:?}").to_lowercase();
        table = table.measure(&name, entrances(Person::REGION, region));
    }
}
