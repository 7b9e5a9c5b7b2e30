//! No draws: each domino topples the next.

use twinsim_engine::prelude::*;
use twinsim_reports::explain::Options;

use super::{Pair, brief};

#[model(entities(Domino), start = start, end = 10)]
pub struct Dominoes {
    #[parameter(default = 4, counts = Domino)]
    count: u32,
    #[parameter(default = true)]
    push: bool,
    #[parameter(default = 1)]
    delay: f64,
    #[parameter(default = 1)]
    weight: f64,
}

#[entity]
pub struct Domino {
    fallen: bool,
    scratch: f64,
    next: One<Domino>,
    #[event(run = topple)]
    fall: Event,
}

fn start(model: Dominoes) {
    let row: Vec<_> = (0..model.count()).map(|_| Domino::create(model)).collect();
    for pair in row.windows(2) {
        pair[0].set_next(Some(pair[1]));
    }
    if model.push() {
        row[0].fall().at(1.0);
    }
}

fn topple(domino: Domino) {
    domino.set_scratch(domino.model().weight());
    domino.set_scratch(0.0);
    domino.set_fallen(true);
    if let Some(next) = domino.next() {
        next.fall().after(domino.model().delay());
    }
}

const FIELDS: &str = "entity_key time cause source_key parameter";

#[test]
fn each_is_written_by_the_one_before() {
    let report = Pair::of::<Dominoes>().with("Push", [0.0, 1.0]).explain();
    let expected = [
        "1 0.0 root - Push",
        "2 1.0 written 1 -",
        "3 2.0 written 2 -",
        "4 3.0 written 3 -",
    ];
    assert_eq!(brief(&report["differences"], FIELDS), expected);
    assert_eq!((&report["real"], &report["noise"]), (&4.into(), &0.into()));
}

#[test]
fn a_chain_runs_from_the_root() {
    let mut options = Options::default();
    options.entity = Some(3);
    let stored = Pair::of::<Dominoes>().with("Push", [1.0, 0.0]).store();
    let report = stored.explain(&options).unwrap();
    assert_eq!(
        brief(&report["chain"], "entity_key time"),
        ["1 0.0", "2 1.0", "3 2.0"]
    );
    assert_eq!(
        report["chain"][2]["text"],
        "At time 2, Fall of Domino 2 happened in Base only. So the time of Fall of Domino 3 was 3 \
         in Base and never in Variant."
    );
}

#[test]
fn a_duration_acts_late_and_without_a_draw() {
    let report = Pair::of::<Dominoes>().with("Delay", [1.0, 1.5]).explain();
    let fields = "entity_key time parameter draw base variant";
    assert_eq!(brief(&report["roots"], fields), ["2 1.0 Delay - 2.0 2.5"]);
    assert_eq!(report["differing"], 3);
}

#[test]
fn an_extra_entity_is_a_root() {
    let report = Pair::of::<Dominoes>().with("Count", [4.0, 5.0]).explain();
    let expected = ["5 0.0 root - Count", "4 0.0 root - Count"];
    assert_eq!(brief(&report["differences"], FIELDS), expected);
    assert_eq!(report["entities"], 5);
}

#[test]
fn what_leaves_no_mark_is_no_difference() {
    let written_and_wiped = ("Weight", [1.0, 2.0]);
    let due_after_the_end = ("Delay", [20.0, 30.0]);
    let cut_short = ("SimulationEnd", [10.0, 2.5]);
    for (parameter, values) in [written_and_wiped, due_after_the_end, cut_short] {
        let report = Pair::of::<Dominoes>().with(parameter, values).explain();
        assert_eq!(brief(&report["roots"], FIELDS), [""; 0], "{parameter}");
        assert!(
            report["summary"]
                .as_str()
                .unwrap()
                .contains("no difference")
        );
    }
}
