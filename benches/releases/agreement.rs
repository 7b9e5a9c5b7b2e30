//! Whether two builds stored the same tables.

use std::fmt;
use std::path::Path;

use anyhow::{Result, ensure};
use csv::{ReaderBuilder, StringRecord};
use rusqlite::Connection;

use crate::rounding::{self, ROUNDING};
use crate::twinsim::{DATABASE, Twinsim};

/// From best to worst.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Agreement {
    Identical,
    WithinRounding,
    /// With a place at which they differ.
    Different(String),
}

impl Agreement {
    /// Compares every table of these runs, as each side exports it from its own folder.
    pub(crate) fn of_runs(
        runs: &[&str],
        sides: [&Twinsim; 2],
        folders: [&Path; 2],
    ) -> Result<Self> {
        let (tables, present_tables) = (table_names(folders[0])?, table_names(folders[1])?);
        if tables != present_tables {
            let difference = format!("there were {tables:?}, and are {present_tables:?}");
            return Ok(Self::Different(difference));
        }
        let mut worst = Self::Identical;
        for run in runs {
            for table in &tables {
                let arguments = ["export", run, "--table", table];
                let export = |side: usize| sides[side].ask(&arguments, folders[side]);
                let place = format!("{table} of the run {run}");
                worst = worst.max(Self::of_exports(&place, &export(0)?, &export(1)?)?);
            }
        }
        Ok(worst)
    }

    fn of_exports(place: &str, earlier: &[u8], present: &[u8]) -> Result<Self> {
        if earlier == present {
            return Ok(Self::Identical);
        }
        let (earlier, present) = (records(earlier)?, records(present)?);
        if earlier.len() != present.len() {
            let (had, has) = (earlier.len(), present.len());
            let difference = format!("{place} had {had} lines, and has {has}");
            return Ok(Self::Different(difference));
        }
        for (earlier, present) in earlier.iter().zip(&present) {
            if !records_agree(earlier, present) {
                let [had, has] = [earlier, present].map(|record| Vec::from_iter(record).join(","));
                let difference = format!("{place} had the line {had}, and has {has}");
                return Ok(Self::Different(difference));
            }
        }
        Ok(Self::WithinRounding)
    }
}

fn table_names(folder: &Path) -> Result<Vec<String>> {
    let database = Connection::open(folder.join(DATABASE))?;
    let sql = "SELECT subject FROM model_views WHERE holds = 'table' ORDER BY subject";
    let mut query = database.prepare(sql)?;
    let names = query.query_map([], |row| row.get(0))?;
    let names: Vec<String> = names.collect::<Result<_, _>>()?;
    ensure!(!names.is_empty(), "the run stored no tables to compare");
    Ok(names)
}

/// The header is the first of them.
fn records(text: &[u8]) -> csv::Result<Vec<StringRecord>> {
    let reader = ReaderBuilder::new().has_headers(false).from_reader(text);
    reader.into_records().collect()
}

fn records_agree(earlier: &StringRecord, present: &StringRecord) -> bool {
    let fields_agree = |(a, b): (&str, &str)| match (a.parse(), b.parse()) {
        (Ok(a), Ok(b)) => rounding::explains(a, b),
        _ => a == b,
    };
    earlier.len() == present.len() && earlier.iter().zip(present).all(fields_agree)
}

impl fmt::Display for Agreement {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Identical => write!(f, "identical"),
            Self::WithinRounding => write!(f, "equal to {ROUNDING:e}"),
            Self::Different(_) => write!(f, "different"),
        }
    }
}
