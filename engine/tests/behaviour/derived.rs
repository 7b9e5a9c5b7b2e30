//! What the naive simulator seldom or never shows of derived values: failures, circles, long chains
//! and first reads.

use twinsim_engine::prelude::*;
use twinsim_engine::run::Value;

use crate::support::{diary, note, planned, results};

#[model(entities(Home), start = start, end = 1)]
struct Street {
    #[parameter(default = 0)]
    story: u32,
}

#[entity]
struct Home {
    #[derived(from = |home| home.per_head() > 40)]
    well_off: bool,
    size: u32,
    income: u32,
    #[derived(from = |home| home.income() / home.size())]
    per_head: u32,
    alight: bool,
    #[link]
    neighbour: One<Home>,
    #[derived(from = |home| home.alight() || home.neighbour().is_some_and(Home::burning))]
    burning: bool,
    #[set(order = |home| f64::from(home.income()) / f64::from(home.income()))]
    earners: Set,
}

fn home(model: Street, size: u32, income: u32) -> Home {
    let home = Home::create(model);
    home.set_income(income);
    home.set_size(size);
    home
}

fn start(model: Street) {
    match model.story() {
        0 => {
            let blank = Home::create(model);
            note(home(model, 2, 100).well_off());
            note(Home::earners(model).len());
            blank.set_size(4);
            blank.set_income(100);
            note(format!(
                "{} {}",
                blank.per_head(),
                Home::earners(model).len()
            ));
        }
        1 => _ = home(model, 0, 100),
        2 => note(home(model, 0, 100).well_off()),
        3 => _ = home(model, 1, 0),
        4 => {
            let (one, other) = (home(model, 1, 1), home(model, 1, 1));
            one.set_neighbour(Some(other));
            other.set_neighbour(Some(one));
        }
        _ => {
            let homes: Vec<_> = (0..30_000).map(|_| home(model, 1, 1)).collect();
            homes
                .windows(2)
                .for_each(|pair| pair[1].set_neighbour(Some(pair[0])));
            for (lit, alight) in [(0, true), (0, false), (29_998, true), (29_998, false)] {
                homes[lit].set_alight(alight);
                note(homes[29_999].burning());
            }
        }
    }
}

fn failure(story: i64) -> String {
    let (model, mut plan) = planned::<Street>();
    plan.set("Story", Value::Integer(story));
    model.run(&plan).unwrap_err().to_string()
}

#[test]
fn a_blank_entity_fails_nothing_and_is_up_to_date_once_filled() {
    assert_eq!(diary::<Street>(|_| {}), ["true", "1", "25 2"]);
}

#[test]
fn a_function_fails_if_its_entity_enters_so_or_is_read_so() {
    for story in [1, 2] {
        assert!(
            failure(story).contains("divide by zero"),
            "{}",
            failure(story)
        );
    }
    let unordered = failure(3);
    assert!(
        unordered.contains("set earners of Home 1 is NaN"),
        "{unordered}"
    );
}

#[test]
fn a_circle_through_links_is_named_even_if_its_values_agree() {
    let message = failure(4);
    assert!(
        message.contains("in a circle: burning of Home 2 reads burning of Home 1"),
        "{message}"
    );
}

#[test]
fn a_change_travels_along_a_long_chain() {
    let notes = diary::<Street>(|plan| plan.set("Story", Value::Integer(5)));
    assert_eq!(notes, ["true", "false", "true", "false"]);
}

#[model(entities(Worker, Market), state = Market, start = hire, tables = count_changes, end = 2)]
struct Firm {}

#[entity]
struct Market {
    booming: bool,
}

#[entity]
struct Worker {
    /// It has never read a bonus when the boom makes it and all of those stale.
    #[derived(from = |boss| match boss.model().state().booming() {
        true => boss.staff().iter().map(Worker::bonus).sum(),
        false => 0,
    })]
    payroll: u32,
    #[derived(from = |worker| worker.model().state().booming().into())]
    bonus: u32,
    #[link]
    staff: Many<Worker>,
    #[event(run = |worker| worker.model().state().set_booming(true))]
    boom: Event,
}

fn hire(model: Firm) {
    let boss = Worker::create(model);
    (0..3).for_each(|_| boss.staff().add(Worker::create(model)));
    boss.boom().at(1.0);
}

fn count_changes(tables: &mut Tables) {
    let changes = || changes(Worker::PAYROLL);
    (tables.of::<Worker>("Payroll"))
        .measure("changes", changes())
        .measure("total", changes().sum_of(Worker::PAYROLL));
}

#[test]
fn a_value_that_first_reads_others_in_midlife_waits_for_all_of_them() {
    let results = results::<Firm>(|_| {});
    let cell = |measure| results.cell("Payroll", measure, &[]);
    assert_eq!((cell("changes"), cell("total")), (Some(1.0), Some(3.0)));
}
