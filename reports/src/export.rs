//! Tables and microdata as CSV: columns by name, enums by name, floats that read back exactly.

use std::fmt::Write as _;
use std::io::{self, Write};

use twinsim_display::csv_cell;
use twinsim_engine::run::{MeasureResult, RowReason, TableResult, Value, ValueType};
use twinsim_store::names::DistinctNames;
use twinsim_store::{Microdata, StoreError, StoredRun, cell_labels};

use crate::draws::{Input, PERCENTILE_COLUMNS, inputs, percentiles};

/// Why an export is not whole.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ExportError {
    /// The database could not be read.
    #[error(transparent)]
    Store(#[from] StoreError),
    /// The output could not be written.
    #[error(transparent)]
    Write(#[from] io::Error),
}

impl From<csv::Error> for ExportError {
    fn from(error: csv::Error) -> Self {
        Self::Write(match error.into_kind() {
            csv::ErrorKind::Io(error) => error,
            other => io::Error::other(format!("{other:?}")),
        })
    }
}

/// Which values of a table to export.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TableValues<'a> {
    /// Each measure over all members.
    Overall,
    /// The same, with a column `<measure>_se` after each.
    WithStandardErrors,
    /// Also with `<measure>_p2_5` and `<measure>_p97_5`, the percentiles over members.
    WithPercentiles,
    /// The own estimates of these members, which are all of the run's.
    ByMember(&'a [u32]),
}

/// A table laid out in rows, ready to be written in any format.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct FlatTable<'a> {
    /// The columns that say which cell a row is: the member if asked for, then the dimensions.
    pub keys: Vec<KeyColumn>,
    /// The name and values of each column of numbers.
    pub values: Vec<(String, Vec<Option<f64>>)>,
    /// The number of rows.
    pub rows: usize,
    /// The table's name.
    pub name: &'a str,
}

/// A column of labels.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct KeyColumn {
    /// Its header.
    pub name: String,
    /// Whether its labels are whole numbers, apart from that of a total.
    pub numeric: bool,
    /// The label in each row.
    pub labels: Vec<String>,
}

impl<'a> FlatTable<'a> {
    /// Lays out the chosen values of a table, last dimension fastest.
    pub fn new(table: &'a TableResult, which: TableValues<'_>) -> Self {
        let cells = table.rows();
        let mut names = DistinctNames::default();
        let (mut keys, mut values, mut rows) = (Vec::new(), Vec::new(), cells);
        if let TableValues::ByMember(members) = which {
            rows *= members.len();
            keys.push(KeyColumn {
                name: names.claim("member"),
                numeric: true,
                labels: (0..rows).map(|r| members[r / cells].to_string()).collect(),
            });
        }
        for (n, dimension) in table.dimensions.iter().enumerate() {
            let label = |row: usize| cell_labels(&table.dimensions, table.cell(row % cells)).nth(n);
            keys.push(KeyColumn {
                name: names.claim(&dimension.name),
                numeric: dimension.numeric,
                labels: (0..rows).filter_map(label).map(String::from).collect(),
            });
        }
        let headers: Vec<_> = table
            .measures
            .iter()
            .map(|m| names.claim(&m.name))
            .collect();
        for (measure, name) in table.measures.iter().zip(headers) {
            let errors = format!("{name}_se");
            let ends = PERCENTILE_COLUMNS.map(|column| format!("{name}_{column}"));
            match which {
                TableValues::ByMember(_) => values.push((name, measure.by_member.concat())),
                _ => values.push((name, measure.values.clone())),
            }
            if matches!(
                which,
                TableValues::WithStandardErrors | TableValues::WithPercentiles
            ) {
                values.push((names.claim(&errors), measure.standard_errors.clone()));
            }
            if which == TableValues::WithPercentiles {
                let of_row = |row| percentiles(measure.by_member.iter().filter_map(|own| own[row]));
                let (low, high) = (0..cells).map(|row| of_row(row).unzip()).unzip();
                values.extend(ends.iter().map(|name| names.claim(name)).zip([low, high]));
            }
        }
        Self {
            keys,
            values,
            rows,
            name: &table.name,
        }
    }
}

impl FlatTable<'static> {
    /// A row for each member, and a column for each parameter or cell in which members differ. Of
    /// cells that move in proportion, the first stands for all.
    pub fn of_draws(run: &StoredRun) -> Self {
        let mut names = DistinctNames::default();
        let members = KeyColumn {
            name: names.claim("member"),
            numeric: true,
            labels: run.members.iter().map(u32::to_string).collect(),
        };
        let column = |input: Input| {
            (
                names.claim(&input.cell),
                input.values.into_iter().map(Some).collect(),
            )
        };
        Self {
            keys: vec![members],
            values: inputs(run, &run.members).into_iter().map(column).collect(),
            rows: run.members.len(),
            name: "draws",
        }
    }
}

/// What a reader should know of how a table's values were formed.
pub fn notes(table: &TableResult) -> impl Iterator<Item = String> {
    (table.measures.iter()).filter_map(|measure| note_on(table, measure))
}

