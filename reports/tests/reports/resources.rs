//! What the resource report says of work and memory that grow faster than a user would expect.

use serde_json::{Value as Json, json};
use twinsim_engine::prelude::*;
use twinsim_engine::run::{Model, Plan, Value};
use twinsim_reports::resources::{ResourceReport, quadratic_work};

use crate::support::Runs;

#[range(0..=999)]
struct Area;

#[model(entities(Person, Nation), state = Nation, start = start, tables = tables, end = 20)]
struct Wages {
    #[parameter(default = 1000, counts = Person)]
    people: u64,
    /// Whether wages are set anew, one by one, at time 1.
    #[parameter(default = false)]
    has_pay_round: bool,
}

#[entity]
struct Person {
    wage: f64,
    home: Area,
    work: Area,
    #[link(reverse = residents)]
    nation: One<Nation>,
    #[derived(from = is_low_paid)]
    is_low_paid: bool,
    #[derived(from = |person| person.wage() < person.model().state().minimum_wage())]
    is_underpaid: bool,
    luck: Stream,
}

#[entity]
struct Nation {
    #[sum(of = Person::wage, over = Person::nation)]
    wage_bill: f64,
    minimum_wage: f64,
    #[event(run = pay)]
    pay_round: Event,
    #[event(run = raise_minimum)]
    indexing: Event,
}

fn is_low_paid(person: Person) -> bool {
    let model = person.model();
    person.wage() < 0.6 * model.state().wage_bill() / model.people() as f64
}

fn start(model: Wages) {
    for _ in 0..model.people() {
        let person = Person::create(model);
        let area = || Area::of((person.luck().uniform() * 1000.0) as i32);
        person.set_home(area());
        person.set_work(area());
        person.set_nation(Some(model.state()));
    }
    model.state().indexing().at(0.5);
    if model.has_pay_round() {
        model.state().pay_round().at(1.0);
    }
}

fn pay(nation: Nation) {
    for person in Person::all(nation.model()) {
        person.set_wage(1.0);
    }
}

fn raise_minimum(nation: Nation) {
    nation.set_minimum_wage(nation.minimum_wage() + 0.01);
    nation.indexing().after(1.0);
}

fn tables(tables: &mut Tables) {
    let pooled = tables.of::<Person>("Pooled").by_report_time().with_total();
    pooled.measure("median", population().percentile_of(50.0, Person::WAGE));
    let flows = tables.of::<Person>("Flows").by_report_time();
    let flows = flows.by(Person::HOME).by(Person::WORK).sparse();
    flows.measure("people", population());
    let areas = tables.of::<Person>("Areas").by_report_time();
    areas.by(Person::HOME).measure("people", population());
}

fn planned(people: u64, tables: &[&str]) -> (Model, Plan) {
    let model = Model::of::<Wages>().unwrap();
    let mut plan = Plan::new(model.schema());
    plan.set("People", Value::Unsigned(people));
    plan.tables = tables.iter().map(ToString::to_string).collect();
    (model, plan)
}

fn report((model, plan): (Model, Plan)) -> ResourceReport {
    let runs = Runs::store(&model, [("Base", &plan)]);
    let database = runs.open();
    ResourceReport::new(&database, &database.complete_run("Base").unwrap()).unwrap()
}

fn json(report: &ResourceReport) -> Json {
    serde_json::to_value(report).unwrap()
}

#[test]
fn a_forecast_is_near_what_a_larger_run_uses_whatever_its_tables() {
    for table in ["Pooled", "Flows", "Areas"] {
        let mut small = report(planned(500, &[table]));
        small.forecast(Some(4000), None);
        let forecast = json(&small)["forecasts"][0]["bytes"].as_f64().unwrap();
        let used = json(&report(planned(4000, &[table])))["total_bytes"].as_f64();
        let ratio = forecast / used.unwrap();
        assert!((0.7..1.4).contains(&ratio), "{table}: {ratio}");
    }
}

fn with_pay_round() -> (Model, Plan) {
    let (model, mut plan) = planned(1000, &[]);
    plan.set("HasPayRound", Value::Bool(true));
    (model, plan)
}

#[test]
fn the_report_counts_the_changes_that_reach_everyone() {
    let report = report(with_pay_round());
    let fan_out = |function, input, changes: u64| json!({"function": function, "input": input, "changes": changes, "reached": 1000 * changes});
    assert_eq!(
        json(&report)["fan_outs"],
        json!([
            fan_out("Person.is_low_paid", "Nation.wage_bill", 1000),
            fan_out("Person.is_underpaid", "Nation.minimum_wage", 20),
        ])
    );
    let text = report.document().to_string();
    assert!(
        text.contains("Person.is_low_paid went out of date 1,000,000 times"),
        "{text}"
    );
}

#[test]
fn only_changes_that_are_about_as_many_as_their_readers_are_called_quadratic() {
    let notes = |(model, plan): (Model, Plan)| {
        let members = model.run(&plan).unwrap().members;
        quadratic_work(members.iter().map(|member| &member.resources))
    };
    let quadratic = notes(with_pay_round());
    assert_eq!(quadratic.len(), 1);
    assert!(quadratic[0].contains("Nation.wage_bill changed 1,000 times"));
    // The yearly minimum wage makes a million computations too.
    assert_eq!(notes(planned(50_000, &[])), [""; 0]);
}
