//! A run's results, in one form for all programs.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Context, Result};
use rusqlite::Connection;

use crate::twinsim::{DATABASE, RUN, Twinsim};
use crate::work::{Row, Work};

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
    /// By host and report time: the phase, the age at infection and the hash.
    pub(crate) microdata: BTreeMap<(i64, i64), (String, f64, i64)>,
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
            let database = Connection::open(folder.join(DATABASE))?;
            results.add_microdata(&database, "SELECT entity_key, report_time, disease_phase, age_infected, history_hash FROM Host")?;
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
        self.cells.insert(cell, value);
    }

    /// The query's columns are those of [`Self::microdata`], in order.
    pub(crate) fn add_microdata(&mut self, database: &Connection, query: &str) -> Result<()> {
        let mut query = database.prepare(query)?;
        for row in query.query_map([], |row| row.try_into())? {
            let (host, time, phase, age, hash) = row?;
            self.microdata.insert((host, time), (phase, age, hash));
        }
        Ok(())
    }
}
