//! The runs that each row compares.

use clap::ValueEnum;
use twinsim::{Category, Declared};
use twinsim_engine::run::{Coupling, Value};

use crate::smooth::Law;
use crate::tabled::{by_age, by_time};
use crate::trial::{Size, Trial};
use crate::{idle, lists, matching, smooth, wide};

const CASES: Size = ("SimulationCases", 200_000);
const TABLED_CASES: Size = ("SimulationCases", 50_000);
const TABLED_PEOPLE: Size = ("People", 50_000);
const AGEING_PEOPLE: Size = ("People", 20_000);

#[derive(Clone, Copy, ValueEnum)]
pub(crate) enum Row {
    BusyProcesses,
    IdleProcesses,
    Lists,
    SixteenEvents,
    SeventeenEvents,
    WeightByAge,
    DefinedByAge,
    WeightByTime,
    DefinedByTime,
    SmoothHazards,
    Matching,
}

pub(crate) struct Comparison {
    pub(crate) work: String,
    pub(crate) changed: Trial,
    pub(crate) baseline: Trial,
    /// Where two tables are compared, the run whose cost is taken from both.
    pub(crate) no_table: Option<Trial>,
}

impl Row {
    pub(crate) fn comparisons(self) -> Vec<Comparison> {
        const BY_AGE: &str = "A life table of cases";
        const BY_TIME: &str = "A table by report time";
        let clinic = |each| {
            Trial::of::<lists::Clinic>(("Patients", 30_000)).with("Each", Value::Integer(each))
        };
        let comparison = match self {
            Self::SmoothHazards => return of_shapes(),
            Self::Matching => of_steps(
                "A pair among 100,000 a side, against 10,000",
                Trial::of::<matching::Market>(("EachSide", 100_000)),
                Trial::of::<matching::Market>(("EachSide", 10_000)),
            ),
            Self::BusyProcesses => of_steps(
                "A step of 20 busy processes, against one",
                Trial::of::<wide::twenty::Life>(("People", 5000)),
                Trial::of::<wide::one::Life>(("People", 5000)),
            ),
            Self::IdleProcesses => of_steps(
                "A one-event case beside 19 idle processes, against alone",
                Trial::of::<wide::beside::Life>(CASES).with("Busy", Value::Integer(1)),
                Trial::of::<wide::alone::Life>(CASES),
            ),
            Self::Lists => of_steps(
                "A move between lists of 300, against lists of 10",
                clinic(300),
                clinic(10),
            ),
            Self::SixteenEvents => of_steps(
                "A step with 16 events of which 4 are busy, against 15",
                Trial::of::<idle::sixteen::Ageing>(AGEING_PEOPLE),
                Trial::of::<idle::fifteen::Ageing>(AGEING_PEOPLE),
            ),
            Self::SeventeenEvents => of_steps(
                "A step with 17 events of which 4 are busy, against 16",
                Trial::of::<idle::seventeen::Ageing>(AGEING_PEOPLE),
                Trial::of::<idle::sixteen::Ageing>(AGEING_PEOPLE),
            ),
            Self::WeightByAge => of_weight::<by_age::defined::Illness>(BY_AGE, TABLED_CASES),
            Self::WeightByTime => of_weight::<by_time::defined::Illness>(BY_TIME, TABLED_PEOPLE),
            Self::DefinedByAge => {
                of_defining::<by_age::defined::Illness, by_age::derived::Illness>(
                    BY_AGE,
                    TABLED_CASES,
                )
            }
            Self::DefinedByTime => of_defining::<
                by_time::defined::Illness,
                by_time::derived::Illness,
            >(BY_TIME, TABLED_PEOPLE),
        };
        vec![comparison]
    }
}

fn of_shapes() -> Vec<Comparison> {
    let mut comparisons = Vec::new();
    for (coupling, _) in Coupling::ALL {
        for position in 0..Law::COUNT {
            let (law, value) = (
                Law::from_position(position),
                Value::Category(position as u32),
            );
            comparisons.push(of_steps(
                &format!("A life with {law:?}, against a constant hazard, {coupling}"),
                Trial::of::<smooth::shaped::Lives>(CASES)
                    .with("Law", value)
                    .coupled(coupling),
                Trial::of::<smooth::constant::Lives>(CASES).coupled(coupling),
            ));
        }
    }
    comparisons
}

fn of_steps(work: &str, changed: Trial, baseline: Trial) -> Comparison {
    Comparison {
        work: work.into(),
        changed,
        baseline,
        no_table: None,
    }
}

fn of_weight<M: Declared>(table: &str, size: Size) -> Comparison {
    let unweighted = || Trial::of::<M>(size).with_tables(&["Whole"]);
    Comparison {
        work: format!("{table} with a weight, against without"),
        changed: unweighted().with("IsWeighted", Value::Bool(true)),
        baseline: unweighted(),
        no_table: Some(Trial::of::<M>(size).with_tables(&[])),
    }
}

/// The run with no table lacks the attribute, so both sides pay for keeping it up to date.
fn of_defining<Defined: Declared, Derived: Declared>(table: &str, size: Size) -> Comparison {
    Comparison {
        work: format!("{table} by a defined attribute, against a derived one"),
        changed: Trial::of::<Defined>(size).with_tables(&["Split"]),
        baseline: Trial::of::<Derived>(size).with_tables(&["Split"]),
        no_table: Some(Trial::of::<Defined>(size).with_tables(&[])),
    }
}
