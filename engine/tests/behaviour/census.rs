//! Counting a weighted population that fills several batches, and has gaps.

use twinsim_engine::prelude::*;

use crate::support::{failure, results, set_all};

const PEOPLE: u32 = 100;

#[model(entities(Person), start = start, tables = tables, end = 1)]
struct Village {
    #[parameter(default = 100)]
    last_weight: f64,
}

#[entity]
struct Person {
    number: u32,
    weight: f64,
    is_odd: bool,
    #[event(run = Person::leave)]
    departure: Event,
}

/// Each of the numbers from 0 to 100 is also a weight. Multiples of 7 leave at time 0.5.
fn start(model: Village) {
    for number in 0..=PEOPLE {
        let person = Person::create(model);
        person.set_number(number);
        person.set_weight(match number {
            PEOPLE => model.last_weight(),
            _ => number.into(),
        });
        person.set_is_odd(number % 2 == 1);
        if number % 7 == 0 {
            person.departure().at(0.5);
        }
    }
}

fn tables(tables: &mut Tables) {
    tables.weigh::<Village, _>(Person::WEIGHT, |_| true);
    let is_third = tables.define::<Person, _>("is_third", |person| person.number() % 3 == 0);
    let thirds = tables.of::<Person>("Thirds").by_report_time().by(is_third);
    thirds.measure("people", population());
    let odd_thirds = tables.of::<Person>("OddThirds").by_report_time();
    odd_thirds
        .when(is_third, true)
        .when(Person::IS_ODD, true)
        .measure("people", population())
        .measure("numbers", population().sum_of(Person::NUMBER));
}

#[test]
fn each_of_the_living_counts_once_with_its_own_weight_in_its_own_cell() {
    let results = results::<Village>(|_| {});
    let total = |term: fn(u32) -> u32, is_counted: &dyn Fn(u32) -> bool| {
        let staying = (0..=PEOPLE).filter(|&number| number % 7 != 0 && is_counted(number));
        Some(f64::from(staying.map(term).sum::<u32>()))
    };
    // 3 + 6 + … + 99
    assert_eq!(
        results.cell("Thirds", "people", &["0", "true"]),
        Some(1683.0)
    );
    assert_eq!(
        results.cell("Thirds", "people", &["1", "false"]),
        total(|number| number, &|number| number % 3 != 0)
    );
    assert_eq!(
        results.cell("OddThirds", "people", &["1"]),
        total(|number| number, &|number| number % 6 == 3)
    );
    assert_eq!(
        results.cell("OddThirds", "numbers", &["1"]),
        total(|number| number * number, &|number| number % 6 == 3)
    );
}

#[test]
fn a_negative_weight_fails_the_run() {
    let failure = failure::<Village>(|plan| set_all(plan, "LastWeight", &[-1.0]));
    assert!(
        failure.contains("weight") && failure.contains("-1"),
        "{failure}"
    );
}
