//! An event booked for a birthday falls on it, whatever rounding does and however many ages were read.

use twinsim_engine::prelude::*;
use twinsim_engine::run::Value;

use crate::support::{diary, note, record, results};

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

#[model(entities(Pupil), start = enrol, begin = 0, end = 20)]
struct School {
    /// What is added to each age, beyond what makes the birthday a whole time.
    #[parameter(default = 0)]
    head_start: f64,
}

#[entity(microdata(events))]
struct Pupil {
    #[event(run = |pupil| note(pupil.birth_time()))]
    coming_of_age: Event,
}

fn enrol(model: School) {
    for number in 0..17 {
        let pupil = Pupil::create(model);
        let age = f64::from(number) + model.now() + model.head_start();
        pupil.set_age(age);
        pupil.coming_of_age().after(18.0 - pupil.age());
    }
}

#[test]
fn a_birthday_that_is_meant_for_a_whole_time_falls_on_it() {
    let expected: Vec<_> = (-16..=0).map(|birth: i32| birth.to_string()).collect();
    for tenths in 1..10 {
        let start = f64::from(tenths) / 10.0;
        let births = diary::<School>(|plan| plan.set("SimulationStart", Value::Float(start)));
        assert_eq!(births, expected, "{start}");
    }
}

#[test]
fn microdata_show_the_age_that_the_model_saw() {
    for hundredths in 1..100 {
        let results = results::<School>(|plan| {
            plan.set("SimulationStart", Value::Float(0.3));
            plan.set("HeadStart", Value::Float(f64::from(hundredths) / 100.0));
            record(plan, "Pupil", &["age"]);
        });
        let rows = results.rows("Pupil").iter();
        let ages: Vec<_> = rows.map(|row| row.text("age").unwrap()).collect();
        assert_eq!(ages, ["18"; 17], "{hundredths}");
    }
}
