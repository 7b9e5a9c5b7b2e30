//! A doctor whose hazard reads the length of a queue, whose pay accrues, and who is matched.

use twinsim_engine::prelude::*;
use twinsim_engine::run::Coupling;

use super::{Pair, brief};

#[model(entities(Doctor, Patient), start = start, end = 10)]
pub struct Clinic {
    /// Whether Patient 12 joins the queue
    #[parameter(default = false)]
    is_referred: bool,
    #[parameter(default = 0)]
    pace: f64,
    #[parameter(default = 10)]
    wage: f64,
    #[parameter(default = 5)]
    bonus: f64,
    #[parameter(default = 3)]
    distance: f64,
    #[parameter(default = false)]
    pairs: bool,
}

#[entity]
pub struct Doctor {
    has_worked: bool,
    #[accrue(rate = |doctor| doctor.model().wage())]
    pay: f64,
    #[link(reverse = doctors)]
    patient: One<Patient>,
    #[event(hazard = working, run = |doctor| doctor.set_has_worked(true))]
    work: Event,
    #[event(run = review)]
    review: Event,
}

#[entity]
pub struct Patient {
    is_waiting: bool,
    distance: f64,
    bill: f64,
    #[set(filter = Patient::is_waiting)]
    queue: Set,
    #[event(run = |patient| patient.set_is_waiting(patient.model().is_referred()))]
    referral: Event,
    #[event(run = |patient| patient.set_bill(Doctor::all(patient.model()).summarize(Doctor::pay).total()))]
    billing: Event,
}

fn start(model: Clinic) {
    Doctor::create_with_key(model, 1).review().at(4.0);
    let [near, far] = [11, 12].map(|key| Patient::create_with_key(model, key));
    near.set_distance(2.0);
    near.billing().at(6.0);
    far.set_distance(model.distance());
    far.referral().at(1.0);
}

fn working(doctor: Doctor) -> f64 {
    match doctor.has_worked() {
        true => 0.0,
        false => doctor.model().pace() * Patient::queue(doctor.model()).len() as f64,
    }
}

fn review(doctor: Doctor) {
    let model = doctor.model();
    doctor.add_pay(model.bonus());
    if model.pairs() {
        let matching = Doctor::all(model).pair_with(Patient::all(model));
        for (doctor, patient) in matching
            .by(|_| 0.0, Patient::distance)
            .nearest_first()
            .pairs
        {
            doctor.set_patient(Some(patient));
        }
    }
}

fn differences(pair: Pair) -> Vec<String> {
    let fields = "entity entity_key cause source_key parameter noise";
    brief(&pair.explain()["differences"], fields)
}

#[test]
fn a_hazard_differs_through_the_one_who_joined_the_queue() {
    for (coupling, _) in Coupling::ALL {
        let pair = Pair::of::<Clinic>().both(|plan| plan.coupling = coupling);
        let pair = pair.with("Pace", [5.0; 2]).with("IsReferred", [0.0, 1.0]);
        let expected = [
            "Patient 12 root - IsReferred false",
            "Doctor 1 read 12 - false",
        ];
        assert_eq!(differences(pair), expected, "{coupling}");
    }
}

#[test]
fn a_total_passes_on_a_change_in_its_rate_or_in_a_lump() {
    for parameter in ["Wage", "Bonus"] {
        let root = format!("Doctor 1 root - {parameter} false");
        let pair = Pair::of::<Clinic>().with(parameter, [5.0, 6.0]);
        assert_eq!(differences(pair), [&root, "Patient 11 read 1 - false"]);
    }
}

#[test]
fn a_match_differs_through_the_one_whose_trait_did() {
    let pair = Pair::of::<Clinic>().with("Pairs", [1.0; 2]);
    let found = differences(pair.with("Distance", [3.0, 1.0]));
    assert_eq!(
        found,
        [
            "Patient 12 root - Distance false",
            "Doctor 1 displaced 12 - false"
        ]
    );
}
