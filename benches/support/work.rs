//! The work on the bundled models that programs are timed on.

use std::path::Path;
use std::{fmt, fs, io};

use crate::figures::grouped;
use crate::twinsim::{Setting, setting};

pub(crate) const HISTORY: &str = "X01_History";
pub(crate) const HOST_EVENTS: &str = "X02_Host_Events";
const POPULATION: &str = "people.csv";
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
    /// OzProjX with 55,000 cases: its population ten times over
    #[value(name = "ozprojx")]
    OzProjX,
    /// THIM with 50,000 people, and only tables that take no time to write
    Thim,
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
            Row::OzProjX => 55_000,
            Row::Thim => 50_000,
        };
        let size = full_size / shrink;
        Self { row, size }
    }

    /// Writes what the programs read: OzProjX's population, as the bare numbers that both take.
    pub(crate) fn write_inputs(&self, folder: &Path) -> io::Result<()> {
        const NUMBERED: [&str; 3] = [
            "MALE FEMALE",
            "false true",
            "REG_NSW REG_VIC REG_QLD REG_SA REG_WA REG_TAS REG_NT REG_ACT",
        ];
        let number = |cell: &str| {
            let position = NUMBERED
                .iter()
                .find_map(|items| items.split(' ').position(|item| item == cell));
            position.map_or_else(|| cell.into(), |position| position.to_string())
        };
        let rows = include_str!("../../models/ozprojx/data/people.csv")
            .lines()
            .skip(1);
        let rows = rows.map(|row| row.split(',').map(number).collect::<Vec<_>>().join(",") + "\n");
        match self.row {
            Row::OzProjX => fs::write(
                folder.join(POPULATION),
                rows.cycle().take(self.size as usize).collect::<String>(),
            ),
            _ => Ok(()),
        }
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
            Row::OzProjX => vec![
                setting("Parameter.SimulationCases", self.size),
                setting("Parameter.MicroDataInputFile", POPULATION),
            ],
            Row::Thim => {
                let tables: Vec<_> = self.tables().iter().map(|table| table.0).collect();
                vec![
                    setting("Parameter.StartingPopulationSize", self.size),
                    setting("Tables.Retain", tables.join(",")),
                ]
            }
        }
    }

    pub(crate) fn twinsim_settings(&self) -> Vec<Setting> {
        let mut settings = self.settings();
        settings.extend(match self.row {
            Row::RiskPaths => vec![setting("Model.Name", "RiskPaths")],
            Row::OzProjX => vec![setting("Model.Name", "OzProjX")],
            Row::Thim => vec![setting("Model.Name", "THIM")],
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
            Row::OzProjX => &[
                ("BirthsByYear", 1),
                ("DeathsByAgeSex", 2),
                ("Experiment6", 2),
            ],
            Row::Thim => &[("LifeExpectancy", 1), ("PdistByAgeDec", 2)],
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
            Row::OzProjX => write!(f, "OzProjX, {size} cases"),
            Row::Thim => write!(f, "THIM, {size} people"),
        }
    }
}
