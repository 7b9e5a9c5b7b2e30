//! First pregnancy.

use twinsim_engine::prelude::*;

use crate::Person;

/// Whether a woman has been pregnant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Category)]
#[category(prefix = "PS_")]
pub enum Parity {
    Childless,
    Pregnant,
}

/// Single years of fertile age.
#[intervals(
    15, 16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29, 30, 31, 32, 33, 34, 35, 36, 37, 38,
    39, 40
)]
pub struct FertileAge;

pub(crate) fn pregnancy_hazard(person: Person) -> f64 {
    if person.parity_status() == Parity::Pregnant {
        return 0.0;
    }
    let model = person.model();
    model.age_baseline_preg1(person.age_status()) * model.union_status_preg1(person.union_status())
}

pub(crate) fn become_pregnant(person: Person) {
    person.set_parity_status(Parity::Pregnant);
}
