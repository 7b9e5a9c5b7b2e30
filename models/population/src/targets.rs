//! Yearly totals of births and deaths that are given from outside.
//!
//! With targets, the rates say only who is likelier. A year's births, and then its deaths, all come
//! at its middle.

use twinsim_engine::math::exp;
use twinsim_engine::prelude::*;
use twinsim_engine::{Records, Stream};

use crate::{Person, Population, fertility, mortality};

/// A year's total.
#[derive(Clone, Copy, Debug, Record)]
pub struct Target {
    #[column(unique)]
    year: u32,
    #[column(min = 0)]
    count: f64,
}

#[model(part_of = Population)]
pub(crate) struct Targets {
    /// Births in each year from 0; with no rows, births follow their rates
    #[parameter(default = "year,count")]
    birth_targets: Records<Target>,
    /// Deaths in each year from 0; with no rows, deaths follow their rates
    #[parameter(default = "year,count")]
    death_targets: Records<Target>,
    /// Whether BirthTargets has rows
    #[computed(from = |model| model.birth_targets().len() > 0)]
    births_are_aligned: bool,
    /// Whether DeathTargets has rows
    #[computed(from = |model| model.death_targets().len() > 0)]
    deaths_are_aligned: bool,
}

/// The country as a whole
#[entity(microdata(on_demand))]
pub struct Country {
    /// Chooses those who give birth and those who die this year, where there are targets
    #[event(time = next_middle, run = meet_targets)]
    alignment: Event,
    /// Who gives birth
    choice_of_mothers: Stream,
    /// Who dies
    choice_of_deaths: Stream,
}

fn next_middle(country: Country) -> f64 {
    let model = country.model();
    match model.births_are_aligned() || model.deaths_are_aligned() {
        true => (country.now() + 0.5).floor() + 0.5,
        false => NEVER,
    }
}

fn meet_targets(country: Country) {
    let model = country.model();
    let (targets, chance) = (model.birth_targets(), |person| {
        1.0 - exp(-fertility::rate(person))
    });
    let mothers = choose(
        model,
        ("BirthTargets", targets),
        country.choice_of_mothers(),
        chance,
    );
    mothers.into_iter().for_each(fertility::give_birth);
    let (targets, chance) = (model.death_targets(), mortality::chance_in_a_year);
    let dying = choose(
        model,
        ("DeathTargets", targets),
        country.choice_of_deaths(),
        chance,
    );
    dying.into_iter().for_each(Person::leave);
}

fn choose<'a>(
    model: Population<'a>,
    (name, mut targets): (&str, Records<Target>),
    stream: Stream,
    chance: fn(Person<'a>) -> f64,
) -> Vec<Person<'a>> {
    if targets.len() == 0 {
        return Vec::new();
    }
    let year = model.now() as u32;
    let Some(Target { count, .. }) = targets.find(|target| target.year == year) else {
        model.fail(format_args!(
            "{name} has no row for year {year}; give every year that is run"
        ));
    };
    let weight = |person: Person| {
        if model.use_weights() {
            person.weight()
        } else {
            1.0
        }
    };
    let aligned = Person::all(model)
        .rank_by_chance(stream, year, chance)
        .take_weighted(count, weight);
    if aligned.shortfall > 0.0 {
        let shortfall = format_args!("{} short in year {year}", aligned.shortfall);
        model.warn(
            &format!("{name} asks for more than there are people at risk"),
            shortfall,
        );
    }
    aligned.chosen
}
