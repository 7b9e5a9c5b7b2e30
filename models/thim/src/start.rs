//! The people at time 0: founders of an age to have children, and the children they would have had.

use twinsim_engine::prelude::*;

use crate::births::add_child;
use crate::groups::{Age, Place};
use crate::{Neighbourhood, Person, Thim, create, income};

/// Keeps the keys of children from before time 0 apart from those of later ones.
const BORN_BEFORE: u64 = 1 << 32;

#[model(part_of = Thim)]
pub(crate) struct Start {
    /// About how many people there are at time 0
    #[parameter(default = 500, counts = Person)]
    starting_population_size: u32,
    /// The relative number of founders of each age
    #[computed(from = founder_weight)]
    founder_ages: Weights<Age>,
}

#[entity(part_of = Person)]
pub(crate) struct Founder {
    /// A founder's whole years of age
    #[stream(number = 3)]
    founder_age: Stream,
    /// The fraction of a founder's age
    #[stream(number = 4)]
    founder_fraction: Stream,
    /// A founder's neighbourhood
    #[stream(number = 5)]
    founder_place: Stream,
    /// Whether a founder had a child at some age
    #[stream(number = 6)]
    past_birth: Stream,
    /// Whether that child still lives
    #[stream(number = 7)]
    past_survival: Stream,
    /// The fraction of that child's age
    #[stream(number = 8)]
    child_fraction: Stream,
    /// The education of those there at time 0
    #[stream(number = 15)]
    past_education: Stream,
}

fn founder_weight(model: Thim, age: Age) -> f64 {
    if age >= Age::of(model.min_age_to_reproduce()) {
        model.survival(age)
    } else {
        0.0
    }
}

/// How many of the starting population are at least this old.
pub(crate) fn expected_from(model: Thim, age: u32) -> u32 {
    let first = model.min_age_to_reproduce();
    let all = model.years_lived(first..100) + model.years_lived(0..first);
    (f64::from(model.starting_population_size()) * (model.years_lived(age..100) / all)) as u32
}

pub(crate) fn start(model: Thim) {
    let places = model.simulated_neighborhoods();
    for place in 0..places {
        Neighbourhood::create_with_key(model, place.into()).set_place(Place::of(place));
    }
    let (first, last) = (model.min_age_to_reproduce(), model.max_age_to_reproduce());
    let survival = |age: u32| model.survival(Age::of(age));
    for key in 1..=expected_from(model, first) {
        let founder = create(model, key.into());
        let age = founder
            .founder_age()
            .pick(model.founder_ages())
            .map_or(0, Age::position) as u32;
        founder.set_neighbourhood(Place::of(
            founder.founder_place().uniform() * f64::from(places),
        ));
        set_up(founder, age, founder.founder_fraction().uniform());
        for then in first.max((age + 1).saturating_sub(first))..=last.min(age) {
            let orphaned = 1.0 - survival(age) / survival(then);
            if founder.past_birth().on(then).uniform() < model.birth_rate() / (1.0 - orphaned)
                && founder
                    .past_survival()
                    .on(then)
                    .chance(survival(age - then))
            {
                let child = add_child(founder, BORN_BEFORE + u64::from(then));
                set_up(child, age - then, child.child_fraction().uniform());
            }
        }
    }
}

fn set_up(person: Person, years: u32, fraction: f64) {
    let model = person.model();
    person.set_age(f64::from(years) + fraction);
    person.turn(years);
    person
        .birthday_event()
        .at(person.birth_time() + f64::from(years + 1));
    let fewest = f64::from(model.minimum_years_of_education());
    let choices = 1.0 + f64::from(model.maximum_years_of_education()) - fewest;
    person.set_education((fewest + choices * person.past_education().uniform()).trunc());
    if f64::from(years) > person.education() {
        income::begin_earning(person);
    }
}
