//! An event booked for another entity's birthday falls on it, however many ages were read.

use twinsim_engine::prelude::*;
use twinsim_engine::run::Value;

use crate::support::results;

#[intervals(18)]
struct Stage;

#[model(entities(Family, Child), start = start, tables = tables, end = 40)]
struct Benefits {
    #[parameter(default = 3)]
    children: u32,
}

#[entity]
struct Family {
    #[link]
    children: Many<Child>,
    #[event(run = claim)]
    claim: Event,
    #[event(run = review)]
    review: Event,
    found_adult: bool,
    luck: Stream,
}

#[entity]
struct Child {
    #[age]
    stage: Stage,
}

fn start(model: Benefits) {
    for _ in 0..200 {
        let family = Family::create(model);
        let eldest = 8.0 + 4.0 * family.luck().uniform();
        for order in 0..model.children() {
            let child = Child::create(model);
            child.set_age(eldest - f64::from(order) * 0.13);
            family.children().add(child);
        }
        family.claim().at(5.0 * family.luck().uniform());
    }
}

fn claim(family: Family) {
    let eldest = family.children().iter().map(Child::age).fold(0.0, f64::max);
    family.review().after(18.0 - eldest);
}

fn review(family: Family) {
    let mut children = family.children().iter();
    family.set_found_adult(children.any(|child| child.stage() == Stage::of(18.0)));
}

fn tables(tables: &mut Tables) {
    tables
        .of::<Family>("Reviews")
        .measure("found_adult", entrances(Family::FOUND_ADULT, true));
}

#[test]
fn every_review_on_an_eighteenth_birthday_sees_an_adult() {
    for children in [1, 5, 40] {
        let results = results::<Benefits>(|plan| plan.set("Children", Value::Integer(children)));
        assert_eq!(
            results.cell("Reviews", "found_adult", &[]),
            Some(200.0),
            "{children}"
        );
    }
}
