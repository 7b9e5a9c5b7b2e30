//! Runners whose steps are very long, at an instant that begins otherwise in each run.

use twinsim_engine::prelude::*;

use super::{Pair, brief};

#[model(entities(Runner), start = start, end = 5)]
pub struct Marathon {
    #[parameter(default = false)]
    gala: bool,
}

#[entity]
pub struct Runner {
    distance: f64,
    covered: f64,
    has_medal: bool,
    #[event(run = race)]
    signal: Event,
}

/// Runner 1 starts only at a gala, with 2 and 3. Runner 4 comes next.
fn start(model: Marathon) {
    let guest = Runner::create(model);
    for (distance, time) in [(10_000.0, 1.0), (20_000.0, 1.0), (1.0, 2.0)] {
        let runner = Runner::create(model);
        runner.set_distance(distance);
        runner.signal().at(time);
    }
    if model.gala() {
        guest.signal().at(1.0);
    }
}

fn race(runner: Runner) {
    while runner.covered() < runner.distance() {
        runner.set_covered(runner.covered() + 1.0);
    }
    runner.set_has_medal(runner.model().gala());
}

#[test]
fn long_steps_that_wait_for_their_partners_stay_whole_and_so_does_the_next() {
    let report = Pair::of::<Marathon>().with("Gala", [0.0, 1.0]).explain();
    let expected = ["1 0.0 Gala", "2 1.0 Gala", "3 1.0 Gala", "4 2.0 Gala"];
    assert_eq!(
        brief(&report["roots"], "entity_key time parameter"),
        expected
    );
}
