//! Who works, and for what wage.

use std::collections::BTreeSet;

use twinsim::math::exp;
use twinsim::prelude::*;

use crate::retirement::WorkingAge;
use crate::{Pension, Person, Sex, Year};

pub(crate) const SCHOOL_LEAVING_AGE: f64 = 19.5;

#[derive(Clone, Copy, PartialEq, Category)]
pub(crate) enum Activity {
    Learning,
    Searching,
    Working,
    Retired,
}

#[intervals(30, 55)]
pub(crate) struct CareerStage;

#[model(part_of = Pension)]
pub(crate) struct Jobs {
    /// The share of the labour force that has work
    #[parameter(default = [[0.72, 0.82, 0.62], [0.76, 0.9, 0.68]], min = 0, max = 1)]
    employment_target: Array<(Sex, CareerStage), f64>,
    /// The wage of a person of middling skill at 50
    #[parameter(default = [38_000, 42_000], min = 0)]
    peak_wage: Array<Sex, f64>,
}

#[entity(part_of = Person)]
pub(crate) struct Worker {
    activity: Activity,
    /// The logarithm of the wage, relative to others of the same sex and age
    skill: f64,
    wage: f64,
    #[set(filter = is_in_labour_force)]
    #[set(by = |person| (person.sex(), CareerStage::of(person.years().value())))]
    labour_force: Set<(Sex, CareerStage)>,
    #[event(time = school_leaving_time, run = |person| person.set_activity(Activity::Searching))]
    school_leaving: Event,
    aptitude: NormalStream,
    fortune: NormalStream,
}

fn is_in_labour_force(person: Person) -> bool {
    matches!(person.activity(), Activity::Searching | Activity::Working)
}

fn school_leaving_time(person: Person) -> f64 {
    match person.activity() {
        Activity::Learning => person.birth_time() + SCHOOL_LEAVING_AGE,
        _ => NEVER,
    }
}

fn employability(person: Person) -> f64 {
    let has_job = f64::from(person.activity() == Activity::Working);
    let minors = f64::from(person.home().map_or(0, |home| home.minors()));
    let odds = exp(3.0 * has_job + person.skill() - 0.2 * minors - 0.01 * person.age());
    odds / (1.0 + odds)
}

pub(crate) fn align_employment(model: Pension, year: Year) {
    for sex in Sex::items() {
        for stage in CareerStage::items() {
            fill_jobs(model, (sex, stage), year);
        }
    }
}

fn fill_jobs(model: Pension, group: (Sex, CareerStage), year: Year) {
    let candidates = Person::labour_force(model, group);
    let jobs = model.employment_target(group) * candidates.iter().map(Person::weight).sum::<f64>();
    let vacancies = model.state().vacancies();
    let ranking = candidates.rank_by_chance(vacancies, year.position(), employability);
    let chosen = ranking.take_weighted(jobs, Person::weight).chosen;
    let chosen: BTreeSet<u64> = chosen.into_iter().map(Person::key).collect();
    for person in candidates {
        person.set_activity(match chosen.contains(&person.key()) {
            true => Activity::Working,
            false => Activity::Searching,
        });
    }
}

pub(crate) fn wage_at(person: Person, age: f64) -> f64 {
    let from_peak = (age - 50.0) / 40.0;
    person.model().peak_wage(person.sex()) * exp(person.skill() - from_peak * from_peak)
}

pub(crate) fn pay_wages(model: Pension, year: Year) {
    for person in Person::all(model) {
        if !is_in_labour_force(person) {
            continue;
        }
        let change = 0.08 * person.fortune().on(year.position()).normal();
        person.set_skill(0.97 * person.skill() + change);
        person.set_wage(match person.activity() {
            Activity::Working => wage_at(person, person.age()),
            _ => 0.0,
        });
        person.set_career(WorkingAge::of(person.age()), person.wage());
    }
}
