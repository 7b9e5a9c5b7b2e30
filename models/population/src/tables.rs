//! The output tables.

use twinsim_engine::prelude::*;

use crate::migration::Region;
use crate::{Gateway, Person, Sex};

pub(crate) fn declare(tables: &mut Tables) {
    let births = || occurrences(Person::CHILDBIRTH);
    let moves_to = |region| entrances(Person::REGION, region);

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

    tables
        .of::<Person>("Mortality")
        .describe("Deaths, exposure and death rates over the whole run")
        .by(Person::SEX)
        .by(Person::INTEGER_AGE)
        .named("age")
        .measure("deaths", exits())
        .measure("person_years", duration())
        .measure("rate", exits() / duration());

    tables
        .of::<Person>("AgeAtDeath")
        .describe("Age at death of those who died during the run")
        .by(Person::ORIGIN)
        .with_total()
        .by(Person::SEX)
        .with_total()
        .measure("deaths", exits())
        .measure("mean", exits().sum_of(Person::AGE) / exits())
        .measure("oldest", exits().max_of(Person::AGE));

    tables
        .of::<Person>("Fertility")
        .describe("Births, exposure and fertility rates over the whole run")
        .by(Person::AGE_GROUP)
        .when(Person::SEX, Sex::Female)
        .measure("births", births())
        .measure("woman_years", duration())
        .measure("rate", births() / duration());

    tables
        .of::<Person>("Moves")
        .describe("Moves over the whole run, by where they began and where they led")
        .by(Person::REGION)
        .with_total()
        .measure("to_north", moves_to(Region::North))
        .measure("to_centre", moves_to(Region::Centre))
        .measure("to_south", moves_to(Region::South));
}
