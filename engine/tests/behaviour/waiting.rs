//! Entities that still wait to enter when a checkpoint is saved.

use twinsim_engine::prelude::*;

use crate::checkpoints::run;
use crate::support::planned;

#[model(entities(Migrant), start = start, tables = tables, end = 100)]
struct Arrivals {}

#[entity(enters_later)]
struct Migrant {
    has_job: bool,
    #[derived(from = |m| !m.has_job())]
    seeking: bool,
    #[event(time = |m| if m.seeking() { m.now() + 1.0 } else { NEVER }, run = |m| m.set_has_job(true))]
    hiring: Event,
    #[event(time = |m| if m.has_job() { m.now() + 10.0 } else { NEVER }, run = Migrant::leave)]
    retirement: Event,
}

fn start(model: Arrivals) {
    for number in 0..1000 {
        Migrant::create(model).enter_at(10.0 + f64::from(number) / 100.0);
    }
}

fn tables(tables: &mut Tables) {
    let careers = tables.of::<Migrant>("Careers");
    careers.measure("retired", occurrences(Migrant::RETIREMENT));
}

#[test]
fn they_all_have_their_events_after_it() {
    let (model, mut plan) = planned::<Arrivals>();
    plan.save_at = vec![5.0];
    let saved = run(&model, &plan, None).unwrap().checkpoints;
    let resumed = run(&model, &plan, Some(&saved[0])).unwrap();
    assert_eq!(resumed.output.tables[0].sums, [[1000.0]]);
}
