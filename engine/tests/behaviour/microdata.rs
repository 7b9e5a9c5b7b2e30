use twinsim_engine::prelude::*;
use twinsim_engine::run::Results;

use crate::support::{record, results};

#[model(entities(Guest, Room), start = start, end = 3)]
struct Hotel {}

#[entity(microdata(entry, exit, events))]
struct Guest {
    drinks: i32,
    #[event(run = drink)]
    drink: Event,
}

#[entity]
struct Room {
    stars: u32,
    #[event(run = rebuild)]
    rebuild: Event,
}

fn start(model: Hotel) {
    let guest = Guest::create_with_key(model, 70);
    guest.set_drinks(-1);
    guest.drink().at(0.5);
    Guest::create(model).write_microdata();
    Room::create_with_key(model, 1).rebuild().at(1.0);
}

fn drink(guest: Guest) {
    guest.set_drinks(guest.drinks() + 1);
    guest.drink().after(1.0);
    if guest.drinks() == 1 {
        guest.leave();
    }
}

fn rebuild(room: Room) {
    room.set_stars(room.stars() + 1);
    room.rebuild().after(1.5);
    if room.stars() == 2 {
        room.leave();
        Room::create_with_key(room.model(), 2).set_stars(5);
    }
}

fn lines(results: &Results, entity: &str, attribute: &str) -> Vec<String> {
    let rows = results.rows(entity).iter();
    rows.map(|row| {
        format!(
            "{} {} {} {:?}",
            row.key,
            row.text("age").unwrap(),
            row.text(attribute).unwrap(),
            row.reason
        )
    })
    .collect()
}

#[test]
fn rows_are_written_on_entry_events_exit_and_demand() {
    let results = results::<Hotel>(|plan| record(plan, "Guest", &["drinks", "age"]));
    let expected = [
        "2 0 0 Some(Demand)",
        "2 0 0 Some(Entry)",
        "2 3 0 Some(End)",
        "70 0 -1 Some(Entry)",
        "70 0.5 0 Some(Event(0))",
        "70 1.5 1 Some(Event(0))",
        "70 1.5 1 Some(Exit)",
    ];
    assert_eq!(lines(&results, "Guest", "drinks"), expected);
    assert_eq!(results.rows("Room"), []);
}

#[test]
fn snapshots_show_the_living_before_the_events_of_that_instant() {
    let results = results::<Hotel>(|plan| record(plan, "Room", &["age", "stars"]));
    assert_eq!(
        lines(&results, "Room", "stars"),
        ["1 0 0 None", "1 1 0 None", "1 2 1 None", "2 0.5 5 None"]
    );
}
