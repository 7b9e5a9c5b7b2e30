//! Moves to a neighbourhood whose income is like one's own, and that has room.

use twinsim_engine::prelude::*;

use crate::groups::Place;
use crate::start::expected_from;
use crate::{Person, Thim};

#[model(part_of = Thim)]
pub(crate) struct Moving {
    /// The number of neighbourhoods
    #[parameter(default = 25, min = 1, max = 100)]
    simulated_neighborhoods: u32,
    /// The relative gap to the neighbourhood's income up to which people stay
    #[parameter(default = 0.15, min = 0)]
    stay_prop_inc_diff: f64,
    /// The gap from which they always look elsewhere
    #[parameter(default = 0.25, min = 0)]
    move_prop_inc_diff: f64,
    /// How many times its share of the adults at time 0 a neighbourhood may hold
    #[parameter(default = 2, min = 0)]
    max_occupancy_factor: f64,
    /// The adults expected at time 0
    #[computed(from = |model| expected_from(model, model.adult_age()).into())]
    starting_adults: f64,
    /// The most adults that a neighbourhood may have and still take one in
    #[computed(from = room)]
    room: u64,
}

#[entity(part_of = Person)]
pub(crate) struct Mover {
    /// Where the person lives
    neighbourhood: Place,
    /// Whether the person moves with the parent
    at_home: bool,
    /// The adults of each neighbourhood
    #[set(filter = Person::adult, by = Person::neighbourhood)]
    adults_in: Set<Place>,
    /// Whether to look elsewhere
    #[stream(number = 20)]
    restlessness: Stream,
}

impl Person<'_> {
    pub(crate) fn local_income(self) -> f64 {
        self.model().state().income_in(self.neighbourhood())
    }
}

fn room(model: Thim) -> u64 {
    (model.max_occupancy_factor() * model.starting_adults()
        / f64::from(model.simulated_neighborhoods())) as u64
}

fn gap(income: f64, local: f64) -> Option<f64> {
    (local > 0.0).then(|| (income - local).abs() / local)
}

pub(crate) fn consider(person: Person) {
    let (model, years) = (person.model(), f64::from(person.years()));
    if years == person.education() + 1.0 {
        person.set_at_home(false);
        search(person);
    } else if years > person.education() + 1.0 && person.earning() {
        let gap = gap(person.income(), person.local_income()).unwrap_or(0.0);
        let (stay, go) = (model.stay_prop_inc_diff(), model.move_prop_inc_diff());
        let stream = person.restlessness().on(person.years());
        if gap > stay && (gap >= go || stream.chance((gap - stay) / (go - stay))) {
            search(person);
        }
    }
}

fn search(person: Person) {
    let (model, income) = (person.model(), person.income());
    let (mut least, mut best) = (model.stay_prop_inc_diff().min(1.0), None);
    let society = model.state();
    for other in Place::items().take(model.simulated_neighborhoods() as usize) {
        if let Some(gap) = gap(income, society.income_in(other)).filter(|&gap| gap < least)
            && Person::adults_in(model, other).len() as u64 <= model.room()
        {
            (least, best) = (gap, Some(other));
        }
    }
    best.into_iter().for_each(|place| settle(person, place));
}

fn settle(person: Person, place: Place) {
    person.set_neighbourhood(place);
    for child in person.children().filter(|child| child.at_home()) {
        settle(child, place);
    }
}
