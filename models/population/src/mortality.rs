//! Death.

use twinsim_engine::math::{exp, ln};
use twinsim_engine::prelude::*;

use crate::identity::moment;
use crate::{Age, Person, Sex};

/// A Gompertz-Makeham life table with some infant mortality.
pub(crate) fn usual_probabilities() -> Vec<f64> {
    let probability = |sex, age: Age| {
        let level = if sex == Sex::Male { 2.6e-5 } else { 1.6e-5 };
        let background = if age.value() == 0 { 0.004 } else { 0.0002 };
        let hazard = background + level * exp(0.098 * (f64::from(age.value()) + 0.5));
        ((1.0 - exp(-hazard)) * 1e6).round() / 1e6
    };
    Sex::items()
        .flat_map(|sex| Age::items().map(move |age| probability(sex, age)))
        .collect()
}

/// The hazard is constant within a year of age, and infinite where death is certain.
pub(crate) fn death_time(person: Person) -> f64 {
    let cell = (person.sex(), person.integer_age());
    let hazard = -ln(1.0 - person.model().death_probability(cell));
    let stream = person.time_to_death().on(moment(person));
    person.now() + stream.exponential(hazard)
}
