//! A table with more dimensions than the engine finds without a loop.

use twinsim_engine::prelude::*;

use crate::support::results;

#[range(0..=2)]
struct Score;

#[model(entities(Pupil), start = start, tables = tables, end = 1)]
struct School {}

#[entity]
struct Pupil {
    art: Score,
    maths: Score,
    music: Score,
    sport: Score,
    history: Score,
}

fn start(model: School) {
    let pupil = Pupil::create(model);
    pupil.set_art(Score(1));
    pupil.set_music(Score(1));
    pupil.set_sport(Score(2));
    pupil.set_history(Score(1));
}

fn tables(tables: &mut Tables) {
    let scores = tables.of::<Pupil>("Scores").by(Pupil::ART).by(Pupil::MATHS);
    let scores = scores.by(Pupil::MUSIC).by(Pupil::SPORT).by(Pupil::HISTORY);
    scores.measure("pupils", entries());
}

#[test]
fn every_dimension_has_its_part_in_the_cell() {
    let cell = ["1", "0", "1", "2", "1"];
    assert_eq!(
        results::<School>(|_| {}).cell("Scores", "pupils", &cell),
        Some(1.0)
    );
}
