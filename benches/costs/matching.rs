//! Two sides that are paired once, by whole years of age and of schooling, so that ties abound.

use twinsim::prelude::*;

#[derive(Clone, Copy, PartialEq, Category)]
pub(crate) enum Side {
    First,
    Second,
}

#[model(entities(Single), start = start, end = 1)]
pub(crate) struct Market {
    #[parameter(default = 10)]
    each_side: u32,
}

#[entity]
pub(crate) struct Single {
    side: Side,
    years: f64,
    schooling: f64,
    #[set(by = Single::side)]
    seekers: Set<Side>,
    #[event(run = Single::leave)]
    wedding: Event,
    luck: Stream,
}

fn start(model: Market) {
    // The sides are unlike, so the last pairs are far apart.
    for (side, youngest) in [(Side::First, 18.0), (Side::Second, 23.0)] {
        for _ in 0..model.each_side() {
            let single = Single::create(model);
            single.set_side(side);
            single.set_years(youngest + (30.0 * single.luck().uniform()).floor());
            single.set_schooling((10.0 * single.luck().uniform()).floor());
        }
    }
    let matched = Single::seekers(model, Side::First)
        .pair_with(Single::seekers(model, Side::Second))
        .by(Single::years, Single::years)
        .by(Single::schooling, Single::schooling)
        .nearest_first();
    for (first, _) in matched.pairs {
        first.wedding().at(0.5);
    }
}
