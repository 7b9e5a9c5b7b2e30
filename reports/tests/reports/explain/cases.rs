//! Cases of one patient, who is treated by chance and may then tell a friend.

use twinsim_engine::prelude::*;
use twinsim_engine::run::Value;

use super::{Pair, brief, keys, list};

#[model(entities(Patient), start = start, cases = 200)]
pub struct Trial {
    #[parameter(default = 0.3)]
    coverage: f64,
}

#[entity]
pub struct Patient {
    luck: f64,
    treated: bool,
    #[event(run = visit)]
    appointment: Event,
    lottery: Stream,
}

fn start(model: Trial) {
    let patient = Patient::create(model);
    patient.set_luck(patient.lottery().uniform());
    if patient.luck() < model.coverage() {
        patient.set_treated(true);
        patient.appointment().at(2.0);
    }
}

fn visit(patient: Patient) {
    Patient::create(patient.model());
}

#[test]
fn the_roots_are_the_cases_whose_draw_fell_between() {
    let pair = Pair::of::<Trial>()
        .with("Coverage", [0.3, 0.4])
        .both(|plan| {
            plan.microdata.insert("Patient".into(), vec!["luck".into()]);
        });
    let base = pair.model.run(&pair.plans[0]).unwrap();
    let rows = base.rows("Patient").iter();
    let between = rows.filter(|row| matches!(row.values[0], Value::Float(0.3..0.4)));
    let between: Vec<u64> = between.map(|row| row.key).collect();
    assert!(between.len() > 10);

    let report = pair.explain();
    assert_eq!(keys(&report["roots"]), between);
    assert!(
        list(&report["roots"])
            .iter()
            .all(|root| root["draw_between"] == true)
    );
    let friends = format!("one_run_only {}", between.len());
    assert_eq!(brief(&report["causes"], "cause entities")[3], friends);
    assert_eq!(report["differing"], 2 * between.len());
}

#[test]
fn extra_cases_are_roots() {
    let pair = Pair::of::<Trial>().with("Coverage", [0.0; 2]);
    let report = pair.with("SimulationCases", [200.0, 202.0]).explain();
    let expected = ["200 SimulationCases", "201 SimulationCases"];
    assert_eq!(brief(&report["differences"], "case parameter"), expected);
}
