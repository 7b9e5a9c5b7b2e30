//! The categories that several life processes use.

use twinsim_engine::prelude::*;

/// A person's sex.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Category)]
pub enum Sex {
    Male,
    Female,
}

/// A state or territory.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Category)]
#[category(prefix = "REG_")]
pub enum Region {
    Nsw,
    Vic,
    Qld,
    Sa,
    Wa,
    Tas,
    Nt,
    Act,
}

/// How a person came into the population.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Category)]
#[category(prefix = "PO_")]
pub enum Origin {
    InitialPop,
    Birth,
    Immigrant,
}

/// Whole years. The last stands for 100 and over.
#[range(0..=100)]
pub struct Age;

/// The ages of a published table of rates, whose last is not used.
#[range(0..=101)]
pub struct TableAge;

/// A year to 30 June.
#[range(2012..=2061)]
pub struct Year;
