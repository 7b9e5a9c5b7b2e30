//! From each person's receipts to the household's net income, and back to each person.

use twinsim::prelude::*;

use crate::{Household, Pension, Person};

#[model(part_of = Pension)]
pub(crate) struct Taxation {
    /// What each adult may receive untaxed
    #[parameter(default = 11_000, min = 0)]
    exemption: f64,
    #[parameter(default = 0.3, min = 0, max = 1)]
    marginal_rate: f64,
    /// Paid for each minor
    #[parameter(default = 2200, min = 0)]
    family_grant: f64,
    /// The living standard below which no household falls
    #[parameter(default = 6500, min = 0)]
    safety_net: f64,
}

#[entity(part_of = Household)]
pub(crate) struct Budget {
    #[sum(of = |person| person.wage() + person.benefit() - person.levy(), over = Person::home)]
    receipts: f64,
    /// What the household needs, relative to one person alone
    #[derived(from = |home| f64::from(home.headcount().max(1)).sqrt())]
    needs: f64,
    #[derived(from = income_tax)]
    income_tax: f64,
    #[derived(from = net_income)]
    net_income: f64,
    #[derived(from = |home| home.net_income() / home.needs())]
    income_for_needs: f64,
}

#[entity(part_of = Person)]
pub(crate) struct Recipient {
    #[derived(from = |person| person.home().map_or(0.0, Household::income_for_needs))]
    living_standard: f64,
}

fn income_tax(home: Household) -> f64 {
    let adults = f64::from(home.headcount()) - f64::from(home.minors());
    let taxable = home.receipts() - adults * home.model().exemption();
    home.model().marginal_rate() * taxable.max(0.0)
}

fn net_income(home: Household) -> f64 {
    let grants = f64::from(home.minors()) * home.model().family_grant();
    let least = home.needs() * home.model().safety_net();
    least.max(home.receipts() + grants - home.income_tax())
}

/// Puts the line at half the mean living standard.
pub(crate) fn draw_poverty_line(model: Pension) {
    let (mut total, mut residents) = (0.0, 0.0);
    for person in Person::all(model) {
        total += person.weight() * person.living_standard();
        residents += person.weight();
    }
    model.state().set_poverty_line(0.5 * total / residents);
}
