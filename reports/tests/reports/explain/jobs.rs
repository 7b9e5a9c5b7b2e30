//! An agency that fills a few places in each of two towns, by alignment, matching or a pick.
//!
//! Workers 1 to 5 live in the north and 11 to 15 in the south, and each is as skilled as its key is high.

use serde_json::Value as Json;
use twinsim_engine::prelude::*;
use twinsim_reports::explain::Options;

use super::{Pair, brief};

#[derive(Clone, Copy, PartialEq, Category)]
enum Town {
    North,
    South,
}

#[model(entities(Agency, Worker, Trainee), start = start, end = 10)]
pub struct Jobs {
    /// 0 aligns, 1 matches the towns' workers by skill, and 2 picks.
    #[parameter(default = 0)]
    method: f64,
    #[parameter(default = 2)]
    places: f64,
    /// The skill of Worker 1, and what is added to its score.
    #[parameter(default = 1)]
    first_skill: f64,
    #[parameter(default = 0)]
    favour: f64,
    /// The key of a worker who is in no pool.
    #[parameter(default = 0)]
    absent: f64,
    #[parameter(default = false)]
    trains: bool,
    /// Whether everyone notes how far Worker 1 is behind, before the places are filled.
    #[parameter(default = false)]
    compares: bool,
}

#[entity]
pub struct Agency {
    #[event(run = fill_places)]
    round: Event,
    lottery: Stream,
}

#[entity]
pub struct Worker {
    town: Town,
    skill: f64,
    lead: f64,
    is_absent: bool,
    is_hired: bool,
    #[link(reverse = mentors)]
    mentee: One<Worker>,
    #[set(filter = |worker| !worker.is_absent(), by = Worker::town)]
    pool: Set<Town>,
}

#[entity]
pub struct Trainee {
    #[link(reverse = trainees)]
    trainer: One<Worker>,
}

fn start(model: Jobs) {
    Agency::create_with_key(model, 100).round().at(1.0);
    // The last comes first, so that those who lose a place are written before those who take it.
    for key in (1..=5).chain(11..=15).rev() {
        let worker = Worker::create_with_key(model, key);
        worker.set_town(if key < 10 { Town::North } else { Town::South });
        worker.set_skill(if key == 1 {
            model.first_skill()
        } else {
            key as f64
        });
        worker.set_is_absent(key as f64 == model.absent());
    }
}

fn fill_places(agency: Agency) {
    let model = agency.model();
    let first = Worker::all(model)
        .iter()
        .find(|worker| worker.key() == 1)
        .unwrap();
    for worker in Worker::all(model).iter().filter(|_| model.compares()) {
        worker.set_lead(worker.skill() - first.skill());
    }
    match model.method() {
        0.0 => Town::items().for_each(|town| align(model, town)),
        1.0 => {
            let matching =
                Worker::pool(model, Town::South).pair_with(Worker::pool(model, Town::North));
            for (mentor, mentee) in matching
                .by(|worker| worker.skill() - 10.0, Worker::skill)
                .nearest_first()
                .pairs
            {
                mentor.set_mentee(Some(mentee));
            }
        }
        _ => {
            for town in Town::items() {
                Worker::pool(model, town)
                    .pick(agency.lottery())
                    .unwrap()
                    .set_is_hired(true);
            }
        }
    }
}

fn align(model: Jobs, town: Town) {
    let (pool, places) = (Worker::pool(model, town), model.places());
    let score = |worker: Worker| {
        worker.skill()
            + if worker.key() == 1 {
                model.favour()
            } else {
                0.0
            }
    };
    let hired = pool.rank_by(score).take(places).chosen;
    for worker in pool {
        worker.set_is_hired(hired.iter().any(|other| other.key() == worker.key()));
    }
    for worker in hired.into_iter().filter(|_| model.trains()) {
        Trainee::create_with_key(model, 200 + worker.key()).set_trainer(Some(worker));
    }
}

const FIELDS: &str = "entity_key cause source_key parameter displaced";

fn sorted(report: &Json) -> Vec<String> {
    let mut found = brief(&report["differences"], FIELDS);
    found.sort();
    found
}

fn natures(report: &Json) -> [u64; 3] {
    ["real", "displaced", "noise"].map(|nature| report[nature].as_u64().unwrap())
}

