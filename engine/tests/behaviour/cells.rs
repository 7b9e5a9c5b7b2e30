//! The cells of parameters that have several dimensions: their order, and their names in messages.

use twinsim_engine::prelude::*;
use twinsim_engine::{Both, Index};

use crate::support::{diary, failure, note, set_all};

#[range(1..=2)]
struct Region;

#[range(5..=7)]
struct Grade;

#[model(entities(Pupil), start = start, end = 1)]
struct Schools {
    #[parameter(default = [10, 20, 30, 40, 50, 60], min = 0)]
    places: Array<(Region, Grade), f64>,
    #[computed(from = |model, Both(region, grade)| model.places((region, grade)))]
    shares: Weights<Region, Grade>,
}

#[entity]
struct Pupil {}

fn start(model: Schools) {
    for (region, grade) in [(1, 7), (2, 5), (2, 6)] {
        let (region, grade) = (Region::of(region), Grade::of(grade));
        note(model.places((region, grade)));
        note(model.shares(region).of(grade));
        note(Both(region, grade).flatten());
    }
}

#[test]
fn the_last_dimension_runs_fastest() {
    assert_eq!(
        diary::<Schools>(|_| {}).join(" "),
        "30 30 2 40 40 3 50 50 4"
    );
}

#[test]
fn a_bad_cell_is_named_by_its_item_in_each_dimension() {
    for (cell, name) in [(2, "Places[1][7]"), (4, "Places[2][6]")] {
        let mut places = [1.0; 6];
        places[cell] = -1.0;
        let failure = failure::<Schools>(|plan| set_all(plan, "Places", &places));
        assert!(failure.contains(name), "{failure}");
    }
}
