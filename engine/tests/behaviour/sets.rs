use twinsim_engine::prelude::*;

use crate::support::{diary, note};

#[model(entities(Person), start = start, seeding = crc64)]
struct Queue {
    #[stream(number = 0)]
    pick: Stream,
}

#[entity]
struct Person {
    income: f64,
    employed: bool,
    #[set(filter = Person::employed, order = Person::income)]
    earners: Set,
}

fn list(model: Queue) {
    note(format!(
        "{:?}",
        Person::earners(model)
            .iter()
            .map(Person::id)
            .collect::<Vec<_>>()
    ));
}

fn start(model: Queue) {
    let people = [5.0, -2.0, 5.0, 0.0, -7.5, 9.0].map(|income| {
        let person = Person::create(model);
        person.set_income(income);
        person.set_employed(income != 9.0);
        person
    });
    list(model);
    people[4].set_income(6.0);
    people[5].set_employed(true);
    people[3].set_employed(false);
    people[0].leave();
    list(model);
    for _ in 0..3 {
        note(format!(
            "{:?} {:?}",
            Person::all(model).choose(model.pick()),
            Person::earners(model).choose(model.pick())
        ));
    }
    note(format!("{:?}", Person::all(model).get(5)));
}

#[test]
fn sets_follow_their_filter_and_order_and_choose_by_position() {
    // Stream 0 at seed 1 is Park and Miller's: 0.000008, 0.13, 0.76, 0.46, 0.53, 0.22.
    let expected = [
        "[5, 2, 4, 1, 3]",
        "[2, 3, 5, 6]",
        "Some(Person 2) Some(Person 2)",
        "Some(Person 5) Some(Person 3)",
        "Some(Person 4) Some(Person 2)",
        "None",
    ];
    assert_eq!(diary::<Queue>(|_| {}), expected);
}

#[model(entities(Worker), start = hire, end = 5)]
struct Firm {}

#[entity]
struct Worker {
    pay: f64,
    is_away: bool,
    #[set(filter = |worker| !worker.is_away(), order = Worker::pay)]
    present: Set,
    #[event(run = turn)]
    turn: Event,
}

fn hire(model: Firm) {
    for (pay, time) in [(4.0, 1.0), (3.0, 2.0), (2.0, 3.0), (1.0, 4.0)] {
        let worker = Worker::create(model);
        worker.set_pay(pay);
        worker.turn().at(time);
    }
}

fn turn(worker: Worker) {
    let present = Worker::present(worker.model());
    match worker.id() {
        1 => worker.set_is_away(true),
        2 => worker.set_pay(0.5),
        3 => worker.leave(),
        _ => note(format!(
            "{:?}",
            Vec::from_iter(present.iter().map(Worker::id))
        )),
    }
    note(present.len());
}

#[test]
fn a_set_whose_members_are_first_read_late_has_followed_every_change() {
    assert_eq!(diary::<Firm>(|_| {}), ["3", "3", "2", "[2, 4]", "2"]);
}
