//! The output tables, all of them weighted.

use twinsim::prelude::*;

use crate::jobs::Activity::{Retired, Working};
use crate::{Household, Pension, Person};

#[intervals(18, 65)]
struct Generation;

#[range(1..=5)]
struct Headcount;

pub(crate) fn declare(tables: &mut Tables) {
    tables.weigh::<Pension, _>(Person::WEIGHT, |_| true);
    tables.weigh::<Pension, _>(Household::WEIGHT, |_| true);
    declare_demography(tables);
    declare_work(tables);
    declare_incomes(tables);
}

fn declare_demography(tables: &mut Tables) {
    let in_couple = tables.define::<Person, _>("in_couple", |person| person.partner().is_some());
    tables
        .of::<Person>("Residents")
        .by_report_time()
        .measure("residents", population())
        .measure("in_couples", population().when(in_couple, true))
        .measure("newly_in_couples", entrances(in_couple, true))
        .measure("births", changes(Person::BABIES))
        .measure("deaths", exits());
    tables
        .of::<Person>("Mortality")
        .by(Person::YEAR)
        .by(Person::SEX)
        .by(Person::YEARS)
        .measure("person_years", duration())
        .measure("rate", occurrences(Person::DEATH) / duration());
    tables
        .of::<Person>("Fertility")
        .by_report_time()
        .by(Person::FAMILY_AGE)
        .measure("rate", changes(Person::BABIES) / duration());

    let size = tables.define::<Household, _>("size", |home| Headcount::of(home.headcount()));
    tables
        .of::<Household>("Households")
        .by_report_time()
        .by(size)
        .with_total()
        .measure("households", population())
        .measure("minors", population().sum_of(Household::MINORS));
}

fn declare_work(tables: &mut Tables) {
    let workers = || population().when(Person::ACTIVITY, Working);
    tables
        .of::<Person>("Work")
        .by_report_time()
        .by(Person::SEX)
        .with_total()
        .measure("share_working", workers() / population())
        .measure("mean_wage", workers().mean_of(Person::WAGE));

    let retirements = occurrences(Person::RETIREMENT);
    tables
        .of::<Person>("PensionAccounts")
        .by_report_time()
        .measure("retired", population().when(Person::ACTIVITY, Retired))
        .measure("benefits", duration().sum_of(Person::BENEFIT))
        .measure("levies", duration().sum_of(Person::LEVY))
        .measure("age_at_retirement", retirements.mean_of(Person::AGE));
}

fn declare_incomes(tables: &mut Tables) {
    let generation = tables.define::<Person, _>("generation", |person| {
        Generation::of(person.years().value())
    });
    let is_poor = tables.define::<Person, _>("is_poor", |person| {
        person.living_standard() < person.model().state().poverty_line()
    });
    let standard = Person::LIVING_STANDARD;
    tables
        .of::<Person>("LivingStandards")
        .by_report_time()
        .by(generation)
        .with_total()
        .measure("mean", population().mean_of(standard))
        .measure("median", population().percentile_of(50.0, standard))
        .measure("gini", population().gini_of(standard))
        .measure("poor", population().when(is_poor, true) / population());
    tables
        .of::<Household>("TaxAccounts")
        .by_report_time()
        .measure("receipts", duration().sum_of(Household::RECEIPTS))
        .measure("income_tax", duration().sum_of(Household::INCOME_TAX));
}
