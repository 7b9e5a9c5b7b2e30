//! The averages that are taken at each whole year, and stand until the next.

use twinsim_engine::prelude::*;
use twinsim_engine::{Attribute, Table};

use crate::groups::{Age, Place};
use crate::{LAST_YEAR, Person, Thim};

#[model(part_of = Thim, tables = tables)]
pub(crate) struct Averages {}

/// The population as a whole
#[entity]
pub struct Society {
    /// The year of the averages
    year: u32,
    /// Adults' mean years of education
    mean_education: f64,
    /// Adults' mean income
    mean_income: f64,
    /// Adults' mean health
    mean_health: f64,
    /// Adults
    adults: f64,
    /// All others
    children: f64,
    /// The mean income of the adults near each age
    income_near: Array<Age, f64>,
    /// Adults' mean income in each neighbourhood
    income_in: Array<Place, f64>,
    /// Mean education, mean income, adults and children at time 0
    at_first: Array<Indicator, f64>,
    /// Takes the averages
    #[event(every = 1, priority = 1, run = take_averages)]
    tick_event: Event,
}

/// An average that a table gives relative to its first value.
#[derive(Clone, Copy, Debug, Category)]
pub enum Indicator {
    Education,
    Income,
    Adults,
    Children,
}

/// Where people live
#[entity]
pub struct Neighbourhood {
    /// Its number
    place: Place,
    /// The year of the averages
    year: u32,
    /// The decade of that year
    decade: u32,
    /// Its adults over its share of those at time 0
    occupancy: f64,
    /// Its adults' mean years of education
    local_education: f64,
    /// Its adults' mean health
    local_health: f64,
    /// Its adults
    adults: f64,
    /// All others who live there
    children: f64,
    /// The mean age of all who live there
    mean_age: f64,
}

#[derive(Clone, Copy, Default)]
struct Sums {
    adults: f64,
    children: f64,
    ages: f64,
    education: f64,
    income: f64,
    health: f64,
}

fn take_averages(society: Society) {
    let (model, year, mut all) = (society.model(), society.now() as u32, Sums::default());
    // Checked here and not at the start, so that a branch may run longer than its base.
    if model.simulation_end() > LAST_YEAR {
        model.fail(format_args!("SimulationEnd must be at most {LAST_YEAR}"));
    }
    let (mut by_place, mut by_age) = ([all; Place::COUNT], [all; Age::COUNT]);
    for person in Person::all(model) {
        let local = &mut by_place[person.neighbourhood().position()];
        local.ages += person.age();
        if !person.adult() {
            (all.children, local.children) = (all.children + 1.0, local.children + 1.0);
            continue;
        }
        let (education, income, health) = (person.education(), person.income(), person.health());
        for sums in [
            &mut all,
            local,
            &mut by_age[person.integer_age().position()],
        ] {
            sums.adults += 1.0;
            sums.education += education;
            sums.income += income;
            sums.health += health;
        }
    }

    society.set_mean_education(all.education / all.adults);
    society.set_mean_income(all.income / all.adults);
    society.set_mean_health(all.health / all.adults);
    society.set_adults(all.adults);
    society.set_children(all.children);
    society.set_year(year);
    if year == 0 {
        let first = [
            society.mean_education(),
            society.mean_income(),
            all.adults,
            all.children,
        ];
        Indicator::items()
            .zip(first)
            .for_each(|(which, value)| society.set_at_first(which, value));
    }
    let band = model.age_band() as usize;
    for (years, age) in Age::items().enumerate() {
        let near = &by_age[years.saturating_sub(band)..Age::COUNT.min(years + band)];
        let (adults, income) = near.iter().fold((0.0, 0.0), |sum, more| {
            (sum.0 + more.adults, sum.1 + more.income)
        });
        society.set_income_near(age, if adults > 0.0 { income / adults } else { 0.0 });
    }

    let share = model.starting_adults() / f64::from(model.simulated_neighborhoods());
    for (place, sums) in Neighbourhood::all(model).into_iter().zip(by_place) {
        place.set_occupancy(sums.adults / share);
        place.set_local_education(sums.education / sums.adults);
        society.set_income_in(place.place(), sums.income / sums.adults);
        place.set_local_health(sums.health / sums.adults);
        place.set_adults(sums.adults);
        place.set_children(sums.children);
        place.set_mean_age(sums.ages / (sums.adults + sums.children));
        place.set_year(year);
        place.set_decade(year / 10);
    }
}

