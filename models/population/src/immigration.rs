//! Immigration. Each region's arrivals have their own streams and their own count, so nothing
//! that happens inside the country changes who comes, or when.

use twinsim_engine::math::exp;
use twinsim_engine::prelude::*;

use crate::identity::{create, immigrant_key};
use crate::migration::Region;
use crate::{Age, Gateway, Origin, Population, Sex};

/// Adults only, most of them young.
pub(crate) fn usual_ages() -> Vec<f64> {
    let weight = |age: Age| match age.value() {
        years @ 18..70 => (100.0 * exp(-f64::from((years - 26).abs()) / 10.0)).round(),
        _ => 0.0,
    };
    Age::items().map(weight).collect()
}

pub(crate) fn open_gateways(model: Population, scale: f64) {
    for region in Region::items() {
        let gateway = Gateway::create_with_key(model, region.position() as u64);
        gateway.set_region(region);
        gateway.set_scale(scale);
    }
}

pub(crate) fn arrival_time(gateway: Gateway) -> f64 {
    let rate = gateway.model().immigration_rate(gateway.region()) * gateway.scale();
    gateway.now() + gateway.time_to_arrival().exponential(rate)
}

pub(crate) fn admit(gateway: Gateway) {
    let model = gateway.model();
    gateway.set_arrivals(gateway.arrivals() + 1);
    let person = create(model, immigrant_key(gateway), Origin::Immigration);
    let (age, sex) = (gateway.immigrant_age(), gateway.immigrant_sex());
    let years: Age = age.category(|years| model.immigrant_ages(years));
    person.set_age(f64::from(years.value()) + age.uniform());
    person.set_sex(Sex::of(sex.chance(model.male_immigrant_probability())));
    person.set_region(gateway.region());
}
