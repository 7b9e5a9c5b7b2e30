//! A pivot's slice, and its whole table, as CSV.

use std::io::Write;

use twinsim_display::csv_cell;
use twinsim_store::Database;
use twinsim_store::names::DistinctNames;

use super::{Pivot, outline_like};
use crate::compare::csv::{cell_columns, headed};
use crate::compare::{CompareError, Comparison, Options};
use crate::draws::{PERCENTILE_COLUMNS, is_uncertain};
use crate::export::{FlatTable, TableValues, table_csv};

impl Pivot {
    /// Writes a row for each cell of the slice, in the window or not, unrounded.
    ///
    /// # Errors
    /// When a run cannot be read, or `out` cannot be written.
    pub fn slice_csv(&self, database: &Database, out: impl Write) -> Result<(), CompareError> {
        let slice = self.through(database, self.along.map(|side| 0..self.size(side)))?;
        for run in &slice.runs {
            database.check_table(run, &self.outline.name)?;
        }
        let with_percentiles = slice.runs.iter().any(|run| is_uncertain(&run.plan));
        let values = match (&self.base, with_percentiles) {
            (Some(_), _) => cell_columns(with_percentiles),
            (None, true) => [&["value"][..], &PERCENTILE_COLUMNS].concat(),
            (None, false) => vec!["value"],
        };
        let mut names = DistinctNames::besides(values.iter().copied());
        let sides = self.sides.iter();
        let sides = sides.map(|side| csv_cell(&names.claim(&side.name)).into_owned());
        let mut csv = headed(out, sides.chain(values.iter().map(|&name| name.into())))?;
        for (number, cell) in slice.cells.iter().enumerate() {
            let places = slice.places(number);
            let items = (0..places.len()).map(|side| csv_cell(self.item(side, &places)));
            let items = Vec::from_iter(items);
            match self.base {
                Some(_) => csv.serialize((items, cell.columns(with_percentiles)))?,
                None if with_percentiles => {
                    csv.serialize((items, cell.variant, cell.p2_5, cell.p97_5))?
                }
                None => csv.serialize((items, cell.variant))?,
            }
        }
        Ok(csv.flush()?)
    }

    /// Writes every cell of the table as `export` does, or its differences as `compare` does. Several
    /// runs follow one another, after a column `run_name`. Those that lack the table are left out.
    ///
    /// # Errors
    /// When a run cannot be read, or `out` cannot be written.
    pub fn table_csv(&self, database: &Database, mut out: impl Write) -> Result<(), CompareError> {
        let (first, names) = (&self.runs[0], &self.sides[self.run_side()].labels);
        let (mut has_header, mut with_percentiles) = (false, is_uncertain(&first.plan));
        for name in names.iter().filter(|_| self.base.is_some()) {
            with_percentiles |= is_uncertain(&database.complete_run(name)?.plan);
        }
        for name in names {
            let (run, mut own) = (database.complete_run(name)?, Vec::new());
            if outline_like(database, &run, first, &self.outline)?.is_none() {
                continue;
            }
            if self.base.is_some() {
                let options = Options {
                    table: Some(self.outline.name.clone()),
                    ..Options::default()
                };
                Comparison::new(database, [first, &run], &options, None)?
                    .table_csv(with_percentiles, &mut own)?;
            } else {
                let table = database.table(&run, &self.outline.name)?;
                table_csv(&FlatTable::new(&table, TableValues::Overall), &mut own)
                    .map_err(std::io::Error::other)?;
            }
            match names.len() {
                1 => out.write_all(&own)?,
                _ => append(name, &own, !has_header, &mut out)?,
            }
            has_header = true;
        }
        Ok(())
    }
}

/// Copies the rows of one run, each after the run's name.
fn append(run: &str, rows: &[u8], with_header: bool, out: impl Write) -> csv::Result<()> {
    let (mut rows, mut csv) = (
        csv::Reader::from_reader(rows),
        csv::Writer::from_writer(out),
    );
    if with_header {
        let header = rows.headers()?;
        let own = DistinctNames::besides(header).claim("run_name");
        csv.write_record([&*own].into_iter().chain(header))?;
    }
    for row in rows.records() {
        csv.write_record([&*csv_cell(run)].into_iter().chain(&row?))?;
    }
    Ok(csv.flush()?)
}
