use twinsim_engine::prelude::*;
use twinsim_engine::run::Value;

use crate::support::{diary, note};

#[intervals(1)]
struct Stage;

#[model(entities(Runner, Judge), start = start, end = 3, max_time = 3)]
pub(crate) struct Race {}

#[entity]
struct Runner {
    #[age]
    stage: Stage,
    #[event(run = |runner| tell("Zoom", runner))]
    zoom: Event,
    #[event(run = amble)]
    amble: Event,
    #[event(run = |runner| tell("Urgent", runner), priority = 5)]
    urgent: Event,
}

#[entity]
struct Judge {
    #[event(run = |judge| note(format!("Mark {} at {}", judge.id(), judge.now())))]
    mark: Event,
}

fn tell(event: &str, runner: Runner) {
    note(format!(
        "{event} {} at {} stage {}",
        runner.id(),
        runner.now(),
        runner.stage().position()
    ));
}

fn amble(runner: Runner) {
    tell("Amble", runner);
    if runner.id() == 1 {
        runner.urgent().after(0.0);
    }
}

fn start(model: Race) {
    let (first, judge, last) = (
        Runner::create(model),
        Judge::create(model),
        Runner::create(model),
    );
    for runner in [last, first] {
        runner.zoom().at(1.0);
        runner.amble().at(1.0);
    }
    judge.mark().at(1.0);
    last.urgent().at(1.0);

    let moved = Runner::create(model);
    for time in [0.1, 0.5, 0.1] {
        moved.zoom().at(time);
    }
    moved.amble().at(0.2);
    moved.amble().cancel();
    moved.urgent().at(3.0);
    let leaver = Runner::create(model);
    leaver.zoom().at(2.0);
    leaver.leave();
    leaver.amble().at(2.0);
}

#[test]
fn events_run_by_time_then_priority_then_name_then_id() {
    // With a maximum time of 3, 0.1 is stored as (0.1 + 2) - 2.
    let expected = [
        "Zoom 4 at 0.10000000000000009 stage 0",
        "Urgent 3 at 1 stage 1",
        "Amble 1 at 1 stage 1",
        "Urgent 1 at 1 stage 1",
        "Amble 3 at 1 stage 1",
        "Mark 2 at 1",
        "Zoom 1 at 1 stage 1",
        "Zoom 3 at 1 stage 1",
        "Urgent 4 at 3 stage 1",
    ];
    assert_eq!(diary::<Race>(|_| {}), expected);
    assert_eq!(
        diary::<Race>(|plan| plan.set("SimulationEnd", Value::Float(2.999))),
        expected[..8]
    );
}

#[test]
fn ids_interleave_the_members() {
    let entries = diary::<Race>(|plan| plan.members = 3);
    let marks: Vec<_> = entries
        .iter()
        .filter(|entry| entry.starts_with("Mark"))
        .collect();
    assert_eq!(marks, ["Mark 6 at 1", "Mark 7 at 1", "Mark 8 at 1"]);
}