pub(crate) fn note_on(table: &TableResult, measure: &MeasureResult) -> Option<String> {
    let note = measure.note.as_ref()?;
    Some(format!("{} in {} {note}", measure.name, table.name))
}

/// Writes a table as CSV. An empty cell, such as 0/0, is an empty field.
pub fn table_csv(table: &FlatTable<'_>, out: impl Write) -> Result<(), ExportError> {
    let mut csv = csv::Writer::from_writer(out);
    let keys = table.keys.iter().map(|key| &key.name);
    let header = keys.chain(table.values.iter().map(|(name, _)| name));
    csv.write_record(header.map(|name| csv_cell(name).into_owned()))?;
    for row in 0..table.rows {
        let labels = table.keys.iter().map(|k| csv_cell(&k.labels[row]).into());
        let values = table.values.iter().map(|(_, values)| {
            let value = values.get(row).copied().flatten();
            value.map_or_else(String::new, |value| format!("{value:?}"))
        });
        csv.write_record(labels.chain(values))?;
    }
    Ok(csv.flush()?)
}

/// Which rows and columns of microdata to export, beyond the attributes.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct MicrodataOptions {
    /// Of the rows written on events, keeps only those of these events, by position in the schema.
    pub events: Option<Vec<u32>>,
    /// Adds a column `event` after the key, saying why each row was written.
    pub event_column: bool,
}

impl MicrodataOptions {
    /// The column names: `member`, `entity_key`, perhaps `event`, the attributes, perhaps
    /// `at_end`, which tells those who lasted to the end from those who left, and `id` where the run's
    /// ids are text. Also whether it has `at_end`.
    pub(crate) fn header(
        &self,
        microdata: &Microdata<'_>,
    ) -> Result<(Vec<String>, bool), StoreError> {
        let own = &["member", "entity_key", "event"][..2 + usize::from(self.event_column)];
        let attributes = microdata.attributes().iter().map(|a| a.name.as_str());
        let at_end = self.event_column && microdata.tells_survivors()?;
        let mut names = DistinctNames::default();
        let wanted = own
            .iter()
            .copied()
            .chain(attributes)
            .chain(at_end.then_some("at_end"))
            .chain((!microdata.run().plan.text_ids().is_empty()).then_some("id"));
        Ok((wanted.map(|name| names.claim(name)).collect(), at_end))
    }

    /// Whether a row written for this reason is exported.
    pub fn keeps(&self, reason: Option<RowReason>) -> bool {
        match (reason, &self.events) {
            (Some(RowReason::Event(event)), Some(chosen)) => chosen.contains(&event),
            _ => true,
        }
    }
}

/// Writes microdata as CSV, by member, key and time.
pub fn microdata_csv(
    microdata: &Microdata<'_>,
    options: &MicrodataOptions,
    out: impl Write,
) -> Result<(), ExportError> {
    let mut csv = csv::WriterBuilder::new()
        .buffer_capacity(1 << 16)
        .from_writer(out);
    let (header, at_end) = options.header(microdata)?;
    csv.write_record(header.iter().map(|name| csv_cell(name).into_owned()))?;
    let (attributes, ids) = (microdata.attributes(), microdata.run().plan.text_ids());
    let (mut member, mut key) = (Field::default(), Field::default());
    let mut fields = vec![Field::default(); attributes.len()];
    microdata.for_each_row(|member_number, row| -> Result<(), ExportError> {
        if !options.keeps(row.reason) {
            return Ok(());
        }
        csv.write_field(member.text(&ValueType::Unsigned, member_number.into()))?;
        csv.write_field(key.text(&ValueType::Unsigned, row.key))?;
        if options.event_column {
            csv.write_field(&*csv_cell(microdata.reason_name(row.reason)))?;
        }
        for ((field, attribute), &bits) in fields.iter_mut().zip(attributes).zip(row.values) {
            csv.write_field(field.text(&attribute.value_type, bits))?;
        }
        if at_end {
            csv.write_field(if row.reason == Some(RowReason::End) {
                "true"
            } else {
                "false"
            })?;
        }
        if !ids.is_empty() {
            csv.write_field(&*csv_cell(ids.get(&row.key).unwrap_or(&"")))?;
        }
        Ok(csv.write_record(None::<&[u8]>)?)
    })?;
    Ok(csv.flush()?)
}

/// The text of a column's last value, which the next row mostly repeats.
#[derive(Clone, Default)]
struct Field {
    bits: Option<u64>,
    text: String,
}

impl Field {
    fn text(&mut self, value_type: &ValueType, bits: u64) -> &str {
        if self.bits.replace(bits) != Some(bits) {
            self.text.clear();
            // Writing to a string cannot fail.
            let _ = match value_type.decode(bits) {
                // A whole float keeps its point, so that readers give the column one type.
                Value::Float(number) => write!(self.text, "{number:?}"),
                Value::Integer(number) => write!(self.text, "{number}"),
                other => self.text.write_str(&csv_cell(&value_type.format(other))),
            };
        }
        &self.text
    }
}
