//! A model whose code changes after its runs were stored.

use std::cell::Cell;

use twinsim_engine::prelude::*;
use twinsim_reports::explain::Options;

use super::Pair;

thread_local! {
    /// Stands for constants in the code: when the lamp is lit, and how bright it then is.
    static CODE: Cell<(f64, f64)> = const { Cell::new((2.5, 1.0)) };
}

#[model(entities(Lamp), start = start, tables = tables, end = 5)]
pub struct Rewritten {}

#[entity]
pub struct Lamp {
    lit: bool,
    brightness: f64,
    #[event(run = light)]
    switch: Event,
}

fn start(model: Rewritten) {
    Lamp::create(model).switch().at(CODE.get().0);
}

fn light(lamp: Lamp) {
    lamp.set_lit(true);
    lamp.set_brightness(CODE.get().1);
}

fn tables(tables: &mut Tables) {
    tables
        .of::<Lamp>("Lit")
        .by(Lamp::LIT)
        .measure("time", duration());
}

#[test]
fn a_replay_must_give_the_stored_results() {
    let pair = Pair::of::<Rewritten>().both(|plan| {
        plan.microdata
            .insert("Lamp".into(), vec!["brightness".into()]);
    });
    let stored = pair.store();
    stored.explain(&Options::default()).unwrap();
    for (code, evidence) in [
        ((2.6, 1.0), "the table Lit differs"),
        ((2.5, 2.0), "the microdata of Lamp differ"),
        ((-1.0, 1.0), "is in the past"),
    ] {
        CODE.set(code);
        let refusal = stored.explain(&Options::default()).unwrap_err().to_string();
        assert!(
            refusal.contains(evidence) && refusal.contains("code has changed"),
            "{refusal}"
        );
    }
}
