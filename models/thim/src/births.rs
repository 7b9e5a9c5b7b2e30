//! Births, at a rate that just replaces the population, and the education that a child will have.

use twinsim_engine::prelude::*;

use crate::groups::Age;
use crate::{Person, Thim, advantage, create};

#[model(part_of = Thim)]
pub(crate) struct Births {
    /// The first age at which people have children
    #[parameter(default = 20, min = 1, max = 99)]
    min_age_to_reproduce: u32,
    /// The last age at which people have children
    #[parameter(default = 40, max = 99)]
    max_age_to_reproduce: u32,
    /// The fewest years of education
    #[parameter(default = 10)]
    minimum_years_of_education: u32,
    /// The most years of education
    #[parameter(default = 10)]
    maximum_years_of_education: u32,
    /// A newborn's usual years of education
    #[parameter(name = "mEducation", default = 10)]
    usual_education: f64,
    /// Their standard deviation
    #[parameter(default = 0, min = 0)]
    esigma: f64,
    /// The effect on them of the neighbourhood's income
    #[parameter(default = 0)]
    e_ba: f64,
    /// The effect on them of the parent's income
    #[parameter(default = 0)]
    e_bb: f64,
    /// The hazard of a birth
    #[computed(from = |model| 1.0 / model.years_lived(model.min_age_to_reproduce()..model.max_age_to_reproduce() + 1))]
    birth_rate: f64,
}

#[entity(part_of = Person)]
pub(crate) struct Parent {
    /// Years of education, which are known from birth
    education: f64,
    /// Children born since time 0
    births: u32,
    /// Whether of an age to have children
    #[attribute(internal)]
    fertile: bool,
    /// The parent, while alive
    #[link(reverse = children)]
    parent: One<Person>,
    /// Has a child
    #[event(hazard = hazard, stream = Person::time_to_birth, run = give_birth)]
    reproduction_event: Event,
    /// Time to the next birth
    #[stream(number = 2)]
    time_to_birth: Stream,
    /// A newborn's education
    #[stream(number = 11)]
    aptitude: NormalStream,
}

impl Thim<'_> {
    /// The years that a newborn can expect to live at these ages.
    pub(crate) fn years_lived(self, ages: std::ops::Range<u32>) -> f64 {
        ages.map(|age| self.survival(Age::of(age))).sum()
    }
}

fn hazard(person: Person) -> f64 {
    if person.fertile() {
        person.model().birth_rate()
    } else {
        0.0
    }
}

pub(crate) fn add_child(parent: Person, number: u64) -> Person {
    let child = create(parent.model(), derive_key(parent.key(), number));
    child.set_parent(Some(parent));
    child.set_neighbourhood(parent.neighbourhood());
    child.set_at_home(true);
    child
}

fn give_birth(parent: Person) {
    let (model, mean_income) = (parent.model(), parent.model().state().mean_income());
    parent.set_births(parent.births() + 1);
    let child = add_child(parent, parent.births().into());
    let background = model.e_bb() * advantage(parent.income(), mean_income)
        + model.e_ba() * advantage(parent.local_income(), mean_income);
    let years = model.usual_education() + background + model.esigma() * child.aptitude().normal();
    let (fewest, most) = (
        model.minimum_years_of_education(),
        model.maximum_years_of_education(),
    );
    child.set_education(years.max(fewest.into()).min(most.into()));
}
