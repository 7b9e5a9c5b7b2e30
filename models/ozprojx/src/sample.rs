//! The population file, and the people who stand for each of its rows at the start.

use twinsim_engine::prelude::*;

use crate::{Age, Origin, OzProjX, Region, Sex, create, immigration};

/// One row of the population file.
#[derive(Clone, Copy, Debug, Record)]
pub struct Respondent {
    sex: Sex,
    age: i32,
    region: Region,
    pub(crate) native_born: bool,
    recent_arrival: bool,
    pub(crate) years_since_arrival: i32,
    indigenous: bool,
}

/// Five years of age, up to 55 and over.
#[derive(Clone, Copy, Debug, Category)]
#[allow(
    non_camel_case_types,
    reason = "these are the labels in the original's files"
)]
pub enum AgeClass {
    AC1_0_4,
    AC1_5_9,
    AC1_10_14,
    AC1_15_19,
    AC1_20_24,
    AC1_25_29,
    AC1_30_34,
    AC1_35_39,
    AC1_40_44,
    AC1_45_49,
    AC1_50_54,
    AC1_55_PLUS,
}

#[model(part_of = OzProjX, tables = tables)]
pub(crate) struct Sample {
    /// The population, of which each case takes one row
    #[parameter(default = include_str!("../data/people.csv"), positional)]
    micro_data_input_file: Records<Respondent>,
    /// When the people of the file enter
    #[parameter(default = 2011.5, min = 0, max = crate::END)]
    simulation_start_time: f64,
    /// Share of the people whom the census missed; below 0 where it counted too many
    #[parameter(default = 0, max = 1, dimensions(age, sex))]
    undercount_rate: Array<(AgeClass, Sex), f64>,
}

/// The row of the population file that a case reads
#[entity(parts(immigration::Donor))]
pub struct Row {
    /// Sex
    sex: Sex,
    /// Age at the last birthday
    whole_age: Age,
    /// State or territory of residence
    region: Region,
    /// Whether born in Australia
    native_born: bool,
    /// Whether a recent arrival
    recent_arrival: bool,
    /// Whole years since arrival
    years_since_arrival: Age,
    /// Whether indigenous
    indigenous: bool,
    /// Whether the row stands for none, one or two
    #[stream(number = 2)]
    undercount: Stream,
}

pub(crate) fn start(model: OzProjX) {
    let (row, number) = (model.state(), model.case_in_run());
    let Some(read) = model.micro_data_input_file().nth(number as usize) else {
        let rows = model.micro_data_input_file().len();
        model.fail(format_args!(
            "MicroDataInputFile has {rows} rows; set SimulationCases to at most that"
        ));
    };
    row.set_sex(read.sex);
    row.set_whole_age(Age::of(read.age));
    row.set_region(read.region);
    row.set_native_born(read.native_born);
    row.set_recent_arrival(read.recent_arrival);
    row.set_years_since_arrival(Age::of(read.years_since_arrival));
    row.set_indigenous(read.indigenous);

    let class = AgeClass::from_position(row.whole_age().position() / 5);
    let extra = 1.0 / (1.0 - model.undercount_rate((class, read.sex))) - 1.0;
    let draw = row.undercount().uniform();
    for copy in 1..=u64::from(draw >= -extra) + u64::from(draw < extra) {
        model.add_life(copy, model.simulation_start_time(), move |model| {
            enrol(model, copy)
        });
    }
    if immigration::is_donor(model, read) {
        immigration::plan_arrivals(model);
    }
}

fn enrol(model: OzProjX, copy: u64) {
    let (row, key) = (model.state(), derive_key(model.case_in_run(), copy));
    let person = create(model, key, Origin::InitialPop, |person| {
        f64::from(person.model().state().whole_age().value()) + person.starting_age().uniform()
    });
    person.set_sex(row.sex());
    person.set_region(row.region());
    person.set_native_born(row.native_born());
    person.set_indigenous(row.indigenous());
}

fn tables(tables: &mut Tables) {
    type Table<'t> = twinsim_engine::Table<'t, Row<'static>>;
    let mut count = |name, about, split: fn(Table) -> Table| {
        split(tables.of::<Row>(name).describe(about)).measure("persons", entries());
    };
    count("MicrodataSex", "Rows by sex", |rows| {
        rows.by(Row::SEX).with_total()
    });
    count("MicrodataAge", "Rows by age", |rows| {
        rows.by(Row::WHOLE_AGE).named("age").with_total()
    });
    count("MicrodataNativeBorn", "Rows by birthplace", |rows| {
        rows.by(Row::NATIVE_BORN).with_total()
    });
    count("MicrodataRegion", "Rows by region", |rows| {
        rows.by(Row::REGION).by(Row::SEX)
    });
    count("MicrodataIndigenous", "Rows by identity", |rows| {
        rows.by(Row::NATIVE_BORN).by(Row::INDIGENOUS)
    });
    count(
        "MicrodataRecentArrival",
        "Rows of the foreign-born",
        |rows| {
            rows.when(Row::NATIVE_BORN, false)
                .by(Row::RECENT_ARRIVAL)
                .with_total()
        },
    );
    count(
        "MicrodataYearsSinceArrival",
        "Rows of the foreign-born",
        |rows| {
            rows.when(Row::NATIVE_BORN, false)
                .by(Row::YEARS_SINCE_ARRIVAL)
                .with_total()
        },
    );
}
