//! Couples, births and moves between households.

use twinsim::prelude::*;

use crate::jobs::Activity;
use crate::{Household, Pension, Person, Sex, Year};

/// How many men a woman who looks for a partner meets in a year.
const MEETINGS: u32 = 10;
/// Keeps the keys of a person's households apart from those of her children.
const HOUSEHOLD_KEYS: u64 = 1000;

#[intervals(20, 27, 35, 43)]
pub(crate) struct FamilyAge;

#[model(part_of = Pension)]
pub(crate) struct Families {
    /// Births in a year for each woman
    #[parameter(default = [0, 0.08, 0.125, 0.05, 0], min = 0, max = 1)]
    fertility: Array<FamilyAge, f64>,
    /// The chance that a single woman looks for a partner in a year
    #[parameter(default = [0, 0.15, 0.15, 0.08, 0.02], min = 0, max = 1)]
    courtship: Array<FamilyAge, f64>,
    #[parameter(default = [0, 0.04, 0.03, 0.02, 0.005], min = 0)]
    breakup_rate: Array<FamilyAge, f64>,
    #[parameter(default = 0.25, min = 0)]
    independence_rate: f64,
}

#[entity(part_of = Person)]
pub(crate) struct Relative {
    #[link(mutual)]
    partner: One<Person>,
    /// Only while the two live together
    #[link(reverse = dependants)]
    parent: One<Person>,
    babies: u32,
    moves: u32,
    #[derived(from = |person| FamilyAge::of(person.years().value()))]
    family_age: FamilyAge,
    #[set(filter = |person| person.sex() == Sex::Woman, by = Person::family_age)]
    women: Set<FamilyAge>,
    #[set(filter = |person| person.sex() == Sex::Man && is_single(person), by = Person::family_age)]
    bachelors: Set<FamilyAge>,
    #[event(hazard = independence_hazard, run = set_up_home)]
    independence: Event,
    #[event(hazard = breakup_hazard, run = break_up)]
    breakup: Event,
    courting: Stream,
    encounter: Stream,
}

pub(crate) fn add_person(home: Household, key: u64) -> Person {
    let person = Person::create_with_key(home.model(), key);
    person.set_home(Some(home));
    person.set_weight(home.weight());
    if person.sex_draw().chance(0.5) {
        person.set_sex(Sex::Man);
    }
    person.set_skill(0.3 * person.aptitude().normal());
    person
}

fn is_single(person: Person) -> bool {
    person.partner().is_none() && person.parent().is_none()
}

pub(crate) fn form_couples(model: Pension, year: Year) {
    for woman in Person::all(model) {
        let chance = model.courtship(woman.family_age());
        let is_looking = woman.courting().on(year.position()).chance(chance);
        if is_looking && woman.sex() == Sex::Woman && is_single(woman) {
            court(woman, year);
        }
    }
}

fn court(woman: Person, year: Year) {
    let men = Person::bachelors(woman.model(), woman.family_age());
    let meet = |meeting| men.pick(woman.encounter().on((year.position(), meeting)));
    let met = (0..MEETINGS).filter_map(meet);
    if let Some(man) = met.min_by_key(|man| man.years().value().abs_diff(woman.years().value())) {
        woman.set_partner(Some(man));
        relocate(man, woman.home());
    }
}

pub(crate) fn align_births(model: Pension, year: Year) {
    let propensity = |woman: Person| match woman.partner() {
        Some(_) => 0.3 / (1 + woman.dependants().count()) as f64,
        None => 0.03,
    };
    for age in FamilyAge::items().filter(|&age| model.fertility(age) > 0.0) {
        let women = Person::women(model, age);
        let births = model.fertility(age) * women.iter().map(Person::weight).sum::<f64>();
        let ranking = women.rank_by_chance(model.state().motherhood(), year.position(), propensity);
        for mother in ranking.take_weighted(births, Person::weight).chosen {
            mother.set_babies(mother.babies() + 1);
            let home = mother.home().expect("everybody has a home");
            let baby = add_person(home, derive_key(mother.key(), mother.babies().into()));
            baby.set_parent(Some(mother));
        }
    }
}

fn independence_hazard(person: Person) -> f64 {
    match person.activity() != Activity::Learning && person.parent().is_some() {
        true => person.model().independence_rate(),
        false => 0.0,
    }
}

fn breakup_hazard(person: Person) -> f64 {
    match person.sex() == Sex::Man && person.partner().is_some() {
        true => person.model().breakup_rate(person.family_age()),
        false => 0.0,
    }
}

fn break_up(man: Person) {
    man.set_partner(None);
    set_up_home(man);
}

fn set_up_home(person: Person) {
    person.set_moves(person.moves() + 1);
    let key = derive_key(person.key(), HOUSEHOLD_KEYS + u64::from(person.moves()));
    let home = Household::create_with_key(person.model(), key);
    home.set_weight(person.weight());
    person.set_parent(None);
    relocate(person, Some(home));
}

fn relocate<'a>(person: Person<'a>, home: Option<Household<'a>>) {
    let former = person.home();
    for mover in person.dependants().chain([person]) {
        mover.set_home(home);
    }
    dissolve_if_vacant(former);
}

pub(crate) fn dissolve_if_vacant(home: Option<Household>) {
    if let Some(home) = home.filter(|home| home.headcount() == 0) {
        home.leave();
    }
}
