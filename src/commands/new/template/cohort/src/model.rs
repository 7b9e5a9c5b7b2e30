use twinsim::prelude::*;

#[intervals(50, 75, 95)]
pub(crate) struct AgeGroup;

/// A birth cohort, one life at a time, in years
#[model(entities(Person), start = start, tables = tables, cases = 10_000)]
pub(crate) struct Cohort {
    /// Onsets of a lasting illness in a year, among the well
    #[parameter(default = 0.01, min = 0)]
    onset_rate: f64,
    /// Deaths in a year, among the well
    #[parameter(default = [0.001, 0.01, 0.08, 0.5], above = 0, dimensions(age))]
    death_rate: Array<AgeGroup, f64>,
    /// How many times as high the rate of death is among the ill
    #[parameter(default = 3, above = 0)]
    relative_risk: f64,
}

#[entity]
pub(crate) struct Person {
    #[age]
    age_group: AgeGroup,
    ill: bool,
    #[event(hazard = onset_hazard, run = |person| person.set_ill(true))]
    onset: Event,
    #[event(hazard = death_hazard, run = Person::leave)]
    death: Event,
}

fn start(model: Cohort) {
    Person::create(model);
}

fn onset_hazard(person: Person) -> f64 {
    match person.ill() {
        true => 0.0,
        false => person.model().onset_rate(),
    }
}

fn death_hazard(person: Person) -> f64 {
    let rate = person.model().death_rate(person.age_group());
    match person.ill() {
        true => rate * person.model().relative_risk(),
        false => rate,
    }
}

fn tables(tables: &mut Tables) {
    tables
        .of::<Person>("Life")
        .measure("years", duration() / entries())
        .measure("years_ill", duration().when(Person::ILL, true) / entries());
    tables
        .of::<Person>("Mortality")
        .by(Person::AGE_GROUP)
        .measure("rate", occurrences(Person::DEATH) / duration());
}
