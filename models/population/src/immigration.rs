//! Immigration. Each region's arrivals have their own streams and their own count, so nothing
//! that happens inside the country changes who comes, or when.

use twinsim_engine::math::exp;
use twinsim_engine::prelude::*;

use crate::identity::{create, immigrant_key};
use crate::migration::Region;
use crate::{Age, Origin, Population, Sex};

#[model(part_of = Population)]
pub(crate) struct Immigration {
    /// Immigrants in a year, by region
    #[parameter(default = [0.5, 3, 1.5], min = 0)]
    immigration_rate: Array<Region, f64>,
    /// Relative numbers of immigrants, by age
    #[parameter(default = usual_ages(), min = 0)]
    immigrant_ages: Array<Age, f64>,
    /// Chance that an immigrant is male
    #[parameter(default = 0.5, min = 0, max = 1)]
    male_immigrant_probability: f64,
}

/// Where one region's immigrants come in
#[entity(parts(crate::weights::WeightedGateway))]
pub struct Gateway {
    /// The region
    region: Region,
    /// Immigrants so far
    arrivals: u32,
    /// How many times its file's size the starting population is
    #[attribute(internal)]
    scale: f64,

    /// Lets an immigrant in
    #[event(hazard = hazard, stream = Gateway::time_to_arrival, run = admit)]
    arrival: Event,

    /// Time to the next immigrant
    time_to_arrival: Stream,
    /// An immigrant's age
    immigrant_age: Stream,
    /// An immigrant's sex
    immigrant_sex: Stream,
}

/// Adults only, most of them young.
fn usual_ages() -> Vec<f64> {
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

fn hazard(gateway: Gateway) -> f64 {
    gateway.model().immigration_rate(gateway.region()) * gateway.scale()
}

fn admit(gateway: Gateway) {
    let model = gateway.model();
    gateway.set_arrivals(gateway.arrivals() + 1);
    let person = create(model, immigrant_key(gateway), Origin::Immigration);
    let (age, sex) = (gateway.immigrant_age(), gateway.immigrant_sex());
    let years: Age = age.category(|years| model.immigrant_ages(years));
    person.set_age(f64::from(years.value()) + age.uniform());
    person.set_sex(Sex::of(sex.chance(model.male_immigrant_probability())));
    person.set_region(gateway.region());
    person.set_weight(gateway.weight());
}
