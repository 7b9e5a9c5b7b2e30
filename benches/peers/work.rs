//! What each row asks of the programs.

use std::fmt;

use crate::figures::grouped;
use crate::twinsim::{Setting, setting};

pub(crate) const HISTORY: &str = "X01_History";
pub(crate) const HOST_EVENTS: &str = "X02_Host_Events";
/// IDMM's default `SimulationEnd`.
pub(crate) const END: u64 = 100;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub(crate) enum Row {
    /// IDMM with 100,000 hosts
    #[value(name = "100k")]
    HundredThousand,
    /// IDMM with 1,000,000 hosts
    #[value(name = "1m")]
    Million,
    /// IDMM with 5,000 hosts, and their microdata into SQLite
    Microdata,
    /// RiskPaths with 200,000 cases
    #[value(name = "riskpaths")]
    RiskPaths,
}

impl Row {
    /// The ixa peer is IDMM without microdata.
    pub(crate) fn suits_ixa(self) -> bool {
        matches!(self, Self::HundredThousand | Self::Million)
    }
}

pub(crate) struct Work {
    pub(crate) row: Row,
    /// The number of hosts or cases.
    pub(crate) size: u64,
}

impl Work {
    pub(crate) fn new(row: Row, shrink: u64) -> Self {
        let full_size = match row {
            Row::HundredThousand => 100_000,
            Row::Million => 1_000_000,
            Row::Microdata => 5000,
            Row::RiskPaths => 200_000,
        };
        let size = full_size / shrink;
        Self { row, size }
    }

    /// The settings that twinsim and OpenM++ both take.
    pub(crate) fn settings(&self) -> Vec<Setting> {
        let hosts = setting("Parameter.NumberOfHosts", self.size);
        match self.row {
            Row::HundredThousand | Row::Million => vec![hosts],
            Row::Microdata => vec![
                hosts,
                setting("Microdata.ToDb", true),
                setting(
                    "Microdata.Host",
                    "report_time,disease_phase,age_infected,history_hash",
                ),
            ],
            Row::RiskPaths => vec![setting("Parameter.SimulationCases", self.size)],
        }
    }

    pub(crate) fn twinsim_settings(&self) -> Vec<Setting> {
        let mut settings = self.settings();
        settings.extend(match self.row {
            Row::RiskPaths => vec![setting("Model.Name", "RiskPaths")],
            _ => vec![setting("Random.Streams", "local")],
        });
        settings
    }

    /// The tables to check, each with its number of dimensions.
    pub(crate) fn tables(&self) -> &'static [(&'static str, usize)] {
        match self.row {
            Row::RiskPaths => &[
                ("T01_LifeExpectancy", 0),
                ("T02_TotalPopulationByYear", 1),
                ("T03_FertilityByAge", 1),
                ("T04_FertilityRatesByAgeGroup", 2),
                ("T05_CohortFertility", 0),
                ("T06_BirthsByUnion", 1),
                ("T07_FirstUnionFormation", 1),
            ],
            _ => &[(HISTORY, 2), (HOST_EVENTS, 2)],
        }
    }
}

impl fmt::Display for Work {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let size = grouped(self.size);
        match self.row {
            Row::HundredThousand | Row::Million => write!(f, "IDMM, {size} hosts"),
            Row::Microdata => {
                let rows = grouped(self.size * (END + 1));
                write!(f, "IDMM, {size} hosts, {rows} microdata rows into SQLite")
            }
            Row::RiskPaths => write!(f, "RiskPaths, {size} cases"),
        }
    }
}
