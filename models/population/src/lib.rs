//! Population: births, deaths, moves between regions and immigration, in years.
//!
//! The default rates and the starting people are synthetic.

mod categories;
mod fertility;
mod identity;
mod immigration;
mod migration;
mod mortality;
mod start;
mod tables;
mod targets;
mod units;
mod weights;

use twinsim_engine::prelude::*;

use categories::{Age, AgeGroup, Origin, Sex};
use immigration::Gateway;
use migration::Region;
use start::Resident;
use targets::Country;

/// Births, deaths, moves and immigration, with synthetic defaults
#[model(entities(Person, Gateway, Country), state = Country, end = 50, start = start::start, tables = tables::declare, parts(mortality::Mortality, fertility::Fertility, migration::Migration, immigration::Immigration, weights::Weighting, targets::Targets))]
pub struct Population {
    /// The people at time 0; the default ones are synthetic
    #[parameter(default = include_str!("../data/synthetic_people.csv"), counts = Person)]
    starting_population: Records<Resident>,
    /// More people at time 0, copied from the starting ones; immigration grows in proportion
    #[parameter(default = 0, counts = Person)]
    copied_people: u32,
    /// Whether a person's key is its entity_id, which shows why it should not be
    #[parameter(default = false)]
    key_by_entity_id: bool,
}

/// Someone who lives in the country
#[entity(parts(
    mortality::Mortal,
    fertility::Mother,
    migration::Mover,
    weights::Weighted
))]
pub struct Person {
    /// Sex
    sex: Sex,
    /// Age at the last birthday, up to 100
    #[age]
    integer_age: Age,
    /// Five-year age group
    #[age]
    age_group: AgeGroup,
    /// Region of residence
    region: Region,
    /// How the person came into the population
    origin: Origin,
}
