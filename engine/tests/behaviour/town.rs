//! A time-based model that uses everything the engine keeps.

use twinsim_engine::prelude::*;
use twinsim_engine::run::{Model, Plan};

use crate::support::{planned, record};

#[range(0..=9)]
pub(crate) struct Years;

#[intervals(0.5, 2)]
pub(crate) struct Illness;

#[model(entities(Person), start = start, tables = declare, end = 12, max_time = 12)]
pub(crate) struct Town {
    #[parameter(default = 300, counts = Person)]
    settlers: u32,
    #[parameter(default = 0.4, min = 0)]
    contagion: f64,
    #[parameter(default = 0.3, min = 0)]
    fertility: f64,
    matching: Stream,
}

#[entity(microdata(ticks, exit))]
pub(crate) struct Person {
    ill: bool,
    wealth: f64,
    births: u32,
    #[age]
    years: Years,
    #[duration(of = Person::ill)]
    illness: Illness,
    #[derived(from = |person| person.friends().len() > 4)]
    popular: bool,
    #[link(mutual)]
    friends: Many<Person>,
    #[link(reverse = children)]
    parent: One<Person>,
    #[set(filter = |person| !person.ill(), order = Person::wealth)]
    healthy: Set,
    #[event(time = change_time, run = |person| person.set_ill(!person.ill()))]
    change: Event,
    #[event(time = |person| person.now() + person.luck().exponential(person.model().fertility()), run = give_birth)]
    birth: Event,
    #[event(run = die)]
    death: Event,
    health: Stream,
    luck: Stream,
    noise: NormalStream,
}

fn start(model: Town) {
    for key in 0..model.settlers() {
        let person = settle(model, key.into());
        person.set_age(f64::from(key % 30) / 7.0);
        person.set_ill(key % 9 == 0);
    }
}

fn settle(model: Town<'_>, key: u64) -> Person<'_> {
    let person = Person::create_with_key(model, key);
    person.set_wealth(person.noise().normal());
    person.death().after(person.luck().exponential(0.3));
    for friend in (0..3).filter_map(|_| Person::healthy(model).choose(model.matching())) {
        person.friends().add(friend);
    }
    person
}

fn change_time(person: Person) -> f64 {
    let exposure = || {
        person
            .friends()
            .iter()
            .filter(|friend| friend.ill())
            .count() as f64
    };
    let rate = if person.ill() {
        0.3 + person.illness().position() as f64
    } else {
        person.model().contagion() * exposure()
    };
    person.now() + person.health().exponential(rate)
}

fn give_birth(parent: Person) {
    parent.set_births(parent.births() + 1);
    settle(
        parent.model(),
        derive_key(parent.key(), parent.births().into()),
    )
    .set_parent(Some(parent));
}

fn die(person: Person) {
    for child in person.children() {
        child.set_wealth(child.wealth() + person.wealth() + child.noise().normal());
    }
    person.leave();
}

fn declare(tables: &mut Tables) {
    (tables
        .of::<Person>("Health")
        .by_report_time()
        .by(Person::ILLNESS)
        .by(Person::POPULAR))
    .measure("time", duration())
    .measure("cases", entrances(Person::ILL, true))
    .measure("estate", exits().sum_of(Person::WEALTH));
    tables
        .of::<Person>("Ages")
        .by(Person::YEARS)
        .measure("time", duration())
        .measure("reached", entries());
}

pub(crate) fn town() -> (Model, Plan) {
    let (model, mut plan) = planned::<Town>();
    record(
        &mut plan,
        "Person",
        &["ill", "wealth", "age", "entity_id", "popular"],
    );
    (model, plan)
}
