//! Pensions that are earned over a career, and a reform of the age at which they begin.

use twinsim::prelude::*;

use crate::jobs::{self, Activity};
use crate::{Pension, Person};

const PRESENT_AGE: f64 = 65.0;
/// The reform applies to those born from this time on.
const FIRST_REFORMED_BIRTH: f64 = 1975.0;

#[range(18..=75)]
pub(crate) struct WorkingAge;

#[model(part_of = Pension)]
pub(crate) struct Scheme {
    /// The age of retirement after the reform
    #[parameter(default = 65, min = 60, max = 75)]
    reformed_age: f64,
    /// The yearly pension, as a share of all that was earned
    #[parameter(default = 0.013, min = 0)]
    accrual: f64,
    #[parameter(default = 0.18, min = 0, max = 1)]
    levy_rate: f64,
}

#[entity(part_of = Person)]
pub(crate) struct Contributor {
    /// The wage at each age
    #[attribute(internal)]
    career: Array<WorkingAge, f64>,
    earned_pension: f64,
    inherited_pension: f64,
    #[derived(from = |person| person.earned_pension() + person.inherited_pension())]
    benefit: f64,
    #[derived(from = |person| person.wage() * person.model().levy_rate())]
    levy: f64,
    #[event(time = pension_time, run = claim_pension)]
    retirement: Event,
}

/// For an adult at the start.
pub(crate) fn invent_career(person: Person) {
    let until = person.age().min(PRESENT_AGE) as u32;
    for age in (20..until).map(f64::from) {
        person.set_career(WorkingAge::of(age), jobs::wage_at(person, age));
    }
    if person.age() >= PRESENT_AGE {
        claim_pension(person);
    }
}

fn pension_time(person: Person) -> f64 {
    let birth = person.birth_time();
    if person.earned_pension() > 0.0 {
        NEVER
    } else if birth < FIRST_REFORMED_BIRTH {
        birth + PRESENT_AGE
    } else {
        birth + person.model().reformed_age()
    }
}

fn claim_pension(person: Person) {
    const FLOOR: f64 = 7000.0;
    let earned: f64 = WorkingAge::items().map(|age| person.career(age)).sum();
    person.set_earned_pension(FLOOR.max(person.model().accrual() * earned));
    person.set_wage(0.0);
    person.set_activity(Activity::Retired);
}

pub(crate) fn provide_for_partner(deceased: Person) {
    if let Some(partner) = deceased.partner() {
        partner.set_inherited_pension(0.5 * deceased.earned_pension());
    }
}
