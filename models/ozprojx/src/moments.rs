//! Moments of mathematics. The original searches for primes in them, only to make work.

use twinsim_engine::prelude::*;

use crate::{OzProjX, Person};

#[model(part_of = OzProjX, tables = tables)]
pub(crate) struct MathMoment {
    /// Hazard of a moment of mathematics
    #[parameter(default = 0, min = 0)]
    math_moment_hazard: f64,
    /// Primes found in each
    #[parameter(default = 100)]
    math_moment_primes_to_calculate: u32,
}

#[entity(part_of = Person)]
pub(crate) struct Thinker {
    /// Primes found in each moment
    #[derived(from = |person| person.model().math_moment_primes_to_calculate())]
    #[attribute(internal)]
    primes: u32,
    /// Has a moment of mathematics
    #[event(hazard = |person| person.model().math_moment_hazard(), stream = Person::time_to_moment)]
    #[event(run = |_| ())]
    math_moment_event: Event,
    /// Time to the next moment
    #[stream(number = 14)]
    time_to_moment: Stream,
}

fn tables(tables: &mut Tables) {
    let moments = || occurrences(Person::MATH_MOMENT_EVENT);
    let table = tables
        .of::<Person>("MathMoments")
        .describe("Moments, and primes found");
    table
        .measure("moments", moments())
        .measure("primes", moments().sum_of(Person::PRIMES));
}
