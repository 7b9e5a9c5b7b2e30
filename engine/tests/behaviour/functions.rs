use twinsim_engine::prelude::*;

use crate::support::{diary, note};

#[model(entities(Lamp), start = start, end = 20)]
struct Hall {}

#[entity]
struct Lamp {
    on: bool,
    watts: u32,
    colour: u32,
    #[derived(from = |lamp| lamp.on() && lamp.watts() > 50)]
    bright: bool,
    #[link(reverse = mirrors)]
    mirrored: One<Lamp>,
    #[event(time = burn_out_time, run = |lamp| { note(format!("out at {}", lamp.now())); lamp.set_on(false) })]
    burn_out: Event,
    #[event(time = glare_time, run = |_| {})]
    glare: Event,
    #[event(run = fiddle)]
    fiddle: Event,
}

fn burn_out_time(lamp: Lamp) -> f64 {
    if lamp.id() > 1 {
        return NEVER;
    }
    note(format!("computed at {}", lamp.now()));
    if lamp.on() {
        lamp.now() + 600.0 / f64::from(lamp.watts())
    } else {
        NEVER
    }
}

fn glare_time(lamp: Lamp) -> f64 {
    if lamp.id() == 2 {
        note(format!(
            "sees {:?} at {}",
            lamp.mirrored().map(Lamp::bright),
            lamp.now()
        ));
    }
    NEVER
}

fn start(model: Hall) {
    let lamp = Lamp::create(model);
    lamp.fiddle().at(1.0);
    Lamp::create(model).set_mirrored(Some(lamp));
}

fn fiddle(lamp: Lamp) {
    match lamp.now() as u32 {
        1 => lamp.set_watts(40),
        2 => lamp.set_on(true),
        3 => lamp.set_colour(1),
        4 => lamp.set_watts(40),
        5 => {
            lamp.set_watts(60);
            note(format!("bright {}", lamp.bright()));
            lamp.set_watts(100);
        }
        12 => lamp.leave(),
        _ => {}
    }
    lamp.fiddle().after(1.0);
}

#[test]
fn a_time_is_computed_once_after_each_event_that_changed_what_it_read() {
    let expected = [
        "computed at 0",
        "sees Some(false) at 0",
        "computed at 2",
        "bright true",
        "computed at 5",
        "sees Some(true) at 5",
        "out at 11",
        "computed at 11",
        "sees Some(false) at 11",
        "sees None at 12",
    ];
    assert_eq!(diary::<Hall>(|_| {}), expected);
}

#[range(30..=33)]
struct Years;

#[intervals(1, 2.5)]
struct Tenure;

#[model(entities(Worker), start = hire, end = 9)]
struct Firm {}

#[entity]
struct Worker {
    employed: bool,
    #[age]
    years: Years,
    #[duration(of = Worker::employed)]
    tenure: Tenure,
    #[event(time = watch, run = |_| {})]
    watcher: Event,
    #[event(run = switch)]
    switch: Event,
}

fn hire(model: Firm) {
    let worker = Worker::create(model);
    worker.set_age(90.0);
    worker.set_age(31.25);
    worker.switch().at(0.75);
}

fn switch(worker: Worker) {
    worker.set_employed(!worker.employed());
    worker.switch().after(3.5);
}

fn watch(worker: Worker) -> f64 {
    note(format!(
        "{}: {} {}",
        worker.now(),
        worker.years().value(),
        worker.tenure().position()
    ));
    NEVER
}

#[test]
fn attributes_move_at_age_and_duration_boundaries() {
    // At 1.75 a birthday and an anniversary fall together, and are one event.
    let expected = [
        "0: 31 0",
        "0.75: 32 0",
        "1.75: 33 1",
        "3.25: 33 2",
        "4.25: 33 0",
        "8.75: 33 1",
    ];
    assert_eq!(diary::<Firm>(|_| {}), expected);
}

#[model(entities(Ledger), start = |model| Ledger::create(model).post().at(1.0))]
struct Accounts {}

macro_rules! ledger {
    ($($column:ident)*) => {
        #[entity]
        struct Ledger {
            $($column: u32,)*
            last: u32,
            #[derived(from = |ledger| ledger.a() + ledger.last())]
            total: u32,
            #[event(run = post)]
            post: Event,
        }
    };
}

ledger!(a b c d e f g h i j k l m n o p q r s t u v w x y z aa bb cc dd ee ff gg);

fn post(ledger: Ledger) {
    ledger.set_last(5);
    note(ledger.total());
    ledger.set_a(2);
    note(ledger.total());
}

#[test]
fn functions_follow_any_number_of_attributes() {
    assert_eq!(diary::<Accounts>(|_| {}), ["5", "7"]);
}
