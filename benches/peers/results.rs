//! A run's results, in one form for all programs.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Context, Result};
use rusqlite::Connection;

use crate::twinsim::{DATABASE, RUN, Twinsim};
use crate::work::{Row, Work};

/// The name under which sums of microdata stand among the tables.
const MICRODATA: &str = "microdata";

/// Where a value stands.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Cell {
    pub(crate) table: &'static str,
    /// An item of each dimension.
    pub(crate) labels: Vec<String>,
    /// The measure's position, as the programs name measures differently.
    pub(crate) measure: usize,
}

/// Every value that is not empty.
#[derive(Default)]
pub(crate) struct Results(pub(crate) BTreeMap<Cell, f64>);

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
            results.add_microdata(&database, "SELECT * FROM Host")?;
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
        self.0.insert(cell, value);
    }

    /// Adds sums, by time and phase, over the hosts' microdata that the query `rows` gives.
    pub(crate) fn add_microdata(&mut self, database: &Connection, rows: &str) -> Result<()> {
        let mut sums = database.prepare(&format!(
            "SELECT CAST(report_time AS TEXT), disease_phase,
                count(*), total(age_infected), total(history_hash & 0xffff)
             FROM ({rows}) GROUP BY 1, 2"
        ))?;
        let mut groups = sums.query([])?;
        while let Some(group) = groups.next()? {
            for measure in 0..3 {
                let labels = vec![group.get(0)?, group.get(1)?];
                self.add(MICRODATA, labels, measure, group.get(2 + measure)?);
            }
        }
        Ok(())
    }

    pub(crate) fn has_microdata(&self) -> bool {
        self.0.keys().any(|cell| cell.table == MICRODATA)
    }
}
