//! Tables and microdata as Parquet, with the columns of their CSV and a type for each.

mod read;

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::sync::PoisonError;

use polars::io::parquet::write::BatchedWriter;
use polars::prelude::*;
use twinsim_engine::run::{CategoryKind, RowReason, ValueType};
use twinsim_store::Microdata;

pub use self::read::to_csv;
use crate::export::{ExportError, FlatTable, MicrodataOptions};

/// About how many values are in memory at once.
const GROUP_VALUES: usize = 2_000_000;
/// The memory that a value takes on its way into a file.
const BYTES_FOR_VALUE: usize = 16;

impl From<PolarsError> for ExportError {
    fn from(error: PolarsError) -> Self {
        Self::Write(match &error {
            PolarsError::IO { error: cause, .. } => io::Error::new(cause.kind(), error.to_string()),
            _ => io::Error::other(error.to_string()),
        })
    }
}

/// Writes a table. An empty cell is null, and a dimension of numbers with a total is text.
///
/// # Errors
/// When `out` cannot be written.
pub fn table(table: &FlatTable<'_>, out: &mut dyn Write) -> Result<(), ExportError> {
    let keys = table.keys.iter().map(|key| {
        let numbers: Option<Vec<i64>> = key.labels.iter().map(|l| l.parse().ok()).collect();
        match numbers {
            Some(numbers) if key.numeric => Column::new(key.name.as_str().into(), numbers),
            _ => Column::new(key.name.as_str().into(), &key.labels),
        }
    });
    let values = table.values.iter();
    let values = values.map(|(name, values)| Column::new(name.as_str().into(), values));
    let frame = DataFrame::new(table.rows, keys.chain(values).collect())?;
    let mut file = writer(out).batched(frame.schema())?;
    file.write_batch(&frame)?;
    finish(&file)
}

/// Writes microdata by member, key and time, in bounded memory. Enums are their names.
///
/// # Errors
/// When the database cannot be read or `out` cannot be written.
pub fn microdata(
    microdata: &Microdata<'_>,
    options: &MicrodataOptions,
    out: &mut dyn Write,
) -> Result<(), ExportError> {
    let (names, at_end) = options.header(microdata)?;
    let mut group = RowGroup {
        names,
        types: vec![ValueType::Integer, ValueType::Unsigned],
        reasons: options.event_column.then(Vec::new),
        ids: microdata.run().plan.text_ids(),
        bits: Vec::new(),
    };
    let attributes = microdata.attributes().iter();
    group.types.extend(attributes.map(|a| a.value_type.clone()));
    group.types.extend(at_end.then_some(ValueType::Bool));
    group.bits.resize(group.types.len(), Vec::new());
    let mut file = writer(out).batched(group.take()?.schema())?;
    microdata.for_each_row(|member_number, row| -> Result<(), ExportError> {
        if !options.keeps(row.reason) {
            return Ok(());
        }
        if group.bits[0].len() * group.bits.len() >= GROUP_VALUES {
            file.write_batch(&group.take()?)?;
        }
        let identity = [member_number.into(), row.key];
        let lasted = [u64::from(row.reason == Some(RowReason::End))];
        for (column, &bits) in group
            .bits
            .iter_mut()
            .zip(identity.iter().chain(row.values).chain(&lasted))
        {
            column.push(bits);
        }
        if let Some(reasons) = &mut group.reasons {
            reasons.push(microdata.reason_name(row.reason));
        }
        Ok(())
    })?;
    file.write_batch(&group.take()?)?;
    finish(&file)
}

/// Leaves out the Arrow schema, in which text would be string views that few readers can work on.
fn finish<W: Write>(file: &BatchedWriter<W>) -> Result<(), ExportError> {
    let mut writer = file
        .get_writer()
        .lock()
        .unwrap_or_else(PoisonError::into_inner);
    Ok(writer.end(Some(Vec::new())).map(drop)?)
}

fn writer<W: Write>(out: W) -> ParquetWriter<W> {
    // Every reader knows Snappy.
    ParquetWriter::new(out).with_compression(ParquetCompression::Snappy)
}

/// The rows that wait to be written.
struct RowGroup<'a> {
    names: Vec<String>,
    /// The type and the values of each column but that of `reasons`.
    types: Vec<ValueType>,
    bits: Vec<Vec<u64>>,
    reasons: Option<Vec<&'a str>>,
    /// By key, where they are text.
    ids: BTreeMap<u64, &'a str>,
}

