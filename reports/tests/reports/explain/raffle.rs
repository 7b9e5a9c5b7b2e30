//! An office that pays, counts or picks the members of a set.

use twinsim_engine::prelude::*;
use twinsim_reports::explain::Options;

use super::{Pair, brief};

#[model(entities(Office, Citizen), start = start, end = 10)]
pub struct Raffle {
    #[parameter(default = 50)]
    threshold: f64,
    #[parameter(default = 1)]
    first_income: f64,
    #[parameter(default = false)]
    picks: bool,
    #[parameter(default = true)]
    counts: bool,
}

#[entity]
pub struct Office {
    claimants: u32,
    #[event(run = pay)]
    payment: Event,
    ticket: Stream,
}

#[entity]
pub struct Citizen {
    income: f64,
    paid: bool,
    #[set(filter = is_eligible)]
    eligible: Set,
}

fn start(model: Raffle) {
    let office = Office::create_with_key(model, 1);
    office.payment().at(1.0);
    for key in 1..=100 {
        let income = if key == 1 {
            model.first_income()
        } else {
            key as f64
        };
        Citizen::create_with_key(model, key).set_income(income);
    }
}

fn is_eligible(citizen: Citizen) -> bool {
    citizen.income() <= citizen.model().threshold()
}

fn pay(office: Office) {
    let (model, eligible) = (office.model(), Citizen::eligible(office.model()));
    if model.picks() {
        return eligible.choose(office.ticket()).unwrap().set_paid(true);
    }
    for citizen in eligible {
        citizen.set_paid(true);
    }
    if model.counts() {
        office.set_claimants(eligible.len() as u32);
    }
}

const FIELDS: &str = "entity entity_key cause source_key parameter noise";

#[test]
fn a_count_differs_through_the_member_that_left() {
    let report = Pair::of::<Raffle>()
        .with("FirstIncome", [1.0, 99.0])
        .explain();
    let expected = [
        "Citizen 1 root - FirstIncome false",
        "Office 1 read 1 - false",
    ];
    assert_eq!(brief(&report["differences"], FIELDS), expected);
}

#[test]
fn a_threshold_makes_roots_of_those_who_cross_it() {
    let pair = Pair::of::<Raffle>().with("Counts", [0.0; 2]);
    let report = pair.with("Threshold", [50.0, 52.0]).explain();
    let expected = [51, 52].map(|key| format!("Citizen {key} root - Threshold false"));
    assert_eq!(brief(&report["differences"], FIELDS), expected);
}

#[test]
fn a_pick_that_shifts_is_noise() {
    // The set holds citizens 1 to 3 in Base, and 2 and 3 in Variant.
    let pair = Pair::of::<Raffle>()
        .with("Picks", [1.0; 2])
        .with("Threshold", [3.0; 2]);
    let mut shifted = 0;
    for seed in 1..=20 {
        let (model, plans) = (pair.model.clone(), pair.plans.clone());
        let pair = Pair { model, plans }.with("SimulationSeed", [seed.into(); 2]);
        let report = pair.with("FirstIncome", [1.0, 99.0]).explain();
        // Two others differ only where the pick moved from Citizen 2 to 3.
        if report["differing"] == 3 {
            assert_eq!(report["noise"], 2);
            assert_eq!(
                report["noise_sources"][0]["source"],
                "random picks from the set eligible"
            );
            shifted += 1;
        } else {
            assert_eq!(report["noise"], 0);
        }
    }
    assert!(shifted > 0);
}

#[test]
fn a_key_of_two_kinds_needs_its_kind() {
    let stored = Pair::of::<Raffle>()
        .with("FirstIncome", [1.0, 99.0])
        .store();
    let mut options = Options::default();
    options.entity = Some(1);
    let refusal = stored.explain(&options).unwrap_err().to_string();
    assert!(refusal.contains("(Office, Citizen)"), "{refusal}");
    options.kind = Some("office".into());
    let report = stored.explain(&options).unwrap();
    assert_eq!(brief(&report["chain"], "entity"), ["Citizen", "Office"]);
}
