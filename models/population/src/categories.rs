//! The categories that every life process uses.

use twinsim_engine::prelude::*;

/// A person's sex.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Category)]
pub enum Sex {
    Female,
    Male,
}

impl Sex {
    pub(crate) fn of(male: bool) -> Self {
        if male { Self::Male } else { Self::Female }
    }
}

/// How a person came into the population.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Category)]
pub enum Origin {
    Start,
    Birth,
    Immigration,
}

/// Whole years of age. The last stands for 100 and over.
#[range(0..=100)]
pub struct Age;

/// Five years of age.
#[intervals(5, 10, 15, 20, 25, 30, 35, 40, 45, 50, 55, 60, 65, 70, 75, 80, 85)]
pub struct AgeGroup;
