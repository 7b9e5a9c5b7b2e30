//! Moves between regions. Children move with their mothers.

use twinsim_engine::prelude::*;

use crate::identity::moment;
use crate::units::{MOST_MOVES, check_rate};
use crate::{AgeGroup, Person, Population};

const ADULT_AGE: i32 = 18;

/// A part of the country.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Category)]
pub enum Region {
    North,
    Centre,
    South,
}

#[model(part_of = Population, tables = tables)]
pub(crate) struct Migration {
    /// Moves in a year from one region to another; the diagonal is not used
    #[parameter(dimensions(from, to))]
    #[parameter(min = 0, default = [[0, 0.025, 0.008], [0.006, 0, 0.012], [0.004, 0.018, 0]])]
    move_rate: Array<(Region, Region), f64>,
    /// Multiplies the rates of moving, by age
    #[parameter(dimensions(age), min = 0, default = [
        0.5, 0.5, 0.5, 1.5, 3, 2.5, 1.8, 1.2, 0.9, 0.7, 0.6, 0.6, 0.7, 0.6, 0.4, 0.3, 0.3, 0.3,
    ])]
    mobility: Array<AgeGroup, f64>,
}

#[entity(part_of = Person)]
pub(crate) struct Mover {
    /// Moves since time 0
    moves: u32,
    /// Whether the person is under 18 with a living mother, and so moves with her
    #[derived(from = is_dependent)]
    dependent: bool,
    /// Moves to another region
    #[event(hazard = hazard, run = relocate)]
    #[event(stream = |person| person.time_to_move().on(|| moment(person)))]
    relocation: Event,
    /// Time to the next move
    time_to_move: Stream,
    /// Where a move leads
    destination: Stream,
}

fn is_dependent(person: Person) -> bool {
    person.integer_age().value() < ADULT_AGE && person.mother().is_some()
}

fn hazard(person: Person) -> f64 {
    if person.dependent() {
        return 0.0;
    }
    let leaving: f64 = Region::items().map(|to| rate_to(person, to)).sum();
    let model = person.model();
    let mobility = model.mobility(person.age_group());
    check_rate(
        model,
        ("MoveRate", leaving),
        ("Mobility", mobility),
        MOST_MOVES,
    );
    leaving * mobility
}

fn relocate(person: Person) {
    let stream = person.destination().on(person.moves());
    settle(person, stream.category(|to| rate_to(person, to)));
}

fn rate_to(person: Person, to: Region) -> f64 {
    match person.region() {
        from if from == to => 0.0,
        from => person.model().move_rate((from, to)),
    }
}

fn settle(person: Person, region: Region) {
    if person.region() != region {
        person.set_region(region);
        person.set_moves(person.moves() + 1);
    }
    for child in person.children().filter(|child| child.dependent()) {
        settle(child, region);
    }
}

fn tables(tables: &mut Tables) {
    let moves_to = |region| entrances(Person::REGION, region);
    tables
        .of::<Person>("Moves")
        .describe("Moves over the whole run, by where they began and where they led")
        .by(Person::REGION)
        .with_total()
        .measure("to_north", moves_to(Region::North))
        .measure("to_centre", moves_to(Region::Centre))
        .measure("to_south", moves_to(Region::South));
}
