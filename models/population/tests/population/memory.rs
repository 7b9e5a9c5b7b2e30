//! Memory follows the living.

use twinsim_engine::run::ResourceUse;
use twinsim_engine::run::StreamMode::Local;

use crate::support::{fill, model, plan};

/// Some 10,000 people at a time, who live two years on average.
fn short_lives(end: f64) -> ResourceUse {
    let mut plan = plan(end, Local);
    fill(&mut plan, "DeathProbability", 0.4);
    fill(&mut plan, "FertilityRate", 0.5);
    fill(&mut plan, "ImmigrationRate", 800.0);
    plan.tables.clear();
    model().run(&plan).unwrap().members.remove(0).resources
}

#[test]
fn memory_does_not_grow_with_the_number_ever_born() {
    let (short, long) = (short_lives(20.0), short_lives(100.0));
    let (few, many) = (&short.entities[0], &long.entities[0]);
    assert!(many.created > 5 * few.created && many.created > 40 * many.most_living);
    let (before, after) = (short.total_bytes(), long.total_bytes());
    assert!(after < before + before / 4, "{before} grew to {after}");
}
