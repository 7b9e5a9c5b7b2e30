//! A time-based model from outside the workspace, small enough to work out by hand.
//!
//! Three ships wait for one berth, which opens at time 0.5 and takes the largest cargo first.
//! Ship 7 lies there until 1.5, ship 8 until 3.5 and ship 9 until 6.5.

use twinsim::prelude::*;
use twinsim::{Attribute, EventKind, Linked, Many, Measure, Members, Records, Set, Table};

#[derive(Clone, Copy, Debug, PartialEq, Category)]
#[category(prefix = "S_")]
enum Stay {
    Waiting,
    Moored,
    #[category(name = "GONE")]
    Sailed,
}

#[range(0..=2)]
struct Days;

#[intervals(10, 20)]
struct Vintage;

#[derive(Record)]
struct Arrival {
    #[column(unique, min = 1)]
    number: u64,
    #[column(min = 0, max = 100)]
    age: f64,
    #[column(above = 0)]
    cargo: f64,
}

/// Ships that queue for a berth
#[model(
    name = "Port",
    entities(Ship, Berth),
    start = start,
    tables = tables,
    end = 10,
    streams = local,
    seeding = mixed,
    max_time = 100
)]
pub(crate) struct Harbour {
    #[parameter(default = "number,age,cargo\n9,25,10\n7,1,30\n8,12,20")]
    arrivals: Records<Arrival>,
    #[parameter(default = 1, counts = Berth, name = "Quays")]
    berths: u32,
    #[parameter(default = [1, 2, 3], above = 0)]
    days_moored: Array<Vintage, f64>,
    #[parameter(default = 2, min = 0, max = 9)]
    fee: Array<(Vintage, Stay), i64>,
    #[parameter(default = true)]
    open: bool,
}

#[entity(microdata(entry, exit, events))]
struct Ship {
    stay: Stay,
    cargo: f64,
    #[attribute(initial = -1)]
    paid: i64,
    #[age]
    vintage: Vintage,
    #[derived(from = |ship| ship.berth().is_none())]
    at_anchor: bool,
    #[duration(of = Ship::at_anchor)]
    days_at_anchor: Days,

    #[link(reverse = occupant, exclusive)]
    berth: One<Berth>,
    #[set(filter = Ship::at_anchor, order = |ship| -ship.cargo())]
    queue: Set,

    #[event(run = sail, name = "Sailing", priority = 1)]
    departure: Event,
}

#[entity(microdata(on_demand))]
struct Berth {
    #[attribute(internal)]
    served: u32,
    #[link(reverse = hailed_by)]
    hailed: Many<Ship>,
    #[event(time = mooring_time, run = moor)]
    mooring: Event,
}

fn start(model: Harbour) {
    if model.berths() == 0 {
        model.fail("a port needs a quay");
    }
    let arrivals: Records<Arrival> = model.arrivals();
    for arrival in arrivals {
        let ship = Ship::create_with_key(model, arrival.number);
        ship.set_age(arrival.age);
        ship.set_cargo(arrival.cargo);
        assert_eq!(ship.birth_time(), model.now() - arrival.age);
    }
    for _ in 0..model.berths() {
        let hailed: Many<Ship> = Berth::create(model).hailed();
        let ships: Members<Ship> = Ship::all(model).iter();
        ships.for_each(|ship| hailed.add(ship));
    }
}

fn mooring_time(berth: Berth) -> f64 {
    if !berth.model().open() || berth.occupant().is_some() || berth.hailed().is_empty() {
        return NEVER;
    }
    berth.now().max(0.5)
}

fn moor(berth: Berth) {
    let model = berth.model();
    let queue: Set<Ship> = Ship::queue(model);
    assert_eq!(
        (queue.len(), queue.is_empty()),
        (berth.hailed().len(), false)
    );
    let ship = queue.get(0).unwrap();
    let mut callers: Linked<Berth> = ship.hailed_by();
    assert!(callers.next() == Some(berth) && berth.hailed().contains(ship));

    berth.hailed().remove(ship);
    berth.set_served(berth.served() + 1);
    berth.write_microdata();
    ship.set_berth(Some(berth));
    ship.set_stay(Stay::Moored);
    ship.set_paid(model.fee((ship.vintage(), ship.stay())));

    ship.departure().at(9.0);
    ship.departure().cancel();
    assert_eq!(ship.departure().time(), NEVER);
    ship.departure().after(model.days_moored(ship.vintage()));
}

fn sail(ship: Ship) {
    assert_eq!(ship.vintage(), Vintage::of(ship.age()));
    assert_eq!(ship.id(), [2, 3, 1][ship.key() as usize - 7]);
    ship.set_stay(Stay::Sailed);
    ship.leave();
    assert!(ship.has_left());
}

