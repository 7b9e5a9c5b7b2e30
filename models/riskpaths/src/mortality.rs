//! Death.

use twinsim_engine::math::ln;
use twinsim_engine::prelude::*;

use crate::Person;

const OLDEST: f64 = 100.0;

/// Whole years of age.
#[range(0..=100)]
pub struct Life;

pub(crate) fn usual_probabilities() -> Vec<f64> {
    let probability = |age| if age == Life::of(OLDEST) { 1.0 } else { 0.01 };
    Life::items().map(probability).collect()
}

/// No hazard, since a death at 100 takes a draw in the last year and none without `CanDie`.
pub(crate) fn death_time(person: Person) -> f64 {
    let model = person.model();
    if !model.can_die() {
        return OLDEST;
    }
    let probability = model.prob_mort(person.integer_age());
    if probability >= 1.0 {
        return person.now();
    }
    OLDEST.min(person.now() + person.death().exponential(-ln(1.0 - probability)))
}
