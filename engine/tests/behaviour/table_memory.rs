//! Tables whose memory grows with the population: distributions, and sparse ones.

use twinsim_engine::prelude::*;
use twinsim_engine::run::{Plan, Results, TableUse, Value};

use crate::support::{failure_within, planned, results};

const PEOPLE: u64 = 1000;
/// From time 0 to time 19.
const REPORT_TIMES: u64 = 20;
/// A value and its weight.
const OBSERVATION_BYTES: u64 = 16;

#[model(entities(Person), start = start, tables = tables, end = 19)]
struct Incomes {}

#[entity]
struct Person {
    income: f64,
    #[event(run = raise)]
    raise: Event,
}

/// At time `t`, the incomes are the whole numbers from `1000 t + 1` to `1000 t + 1000`.
fn start(model: Incomes) {
    for number in (1..=PEOPLE).rev() {
        let person = Person::create(model);
        person.set_income(number as f64);
        person.raise().at(0.5);
    }
}

fn raise(person: Person) {
    person.set_income(person.income() + PEOPLE as f64);
    person.raise().after(1.0);
}

fn tables(tables: &mut Tables) {
    let percentile = |percent| population().percentile_of(percent, Person::INCOME);
    let median = tables.of::<Person>("Median").by_report_time();
    median.measure("median", percentile(50.0));
    let mut deciles = tables.of::<Person>("Deciles").by_report_time();
    for decile in 1..10 {
        deciles = deciles.measure(&format!("d{decile}"), percentile(10.0 * f64::from(decile)));
    }
    let pooled = tables.of::<Person>("Pooled").by_report_time().with_total();
    pooled.measure("median", percentile(50.0));
}

fn only(table: &str) -> impl FnOnce(&mut Plan) {
    move |plan| plan.tables = [table.to_owned()].into()
}

fn table_use(results: &Results) -> &TableUse {
    &results.members[0].resources.tables[0]
}

#[test]
fn percentiles_by_report_time_share_the_values_of_one_report_time() {
    let [median, deciles] = ["Median", "Deciles"].map(|table| results::<Incomes>(only(table)));
    for time in 0..REPORT_TIMES {
        let cell = |measure| deciles.cell("Deciles", measure, &[&time.to_string()]);
        let below = (PEOPLE * time) as f64;
        assert_eq!(cell("d1"), Some(below + 100.0));
        assert_eq!(cell("d9"), Some(below + 900.0));
    }
    let bytes = table_use(&deciles).observation_bytes;
    assert_eq!(bytes, table_use(&median).observation_bytes);
    let of_one_time = PEOPLE * OBSERVATION_BYTES;
    assert!((of_one_time..=2 * of_one_time).contains(&bytes), "{bytes}");
}

#[test]
fn a_total_over_report_times_keeps_every_value() {
    let pooled = results::<Incomes>(only("Pooled"));
    assert_eq!(pooled.cell("Pooled", "median", &["3"]), Some(3500.0));
    assert_eq!(pooled.cell("Pooled", "median", &["all"]), Some(10_000.0));
    assert!(table_use(&pooled).observation_bytes >= REPORT_TIMES * PEOPLE * OBSERVATION_BYTES);
}

#[test]
fn a_member_fails_once_the_values_behind_its_percentiles_outgrow_its_limit() {
    let limit = 2 * results::<Incomes>(only("Median")).members[0]
        .resources
        .total_bytes();
    assert_eq!(failure_within::<Incomes>(limit, only("Median")), None);
    let failure = failure_within::<Incomes>(limit, only("Pooled")).unwrap();
    assert!(
        failure.contains("its tables, which have outgrown"),
        "{failure}"
    );
}

#[range(0..=9999)]
struct Area;

#[model(entities(Commuter), start = commute, tables = flows, cases = 200)]
struct Commuting {}

#[entity]
struct Commuter {
    home: Area,
    work: Area,
    distance: f64,
    place: Stream,
}

fn commute(model: Commuting) {
    let commuter = Commuter::create(model);
    let area = || Area::of((commuter.place().uniform() * 10_000.0) as i32);
    commuter.set_home(area());
    commuter.set_work(area());
    commuter.set_distance(commuter.place().uniform());
}

fn flows(tables: &mut Tables) {
    let flows = tables.of::<Commuter>("Flows").by(Commuter::HOME);
    flows
        .by(Commuter::WORK)
        .sparse()
        .measure("commuters", entries());
    let median = entries().percentile_of(50.0, Commuter::DISTANCE);
    tables.of::<Commuter>("Distance").measure("median", median);
}

#[test]
fn cases_fail_once_their_tables_together_outgrow_the_limit() {
    for table in ["Flows", "Distance"] {
        let with_cases = |cases| {
            failure_within::<Commuting>(400_000, |plan| {
                only(table)(plan);
                plan.set("SimulationCases", Value::Integer(cases));
            })
        };
        assert_eq!(with_cases(1000), None);
        let failure = with_cases(50_000).unwrap();
        assert!(
            failure.contains("its tables, which have outgrown"),
            "{failure}"
        );
    }
}

#[test]
fn the_estimate_for_summing_up_sparse_tables_counts_each_members_value_in_every_cell_reached() {
    const MEMBERS: u64 = 40;
    const CASES: u64 = 2000;
    let (model, mut plan) = planned::<Commuting>();
    plan.members = MEMBERS as u32;
    plan.set("SimulationCases", Value::Integer(CASES as i64));
    let members = model.run(&plan).unwrap().members;
    // Among 100 million cells, hardly two cases share one. A value that may be empty takes 16 bytes.
    let least = CASES * MEMBERS * 16;
    let bytes = model.sparse_summary_bytes(&plan, &members);
    assert!((least..2 * least).contains(&bytes), "{bytes} for {least}");

    only("Distance")(&mut plan);
    assert_eq!(model.sparse_summary_bytes(&plan, &members), 0);
}
