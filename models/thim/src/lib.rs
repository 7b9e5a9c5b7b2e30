//! THIM, the Theoretical Health Inequality Model, after the version that comes with OpenM++.
//!
//! Time is in years. People have one parent and no sex. They affect one another through yearly
//! averages and through crowding.

mod averages;
mod births;
mod groups;
mod health;
mod income;
mod medians;
mod mortality;
mod moving;
mod snapshots;
mod start;

use twinsim_engine::Stream;
use twinsim_engine::math::ln;
use twinsim_engine::prelude::*;

use averages::{Neighbourhood, Society};
use groups::Age;

const LAST_YEAR: f64 = 500.0;

/// Income, health and neighbourhoods, in a population that reproduces itself
#[model(
    name = "THIM",
    entities(Person, Neighbourhood, Society),
    state = Society,
    start = start::start,
    end = 50,
    max_time = LAST_YEAR,
    streams = global,
    seeding = crc64,
    parts(
        mortality::Mortality,
        births::Births,
        start::Start,
        income::Income,
        health::Health,
        moving::Moving,
        averages::Averages,
        snapshots::Snapshots,
        medians::Medians
    )
)]
pub struct Thim {
    /// The age from which people count as adults
    #[parameter(default = 25, max = 100)]
    adult_age: u32,
}

/// Someone who earns, moves, has children and dies
#[entity(parts(
    births::Parent,
    start::Founder,
    income::Earner,
    health::Patient,
    mortality::Mortal,
    moving::Mover
))]
pub struct Person {
    /// Age at the last birthday
    integer_age: Age,
    /// Whether at least AdultAge
    adult: bool,
    /// Ages by a year, with all that follows from it
    #[event(run = have_birthday)]
    birthday_event: Event,
}

impl Person<'_> {
    fn years(self) -> u32 {
        self.integer_age().position() as u32
    }

    fn turn(self, years: u32) {
        let model = self.model();
        self.set_integer_age(Age::from_position(years as usize));
        self.set_adult(years >= model.adult_age());
        self.set_fertile(
            (model.min_age_to_reproduce()..=model.max_age_to_reproduce()).contains(&years),
        );
    }
}

fn create(model: Thim, key: u64) -> Person {
    let person = Person::create_with_key(model, key);
    person.turn(0);
    person.birthday_event().after(1.0);
    person
}

fn have_birthday(person: Person) {
    person.turn(person.years() + 1);
    person.birthday_event().after(1.0);
    income::earn(person);
    health::change(person);
    mortality::take_chance(person);
    moving::consider(person);
}

/// How far one number lies above another, on the scale of logarithms; 0 unless both are above 0.
fn advantage(own: f64, usual: f64) -> f64 {
    if own > 0.0 && usual > 0.0 {
        ln(own / usual)
    } else {
        0.0
    }
}

/// A draw from a histogram, whose bar for each item lies between two cuts.
fn spread<Bar: Category, Cut: Category>(
    stream: Stream,
    share: impl Fn(Bar) -> f64,
    cut: impl Fn(Cut) -> f64,
) -> f64 {
    let (draw, mut before) = (stream.uniform(), 0.0);
    let cut = |position| cut(Cut::from_position(position));
    for (bar, share) in Bar::items().map(share).enumerate() {
        if draw < before + share {
            return cut(bar) + (draw - before) / share * (cut(bar + 1) - cut(bar));
        }
        before += share;
    }
    cut(0)
}
