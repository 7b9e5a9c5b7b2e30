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

use twinsim_engine::prelude::*;

use categories::{Age, AgeGroup, Origin, Sex};
use migration::Region;
use start::Resident;

/// Births, deaths, moves and immigration, with synthetic defaults
#[model(entities(Person, Gateway), start = start::start, tables = tables::declare, end = 50)]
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

    /// Chance of dying within a year, by sex and age
    #[parameter(default = mortality::usual_probabilities(), min = 0, max = 1)]
    death_probability: Array<(Sex, Age), f64>,

    /// Births to a woman in a year, by age
    #[parameter(min = 0, default = [
        0, 0, 0, 0.01, 0.045, 0.1, 0.115, 0.06, 0.014, 0.001, 0, 0, 0, 0, 0, 0, 0, 0,
    ])]
    fertility_rate: Array<AgeGroup, f64>,
    /// Multiplies every fertility rate
    #[parameter(default = 1, min = 0)]
    fertility_factor: f64,
    /// Chance that a newborn is a boy
    #[parameter(default = 0.512, min = 0, max = 1)]
    male_birth_probability: f64,

    /// Moves in a year from one region to another; the diagonal is not used
    #[parameter(min = 0, default = [[0, 0.025, 0.008], [0.006, 0, 0.012], [0.004, 0.018, 0]])]
    move_rate: Array<(Region, Region), f64>,
    /// Multiplies the rates of moving, by age
    #[parameter(min = 0, default = [
        0.5, 0.5, 0.5, 1.5, 3, 2.5, 1.8, 1.2, 0.9, 0.7, 0.6, 0.6, 0.7, 0.6, 0.4, 0.3, 0.3, 0.3,
    ])]
    mobility: Array<AgeGroup, f64>,

    /// Immigrants in a year, by region
    #[parameter(default = [0.5, 3, 1.5], min = 0)]
    immigration_rate: Array<Region, f64>,
    /// Relative numbers of immigrants, by age
    #[parameter(default = immigration::usual_ages(), min = 0)]
    immigrant_ages: Array<Age, f64>,
    /// Chance that an immigrant is male
    #[parameter(default = 0.5, min = 0, max = 1)]
    male_immigrant_probability: f64,
}

/// Someone who lives in the country
#[entity]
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
    /// Children born since time 0
    births: u32,
    /// Moves since time 0
    moves: u32,
    /// Whether the person is under 18 with a living mother, and so moves with her
    #[derived(from = migration::is_dependent)]
    dependent: bool,

    /// The mother, while she lives
    #[link(reverse = children)]
    mother: One<Person>,

    /// Dies
    #[event(time = mortality::death_time, run = Person::leave)]
    death: Event,
    /// Gives birth
    #[event(time = fertility::birth_time, run = fertility::give_birth)]
    childbirth: Event,
    /// Moves to another region
    #[event(time = migration::move_time, run = migration::relocate)]
    relocation: Event,

    /// Time to death
    time_to_death: Stream,
    /// Time to the next birth
    time_to_birth: Stream,
    /// The sex of a child
    child_sex: Stream,
    /// Time to the next move
    time_to_move: Stream,
    /// Where a move leads
    destination: Stream,
}

/// Where one region's immigrants come in
#[entity]
pub struct Gateway {
    /// The region
    region: Region,
    /// Immigrants so far
    arrivals: u32,
    /// How many times its file's size the starting population is
    #[attribute(internal)]
    scale: f64,

    /// Lets an immigrant in
    #[event(time = immigration::arrival_time, run = immigration::admit)]
    arrival: Event,

    /// Time to the next immigrant
    time_to_arrival: Stream,
    /// An immigrant's age
    immigrant_age: Stream,
    /// An immigrant's sex
    immigrant_sex: Stream,
}