impl RowGroup<'_> {
    fn take(&mut self) -> PolarsResult<DataFrame> {
        let values = self.bits[0].len() * self.names.len();
        twinsim_memory::must_fit(values * BYTES_FOR_VALUE).map_err(
            |shortage| polars::prelude::polars_err!(ComputeError: "writing Parquet {shortage}"),
        )?;
        let ids = (!self.ids.is_empty())
            .then(|| Vec::from_iter(self.bits[1].iter().map(|key| self.ids.get(key).copied())));
        let columns = self.types.iter().zip(&mut self.bits);
        let columns = columns.map(|(value_type, bits)| column(value_type, std::mem::take(bits)));
        let mut columns = columns.collect::<PolarsResult<Vec<_>>>()?;
        if let Some(reasons) = &mut self.reasons {
            columns.insert(2, Column::new(PlSmallStr::EMPTY, std::mem::take(reasons)));
        }
        columns.extend(ids.map(|ids| Column::new(PlSmallStr::EMPTY, ids)));
        let named = columns.into_iter().zip(&self.names);
        let named = named.map(|(column, name)| column.with_name(name.as_str().into()));
        DataFrame::new_infer_height(named.collect())
    }
}

fn column(value_type: &ValueType, bits: Vec<u64>) -> PolarsResult<Column> {
    let (name, bits) = (PlSmallStr::EMPTY, bits.into_iter());
    let integers = |numbers| Int64Chunked::from_vec(PlSmallStr::EMPTY, numbers).into_column();
    Ok(match value_type {
        ValueType::Bool => Column::new(name, bits.map(|bit| bit != 0).collect::<Vec<_>>()),
        ValueType::Integer => integers(bits.map(u64::cast_signed).collect()),
        ValueType::Unsigned => UInt64Chunked::from_vec(name, bits.collect()).into_column(),
        ValueType::Float => {
            Float64Chunked::from_vec(name, bits.map(f64::from_bits).collect()).into_column()
        }
        ValueType::Category(items) => match items.kind {
            CategoryKind::Range { first } => integers(
                bits.map(|place| first.wrapping_add_unsigned(place))
                    .collect(),
            ),
            CategoryKind::Named | CategoryKind::Intervals => {
                let places = IdxCa::from_vec(name, bits.map(|place| place as IdxSize).collect());
                Column::new(PlSmallStr::EMPTY, &items.labels).take(&places)?
            }
        },
    })
}

#[cfg(test)]
mod tests {
    use twinsim_engine::run::Categories;

    use super::*;

    fn category(kind: CategoryKind, labels: [&str; 2]) -> ValueType {
        let (name, labels) = ("Items".into(), labels.map(String::from).into());
        ValueType::Category(Categories { name, kind, labels })
    }

    #[test]
    fn every_type_reads_back_from_several_row_groups() {
        let range = category(CategoryKind::Range { first: 15 }, ["15", "16"]);
        let cases = [
            (ValueType::Integer, -3_i64 as u64, AnyValue::Int64(-3)),
            (ValueType::Unsigned, u64::MAX, AnyValue::UInt64(u64::MAX)),
            (ValueType::Float, 0.1_f64.to_bits(), AnyValue::Float64(0.1)),
            (ValueType::Bool, 1, AnyValue::Boolean(true)),
            (
                category(CategoryKind::Named, ["A", "B"]),
                1,
                AnyValue::String("B"),
            ),
            (range, 1, AnyValue::Int64(16)),
        ];
        let mut group = RowGroup {
            names: (0..cases.len()).map(|n| format!("c{n}")).collect(),
            types: cases.iter().map(|case| case.0.clone()).collect(),
            bits: vec![Vec::new(); cases.len()],
            reasons: None,
            ids: BTreeMap::new(),
        };
        let mut bytes = Vec::new();
        let mut file = writer(&mut bytes)
            .batched(group.take().unwrap().schema())
            .unwrap();
        for rows in [2, 1] {
            group.bits = cases.iter().map(|case| vec![case.1; rows]).collect();
            file.write_batch(&group.take().unwrap()).unwrap();
        }
        finish(&file).unwrap();
        drop(file);
        assert!(!bytes.windows(12).any(|text| text == b"ARROW:schema"));

        let frame = ParquetReader::new(io::Cursor::new(bytes)).finish().unwrap();

        assert_eq!(frame.height(), 3);
        assert_eq!(frame.get(2).unwrap(), cases.map(|case| case.2));
    }
}
