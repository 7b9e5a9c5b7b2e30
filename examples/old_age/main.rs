//! Pensions and poverty in old age. `docs/pensions.md` walks through it.

use twinsim::Hazard;
use twinsim::prelude::*;

#[derive(Clone, Copy, PartialEq, Category)]
enum Sex {
    Female,
    Male,
}

/// One adult of the survey.
#[derive(Record)]
struct Respondent {
    #[column(unique)]
    id: u64,
    #[column(group)]
    household: u64,
    sex: Sex,
    #[column(min = 18, max = 110)]
    age: f64,
    /// Yearly earnings, when in work
    #[column(min = 0)]
    wage: f64,
    /// Contributions so far
    #[column(min = 0)]
    savings: f64,
}

/// Pensions and poverty in old age
#[model(
    entities(Person, Household, Country),
    state = Country,
    start = start,
    tables = tables,
    begin = 2025,
    end = 2055
)]
struct OldAge {
    /// The starting population
    #[parameter(counts = Person)]
    survey: Records<Respondent>,
    /// The age at which everyone retires
    #[parameter(default = 65, min = 18)]
    pension_age: f64,
    /// The share of a wage that is saved
    #[parameter(default = 0.18, min = 0, max = 1)]
    contribution_rate: f64,
    /// The share of one's savings that is paid out each year
    #[parameter(default = 0.055, min = 0, max = 1)]
    annuity_rate: f64,
    /// The least that anyone retired gets in a year
    #[parameter(default = 8000, min = 0)]
    minimum_pension: f64,
    /// The share of those under pension age who have work
    #[parameter(default = 0.8, min = 0, max = 1)]
    employment_rate: f64,
    /// Yearly death rate at age 0, from which it rises by a tenth each year
    #[parameter(default = [0.000_015, 0.000_025], min = 0)]
    mortality: Array<Sex, f64>,
}

#[entity]
struct Person {
    sex: Sex,
    wage: f64,
    is_employed: bool,
    is_retired: bool,
    /// Whether the person is looking for a partner
    is_seeking: bool,
    /// Contributions so far
    #[accrue(rate = |person| person.earnings() * person.model().contribution_rate())]
    savings: f64,
    /// What the savings bought at retirement, by the year
    annuity: f64,
    #[derived(from = |person| if person.is_employed() { person.wage() } else { 0.0 })]
    earnings: f64,
    /// Yearly earnings less contributions, or pension
    #[derived(from = income)]
    income: f64,
    #[link(reverse = members)]
    household: One<Household>,
    #[set(filter = |person| !person.is_retired())]
    workforce: Set,
    #[set(filter = Person::is_seeking, by = Person::sex)]
    seekers: Set<Sex>,
    #[event(hazard = death_hazard, run = die)]
    death: Event,
    #[event(time = retirement_time, run = retire)]
    retirement: Event,
    #[event(hazard = seeking_hazard, run = |person| person.set_is_seeking(true))]
    seeking: Event,
}

#[entity]
struct Household {
    #[sum(of = |_| 1, over = Person::household)]
    size: u32,
    #[sum(of = Person::income, over = Person::household)]
    income: f64,
}

#[entity]
struct Country {
    /// Three fifths of the median standard of living
    poverty_line: f64,
    #[event(every = 1, before_tick, run = begin_year)]
    new_year: Event,
    #[event(every = 1, offset = 0.5, run = form_couples)]
    weddings: Event,
    hiring: Stream,
    attraction: Stream,
}

fn start(model: OldAge) {
    model
        .survey()
        .create_in_groups(Person::set_household, |respondent| {
            let person = Person::create_with_key(model, respondent.id);
            person.set_age(respondent.age);
            person.set_sex(respondent.sex);
            person.set_wage(respondent.wage);
            person.add_savings(respondent.savings);
            if respondent.age >= model.pension_age() {
                retire(person);
            }
            person
        });
}

fn death_hazard(person: Person) -> Hazard {
    Hazard::gompertz(person.model().mortality(person.sex()), math::ln(1.1))
}

fn die(person: Person) {
    move_out(person, None);
    person.leave();
}

fn move_out<'a>(person: Person<'a>, to: Option<Household<'a>>) {
    let old = person.household();
    person.set_household(to);
    if let Some(empty) = old.filter(|household| household.size() == 0) {
        empty.leave();
    }
}

fn retirement_time(person: Person) -> f64 {
    let wait = person.model().pension_age() - person.age();
    if person.is_retired() {
        NEVER
    } else {
        person.model().now() + wait.max(0.0)
    }
}

fn retire(person: Person) {
    person.set_is_retired(true);
    person.set_is_employed(false);
    person.set_annuity(person.savings() * person.model().annuity_rate());
}

fn income(person: Person) -> f64 {
    match person.is_retired() {
        true => person.annuity().max(person.model().minimum_pension()),
        false => person.earnings() * (1.0 - person.model().contribution_rate()),
    }
}

fn standard_of_living(person: Person) -> f64 {
    let shared = |household: Household| household.income() / f64::from(household.size()).sqrt();
    person.household().map_or(0.0, shared)
}

fn begin_year(country: Country) {
    let (model, year) = (country.model(), country.model().now() as u64);
    let workforce = Person::workforce(model);
    let chance = |person: Person| if person.is_employed() { 0.95 } else { 0.4 };
    let jobs = model.employment_rate() * workforce.len() as f64;
    let hired = workforce
        .rank_by_chance(country.hiring(), year, chance)
        .take(jobs)
        .chosen;
    for person in workforce.except(&hired) {
        person.set_is_employed(false);
    }
    for person in hired {
        person.set_is_employed(true);
    }
    let standards = Person::all(model).summarize(standard_of_living);
    country.set_poverty_line(0.6 * standards.percentile(50.0).unwrap_or(0.0));
}

fn seeking_hazard(person: Person) -> Hazard {
    let is_alone = person
        .household()
        .is_some_and(|household| household.size() == 1);
    let by_age = Hazard::piecewise_linear([(18.0, 0.05), (30.0, 0.2), (70.0, 0.0)]);
    by_age * f64::from(is_alone && !person.is_seeking())
}

fn form_couples(country: Country) {
    let (model, year) = (country.model(), country.model().now() as u64);
    let [women, men] = [Sex::Female, Sex::Male].map(|sex| Person::seekers(model, sex));
    let standing = |person: Person| person.wage() / 5000.0;
    let matched = women
        .pair_with(men)
        .by(Person::age, |man| man.age() - 2.0)
        .by(standing, standing)
        .with_noise(country.attraction(), year, 1.0)
        .within(10.0)
        .nearest_first();
    for (woman, man) in matched.pairs {
        move_out(man, woman.household());
        woman.set_is_seeking(false);
        man.set_is_seeking(false);
    }
}

fn tables(tables: &mut Tables) {
    let is_poor = tables.define::<Person, _>("is_poor", |person| {
        standard_of_living(person) < person.model().state().poverty_line()
    });
    let retired = || population().when(Person::IS_RETIRED, true);
    let workforce = population() - retired();
    tables
        .of::<Person>("Retired")
        .by_period(5)
        .measure("people", retired())
        .measure("pension", retired().mean_of(Person::INCOME))
        .measure("poor", retired().when(is_poor, true) / retired());
    tables.of::<Person>("Work").by_report_time().measure(
        "employed",
        population().when(Person::IS_EMPLOYED, true) / workforce,
    );
}

fn main() -> std::process::ExitCode {
    twinsim::main::<OldAge>()
}

#[cfg(test)]
mod tests;
