//! Survey weights. A newborn has its mother's.

use twinsim_engine::prelude::*;

use crate::{Gateway, Person, Population};

#[model(part_of = Population, tables = weigh)]
pub(crate) struct Weighting {
    /// Whether tables and targets count each person with the weight from the starting file
    #[parameter(default = false)]
    use_weights: bool,
    /// The people that one immigrant stands for, with UseWeights
    #[parameter(default = 1, min = 0)]
    immigrant_weight: f64,
}

#[entity(part_of = Person)]
pub(crate) struct Weighted {
    /// The people that this one stands for, with UseWeights
    #[attribute(internal)]
    weight: f64,
}

#[entity(part_of = Gateway)]
pub(crate) struct WeightedGateway {
    /// The weight of its immigrants
    #[derived(from = |gateway| gateway.model().immigrant_weight())]
    #[attribute(internal)]
    weight: f64,
}

fn weigh(tables: &mut Tables) {
    tables.weigh::<Population, _>(Person::WEIGHT, |model| model.use_weights());
    tables.weigh::<Population, _>(Gateway::WEIGHT, |model| model.use_weights());
}
