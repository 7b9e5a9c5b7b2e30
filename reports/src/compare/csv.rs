//! The parts of a comparison that are one table, as CSV.

use std::io::Write;

use csv::{Writer, WriterBuilder};
use twinsim_display::csv_cell;
use twinsim_store::names::DistinctNames;

use super::microdata::FirstDifference;
use super::{Cell, CompareError, Comparison};
use crate::draws::PERCENTILE_COLUMNS;

const COHERENCE_COLUMNS: [&str; 6] = [
    "report_time",
    "in_both",
    "only_base",
    "only_variant",
    "identical",
    "coherent",
];

const CELL_COLUMNS: [&str; 7] = [
    "base",
    "variant",
    "difference",
    "standard_error",
    "low_95",
    "high_95",
    "unpaired_factor",
];

/// The columns of a cell. Only a report on uncertain parameters has the percentiles.
pub(super) fn cell_columns(with_percentiles: bool) -> Vec<&'static str> {
    let percentiles = PERCENTILE_COLUMNS.into_iter().filter(|_| with_percentiles);
    CELL_COLUMNS.into_iter().chain(percentiles).collect()
}

impl Cell {
    /// In the order of [`cell_columns`].
    pub(super) fn columns(&self, with_percentiles: bool) -> Vec<Option<f64>> {
        let usual = [
            self.base,
            self.variant,
            self.difference,
            self.standard_error,
            self.low_95,
            self.high_95,
            self.unpaired_factor,
        ];
        let percentiles = [self.p2_5, self.p97_5]
            .into_iter()
            .filter(|_| with_percentiles);
        usual.into_iter().chain(percentiles).collect()
    }
}

impl Comparison {
    /// Writes the [coherence](Self::coherence), a row for each report time.
    pub(super) fn coherence_csv(&self, out: impl Write) -> Result<(), CompareError> {
        let mut csv = headed(out, COHERENCE_COLUMNS)?;
        self.coherence().try_for_each(|row| csv.serialize(row))?;
        Ok(csv.flush()?)
    }

    /// Writes the first table compared, a row for each measure and cell.
    pub(super) fn table_csv(
        &self,
        with_percentiles: bool,
        out: impl Write,
    ) -> Result<(), CompareError> {
        let Some(table) = self.tables.first() else {
            return Ok(());
        };
        let columns = [vec!["measure"], cell_columns(with_percentiles)].concat();
        let mut names = DistinctNames::besides(columns.iter().copied());
        let dimensions = table.dimensions.iter();
        let dimensions = dimensions.map(|d| csv_cell(&names.claim(&d.name)).into_owned());
        let mut csv = headed(out, dimensions.chain(columns.into_iter().map(String::from)))?;
        for measure in &table.measures {
            for (index, cell) in measure.cells.iter().enumerate() {
                let labels = table.items(index).chain([measure.name.as_str()]);
                csv.serialize((
                    labels.map(csv_cell).collect::<Vec<_>>(),
                    cell.columns(with_percentiles),
                ))?;
            }
        }
        Ok(csv.flush()?)
    }
}

/// Writes first differences as they are found, since there may be millions.
pub(super) struct FirstDifferenceList<'a>(Option<Writer<&'a mut dyn Write>>);

impl<'a> FirstDifferenceList<'a> {
    pub(super) fn new(out: Option<&'a mut dyn Write>) -> Result<Self, CompareError> {
        let header = "entity,member,entity_key,report_time,cause,attributes".split(',');
        Ok(Self(out.map(|out| headed(out, header)).transpose()?))
    }

    pub(super) fn add(
        &mut self,
        entity: &str,
        first: &FirstDifference,
    ) -> Result<(), CompareError> {
        let Some(csv) = &mut self.0 else {
            return Ok(());
        };
        let which = (csv_cell(entity), first.member, first.entity_key);
        let attributes = first.attributes.join(" ");
        Ok(csv.serialize((which, first.report_time, first.cause, csv_cell(&attributes)))?)
    }

    pub(super) fn finish(self) -> Result<(), CompareError> {
        Ok(self.0.map_or(Ok(()), |mut csv| csv.flush())?)
    }
}

pub(super) fn headed<W: Write>(
    out: W,
    header: impl IntoIterator<Item = impl AsRef<[u8]>>,
) -> csv::Result<Writer<W>> {
    let mut csv = WriterBuilder::new().has_headers(false).from_writer(out);
    csv.write_record(header)?;
    Ok(csv)
}
