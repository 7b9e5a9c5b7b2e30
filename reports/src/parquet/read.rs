//! A Parquet file as the text of a CSV file.

use std::fmt::{self, Write};
use std::fs::File;
use std::io::{Cursor, Read, Seek, SeekFrom};

use polars::prelude::{PolarsResult, polars_err};
use polars_arrow::array::{
    Array, Float32Array, Float64Array, Int128Array, Utf8ViewArray, get_value_display,
};
use polars_arrow::datatypes::{ArrowDataType, Field};
use polars_parquet::read::schema::parquet_to_arrow_schema;
use polars_parquet::read::{
    BasicDecompressor, FileMetadata, PageReader, RowGroupMetadata, column_iter_to_arrays,
    read_metadata,
};

/// The most memory that one value takes in an array, apart from the letters of its text.
const BYTES_FOR_CELL: f64 = 20.0;

/// The header is line 1, a null is an empty cell, and text is quoted. In a column whose name is not
/// `wanted`, every value is a point.
///
/// # Errors
/// The cause, if the file is damaged or would be more than `limit` bytes of text.
pub fn to_csv(file: File, limit: u64, wanted: &dyn Fn(&str) -> bool) -> Result<String, String> {
    let text = twinsim_engine::run::catch(|| {
        convert(file, limit, wanted).map_err(|error| error.to_string())
    });
    text.flatten()
        .map_err(|cause| cause.replace(char::is_control, " "))
}

/// Reads arrays and not data frames, for which each type would have to be built into the program.
fn convert(mut file: File, limit: u64, wanted: &dyn Fn(&str) -> bool) -> PolarsResult<String> {
    let too_large =
        || polars_err!(ComputeError: "it is past the limit of {} MB as text", limit / 1_000_000);
    let metadata = read_metadata(&mut file)?;
    let lacks = |shortage| polars_err!(ComputeError: "it {shortage}");
    let cells_in = |group: &RowGroupMetadata| group.num_rows() as f64 * group.n_columns() as f64;
    // A cell takes two bytes at the least, unless it is null.
    if 2.0 * metadata.row_groups.iter().map(cells_in).sum::<f64>() > limit as f64 {
        return Err(too_large());
    }
    let schema = parquet_to_arrow_schema(metadata.schema().fields());
    let mut index = counted_index(&metadata);
    let names = schema.iter_names().map(|name| name.as_str());
    let mut text = Vec::from_iter(
        names
            .chain(index.iter().map(|index| &*index.name))
            .map(quoted),
    )
    .join(",")
    .into_bytes();
    let mut line = String::new();
    for group in &metadata.row_groups {
        // Its pages are held packed and unpacked, and each value has a slot in an array.
        let held = 3.0 * group.total_byte_size() as f64 + BYTES_FOR_CELL * cells_in(group);
        twinsim_memory::must_fit(held as usize).map_err(lacks)?;
        let arrays = schema
            .iter_values()
            .map(|field| read_column(&file, group, field));
        let arrays = arrays.collect::<PolarsResult<Vec<_>>>()?;
        let mut columns =
            Vec::from_iter(arrays.iter().zip(schema.iter_names()).map(|(parts, name)| {
                let writer = |part| match wanted(name) {
                    true => cells(part),
                    false => Box::new(|text: &mut String, _| text.write_char('.')),
                };
                let writers = Vec::from_iter(parts.iter().map(|part| (part, writer(&**part))));
                (writers, 0, 0)
            }));
        for _ in 0..group.num_rows() {
            line.clear();
            for (position, (writers, part, row)) in columns.iter_mut().enumerate() {
                line.push(if position == 0 { '\n' } else { ',' });
                while writers
                    .get(*part)
                    .is_some_and(|(array, _)| *row == array.len())
                {
                    (*part, *row) = (*part + 1, 0);
                }
                let (array, write) = writers
                    .get(*part)
                    .ok_or_else(|| polars_err!(ComputeError: "a column is cut short"))?;
                if !array.is_null(*row) {
                    // Writing to a string cannot fail.
                    let _ = write(&mut line, *row);
                }
                *row += 1;
            }
            if let Some(index) = &mut index {
                let _ = write!(line, ",{}", index.start);
                index.start = index.start.saturating_add(index.step);
            }
            if (text.len() + line.len()) as u64 > limit {
                return Err(too_large());
            }
            twinsim_memory::reserve(&mut text, line.len()).map_err(lacks)?;
            text.extend_from_slice(line.as_bytes());
        }
    }
    String::from_utf8(text).map_err(|_| polars_err!(ComputeError: "some of its text is not UTF-8"))
}

