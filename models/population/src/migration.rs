//! Moves between regions. Children move with their mothers.

use twinsim_engine::prelude::*;

use crate::Person;
use crate::identity::moment;

const ADULT_AGE: i32 = 18;

/// A part of the country.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Category)]
pub enum Region {
    North,
    Centre,
    South,
}

pub(crate) fn is_dependent(person: Person) -> bool {
    person.integer_age().value() < ADULT_AGE && person.mother().is_some()
}

pub(crate) fn move_time(person: Person) -> f64 {
    if person.dependent() {
        return NEVER;
    }
    let leaving: f64 = Region::items().map(|to| rate_to(person, to)).sum();
    let rate = leaving * person.model().mobility(person.age_group());
    person.now() + person.time_to_move().on(moment(person)).exponential(rate)
}

pub(crate) fn relocate(person: Person) {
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
