//! Tables of the living at the start of each decade.

use twinsim_engine::Table;
use twinsim_engine::prelude::*;

use crate::groups::*;
use crate::{Person, Thim};

pub(crate) type PersonTable<'t> = Table<'t, Person<'static>>;
pub(crate) type Split<'f> = &'f dyn Fn(PersonTable) -> PersonTable;

#[model(part_of = Thim, tables = tables)]
pub(crate) struct Snapshots {}

pub(crate) fn by_decade(table: PersonTable) -> PersonTable {
    table.sparse().by_period(10).numbered().named("decade")
}

fn adults(table: PersonTable) -> PersonTable {
    table.when(Person::ADULT, true)
}

fn parents(person: Person, value: fn(Person) -> f64) -> f64 {
    person.parent().map_or(0.0, value)
}

fn tables(tables: &mut Tables) {
    let age = tables.define::<Person, _>("age_group", |p| AgeGroup::of(p.years()));
    let income = tables.define::<Person, _>("income_group", |p| IncomeGroup::of(p.income()));
    let fine = tables.define::<Person, _>("income_group", |p| FineIncomeGroup::of(p.income()));
    let health = tables.define::<Person, _>("health_group", |p| HealthGroup::of(p.health()));
    let school =
        tables.define::<Person, _>("education_group", |p| EducationGroup::of(p.education()));
    let coarse = tables.define::<Person, _>("education_group", |p| {
        CoarseEducationGroup::of(p.education())
    });
    let has_parent = tables.define::<Person, _>("has_parent", |p| p.parent().is_some());
    let young = tables.define::<Person, _>("young", |p| p.years() <= 25 && p.parent().is_some());
    let parent_school = tables.define::<Person, _>("parent_education_group", |p| {
        EducationGroup::of(parents(p, |p| p.education()))
    });
    let parent_coarse = tables.define::<Person, _>("parent_education_group", |p| {
        CoarseEducationGroup::of(parents(p, |p| p.education()))
    });
    let parent_income = tables.define::<Person, _>("parent_income_group", |p| {
        IncomeGroup::of(parents(p, |p| p.income()))
    });
    let (place, adult) = (Person::NEIGHBOURHOOD, Person::ADULT);

    let mean = |value| population().mean_of(value);
    let count = [("count", population())];
    let education = [
        ("mean_education", mean(Person::EDUCATION)),
        count[0].clone(),
    ];
    let wellness = [("mean_health", mean(Person::HEALTH)), count[0].clone()];
    let thousands = [
        ("mean_income_thousands", mean(Person::INCOME) / 1000.0),
        count[0].clone(),
    ];
    let earnings = [("mean_income", mean(Person::INCOME))];
    let mut add = |name, about, measures: &[(&str, twinsim_engine::Measure<_>)], split: Split| {
        let table = by_decade(split(tables.of(name).describe(about)));
        measures.iter().fold(table, |table, (name, measure)| {
            table.measure(name, measure.clone())
        });
    };
    add("PdistByAgeDec", "People", &count, &|t| {
        t.by(Person::INTEGER_AGE)
    });
    add("PdistByAgeDecNbhd", "People", &count, &|t| {
        t.by(age).by(place)
    });
    add("EavgByAgeDec", "Education", &education, &|t| t.by(age));
    add("EdistByIncDec", "Adults' education", &education, &|t| {
        adults(t).by(income)
    });
    add("EdistByNbhdDec", "Adults' education", &education, &|t| {
        adults(t).by(place)
    });
    add("EParToChld", "People up to 25", &count, &|t| {
        t.when(young, true).by(school).by(parent_school)
    });
    add("EParToChldAlt", "People up to 25", &count, &|t| {
        t.when(young, true).by(coarse).by(parent_coarse)
    });
    add("HavgByAgeDec", "Health", &wellness, &|t| t.by(age));
    add("HdistByIncDec", "Health", &wellness, &|t| t.by(income));
    add("HAvgByYByAgeDec", "Adults' health", &wellness, &|t| {
        adults(t).by(age).by(income)
    });
    add("HdistByAgeDec", "People", &count, &|t| t.by(health).by(age));
    add("HdistByNbhdDec", "People", &count, &|t| {
        t.by(adult).by(place).by(health)
    });
    add("YavgByAgeDec", "Income", &thousands, &|t| {
        t.by(adult).by(age)
    });
    add("YdistByAgeDec", "People", &count, &|t| {
        t.by(adult).by(income).by(age)
    });
    add("YdistByDecNbhd", "Adults", &count, &|t| {
        adults(t).by(place).by(income)
    });
    add("YdistByDecNbhd_Fine", "Adults", &count, &|t| {
        adults(t).by(place).by(fine)
    });
    add("YByDecNbhd", "Adults' income", &earnings, &|t| {
        adults(t).by(place).by(income)
    });
    add("YByDecNbhd_Fine", "Adults' income", &earnings, &|t| {
        adults(t).by(place).by(fine)
    });
    add("YdistByPtoC", "Adults with a parent", &count, &|t| {
        adults(t)
            .when(has_parent, true)
            .by(income)
            .by(parent_income)
    });
}
