//! Death, which comes on a birthday.

use twinsim_engine::math::pow;
use twinsim_engine::prelude::*;

use crate::groups::*;
use crate::snapshots::{PersonTable, Split, by_decade};
use crate::{Person, Thim};

/// An age at which the death rate is given, or the end of life.
#[range(0..=7)]
pub struct MortalityCut;

#[model(part_of = Thim, tables = tables)]
pub(crate) struct Mortality {
    /// The ages between which the chance of dying is a straight line
    #[parameter(default = [0, 20, 40, 60, 75, 90, 99, 100], max = 100)]
    m_cuts: Array<MortalityCut, u32>,
    /// The chance of dying within a year at those ages
    #[parameter(default = [0, 0.001, 0.005, 0.015, 0.035, 0.1, 0.3], min = 0, max = 1)]
    m_rate: Array<Knot, f64>,
    /// The effect of poor health on the chance of dying
    #[parameter(name = "mortalityBetaA", default = 0)]
    health_effect: f64,
    /// The effect of low income on the chance of dying
    #[parameter(name = "mortalityBetaB", default = 0)]
    income_effect: f64,
    /// How near in age those are with whom an income is compared
    #[parameter(name = "mortalityAgeBand", default = 10, max = 50)]
    age_band: u32,
    /// The usual chance of dying on each birthday
    #[computed(from = death_chance)]
    death_chance: Array<Age, f64>,
    /// The usual chance of reaching each age
    #[computed(from = survival)]
    survival: Array<Age, f64>,
}

#[entity(part_of = Person)]
pub(crate) struct Mortal {
    /// Dies
    #[event(run = Person::leave)]
    mortality_event: Event,
    /// Whether a birthday is the last
    #[stream(number = 13)]
    doom: Stream,
}

fn death_chance(model: Thim, age: Age) -> f64 {
    let cut = |piece| f64::from(model.m_cuts(MortalityCut::from_position(piece)));
    let (rate, age) = (
        |piece| model.m_rate(Knot::from_position(piece)),
        f64::from(age.value()),
    );
    let piece = (0..6).rfind(|&piece| (cut(piece)..cut(piece + 1)).contains(&age));
    piece.map_or(0.0, |at| {
        rate(at) + (rate(at + 1) - rate(at)) * (age - cut(at)) / (cut(at + 1) - cut(at))
    })
}

fn survival(model: Thim, age: Age) -> f64 {
    match (age.value(), Age::of(age.value() - 1)) {
        (0, _) => 1.0,
        (100, _) => 0.0,
        (_, before) => model.survival(before) * (1.0 - model.death_chance(before)),
    }
}

pub(crate) fn take_chance(person: Person) {
    let (model, age, society) = (person.model(), person.integer_age(), person.model().state());
    let effect = |usual: f64, own: f64, power: f64| {
        if own > 0.0 {
            pow(usual / own, power)
        } else {
            1.0
        }
    };
    let risk = effect(
        society.mean_health(),
        person.health(),
        model.health_effect(),
    ) * effect(
        society.income_near(age),
        person.income(),
        model.income_effect(),
    );
    // A high risk may well make death certain.
    if age.value() == 100
        || person.doom().on(age.position()).uniform() < model.death_chance(age) * risk
    {
        person.mortality_event().after(0.0);
    }
}

fn tables(tables: &mut Tables) {
    let age = tables.define::<Person, _>("age_group", |person| AgeGroup::of(person.years()));
    let life = tables.define::<Person, _>("life_group", |person| LifeGroup::of(person.years()));
    let base = tables.define::<Person, _>("base_group", |person| BaseGroup::of(person.base()));
    let education = tables.define::<Person, _>("education_group", |person| {
        CoarseEducationGroup::of(person.education())
    });
    let income = tables.define::<Person, _>("life_income_group", |person| {
        IncomeGroup::of(person.life_mean(person.income_total()))
    });
    let health = tables.define::<Person, _>("life_health_group", |person| {
        HealthGroup::of(person.life_mean(person.health_total()))
    });
    let mut add = |name, about, split: Split| {
        by_decade(split(tables.of(name).describe(about))).measure("count", exits());
    };
    add(
        "BaseYAvgY",
        "Deaths by earning power and lifetime income",
        &|t| t.by(base).by(income),
    );
    add("BaseYEduc", "Deaths by earning power and education", &|t| {
        t.by(base).by(education)
    });
    add("LAvgY", "Earners' deaths by lifetime income", &|t| {
        earners(t).by(income).by(life)
    });
    add("LAvgH", "Earners' deaths by lifetime health", &|t| {
        earners(t).by(health).by(life)
    });
    for name in ["LAvgYLAvgH", "LAvgYLavgHByLLDec"] {
        add(
            name,
            "Earners' deaths by lifetime income and health",
            &|t| earners(t).by(income).by(health).by(life),
        );
    }
    by_decade(
        tables
            .of("DeathsByAgeDec")
            .describe("Deaths by age")
            .by(age),
    )
    .measure("deaths", exits())
    .measure("mean_age", exits().mean_of(Person::AGE));
    by_decade(
        tables
            .of("LifeExpectancy")
            .describe("Years lived by those who died"),
    )
    .measure("life_expectancy", exits().mean_of(Person::AGE))
    .measure("health_adjusted", exits().mean_of(Person::HEALTHY_YEARS))
    .label("health added up over the years lived since time 0");
}

fn earners(table: PersonTable) -> PersonTable {
    table.when(Person::EARNING, true)
}
