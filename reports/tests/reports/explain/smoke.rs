//! Houses in a row, whose alarms and inspections read their neighbours.

use twinsim_engine::prelude::*;

use super::{Pair, brief};

#[model(entities(House), start = start, end = 10)]
pub struct Smoke {
    #[parameter(default = false)]
    fire: bool,
    #[parameter(default = 1)]
    diligence: f64,
    #[parameter(default = true)]
    batteries: bool,
}

#[entity]
pub struct House {
    burning: bool,
    warned: bool,
    reported: bool,
    watched: One<House>,
    inspected: Many<House>,
    #[event(run = ignite)]
    spark: Event,
    #[event(time = alarm_time, run = ring)]
    alarm: Event,
    #[event(run = inspect)]
    inspection: Event,
    attention: Stream,
}

/// House 2 watches 1, and 3 watches 2. House 4 inspects 2, 1 and 3, in that order.
fn start(model: Smoke) {
    let [one, two, three, four] = [(); 4].map(|()| House::create(model));
    one.spark().at(1.0);
    two.set_watched(Some(one));
    three.set_watched(Some(two));
    for house in [two, one, three] {
        four.inspected().add(house);
    }
    four.inspection().at(5.0);
}

fn ignite(house: House) {
    house.set_burning(house.model().fire());
}

fn alarm_time(house: House) -> f64 {
    let smells = house.model().batteries()
        && house
            .watched()
            .is_some_and(|other| other.burning() || other.warned());
    if smells && !house.warned() {
        house.now() + 1.0
    } else {
        NEVER
    }
}

fn ring(house: House) {
    house.set_warned(true);
}

fn inspect(house: House) {
    for other in house.inspected() {
        let (_, burning) = (other.warned(), other.burning());
        if house.attention().chance(house.model().diligence()) && burning {
            house.set_reported(true);
        }
    }
}

const FIELDS: &str = "entity_key time cause source_key";
const EXPECTED: [&str; 4] = [
    "1 1.0 root -",
    "2 1.0 read 1",
    "3 2.0 read 2",
    "4 5.0 read 1",
];

#[test]
fn a_reader_blames_the_entity_that_mattered() {
    let report = Pair::of::<Smoke>().with("Fire", [0.0, 1.0]).explain();
    assert_eq!(brief(&report["differences"], FIELDS), EXPECTED);
}

#[test]
fn a_probability_that_no_draw_tested_is_not_blamed() {
    let pair = Pair::of::<Smoke>().with("Fire", [0.0, 1.0]);
    let report = pair.with("Diligence", [1.0, 0.999_999]).explain();
    assert_eq!(brief(&report["differences"], FIELDS), EXPECTED);
}

#[test]
fn a_parameter_is_blamed_for_what_it_made_a_function_listen_to() {
    let pair = Pair::of::<Smoke>().with("Fire", [1.0; 2]);
    let report = pair.with("Batteries", [0.0, 1.0]).explain();
    let fields = "entity_key time parameter base_input";
    assert_eq!(brief(&report["roots"], fields), ["2 1.0 Batteries false"]);
}
