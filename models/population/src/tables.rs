//! The tables that span the life processes.

use twinsim_engine::prelude::*;

use crate::fertility::births;
use crate::{Gateway, Person};

pub(crate) fn declare(tables: &mut Tables) {
    tables
        .of::<Person>("Components")
        .describe("People at the start of each year, and their births, deaths and moves in it")
        .by_report_time()
        .by(Person::REGION)
        .with_total()
        .measure("population", population())
        .measure("births", births())
        .measure("deaths", exits())
        .measure("moves_out", changes(Person::REGION));

    tables
        .of::<Gateway>("Immigration")
        .describe("Immigrants in each year")
        .by_report_time()
        .by(Gateway::REGION)
        .with_total()
        .measure("immigrants", events());

    tables
        .of::<Person>("AgeStructure")
        .describe("People at the start of each year, by sex and age")
        .by_report_time()
        .by(Person::SEX)
        .by(Person::AGE_GROUP)
        .measure("population", population());
}
