//! Births.

use twinsim_engine::prelude::*;

use crate::{Origin, OzProjX, Person, Sex, Year, create, figures, hazard_of, moment};

/// The ages at which women give birth.
#[range(15..=49)]
pub struct FertileAge;

/// The years that have rates. The last holds from then on.
#[range(2012..=2026)]
pub struct FertilityYear;

#[model(part_of = OzProjX, tables = tables)]
pub(crate) struct Fertility {
    /// Births in a year to 1,000 women
    #[parameter(default = figures(include_str!("../data/fertility.csv"), 1))]
    #[parameter(min = 0, max = 1000, dimensions(age, year))]
    fertility_rate: Array<(FertileAge, FertilityYear), f64>,
    /// Boys born for each 100 girls
    #[parameter(default = 105.5, min = 0)]
    sex_ratio_at_birth: f64,
    /// Multiplies the hazard for indigenous women
    #[parameter(default = 1, min = 0)]
    relative_fertility_indigenous: Array<Year, f64>,
    /// The hazard that FertilityRate gives
    #[computed(from = |model, at| hazard_of(model.fertility_rate(at) / 1000.0))]
    fertility_hazard: Array<(FertileAge, FertilityYear), f64>,
}

#[entity(part_of = Person)]
pub(crate) struct Mother {
    /// Children born in the projection
    births: u32,
    /// Generations since the first of the family, up to 2
    #[derived(from = |person| Generation::of(person.descent()))]
    generation: Generation,
    /// The same, with no limit
    #[attribute(internal)]
    descent: u32,
    /// Gives birth
    #[event(hazard = hazard, run = give_birth)]
    #[event(stream = |person| person.time_to_birth().on(|| moment(person)))]
    childbirth_event: Event,
    /// Time to the next birth
    #[stream(number = 4)]
    time_to_birth: Stream,
    /// A newborn's sex
    #[stream(number = 5)]
    sex_at_birth: Stream,
}

/// Generations since the first of a family. The last stands for 2 and more.
#[range(0..=2)]
pub struct Generation;

fn hazard(person: Person) -> f64 {
    if person.sex() == Sex::Male || !(15..=49).contains(&person.range_age().value()) {
        return 0.0;
    }
    let (model, age, year) = (
        person.model(),
        person.range_age().value(),
        person.mid_year(),
    );
    let factor = match person.indigenous() {
        true => model.relative_fertility_indigenous(year),
        false => 1.0,
    };
    let hazard = model.fertility_hazard((FertileAge::of(age), FertilityYear::of(year.value())));
    // The original takes a draw even at 0, and later draws follow from that.
    (hazard * factor).max(f64::MIN_POSITIVE)
}

fn give_birth(mother: Person) {
    let (model, ratio) = (mother.model(), mother.model().sex_ratio_at_birth());
    mother.set_births(mother.births() + 1);
    let child = create(
        model,
        derive_key(mother.key(), mother.births().into()),
        Origin::Birth,
        |_| 0.0,
    );
    let is_boy = child.sex_at_birth().chance(ratio / (ratio + 100.0));
    child.set_sex(if is_boy { Sex::Male } else { Sex::Female });
    child.set_region(mother.region());
    child.set_indigenous(mother.indigenous());
    child.set_descent(mother.descent() + 1);
}

fn tables(tables: &mut Tables) {
    let table = tables
        .of::<Person>("BirthsByYear")
        .describe("Births in each year");
    table
        .by(Person::MID_YEAR)
        .measure("births", occurrences(Person::CHILDBIRTH_EVENT));
    tables
        .computed::<OzProjX>("FertilityHazard")
        .describe("The hazard of a birth")
        .over::<(FertileAge, FertilityYear)>(&["age", "year"])
        .fill(&[], ["hazard"], |m, at| [m.fertility_hazard(at.index())]);
}
