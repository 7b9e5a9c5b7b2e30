//! Deaths.

use twinsim::math::exp;
use twinsim::prelude::*;

use crate::{Age, Pension, Person, Sex, Year, families, retirement};

#[model(part_of = Pension)]
pub(crate) struct Survival {
    /// The age at which most deaths fall in the first year
    #[parameter(default = [88, 84])]
    modal_age: Array<Sex, f64>,
    /// What each year adds to that age
    #[parameter(default = 0.1)]
    longevity_gain: f64,
    #[computed(from = force_of_mortality)]
    force_of_mortality: Array<(Sex, Year, Age), f64>,
}

#[entity(part_of = Person)]
pub(crate) struct Mortal {
    #[event(hazard = mortality, run = pass_away)]
    death: Event,
}

fn force_of_mortality(model: Pension, (sex, year, age): (Sex, Year, Age)) -> f64 {
    const SPREAD: f64 = 10.0;
    let mode = model.modal_age(sex) + model.longevity_gain() * year.position() as f64;
    exp((age.position() as f64 - mode) / SPREAD) / SPREAD
}

fn mortality(person: Person) -> f64 {
    let cell = (person.sex(), person.year(), person.years());
    person.model().force_of_mortality(cell)
}

fn pass_away(person: Person) {
    retirement::provide_for_partner(person);
    let home = person.home();
    person.leave();
    families::dissolve_if_vacant(home);
}
