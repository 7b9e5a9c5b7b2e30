//! Tables of the people and the time that they lived.

use twinsim_engine::prelude::*;

use crate::{Age, OzProjX, Person};

#[model(part_of = OzProjX, tables = tables)]
pub(crate) struct Exposure {}

#[entity(part_of = Person)]
pub(crate) struct Exposed {
    /// Whether the person stems from the first row of the file
    #[attribute(internal)]
    in_first_case: bool,
    /// Whole years of age at entry
    #[attribute(internal)]
    age_at_entry: Age,
    /// Whether a grandchild of the first of the family
    #[derived(from = |person| person.descent() == 2)]
    #[attribute(internal)]
    is_grandchild: bool,
}

fn tables(tables: &mut Tables) {
    tables
        .of::<Person>("InitialPopCounts")
        .describe("People as they enter, immigrants and newborns too")
        .by(Person::AGE_AT_ENTRY)
        .named("range_age")
        .with_total()
        .by(Person::SEX)
        .with_total()
        .measure("persons", entries());
    tables
        .of::<Person>("PersonYearsLived")
        .describe("Years lived, by sex, age and year")
        .by(Person::SEX)
        .with_total()
        .by(Person::RANGE_AGE)
        .with_total()
        .by(Person::MID_YEAR)
        .measure("person_years", duration());
    tables
        .of::<Person>("Experiment1")
        .describe("The people who stem from the first row")
        .when(Person::IN_FIRST_CASE, true)
        .measure("entered", entries())
        .measure("not_dead", exits().when(Person::DEAD, false))
        .measure("duration_in", 0.0 * duration())
        .measure("duration_out", duration())
        .measure("duration_delta", duration())
        .measure("duration", duration());

    type Table<'t> = twinsim_engine::Table<'t, Person<'static>>;
    let mut by_year = |name, about, rest: fn(Table) -> Table| {
        rest(
            tables
                .of::<Person>(name)
                .describe(about)
                .by(Person::MID_YEAR),
        );
    };
    by_year("Experiment2", "Years lived by grandchildren", |table| {
        table
            .when(Person::IS_GRANDCHILD, true)
            .measure("person_years", duration())
    });
    by_year("Experiment3", "Years lived, by generation", |table| {
        table
            .by(Person::GENERATION)
            .with_total()
            .measure("person_years", duration())
    });
    by_year("Experiment4", "Years lived, by origin", |table| {
        table.by(Person::ORIGIN).measure("person_years", duration())
    });
    by_year(
        "Experiment5",
        "The indigenous share of the years lived",
        |table| {
            table.measure(
                "share_indigenous",
                duration().when(Person::INDIGENOUS, true) / duration(),
            )
        },
    );
    by_year("Experiment6", "Years lived, by region", |table| {
        table.by(Person::REGION).measure("person_years", duration())
    });
}