fn tables(tables: &mut Tables) {
    let stay: Attribute<Ship, Stay> = Ship::STAY;
    let moorings = || -> Measure<Ship> { entrances(stay, Stay::Moored) };
    let stays: Table<Ship> = tables.of::<Ship>("Stays").describe("Time in port");
    stays
        .by(stay)
        .with_total()
        .measure("days", duration())
        .measure("entries", entries())
        .measure("exits", exits());

    let sailing: EventKind<Ship> = Ship::DEPARTURE;
    tables
        .of::<Ship>("Traffic")
        .measure("changes", changes(stay))
        .measure("sailed", transitions(stay, Stay::Moored, Stay::Sailed))
        .measure("mean_cargo", moorings().sum_of(Ship::CARGO) / moorings())
        .measure("first", moorings().min_of(Ship::TIME))
        .measure("oldest", occurrences(sailing).max_of(Ship::AGE))
        .measure(
            "sum",
            1.0 + 2.0 * duration().when(stay, Stay::Moored) - exits(),
        );

    let waits = tables.of::<Ship>("Waits").when(stay, Stay::Waiting);
    waits.by(Ship::DAYS_AT_ANCHOR).measure("days", duration());

    let in_port = tables.of::<Ship>("InPort").by_report_time();
    in_port.end_as_openmpp().measure("ships", population());

    let work = tables.of::<Berth>("Work");
    work.by_event(&[(Berth::MOORING, "MOORING")])
        .named("task")
        .measure("count", events());
}

#[test]
fn its_tables_are_those_worked_out_by_hand() {
    let results: twinsim::Results = twinsim::simulate::<Harbour>(&[]).unwrap();
    let cells: [(&str, &str, &[&str], f64); 16] = [
        ("Stays", "days", &["S_WAITING"], 0.5 + 1.5 + 3.5),
        ("Stays", "days", &["S_MOORED"], 1.0 + 2.0 + 3.0),
        ("Stays", "days", &["all"], 11.5),
        ("Stays", "entries", &["S_MOORED"], 3.0),
        ("Stays", "exits", &["GONE"], 3.0),
        ("Traffic", "changes", &[], 6.0),
        ("Traffic", "sailed", &[], 3.0),
        ("Traffic", "mean_cargo", &[], 20.0),
        ("Traffic", "first", &[], 0.5),
        ("Traffic", "oldest", &[], 25.0 + 6.5),
        ("Traffic", "sum", &[], 1.0 + 2.0 * 6.0 - 3.0),
        ("Waits", "days", &["0"], 0.5 + 1.0 + 1.0),
        ("Waits", "days", &["2"], 1.5),
        ("InPort", "ships", &["2"], 2.0),
        ("InPort", "ships", &["7"], 0.0),
        ("Work", "count", &["MOORING"], 3.0),
    ];
    for (table, measure, labels, expected) in cells {
        let found = results.cell(table, measure, labels);
        assert_eq!(found, Some(expected), "{table} {measure} {labels:?}");
    }
}

#[test]
fn its_microdata_has_a_row_at_each_moment_that_it_names() {
    let settings = ["Microdata.ToDb=yes", "Microdata.Ship=stay,paid"];
    let results = twinsim::simulate::<Harbour>(&settings).unwrap();
    let show = |row: twinsim::Row| {
        let [stay, paid] = ["stay", "paid"].map(|name| row.text(name).unwrap());
        format!("{} {} {stay} {paid}", row.member(), row.time())
    };
    let rows = results.rows("Ship").filter(|row| row.key() == 8).map(show);
    let expected = ["0 0 S_WAITING -1", "0 3.5 GONE 2", "0 3.5 GONE 2"];
    assert_eq!(rows.collect::<Vec<_>>(), expected);
}

#[test]
fn settings_reach_it_and_its_failures_come_back() {
    let closed = twinsim::simulate::<Harbour>(&["Parameter.Open=no"]).unwrap();
    assert_eq!(closed.cell("Stays", "days", &["S_WAITING"]), Some(30.0));

    let error: twinsim::Error = twinsim::simulate::<Harbour>(&["Parameter.Quays=0"]).unwrap_err();
    let error: Box<dyn std::error::Error + Send + Sync> = error.into();
    assert!(error.to_string().contains("a port needs a quay"));
}

#[test]
fn categories_know_their_items() {
    let all = [Stay::Waiting, Stay::Moored, Stay::Sailed];
    assert_eq!(Stay::items().collect::<Vec<_>>(), all);
    assert_eq!(
        (Stay::Sailed.position(), Stay::from_position(1)),
        (2, all[1])
    );
    assert_eq!((Days::of(1.7).value(), Days::of(9).value()), (1, 2));
}
