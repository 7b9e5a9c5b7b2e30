//! The first households, drawn at random so that the model needs no data.

use twinsim::prelude::*;

use crate::jobs::{self, Activity};
use crate::{Household, Pension, Person, Sex, families, income, retirement};

/// No entity has this key, so those derived from it clash with none.
const FIRST_HOUSEHOLDS: u64 = 0;
const COUPLE_SHARE: f64 = 0.6;
const MOST_CHILDREN: u64 = 3;

pub(crate) fn populate(model: Pension) {
    let mut people = 0;
    let mut households = 0;
    while people < model.people() {
        let home = Household::create_with_key(model, derive_key(FIRST_HOUSEHOLDS, households));
        fill(home);
        people += home.residents().count() as u32;
        households += 1;
    }
    income::draw_poverty_line(model);
    model.state().review().after(0.5);
}

fn fill(home: Household) {
    // Whole weights add up exactly, so no median hangs on how a release rounds.
    home.set_weight((50.0 + 100.0 * home.makeup().uniform()).floor());
    let age = 20.0 + 65.0 * home.makeup().uniform();
    let head = add_resident(home, 0, age);
    if home.makeup().chance(COUPLE_SHARE) {
        let partner = add_resident(home, 1, age + 4.0 * home.makeup().uniform());
        head.set_sex(Sex::Woman);
        partner.set_sex(Sex::Man);
        head.set_partner(Some(partner));
    }
    for child in 0..MOST_CHILDREN {
        let child_age = age - 22.0 - 18.0 * home.makeup().uniform();
        if (0.0..20.0).contains(&child_age) {
            add_resident(home, 2 + child, child_age).set_parent(Some(head));
        }
    }
}

fn add_resident(home: Household, place: u64, age: f64) -> Person {
    let person = families::add_person(home, derive_key(home.key(), place));
    person.set_age(age);
    if age >= jobs::SCHOOL_LEAVING_AGE {
        person.set_activity(Activity::Working);
        person.set_wage(jobs::wage_at(person, age));
        retirement::invent_career(person);
    }
    person
}
