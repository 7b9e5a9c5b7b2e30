//! A run's results, in one form for all programs.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use crate::twinsim::{DATABASE, RUN, Twinsim};
use crate::work::{HISTORY, HOST_EVENTS, Row, Work};

/// Where a value stands.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Cell {
    pub(crate) table: &'static str,
    /// An item of each dimension.
    pub(crate) labels: Vec<String>,
    /// The measure's position, as the programs name measures differently.
    pub(crate) measure: usize,
}

#[derive(Default)]
pub(crate) struct Results {
    /// Every value of the tables that is not empty.
    pub(crate) cells: BTreeMap<Cell, f64>,
    pub(crate) microdata: Option<Microdata>,
}

/// Rows that stay on disk, since a child process inherits the peak memory of this one.
pub(crate) struct Microdata {
    pub(crate) database: PathBuf,
    /// Gives the host, report time, phase, age at infection and hash, in order.
    pub(crate) query: String,
}

impl Results {
    pub(crate) fn of_twinsim(twinsim: &Twinsim, work: &Work, folder: &Path) -> Result<Self> {
        let mut results = Self::default();
        for &(table, dimensions) in work.tables() {
            let text = twinsim.ask(&["export", RUN, "--table", table], folder)?;
            for record in csv::Reader::from_reader(text.as_slice()).records() {
                let record = record?;
                for (measure, value) in record.iter().skip(dimensions).enumerate() {
                    if !value.is_empty() {
                        let labels = record.iter().take(dimensions).map(String::from);
                        let value = value.parse().with_context(|| format!("in {table}"))?;
                        results.add(table, labels.collect(), measure, value);
                    }
                }
            }
        }
        if work.row == Row::Microdata {
            results.microdata = Some(Microdata {
                database: folder.join(DATABASE),
                query: "SELECT entity_key, report_time, disease_phase, age_infected, history_hash
                    FROM Host ORDER BY 1, 2"
                    .into(),
            });
        }
        Ok(results)
    }

    pub(crate) fn add(
        &mut self,
        table: &'static str,
        labels: Vec<String>,
        measure: usize,
        value: f64,
    ) {
        let cell = Cell {
            table,
            labels,
            measure,
        };
        // A sparse table has no rows for its zeros.
        if value != 0.0 || table == HISTORY || table == HOST_EVENTS {
            self.cells.insert(cell, value);
        }
    }
}
