//! Events that come at the multiples of a step.

use twinsim_engine::prelude::*;

use crate::support::{diary, failure, note, record, results, set_all};

#[model(entities(Patient), start = |model| _ = Patient::create(model), tables = checks, end = 10)]
struct Treatment {
    #[parameter(default = 14)]
    days: f64,
}

#[entity]
struct Patient {
    doses: u32,
    checks: u32,
    reviews: u32,
    is_early: bool,
    #[event(every = 1.0 / 365.25, priority = 2, run = |patient| patient.set_doses(patient.doses() + 1))]
    dose: Event,
    #[event(every = 7.0 / 365.25, priority = 1, run = check)]
    check: Event,
    #[event(every = |patient| patient.model().days() * (1.0 / 365.25), run = review)]
    review: Event,
}

fn check(patient: Patient) {
    patient.set_is_early(patient.doses() != 7 * patient.checks() + 1);
    patient.set_checks(patient.checks() + 1);
}

fn review(patient: Patient) {
    patient.set_is_early(patient.checks() != 2 * patient.reviews() + 1);
    patient.set_reviews(patient.reviews() + 1);
}

fn checks(tables: &mut Tables) {
    tables
        .of::<Patient>("Checks")
        .measure("checks", occurrences(Patient::CHECK))
        .measure("reviews", occurrences(Patient::REVIEW))
        .measure("early", changes(Patient::IS_EARLY));
}

#[test]
fn multiples_that_coincide_are_one_instant() {
    let results = results::<Treatment>(|_| {});
    let counts = ["checks", "reviews", "early"].map(|measure| results.cell("Checks", measure, &[]));
    assert_eq!(counts, [522.0, 261.0, 0.0].map(Some));
}

#[intervals(50)]
struct Stage;

#[model(entities(Woman), start = |model| Woman::create(model).set_age(46.0), end = 6)]
struct Screening {}

#[entity]
struct Woman {
    #[age]
    stage: Stage,
    #[event(every = |woman| if woman.stage() == Stage::of(50.0) { 1.0 } else { 2.0 })]
    #[event(run = |woman| note(woman.now()))]
    test: Event,
}

#[test]
fn an_event_that_is_due_survives_a_change_of_its_step() {
    assert_eq!(diary::<Screening>(|_| {}), ["0", "2", "4", "5", "6"]);
}

#[range(0..=60)]
struct Years;

#[model(entities(Saver), start = open_accounts, tables = payments, end = 40)]
struct Savings {}

#[entity]
struct Saver {
    #[age]
    years: Years,
    #[event(every = 0.1, run = |_| {})]
    payment: Event,
}

/// Birthdays fall a bit before or after multiples of the step.
fn open_accounts(model: Savings) {
    for tenths in 0..100 {
        Saver::create(model).set_age(f64::from(tenths) * 0.1);
    }
}

fn payments(tables: &mut Tables) {
    tables
        .of::<Saver>("Payments")
        .measure("count", occurrences(Saver::PAYMENT));
}

#[test]
fn an_event_that_is_moved_onto_a_birthday_runs_once() {
    let results = results::<Savings>(|_| {});
    assert_eq!(results.cell("Payments", "count", &[]), Some(100.0 * 401.0));
}

#[model(entities(Clock), start = |model| _ = Clock::create(model), end = 63.5)]
struct Chimes {}

#[entity]
struct Clock {
    #[event(every = 0.7, run = |clock| note(clock.now()))]
    chime: Event,
}

#[test]
fn a_lone_step_keeps_its_products_except_at_whole_times() {
    let times = diary::<Chimes>(|_| {});
    assert_eq!(times[3], (3.0 * 0.7_f64).to_string());
    // The product of 90 and 0.7 is a little less.
    assert_eq!(times[90], "63");
}

#[model(entities(Meter), start = |model| _ = Meter::create(model), end = 1)]
struct Tenths {}

#[entity]
struct Meter {
    #[event(every = 0.1, run = |meter| note(meter.now()))]
    reading: Event,
}

#[test]
fn a_step_that_divides_the_unit_gives_the_times_as_they_are_written() {
    let expected = "0 0.1 0.2 0.3 0.4 0.5 0.6 0.7 0.8 0.9 1";
    assert_eq!(diary::<Tenths>(|_| {}).join(" "), expected);
}

#[model(entities(Tenant), start = |model| Tenant::create(model).review().at(2.75), end = 5)]
struct Lease {}

#[entity]
struct Tenant {
    is_reviewed: bool,
    #[event(run = |tenant| tenant.set_is_reviewed(true))]
    review: Event,
    #[event(every = |tenant| if tenant.is_reviewed() { 1.5 } else { 2.0 }, run = |tenant| note(tenant.now()))]
    rent: Event,
}

#[test]
fn a_new_step_goes_on_from_its_next_multiple() {
    assert_eq!(diary::<Lease>(|_| {}), ["0", "2", "3", "4.5"]);
}

#[test]
fn a_step_that_is_not_above_zero_is_refused() {
    for days in [0.0, -7.0] {
        let failure = failure::<Treatment>(|plan| set_all(plan, "Days", &[days]));
        assert!(failure.contains("must be above 0 and finite"), "{failure}");
    }
}

#[model(entities(Client), start = |model| _ = Client::create(model), tables = balances, begin = 2020, end = 2022)]
struct Branch {
    #[parameter(default = 0.25, min = f64::NEG_INFINITY)]
    payday: f64,
}

#[entity]
struct Client {
    balance: f64,
    #[event(every = 1, offset = |client| client.model().payday(), run = |client| deposit(client, 1.0))]
    pay: Event,
    #[event(every = 1, before_tick, priority = -1, run = |client| deposit(client, 10.0))]
    interest: Event,
    #[event(every = 1, priority = 1, run = |client| deposit(client, 100.0))]
    gift: Event,
}

fn deposit(client: Client, amount: f64) {
    client.set_balance(client.balance() + amount);
    note(format!("{amount} at {}", client.model().now() - 2020.0));
}

fn balances(tables: &mut Tables) {
    tables
        .of::<Client>("Balances")
        .by_report_time()
        .measure("balance", population().sum_of(Client::BALANCE))
        .measure("payments", occurrences(Client::INTEREST));
}

#[test]
fn an_offset_moves_every_multiple() {
    for offset in [0.25, -0.75, 2025.25] {
        let mut paid = diary::<Branch>(|plan| set_all(plan, "Payday", &[offset]));
        paid.retain(|entry| entry.starts_with("1 "));
        assert_eq!(paid, ["1 at 0.25", "1 at 1.25"]);
    }
    let message = failure::<Branch>(|plan| set_all(plan, "Payday", &[f64::NEG_INFINITY]));
    assert!(
        message.contains("offset") && message.contains("Pay"),
        "{message}"
    );
}

#[test]
fn the_stock_at_a_tick_follows_an_event_that_comes_before_it() {
    assert_eq!(diary::<Branch>(|_| {})[..2], ["10 at 0", "100 at 0"]);
    let results = results::<Branch>(|plan| record(plan, "Client", &["balance"]));
    let by_year =
        |measure| ["2020", "2021", "2022"].map(|year| results.cell("Balances", measure, &[year]));
    assert_eq!(by_year("balance"), [10.0, 121.0, 232.0].map(Some));
    assert_eq!(by_year("payments"), [Some(1.0); 3]);
    let rows = results
        .rows("Client")
        .iter()
        .map(|row| row.text("balance").unwrap());
    assert_eq!(Vec::from_iter(rows), ["10", "121", "232"]);
}
