//! Income: an earning power that is set once, times a profile by age, times noise.

use twinsim_engine::NormalStream;
use twinsim_engine::math::exp;
use twinsim_engine::prelude::*;

use crate::groups::{Age, Knot};
use crate::{Person, Thim, advantage, spread};

/// Lifetime means count the years after this age, whatever AdultAge is.
const YOUTH: f64 = 25.0;
const MOST_REDRAWS: u32 = 100;

/// A bar of the histogram of luck.
#[range(0..=8)]
pub struct LuckBar;

/// An edge of those bars.
#[range(0..=9)]
pub struct LuckCut;

#[model(part_of = Thim)]
pub(crate) struct Income {
    /// The edges of the histogram of the logarithm of luck
    #[parameter(default = [-0.9, -0.7, -0.5, -0.3, -0.1, 0.1, 0.3, 0.5, 0.7, 0.9])]
    yinit_cut: Array<LuckCut, f64>,
    /// The share of each of its bars
    #[parameter(default = [0, 0.05, 0.11, 0.2, 0.33, 0.24, 0.05, 0.02, 0], min = 0, max = 1)]
    yinit_param: Array<LuckBar, f64>,
    /// The ages between which the usual income is a straight line
    #[parameter(default = [0, 25, 35, 45, 55, 70, 100])]
    age_income_profile_x: Array<Knot, f64>,
    /// The usual income at those ages
    #[parameter(default = [0, 20000, 40000, 50000, 55000, 25000, 15000])]
    age_income_profile_y: Array<Knot, f64>,
    /// The standard deviation of the logarithm of a year's noise
    #[parameter(default = 0.1, min = 0)]
    change_incomes_d: f64,
    /// The effect of education on earning power
    #[parameter(default = 1)]
    y_ba: f64,
    /// The effect of the parent's income
    #[parameter(default = 1)]
    y_bb: f64,
    /// The effect of the neighbourhood's income
    #[parameter(default = 1)]
    y_bc: f64,
    /// The lowest earning power
    #[parameter(default = 0.1)]
    min_base_income: f64,
    /// The highest earning power
    #[parameter(default = 15)]
    max_base_income: f64,
    /// The usual income at each age
    #[computed(from = profile)]
    income_profile: Array<Age, f64>,
}

#[entity(part_of = Person)]
pub(crate) struct Earner {
    /// Whether education is over
    earning: bool,
    /// Earning power, as a multiple of the usual income
    base: f64,
    /// Income in this year
    income: f64,
    /// Income added up over the adult years
    #[attribute(internal)]
    income_total: f64,
    /// Health added up over those years
    #[attribute(internal)]
    health_total: f64,
    /// Luck in earning power
    #[stream(number = 12)]
    luck: Stream,
    /// A year's noise in income
    #[stream(number = 14)]
    income_noise: NormalStream,
    /// The same at time 0
    #[stream(number = 16)]
    first_income_noise: NormalStream,
}

impl Person<'_> {
    /// One of its totals as a mean over the adult years.
    pub(crate) fn life_mean(self, total: f64) -> f64 {
        let years = f64::from(self.years()) - YOUTH;
        if years > 0.0 { total / years } else { 0.0 }
    }
}

/// As in the original, each piece runs one step past its end.
fn profile(model: Thim, age: Age) -> f64 {
    let x = |knot| model.age_income_profile_x(Knot::from_position(knot));
    let y = |knot| model.age_income_profile_y(Knot::from_position(knot));
    let (age, step) = (f64::from(age.value()), (x(6) - x(0)) / 100.0);
    let at = (0..5)
        .find(|&at| age <= 1.0 + (x(at + 1) - x(0)) / step)
        .unwrap_or(5);
    let slope = (y(at + 1) - y(at)) / (x(at + 1) - x(at));
    if age < 100.0 {
        slope * (x(0) + step * age) + (y(at) - slope * x(at))
    } else {
        0.0
    }
}

fn luck(person: Person) -> f64 {
    let model = person.model();
    exp(spread(
        person.luck(),
        |bar| model.yinit_param(bar),
        |cut| model.yinit_cut(cut),
    ))
}

fn set_income(person: Person, noise: NormalStream) {
    let (model, age) = (person.model(), person.integer_age());
    let noise = match model.change_incomes_d() {
        0.0 => 1.0,
        deviation => exp(deviation * noise.on(age.position()).normal()),
    };
    person.set_income(person.base() * model.income_profile(age) * noise);
}

/// For those who already earn at time 0.
pub(crate) fn begin_earning(person: Person) {
    person.set_earning(true);
    person.set_base(luck(person));
    set_income(person, person.first_income_noise());
}

fn earning_power(person: Person) -> f64 {
    let (model, society) = (person.model(), person.model().state());
    let education = model.y_ba() * advantage(person.education(), society.mean_education());
    let family = model.y_bb()
        * advantage(
            person.parent().map_or(0.0, Person::income),
            society.mean_income(),
        );
    let place = model.y_bc() * advantage(person.local_income(), society.mean_income());
    let draw = || luck(person) + education + family + place;
    let allowed = model.min_base_income()..=model.max_base_income();
    let found = (0..MOST_REDRAWS)
        .map(|_| draw())
        .find(|base| allowed.contains(base));
    found.unwrap_or_else(|| {
        // The original makes one more draw, and does not use it.
        draw();
        1.0
    })
}

pub(crate) fn earn(person: Person) {
    let (years, school_years) = (person.years(), person.education() as u32);
    if !person.earning() {
        if years < school_years {
            return;
        }
        person.set_base(earning_power(person));
        person.set_earning(true);
    }
    if years > school_years {
        set_income(person, person.income_noise());
    }
    if years > person.model().adult_age() {
        person.set_income_total(person.income_total() + person.income());
        person.set_health_total(person.health_total() + person.health());
    }
}
