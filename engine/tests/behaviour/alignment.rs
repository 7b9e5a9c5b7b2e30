//! Alignment among those who are all sure to be wanted.

use twinsim_engine::prelude::*;

use crate::support::results;

#[model(entities(Person, Office), state = Office, start = start, tables = tables, end = 10)]
struct Audit {}

#[entity]
struct Person {
    was_chosen: bool,
}

#[entity]
struct Office {
    #[event(every = 1.0, run = draw_sample)]
    sampling: Event,
    choice: Stream,
}

fn start(model: Audit) {
    for key in 1..=1000 {
        Person::create_with_key(model, key);
    }
}

fn draw_sample(office: Office) {
    let everyone = Person::all(office.model());
    let ranking = || everyone.rank_by_chance(office.choice(), office.now() as u32, |_| 1.0);
    for person in ranking().take(100.0).chosen {
        person.set_was_chosen(true);
    }
    let by_key = everyone.rank_by(|_| 0.0).take(1000.0);
    assert_eq!(ranking().take(1000.0).chosen, by_key.chosen);
}

fn tables(tables: &mut Tables) {
    tables
        .of::<Person>("Chosen")
        .measure("people", entrances(Person::WAS_CHOSEN, true));
}

#[test]
fn a_probability_of_one_for_all_gives_a_fresh_sample_each_time() {
    let chosen = results::<Audit>(|_| {})
        .cell("Chosen", "people", &[])
        .unwrap();
    // In 11 samples of a tenth, 1 − 0.9¹¹ of them are taken, with a standard deviation near 10.
    assert!((chosen - 686.2).abs() < 40.0, "{chosen}");
}