/// An index of evenly spaced numbers, such as ages, for which pandas stores no column.
#[derive(serde::Deserialize)]
struct CountedIndex {
    name: String,
    start: i64,
    step: i64,
}

/// One with no name only numbers the rows.
fn counted_index(metadata: &FileMetadata) -> Option<CountedIndex> {
    let pandas = metadata
        .key_value_metadata
        .iter()
        .flatten()
        .find(|entry| entry.key == "pandas")?;
    let mut frame: serde_json::Value = serde_json::from_str(pandas.value.as_ref()?).ok()?;
    serde_json::from_value(frame.pointer_mut("/index_columns/0")?.take()).ok()
}

fn read_column(
    mut file: &File,
    group: &RowGroupMetadata,
    field: &Field,
) -> PolarsResult<Vec<Box<dyn Array>>> {
    let (mut pages, mut types) = (Vec::new(), Vec::new());
    for chunk in group
        .columns_under_root_iter(&field.name)
        .into_iter()
        .flatten()
    {
        let (range, mut bytes) = (chunk.byte_range(), Vec::new());
        file.seek(SeekFrom::Start(range.start))?;
        file.take(range.end - range.start).read_to_end(&mut bytes)?;
        let reader = PageReader::new(Cursor::new(bytes.into()), chunk, Vec::new(), usize::MAX);
        pages.push(BasicDecompressor::new(reader, Vec::new()));
        types.push(&chunk.descriptor().descriptor.primitive_type);
    }
    Ok(column_iter_to_arrays(pages, types, field.clone(), None)?.0)
}

type Cells<'a> = Box<dyn Fn(&mut String, usize) -> fmt::Result + 'a>;

fn cells(array: &dyn Array) -> Cells<'_> {
    use ArrowDataType::*;
    let (any, shown) = (array.as_any(), get_value_display(array, ""));
    match array.dtype() {
        Float64 if let Some(floats) = any.downcast_ref::<Float64Array>() => {
            Box::new(|text, row| write_float(text, floats.value(row), 9e15))
        }
        Float32 if let Some(floats) = any.downcast_ref::<Float32Array>() => {
            Box::new(|text, row| write_float(text, floats.value(row), 16_777_216.0))
        }
        &Decimal(_, places) if let Some(units) = any.downcast_ref::<Int128Array>() => {
            Box::new(move |text, row| text.write_str(&decimal(units.value(row), places)))
        }
        number
            if number.is_numeric()
                && !matches!(number, Decimal32(..) | Decimal64(..) | Decimal256(..)) =>
        {
            shown
        }
        Boolean | Date32 => shown,
        Utf8View if let Some(texts) = any.downcast_ref::<Utf8ViewArray>() => {
            Box::new(|text, row| text.write_str(&quoted(texts.value(row))))
        }
        // This matters only if the model has the column.
        _ => Box::new(|text, _| text.write_str("neither a number nor text")),
    }
}

fn decimal(units: i128, places: usize) -> String {
    let digits = format!("{:0>1$}", units.unsigned_abs(), places + 1);
    let (whole, part) = digits.split_at(digits.len() - places);
    let point = if places == 0 { "" } else { "." };
    format!("{}{whole}{point}{part}", if units < 0 { "-" } else { "" })
}

fn quoted(text: &str) -> String {
    format!(
        "\"{}\"",
        text.replace('"', "\"\"").replace(char::is_control, " ")
    )
}

/// From `inexact` on, its last digits are not its own, and it is written so that no reader takes it for an id.
fn write_float<F: Into<f64> + Copy + fmt::Display + fmt::UpperExp>(
    text: &mut String,
    float: F,
    inexact: f64,
) -> fmt::Result {
    match (inexact..f64::INFINITY).contains(&float.into().abs()) {
        true => text.write_str(&format!("{float:E}").replace('E', "E+")),
        false => write!(text, "{float}"),
    }
}
