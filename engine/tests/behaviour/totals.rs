//! Running totals, against integrals that were worked out by hand.

use libm::{log, pow};
use twinsim_engine::prelude::*;
use twinsim_engine::run::{Model, Plan};

use crate::support::{diary, failure, note, planned, record, results, set_all};

#[model(entities(Patient), start = start, tables = tables, parts(Care), begin = 2020, end = 2026)]
struct Ward {
    #[parameter(default = 0, min = -2)]
    discount: f64,
    #[parameter(default = 2020)]
    admission: f64,
    #[parameter(default = 0)]
    trick: u32,
}

#[model(part_of = Ward)]
struct Care {
    #[parameter(default = 100, max = f64::INFINITY)]
    fee: f64,
}

/// Ill from 1.5 to 3 years after the start, and again from 4.5.
#[entity(enters_later, parts(Billed), microdata(ticks, exit))]
struct Patient {
    is_ill: bool,
    #[accrue(rate = 1, spell = Patient::is_ill)]
    time_ill: f64,
    #[remember(latest = Patient::time_ill, when = |patient| !patient.is_ill())]
    last_illness: f64,
    #[derived(from = |patient| patient.model().trick() == 1 && patient.is_ill() && patient.cost() > 0.0)]
    is_dear: bool,
    #[event(run = turn)]
    turn: Event,
}

#[entity(part_of = Patient)]
struct Billed {
    #[accrue(rate = yearly_cost, discount = |patient| patient.model().discount())]
    cost: f64,
}

fn yearly_cost(patient: Patient) -> f64 {
    if patient.is_ill() {
        patient.model().fee()
    } else {
        10.0
    }
}

fn start(model: Ward) {
    let patient = Patient::create(model);
    patient.enter_at(model.admission());
    patient.turn().at(2021.5);
}

fn turn(patient: Patient) {
    patient.set_is_ill(!patient.is_ill());
    if patient.is_ill() {
        patient.add_cost([7.0, f64::NAN][usize::from(patient.model().trick() == 2)]);
    }
    note(format!("{} {}", patient.time_ill(), patient.last_illness()));
    if patient.model().now() < 2024.0 {
        patient.turn().after(1.5);
    }
}

fn tables(tables: &mut Tables) {
    tables
        .of::<Patient>("Costs")
        .by_report_time()
        .measure("so_far", population().sum_of(Patient::COST));
}

/// Each stretch, in years from the start, with its rate.
const STRETCHES: [(f64, f64, f64); 4] = [
    (0.0, 1.5, 10.0),
    (1.5, 3.0, 100.0),
    (3.0, 4.5, 10.0),
    (4.5, 6.0, 100.0),
];

fn cost_between(entry: f64, until: f64, discount: f64) -> f64 {
    let worth = |time: f64| pow(1.0 + discount, -time);
    let flows = STRETCHES.map(|(from, to, rate)| {
        let [from, to] = [from, to].map(|time| time.clamp(entry, until));
        match discount {
            0.0 => rate * (to - from),
            _ => rate * (worth(from) - worth(to)) / log(1.0 + discount),
        }
    });
    let lumps = [1.5, 4.5].into_iter().filter(|&time| time < until);
    flows.iter().sum::<f64>() + lumps.map(|time| 7.0 * worth(time)).sum::<f64>()
}

#[test]
fn tables_and_microdata_have_its_integral_and_its_lumps() {
    for (entry, discount) in [
        (0.0, 0.0),
        (0.0, 0.03),
        (0.0, -0.2),
        (0.75, 0.0),
        (0.75, 0.5),
    ] {
        let results = results::<Ward>(|plan| {
            set_all(plan, "Discount", &[discount]);
            set_all(plan, "Admission", &[2020.0 + entry]);
            record(plan, "Patient", &["cost"]);
        });
        assert!(results.rows("Patient").len() >= 7);
        for row in results.rows("Patient") {
            let expected = cost_between(entry, row.time - 2020.0, discount);
            let recorded: f64 = row.text("cost").unwrap().parse().unwrap();
            let tabled = results.cell("Costs", "so_far", &[&row.time.to_string()]);
            assert!((recorded - expected).abs() < 1e-10, "{recorded} {expected}");
            assert_eq!(tabled, Some(recorded));
        }
    }
}

#[test]
fn a_spell_starts_from_nothing_and_keeps_its_length_when_it_ends() {
    assert_eq!(diary::<Ward>(|_| {}), ["0 0", "1.5 1.5", "0 1.5"]);
}

fn last_cost(model: &Model, plan: &Plan) -> f64 {
    let results = model.run(plan).unwrap();
    results.cell("Costs", "so_far", &["2026"]).unwrap()
}

#[test]
fn a_branch_changes_the_rate_from_its_time_on() {
    let (model, base) = planned::<Ward>();
    let mut branch = base.clone();
    set_all(&mut branch, "Fee", &[300.0]);
    model.branch(&mut branch, &base, 2022.25, &[]).unwrap();
    let more = last_cost(&model, &branch) - last_cost(&model, &base);
    assert_eq!(more, 200.0 * (0.75 + 1.5));
}

#[test]
fn a_mistake_with_a_total_is_named() {
    let trick = |number| {
        failure::<Ward>(|plan| plan.set("Trick", twinsim_engine::run::Value::Integer(number)))
    };
    let given = |name, value| failure::<Ward>(|plan| set_all(plan, name, &[value]));
    for (message, cause) in [
        (
            trick(1),
            "computes is_dear of Patient 1 reads a running total",
        ),
        (trick(2), "a lump sum for cost of Patient 1 must be finite"),
        (
            given("Fee", f64::INFINITY),
            "the rate of cost of Patient 1 is not a finite",
        ),
        (
            given("Discount", -1.0),
            "its discount rate is not one above -1",
        ),
    ] {
        assert!(message.contains(cause), "{message}");
    }
}

#[model(entities(Meter), start = |_| {}, tables = |tables| {
    tables.of::<Meter>("Use").measure("use", duration().sum_of(Meter::READING));
})]
struct Metered {}

#[entity]
struct Meter {
    #[accrue(rate = 2)]
    reading: f64,
}

#[test]
fn a_table_cannot_add_one_up_over_a_duration() {
    let message = Model::of::<Metered>().unwrap_err().to_string();
    assert!(
        message.contains("a running total over a duration"),
        "{message}"
    );
}
