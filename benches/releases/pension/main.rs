//! A tax and pension model with invented figures, whose costs are those of a policy model: many
//! reads through links, yearly passes over everybody, and weighted tables of incomes.
//!
//! `releases` builds it against earlier revisions too, so it uses only what 0.2.0 had, and none of
//! what has been corrected since.

mod families;
mod income;
mod jobs;
mod retirement;
mod start;
mod survival;
mod tables;

use std::process::ExitCode;

use twinsim::prelude::*;

use families::{Families, Relative};
use income::{Budget, Recipient, Taxation};
use jobs::{Jobs, Worker};
use retirement::{Contributor, Scheme};
use survival::{Mortal, Survival};

#[derive(Clone, Copy, PartialEq, Category)]
enum Sex {
    Woman,
    Man,
}

#[range(0..=110)]
struct Age;

#[range(2030..=2080)]
struct Year;

/// Earnings, taxes and pensions in a weighted population of households
#[model(
    entities(Person, Household, Country),
    state = Country,
    parts(Survival, Families, Jobs, Scheme, Taxation),
    start = start::populate,
    tables = tables::declare,
    begin = 2030,
    end = 2080
)]
struct Pension {
    /// The least number of people at the start; the last household is made whole
    #[parameter(default = 2000, counts = Person)]
    people: u32,
}

#[entity(parts(Mortal, Relative, Worker, Contributor, Recipient))]
struct Person {
    sex: Sex,
    /// The number of residents whom the person represents
    weight: f64,
    #[age]
    years: Age,
    #[time]
    year: Year,
    #[link(reverse = residents)]
    home: One<Household>,
    sex_draw: Stream,
}

#[entity(parts(Budget))]
struct Household {
    weight: f64,
    #[sum(of = |_| 1, over = Person::home)]
    headcount: u32,
    #[sum(of = |person| u32::from(person.years().value() < 18), over = Person::home)]
    minors: u32,
    makeup: Stream,
}

#[entity]
struct Country {
    poverty_line: f64,
    #[event(run = review_year)]
    review: Event,
    motherhood: Stream,
    vacancies: Stream,
}

fn review_year(country: Country) {
    let model = country.model();
    let year = Year::of(country.now());
    families::form_couples(model, year);
    families::align_births(model, year);
    jobs::align_employment(model, year);
    jobs::pay_wages(model, year);
    income::draw_poverty_line(model);
    country.review().after(1.0);
}

fn main() -> ExitCode {
    twinsim::main::<Pension>()
}
