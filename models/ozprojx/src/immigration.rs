//! Immigrants, who are clones of the recent arrivals in the population file.

use twinsim_engine::prelude::*;

use crate::sample::Respondent;
use crate::{Age, Origin, OzProjX, Person, Region, Row, Sex, Year, create, figures};

#[model(part_of = OzProjX, tables = tables)]
pub(crate) struct Immigration {
    /// Immigrants in each year
    #[parameter(default = figures(include_str!("../data/immigrants.csv"), 1))]
    immigrants: Array<Year, u32>,
    /// Relative numbers who settle in each region
    #[parameter(default = figures(include_str!("../data/arrival_regions.csv"), 2))]
    arrival_region_distn: Weights<(Sex, Age), Region>,
    /// The real population at the start, for which the cases stand
    #[parameter(default = 22_340_024, min = 1)]
    real_world_start_population: u32,
    /// The most years since arrival of those who are cloned
    #[parameter(default = 0)]
    max_years_for_immigrant_donor: i32,
    /// The rows that may be cloned, in the whole file
    #[computed(from = count_donors)]
    immigrant_donors: u64,
}

#[entity(part_of = Row)]
pub(crate) struct Donor {
    /// Whether a year has one clone more
    #[stream(number = 7)]
    clone_count: Stream,
    /// When in the year its clones arrive
    #[stream(number = 8)]
    arrival_time: Stream,
}

#[entity(part_of = Person)]
pub(crate) struct Immigrant {
    /// The fraction of a year of age at arrival
    #[stream(number = 6)]
    arrival_age: Stream,
    /// Where an immigrant settles
    #[stream(number = 11)]
    arrival_region: Stream,
}

pub(crate) fn is_donor(model: OzProjX, row: Respondent) -> bool {
    !row.native_born
        && Age::of(row.years_since_arrival).value() <= model.max_years_for_immigrant_donor()
}

fn count_donors(model: OzProjX) -> u64 {
    model
        .micro_data_input_file()
        .filter(|&row| is_donor(model, row))
        .count() as u64
}

pub(crate) fn plan_arrivals(model: OzProjX) {
    let row = model.state();
    let scale = model.simulation_cases() as f64 / f64::from(model.real_world_start_population());
    for year in Year::items() {
        let expected = scale * f64::from(model.immigrants(year)) / model.immigrant_donors() as f64;
        let clones = expected as u64 + u64::from(row.clone_count().chance(expected.fract()));
        let time = f64::from(year.value()) + 0.5 - row.arrival_time().uniform();
        for life in (0..clones).map(|clone| (year.value() as u64) << 32 | clone) {
            model.add_life(life, time, move |model| arrive(model, life));
        }
    }
}

fn arrive(model: OzProjX, life: u64) {
    let (row, key) = (model.state(), derive_key(model.case_in_run(), life));
    let person = create(model, key, Origin::Immigrant, |person| {
        let row = person.model().state();
        let years = row.whole_age().value() - row.years_since_arrival().value();
        f64::from(years) + person.arrival_age().uniform()
    });
    person.set_sex(row.sex());
    let regions = model.arrival_region_distn((row.sex(), person.range_age()));
    person.set_region(person.arrival_region().pick(regions).unwrap_or(Region::Nsw));
}

fn tables(tables: &mut Tables) {
    let table = tables
        .computed::<OzProjX>("ImmigrantDonors")
        .describe("Rows that may be cloned");
    table.fill(
        &[],
        ["donors"],
        |model, _| [model.immigrant_donors() as f64],
    );
}