fn local_income(place: Neighbourhood) -> f64 {
    place.model().state().income_in(place.place())
}

/// As in the original, the tables leave out the averages of time 0.
fn tables(tables: &mut Tables) {
    let ticks = || changes(Society::YEAR);
    let at_first: [fn(Society) -> f64; 4] = [
        |society| society.at_first(Indicator::Education),
        |society| society.at_first(Indicator::Income),
        |society| society.at_first(Indicator::Adults),
        |society| society.at_first(Indicator::Children),
    ];
    let [education, income, adults, children] =
        at_first.map(|value| ticks().sum_of(tables.define::<Society, _>("at_first", value)));
    fn by_year<'t>(tables: &'t mut Tables, name: &str) -> Table<'t, Society<'static>> {
        tables.of(name).by_report_time().named("year")
    }
    by_year(tables, "AvgsByYr")
        .describe("Adults' averages in each year")
        .measure("mean_education", ticks().sum_of(Society::MEAN_EDUCATION))
        .measure("mean_income", ticks().sum_of(Society::MEAN_INCOME))
        .measure("mean_health", ticks().sum_of(Society::MEAN_HEALTH))
        .measure("mean_gene", ticks())
        .label("always 1")
        .measure("mean_sensitivity", 0.0 * ticks())
        .label("always 0")
        .measure("adults", ticks().sum_of(Society::ADULTS))
        .measure("children", ticks().sum_of(Society::CHILDREN));
    by_year(tables, "IndsByYr")
        .describe("Averages in each year, relative to time 0")
        .measure(
            "education_index",
            ticks().sum_of(Society::MEAN_EDUCATION) / education,
        )
        .measure(
            "income_index",
            ticks().sum_of(Society::MEAN_INCOME) / income,
        )
        .measure("adults_index", ticks().sum_of(Society::ADULTS) / adults)
        .measure(
            "children_index",
            ticks().sum_of(Society::CHILDREN) / children,
        )
        .measure("mean_health", ticks().sum_of(Society::MEAN_HEALTH))
        .measure("mean_gene", ticks())
        .measure("mean_sensitivity", 0.0 * ticks());

    let mut defined =
        |value: fn(Neighbourhood) -> f64| tables.define::<Neighbourhood, _>("value", value);
    let columns: [(_, Attribute<_, f64>); 10] = [
        ("occupancy", Neighbourhood::OCCUPANCY),
        (
            "relative_education",
            defined(|place| place.local_education() / place.model().state().mean_education()),
        ),
        ("local_education", Neighbourhood::LOCAL_EDUCATION),
        (
            "relative_income",
            defined(|place| local_income(place) / place.model().state().mean_income()),
        ),
        ("local_income", defined(local_income)),
        (
            "relative_health",
            defined(|place| place.local_health() / place.model().state().mean_health()),
        ),
        ("local_health", Neighbourhood::LOCAL_HEALTH),
        ("adults", Neighbourhood::ADULTS),
        ("children", Neighbourhood::CHILDREN),
        ("mean_age", Neighbourhood::MEAN_AGE),
    ];
    let periods = [
        ("NbhdAvgsByYr", "year", 1, Neighbourhood::YEAR),
        ("NbhdAvgsByDec", "decade", 10, Neighbourhood::DECADE),
    ];
    for (name, period, length, counter) in periods {
        let table = tables
            .of(name)
            .describe("Each neighbourhood's averages")
            .sparse();
        let table = table.by_period(length).numbered().named(period);
        let table = table.by(Neighbourhood::PLACE).named("neighbourhood");
        columns.iter().fold(table, |table, &(name, value)| {
            table.measure(name, changes(counter).sum_of(value))
        });
    }
}
