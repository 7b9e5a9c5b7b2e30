//! Times, ages and report times that should be one instant are one, whatever their rounding.

use twinsim_engine::prelude::*;
use twinsim_engine::run::{Results, Value};

use crate::support::{diary, failure, note, results, set_all};

#[range(0..=100)]
struct Years;

#[intervals(17.3, 65)]
struct Stage;

#[intervals(0.7)]
struct Tenure;

macro_rules! office {
    ($name:ident, $($options:tt)*) => {
        mod $name {
            use super::*;

            #[model(entities(Gate, Worker), start = start, tables = tables, end = 90, $($options)*)]
            pub(super) struct Office {
                #[parameter(default = 18)]
                hiring_age: f64,
                #[parameter(default = 0)]
                spread: f64,
                luck: Stream,
            }

            #[entity]
            struct Gate {
                #[link]
                hired: One<Worker>,
                #[event(run = hire)]
                hiring: Event,
                #[event(run = |gate| gate.hired().unwrap().set_feted(true))]
                party: Event,
            }

            #[entity]
            struct Worker {
                feted: bool,
                #[age]
                years: Years,
                #[age]
                stage: Stage,
                #[duration(of = |_| true)]
                tenure: Tenure,
                #[event(run = |worker| worker.review().after(0.4))]
                induction: Event,
                #[event(run = |_| {})]
                review: Event,
                #[event(run = |_| {})]
                jubilee: Event,
                #[event(run = |worker| assert_eq!(worker.age(), 65.0))]
                retirement: Event,
            }

            fn start(model: Office) {
                for _ in 0..500 {
                    Gate::create(model).hiring().at(model.luck().uniform() * 10.0 / 3.0);
                }
            }

            fn hire(gate: Gate) {
                let (model, worker) = (gate.model(), Worker::create(gate.model()));
                let age = model.hiring_age() + model.spread() * model.luck().uniform();
                worker.jubilee().after(60.0 - age);
                worker.set_age(age);
                worker.induction().after(0.3);
                worker.retirement().after(65.0 - worker.age());
                gate.set_hired(Some(worker));
                gate.party().after(65.0 - worker.age());
            }

            fn tables(tables: &mut Tables) {
                let by_age = tables.of::<Worker>("ByAge").by(Worker::YEARS);
                by_age
                    .measure("lived", duration())
                    .measure("entries", entries())
                    .measure("jubilees", occurrences(Worker::JUBILEE))
                    .measure("parties", changes(Worker::FETED))
                    .measure("retirements", occurrences(Worker::RETIREMENT));
                let all = tables.of::<Worker>("All");
                all.measure("minors", entries().when(Worker::STAGE, Stage::of(0)))
                    .measure("tenured", occurrences(Worker::REVIEW).when(Worker::TENURE, Tenure::of(1)));
            }
        }
    };
}

office!(exact,);
office!(rounded, max_time = 100);

fn offices(age: f64, spread: f64) -> [Results; 2] {
    let change = |plan: &mut twinsim_engine::run::Plan| {
        plan.set("HiringAge", Value::Float(age));
        plan.set("Spread", Value::Float(spread));
    };
    [
        results::<exact::Office>(change),
        results::<rounded::Office>(change),
    ]
}

#[test]
fn an_entity_has_the_age_it_is_given_whenever_it_is_created() {
    for results in offices(18.0, 0.0) {
        assert_eq!(results.cell("ByAge", "entries", &["17"]), Some(0.0));
        assert_eq!(results.cell("ByAge", "entries", &["18"]), Some(500.0));
    }
    for results in offices(17.3, 0.0) {
        assert_eq!(results.cell("All", "minors", &[]), Some(0.0));
    }
}

#[test]
fn an_event_at_an_age_or_a_duration_follows_its_boundary() {
    for results in offices(18.0, 40.0) {
        assert_eq!(results.cell("ByAge", "jubilees", &["60"]), Some(500.0));
        assert_eq!(results.cell("ByAge", "retirements", &["65"]), Some(500.0));
        assert_eq!(results.cell("ByAge", "parties", &["65"]), Some(500.0));
        assert_eq!(results.cell("All", "tenured", &[]), Some(500.0));
    }
}

#[model(entities(Claimant), start = open_claims, tables = count_claims, end = 2.5, max_time = 100)]
struct Claims {
    #[parameter(default = 1.2)]
    law_time: f64,
}

#[entity]
struct Claimant {
    entitled: bool,
    #[age]
    stage: Stage,
    #[event(run = |claimant| claimant.set_entitled(true))]
    law: Event,
    #[event(time = claim_time, run = |claimant| claimant.set_entitled(false))]
    claim: Event,
}

