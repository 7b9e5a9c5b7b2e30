//! The output tables.

use twinsim_engine::prelude::*;

use crate::Person;
use crate::fertility::Parity::{Childless, Pregnant};
use crate::unions::UnionStatus::{FirstUnionPeriod1, NeverInUnion};

pub(crate) fn declare(tables: &mut Tables) {
    let pregnancies = || transitions(Person::PARITY_STATUS, Childless, Pregnant);
    let time_childless = || duration().when(Person::PARITY_STATUS, Childless);

    tables
        .of::<Person>("T01_LifeExpectancy")
        .describe("Life expectancy")
        .measure("cases", entries())
        .measure("duration", duration())
        .measure("life_expectancy", duration() / entries());

    tables
        .of::<Person>("T02_TotalPopulationByYear")
        .describe("Life table")
        .by(Person::INTEGER_AGE)
        .named("age")
        .measure("at_start", entries())
        .measure("person_years", duration());

    tables
        .of::<Person>("T03_FertilityByAge")
        .describe("First pregnancies a year, among all women and among the childless")
        .by(Person::FERTILE_AGE)
        .named("age")
        .measure("rate_all", pregnancies() / duration())
        .measure("rate_at_risk", pregnancies() / time_childless());

    tables
        .of::<Person>("T04_FertilityRatesByAgeGroup")
        .describe("First pregnancies a year among the childless")
        .by(Person::AGE_STATUS)
        .named("age_group")
        .by(Person::UNION_STATUS)
        .measure("rate", pregnancies() / time_childless());

    tables
        .of::<Person>("T05_CohortFertility")
        .describe("Mean age at first pregnancy, and the shares without and with a child")
        .measure(
            "mean_age",
            pregnancies().sum_of(Person::AGE) / pregnancies(),
        )
        .measure("childless", 1.0 - pregnancies() / entries())
        .measure("one_child", pregnancies() / entries());

    tables
        .of::<Person>("T06_BirthsByUnion")
        .describe("First pregnancies by union status at the time")
        .by(Person::UNION_STATUS)
        .with_total()
        .measure("pregnancies", pregnancies());

    let first_unions = entrances(Person::UNION_STATUS, FirstUnionPeriod1);
    tables
        .of::<Person>("T07_FirstUnionFormation")
        .describe("First unions a year among the childless who have had none")
        .by(Person::AGE_STATUS)
        .named("age_group")
        .when(Person::PARITY_STATUS, Childless)
        .measure(
            "rate",
            first_unions / duration().when(Person::UNION_STATUS, NeverInUnion),
        );
}
