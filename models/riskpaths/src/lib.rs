//! RiskPaths: first pregnancy and unions, from Statistics Canada's teaching model.

mod fertility;
mod mortality;
mod tables;
mod unions;

use twinsim_engine::prelude::*;

use fertility::{FertileAge, Parity};
use mortality::Life;
use unions::{DissolutionDuration, UnionDuration, UnionOrder, UnionStatus};

/// The age groups over which hazards are constant.
#[intervals(15, 17.5, 20, 22.5, 25, 27.5, 30, 32.5, 35, 37.5, 40)]
pub struct AgeGroup;

/// First pregnancy and unions, one woman at a time
#[model(
    entities(Person),
    start = start,
    tables = tables::declare,
    cases = 5000,
    streams = global,
    seeding = crc64
)]
pub struct RiskPaths {
    /// Whether anyone dies before 100
    #[parameter(default = false)]
    can_die: bool,
    /// Chance of dying within a year, by age
    #[parameter(dimensions(age), default = mortality::usual_probabilities(), min = 0, max = 1)]
    prob_mort: Array<Life, f64>,
    /// Hazard of a first pregnancy, by age
    #[parameter(dimensions(age), min = 0, default = [
        0, 0.2869, 0.7591, 0.8458, 0.8167, 0.6727, 0.5105, 0.4882, 0.2562, 0.2597, 0.1542, 0,
    ])]
    age_baseline_preg1: Array<AgeGroup, f64>,
    /// Hazard of a first union, by age
    #[parameter(dimensions(age), min = 0, default = [
        0, 0.030898, 0.134066, 0.167197, 0.165551, 0.147390,
        0.108470, 0.080378, 0.033944, 0.045454, 0.040038, 0,
    ])]
    age_baseline_form1: Array<AgeGroup, f64>,
    /// Relative risk of a first pregnancy, by union status
    #[parameter(min = 0, default = [0.0648, 1, 0.2523, 0.0648, 0.8048, 0.0648])]
    union_status_preg1: Array<UnionStatus, f64>,
    /// Hazard of a second union, by time since the first ended
    #[parameter(dimensions(duration))]
    #[parameter(min = 0, default = [0.1995702, 0.1353028, 0.1099149, 0.0261186, 0.0456905])]
    separation_duration_baseline: Array<DissolutionDuration, f64>,
    /// Hazard that a union ends, by its order and duration
    #[parameter(dimensions(order, duration), min = 0, default = [
        [0.0096017, 0.0199994, 0.0199994, 0.0213172, 0.0150836, 0.0110791],
        [0.0370541, 0.0370541, 0.012775, 0.012775, 0.0661157, 0.0661157],
    ])]
    union_duration_baseline: Array<(UnionOrder, UnionDuration), f64>,
}

/// A woman, from birth to death
#[entity]
pub struct Person {
    /// Age at the last birthday
    #[age]
    integer_age: Life,
    /// Age group
    #[age]
    age_status: AgeGroup,
    /// Single year of fertile age
    #[age]
    #[attribute(internal)]
    fertile_age: FertileAge,
    /// Whether she has been pregnant
    parity_status: Parity,
    /// Where she is in her history of unions
    union_status: UnionStatus,
    /// Time in the present union
    #[duration(of = unions::is_in_union)]
    union_duration: UnionDuration,
    /// Time since the first union ended, until the second
    #[duration(of = unions::is_between_unions)]
    dissolution_duration: DissolutionDuration,

    /// Dies
    #[event(time = mortality::death_time, run = Person::leave)]
    death_event: Event,
    /// Becomes pregnant for the first time
    #[event(hazard = fertility::pregnancy_hazard, stream = Person::pregnancy)]
    #[event(run = fertility::become_pregnant)]
    first_preg_event: Event,
    /// Forms her first union
    #[event(hazard = unions::first_formation_hazard, stream = Person::first_formation)]
    #[event(run = unions::form_first)]
    union1_formation_event: Event,
    /// Her first union turns three
    #[event(run = unions::enter_second_period)]
    union_period2_event: Event,
    /// Her first union ends
    #[event(hazard = unions::first_dissolution_hazard, stream = Person::first_dissolution)]
    #[event(run = unions::dissolve_first)]
    union1_dissolution_event: Event,
    /// Forms her second union
    #[event(hazard = unions::second_formation_hazard, stream = Person::second_formation)]
    #[event(run = unions::form_second)]
    union2_formation_event: Event,
    /// Her second union ends
    #[event(hazard = unions::second_dissolution_hazard, stream = Person::second_dissolution)]
    #[event(run = unions::dissolve_second)]
    union2_dissolution_event: Event,

    /// Time to a first pregnancy
    #[stream(number = 1)]
    pregnancy: Stream,
    /// Time to death
    #[stream(number = 3)]
    death: Stream,
    /// Time to a first union
    #[stream(number = 4)]
    first_formation: Stream,
    /// Time to the end of the first union
    #[stream(number = 5)]
    first_dissolution: Stream,
    /// Time to the end of the second union
    #[stream(number = 6)]
    second_dissolution: Stream,
    /// Time to a second union
    #[stream(number = 7)]
    second_formation: Stream,
}

fn start(model: RiskPaths) {
    Person::create(model);
}