fn claim_time(claimant: Claimant) -> f64 {
    if claimant.entitled() {
        claimant.model().law_time()
    } else {
        NEVER
    }
}

fn open_claims(model: Claims) {
    let claimant = Claimant::create(model);
    claimant.set_age(64.0);
    claimant.law().at(model.law_time());
}

fn count_claims(tables: &mut Tables) {
    let yearly = tables.of::<Claimant>("Yearly").by_report_time();
    yearly
        .measure("claims", occurrences(Claimant::CLAIM))
        .measure("turned_65", changes(Claimant::STAGE))
        .measure("over_65", population().when(Claimant::STAGE, Stage::of(65)));
}

#[test]
fn a_time_that_rounds_to_the_present_is_not_past() {
    for tenths in 11..20 {
        let results =
            results::<Claims>(|plan| plan.set("LawTime", Value::Float(f64::from(tenths) / 10.0)));
        assert_eq!(results.cell("Yearly", "claims", &["1"]), Some(1.0));
    }
}

#[test]
fn a_birthday_at_a_whole_time_belongs_to_the_report_time_it_begins() {
    let results = results::<Claims>(|_| {});
    let row =
        |measure| ["0", "1", "2"].map(|time| results.cell("Yearly", measure, &[time]).unwrap());
    assert_eq!(row("turned_65"), [0.0, 1.0, 0.0]);
    assert_eq!(row("over_65"), [0.0, 1.0, 1.0]);
}

#[model(entities(Idler), start = |model| Idler::create(model).visit().at(2.0), tables = count_years, end = 2.5)]
struct Quiet {}

#[entity]
struct Idler {
    #[event(run = |_| {})]
    visit: Event,
}

fn count_years(tables: &mut Tables) {
    let plain = tables.of::<Idler>("Plain").by_report_time();
    plain.end_as_openmpp().measure("years", duration());
    let ticked = tables.of::<Idler>("Ticked").by_report_time();
    ticked
        .end_as_openmpp_with_ticker()
        .measure("years", duration());
}

#[test]
fn only_a_ticker_holds_back_the_last_report_time() {
    let results = results::<Quiet>(|_| {});
    let row = |table| ["0", "1", "2"].map(|time| results.cell(table, "years", &[time]).unwrap());
    assert_eq!(row("Plain"), [1.0, 1.0, 0.5]);
    assert_eq!(row("Ticked"), [1.0, 1.5, 0.0]);
}

#[range(-3..=2)]
struct Degrees;

#[test]
fn a_range_holds_a_number_in_the_item_at_or_below_it() {
    let numbers = [
        f64::NEG_INFINITY,
        -1e12,
        -3.5,
        -2.5,
        -2.0,
        -1e-300,
        -0.0,
        0.999,
        1.0,
        2.5,
        1e12,
        f64::INFINITY,
    ];
    let items = numbers.map(|number| Degrees::of(number).value());
    assert_eq!(items, [-3, -3, -3, -3, -2, -1, 0, 0, 1, 2, 2, 2]);
}

#[model(entities(Jubilarian), start = book_jubilees, end = 100)]
struct Jubilees {}

#[entity]
struct Jubilarian {
    #[event(run = |person| note(person.age()))]
    jubilee: Event,
}

fn book_jubilees(model: Jubilees) {
    for number in 1..300 {
        let person = Jubilarian::create(model);
        person.set_age(f64::from(number) * 0.137);
        person.jubilee().after(50.0 - person.age());
    }
}

#[test]
fn an_age_is_whole_on_a_birthday_though_no_attribute_follows_it() {
    assert_eq!(diary::<Jubilees>(|_| {}), ["50"; 299]);
}

#[range(0..=3)]
struct Waited;

#[model(entities(Applicant), start = queue_up, end = 1)]
struct Queue {
    #[parameter(default = 2.5)]
    waited: f64,
}

#[entity]
struct Applicant {
    #[duration(of = |_| true)]
    waited: Waited,
}

fn queue_up(model: Queue) {
    let applicant = Applicant::create(model);
    applicant.set_time_spent(Applicant::WAITED, model.waited());
    note(applicant.waited().value());
}

#[test]
fn a_head_start_counts_unless_it_is_negative() {
    assert_eq!(diary::<Queue>(|_| {}), ["2"]);
    let cause = failure::<Queue>(|plan| set_all(plan, "Waited", &[-1.0]));
    assert!(cause.contains("-1, must be at least 0"), "{cause}");
}
