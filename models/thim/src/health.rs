//! Health, which drifts down with age and follows relative income.

use twinsim_engine::prelude::*;

use crate::groups::Knot;
use crate::{Person, Thim, advantage, spread};

/// A bar of the histogram of changes in health.
#[range(0..=5)]
pub struct HealthBar;

#[model(part_of = Thim)]
pub(crate) struct Health {
    /// The edges of the histogram of a year's change in health at age 100
    #[parameter(default = [-0.2, -0.15, -0.1, -0.05, 0, 0.05, 0.1])]
    hdel_cuts: Array<Knot, f64>,
    /// The share of each of its bars
    #[parameter(default = [0.002, 0.002, 0.146, 0.4, 0.4, 0.05], min = 0, max = 1)]
    hdel_p: Array<HealthBar, f64>,
    /// The effect of relative income on that change
    #[parameter(default = 0.005)]
    h_income_param: f64,
}

#[entity(part_of = Person)]
pub(crate) struct Patient {
    /// Health, from 0 to 1
    #[attribute(initial = 1)]
    health: f64,
    /// Health added up over the time from entry to the last birthday
    #[attribute(internal)]
    healthy_years: f64,
    /// A year's change in health
    #[stream(number = 17)]
    health_change: Stream,
}

pub(crate) fn change(person: Person) {
    let (model, age) = (person.model(), person.integer_age());
    person.set_healthy_years(person.healthy_years() + person.health() * person.now().min(1.0));
    let stream = person.health_change().on(age.position());
    let drift = f64::from(age.value()) / 100.0
        * spread(stream, |bar| model.hdel_p(bar), |cut| model.hdel_cuts(cut));
    let means = model.h_income_param() * advantage(person.income(), model.state().income_near(age));
    person.set_health((person.health() + drift + means).clamp(0.0, 1.0));
}
