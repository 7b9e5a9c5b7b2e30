//! SickSicker: the costs and benefits of treating an imaginary disease, in continuous time.
//!
//! The figures are those of Alarid-Escudero et al., Medical Decision Making 2023;43(1):3–20.

use twinsim_engine::Hazard;
use twinsim_engine::prelude::*;

/// The state of one who is alive.
#[derive(Clone, Copy, PartialEq, Category)]
pub enum Health {
    /// May fall sick.
    Healthy,
    /// May recover, or get worse.
    Sick,
    /// Cannot recover.
    Sicker,
}

/// How the sick and the sicker are treated.
#[derive(Clone, Copy, PartialEq, Category)]
pub enum Strategy {
    /// The standard of care alone.
    Soc,
    /// Treatment A, which makes life better for the sick.
    A,
    /// Treatment B, which slows the disease.
    B,
    /// Both.
    Ab,
}

/// Costs and quality-adjusted life years under four strategies, one person at a time
#[model(entities(Person), start = start, tables = tables, cases = 100_000)]
pub struct SickSicker {
    /// The treatments that the sick and the sicker get
    #[parameter(default = Strategy::Soc)]
    strategy: Strategy,
    /// Yearly rate from healthy to sick
    #[parameter(default = 0.15, min = 0)]
    onset_rate: f64,
    /// Yearly rate from sick to healthy
    #[parameter(default = 0.5, min = 0)]
    recovery_rate: f64,
    /// Yearly rate from sick to sicker
    #[parameter(default = 0.105, min = 0)]
    progression_rate: f64,
    /// Hazard ratio of progression with treatment B
    #[parameter(default = 0.6, min = 0)]
    progression_ratio_b: f64,
    /// Yearly death rate of the healthy, at the start
    #[parameter(default = 0.002, min = 0)]
    death_rate: f64,
    /// Hazard ratio of death
    #[parameter(default = [1, 3, 10], min = 0)]
    death_ratio: Array<Health, f64>,
    /// Every death rate is multiplied by exp(slope × years since the start)
    #[parameter(default = 0, min = -1, max = 1)]
    mortality_slope: f64,
    /// Yearly cost of care
    #[parameter(default = [2000, 4000, 15_000], min = 0)]
    cost: Array<Health, f64>,
    /// Yearly cost of treatment A
    #[parameter(default = 12_000, min = 0)]
    cost_a: f64,
    /// Yearly cost of treatment B
    #[parameter(default = 13_000, min = 0)]
    cost_b: f64,
    /// The worth of a year of life
    #[parameter(default = [1, 0.75, 0.5], max = 1)]
    utility: Array<Health, f64>,
    /// The worth of a year sick with treatment A
    #[parameter(default = 0.95, max = 1)]
    utility_sick_a: f64,
    /// Yearly discount rate of costs and of years of life
    #[parameter(default = 0.03, above = -1)]
    discount_rate: f64,
    /// The years for which everyone is followed, from age 25
    #[parameter(default = 75, min = 0, max = 200)]
    horizon: f64,
    #[computed(from = |model| matches!(model.strategy(), Strategy::A | Strategy::Ab))]
    gives_a: bool,
    #[computed(from = |model| matches!(model.strategy(), Strategy::B | Strategy::Ab))]
    gives_b: bool,
}

/// Someone who starts healthy
#[entity]
pub struct Person {
    /// Healthy, sick or sicker
    health: Health,
    /// Discounted cost so far
    #[accrue(rate = yearly_cost, discount = |person| person.model().discount_rate())]
    cost: f64,
    /// Discounted quality-adjusted life years so far
    #[accrue(rate = utility, discount = |person| person.model().discount_rate())]
    qalys: f64,
    #[event(hazard = onset, run = |person| person.set_health(Health::Sick))]
    onset: Event,
    #[event(hazard = recovery, run = |person| person.set_health(Health::Healthy))]
    recovery: Event,
    #[event(hazard = progression, run = |person| person.set_health(Health::Sicker))]
    progression: Event,
    #[event(hazard = mortality, run = Person::leave)]
    death: Event,
    #[event(time = |person| person.model().horizon(), run = Person::leave)]
    end_of_follow_up: Event,
}

fn start(model: SickSicker) {
    Person::create(model).set_age(25.0);
}

fn onset(person: Person) -> f64 {
    person.model().onset_rate() * f64::from(person.health() == Health::Healthy)
}

fn recovery(person: Person) -> f64 {
    person.model().recovery_rate() * f64::from(person.health() == Health::Sick)
}

fn progression(person: Person) -> f64 {
    let model = person.model();
    match person.health() {
        Health::Sick if model.gives_b() => model.progression_rate() * model.progression_ratio_b(),
        Health::Sick => model.progression_rate(),
        Health::Healthy | Health::Sicker => 0.0,
    }
}

fn mortality(person: Person) -> Hazard {
    let model = person.model();
    let of_healthy = Hazard::gompertz(model.death_rate(), model.mortality_slope());
    of_healthy.on_calendar() * model.death_ratio(person.health())
}

fn yearly_cost(person: Person) -> f64 {
    let (model, is_treated) = (person.model(), person.health() != Health::Healthy);
    model.cost(person.health())
        + model.cost_a() * f64::from(is_treated && model.gives_a())
        + model.cost_b() * f64::from(is_treated && model.gives_b())
}

fn utility(person: Person) -> f64 {
    match person.health() {
        Health::Sick if person.model().gives_a() => person.model().utility_sick_a(),
        health => person.model().utility(health),
    }
}

fn tables(tables: &mut Tables) {
    tables
        .of::<Person>("Outcomes")
        .describe("Discounted cost and quality-adjusted life years of a person")
        .measure("cost", exits().mean_of(Person::COST))
        .measure("qalys", exits().mean_of(Person::QALYS));
}
