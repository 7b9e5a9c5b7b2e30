//! Coming to identify as indigenous.

use twinsim_engine::prelude::*;

use crate::{OzProjX, Person};

#[model(part_of = OzProjX)]
pub(crate) struct Identity {
    /// Hazard that someone native-born comes to identify as indigenous
    #[parameter(default = 0, min = 0)]
    native_to_indigenous: f64,
}

#[entity(part_of = Person)]
pub(crate) struct Identifying {
    /// Whether born in Australia before the start
    native_born: bool,
    /// Whether indigenous
    indigenous: bool,
    /// Comes to identify as indigenous
    #[event(hazard = hazard, stream = Person::time_to_identify)]
    #[event(run = |person| person.set_indigenous(true))]
    identity_change_event: Event,
    /// Time to that change
    #[stream(number = 9)]
    time_to_identify: Stream,
}

fn hazard(person: Person) -> f64 {
    match person.native_born() && !person.indigenous() {
        true => person.model().native_to_indigenous(),
        false => 0.0,
    }
}