#[test]
fn one_who_loses_a_place_is_displaced_by_the_one_who_took_it() {
    for (parameter, values) in [("FirstSkill", [1.0, 9.0]), ("Favour", [0.0, 9.0])] {
        let report = Pair::of::<Jobs>().with(parameter, values).explain();
        assert_eq!(
            sorted(&report),
            [
                &format!("1 root - {parameter} false"),
                "4 displaced 1 - true"
            ]
        );
        assert_eq!(natures(&report), [1, 1, 0]);
        assert_eq!(
            brief(&report["displacement_sources"], "source entities"),
            ["the alignment of the set pool 1"]
        );
    }
}

#[test]
fn the_source_is_in_the_same_pool() {
    let report = Pair::of::<Jobs>()
        .with("FirstSkill", [1.0, 9.0])
        .with("Absent", [0.0, 15.0])
        .explain();
    let expected = [
        "1 root - FirstSkill false",
        "13 displaced 15 - true",
        "15 root - Absent false",
        "4 displaced 1 - true",
    ];
    assert_eq!(sorted(&report), expected);
}

#[test]
fn a_place_that_a_higher_target_adds_is_the_change_itself() {
    let report = Pair::of::<Jobs>().with("Places", [2.0, 3.0]).explain();
    assert_eq!(
        sorted(&report),
        ["13 root - Places false", "3 root - Places false"]
    );
}

#[test]
fn what_comes_of_a_place_is_displaced_too() {
    let report = Pair::of::<Jobs>()
        .with("Trains", [1.0; 2])
        .with("Favour", [0.0, 9.0])
        .explain();
    let expected = [
        "1 root - Favour false",
        "201 one_run_only 1 - false",
        "204 one_run_only 4 - true",
        "4 displaced 1 - true",
    ];
    assert_eq!(sorted(&report), expected);
}

#[test]
fn a_matching_names_the_one_who_set_off_the_changes_of_partner() {
    let report = Pair::of::<Jobs>()
        .with("Method", [1.0; 2])
        .with("Absent", [0.0, 3.0])
        .explain();
    assert_eq!(
        sorted(&report),
        ["13 displaced 3 - true", "3 root - Absent false"]
    );
}

#[test]
fn a_pick_goes_to_another_of_the_same_pool() {
    let mut displaced = 0;
    for seed in 1..=20 {
        let pair = Pair::of::<Jobs>()
            .with("Method", [2.0; 2])
            .with("SimulationSeed", [seed.into(); 2]);
        let report = pair
            .with("FirstSkill", [1.0, 9.0])
            .with("Absent", [0.0, 12.0])
            .explain();
        for found in sorted(&report)
            .iter()
            .filter(|found| !found.contains("root"))
        {
            assert!(
                found.ends_with(" displaced 12 - true") || found.ends_with(" displaced - - true"),
                "{found}"
            );
            displaced += 1;
        }
        assert_eq!(report["noise"], 0);
    }
    assert!(displaced > 0);
}

#[test]
fn a_difference_that_does_not_count_hides_none_that_does() {
    let stored = Pair::of::<Jobs>()
        .with("Compares", [1.0; 2])
        .with("FirstSkill", [1.0, 9.0])
        .store();
    let explain = |on: &[&str], ignore: &[&str]| {
        let mut options = Options::default();
        [options.on, options.ignore] =
            [on, ignore].map(|names| names.iter().map(|&name| name.into()).collect());
        stored.explain(&options)
    };
    assert_eq!(natures(&explain(&[], &[]).unwrap()), [10, 0, 0]);
    for report in [
        explain(&["IS_HIRED"], &[]),
        explain(&[], &["lead", "skill"]),
    ]
    .map(Result::unwrap)
    {
        assert_eq!(
            sorted(&report),
            ["1 root - FirstSkill false", "4 displaced 1 - true"]
        );
        assert_eq!(brief(&report["differences"], "differs_in"), ["is_hired"; 2]);
    }
    assert_eq!(explain(&["is_hired"], &[]).unwrap()["entities"], 10);
    assert_eq!(explain(&["town"], &[]).unwrap()["differing"], 0);
    let refusal = explain(&["hired"], &[]).unwrap_err().to_string();
    assert!(
        refusal.contains("'hired'") && refusal.contains("is_hired"),
        "{refusal}"
    );
    let refusal = explain(&["town"], &["Town"]).unwrap_err().to_string();
    assert!(refusal.contains("name it only once"), "{refusal}");
}
