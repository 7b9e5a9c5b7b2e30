//! Tables and microdata as JSON: a list with an object for each row, and the columns of their CSV.

use std::io::{self, Write};

use serde::{Serialize, Serializer};
use twinsim_engine::run::{CategoryKind, RowReason, Value, ValueType};
use twinsim_store::Microdata;

use crate::export::{ExportError, FlatTable, MicrodataOptions};

/// A value as a number, a truth or an item's name. JSON has no infinity or NaN, so those are text.
#[derive(Clone, Copy, Debug)]
pub struct Typed<'a>(&'a ValueType, Value);

impl<'a> From<(&'a ValueType, Value)> for Typed<'a> {
    fn from((value_type, value): (&'a ValueType, Value)) -> Self {
        Self(value_type, value)
    }
}

impl Serialize for Typed<'_> {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        match (self.0, self.1) {
            (_, Value::Bool(truth)) => to.serialize_bool(truth),
            (_, Value::Integer(number)) => to.serialize_i64(number),
            (_, Value::Unsigned(number)) => to.serialize_u64(number),
            (_, Value::Float(number)) if number.is_finite() => to.serialize_f64(number),
            (_, Value::Float(number)) => to.collect_str(&number),
            (ValueType::Category(items), Value::Category(place))
                if let CategoryKind::Range { first } = items.kind =>
            {
                to.serialize_i64(first + i64::from(place))
            }
            (value_type, value) => to.serialize_str(&value_type.format(value)),
        }
    }
}

#[derive(Serialize)]
#[serde(untagged)]
enum Cell<'a> {
    Value(Option<Typed<'a>>),
    Text(Option<&'a str>),
}

impl<'a> Cell<'a> {
    fn of(value_type: &'a ValueType, bits: u64) -> Self {
        Self::Value(Some(Typed(value_type, value_type.decode(bits))))
    }
}

struct Row<'a>(Vec<(&'a str, Cell<'a>)>);

impl Serialize for Row<'_> {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        to.collect_map(self.0.iter().map(|(name, cell)| (name, cell)))
    }
}

/// The rows of a table. An empty cell is null.
#[derive(Clone, Copy, Debug)]
pub struct Rows<'a>(pub &'a FlatTable<'a>);

impl Serialize for Rows<'_> {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        to.collect_seq((0..self.0.rows).map(|row| {
            let keys = self.0.keys.iter().map(|key| {
                match key.labels[row].parse().ok().filter(|_| key.numeric) {
                    Some(number) => (
                        &*key.name,
                        Cell::Value(Some(Typed(&ValueType::Integer, Value::Integer(number)))),
                    ),
                    None => (&*key.name, Cell::Text(Some(&key.labels[row]))),
                }
            });
            let values = self.0.values.iter().map(|(name, values)| {
                let value = values.get(row).copied().flatten();
                (
                    &**name,
                    Cell::Value(value.map(|number| Typed(&ValueType::Float, Value::Float(number)))),
                )
            });
            Row(keys.chain(values).collect())
        }))
    }
}

/// Writes a table.
///
/// # Errors
/// When `out` cannot be written.
pub fn table(table: &FlatTable<'_>, mut out: impl Write) -> Result<(), ExportError> {
    serde_json::to_writer(&mut out, &Rows(table)).map_err(io::Error::from)?;
    Ok(writeln!(out)?)
}

/// Writes microdata by member, key and time, a row to a line.
///
/// # Errors
/// When the database cannot be read or `out` cannot be written.
pub fn microdata(
    microdata: &Microdata<'_>,
    options: &MicrodataOptions,
    out: impl Write,
) -> Result<(), ExportError> {
    let ((names, at_end), ids) = (options.header(microdata)?, microdata.run().plan.text_ids());
    let (mut out, mut separator) = (io::BufWriter::new(out), "");
    write!(out, "[")?;
    microdata.for_each_row(|member, row| -> Result<(), ExportError> {
        if !options.keeps(row.reason) {
            return Ok(());
        }
        let identity =
            [member.into(), row.key].map(|number| Cell::of(&ValueType::Unsigned, number));
        let attributes = microdata.attributes().iter().zip(row.values);
        let cells = (identity.into_iter())
            .chain(
                options
                    .event_column
                    .then(|| Cell::Text(Some(microdata.reason_name(row.reason)))),
            )
            .chain(attributes.map(|(attribute, &bits)| Cell::of(&attribute.value_type, bits)))
            .chain(at_end.then(|| {
                Cell::of(
                    &ValueType::Bool,
                    u64::from(row.reason == Some(RowReason::End)),
                )
            }))
            .chain([Cell::Text(ids.get(&row.key).copied())]);
        writeln!(out, "{}", std::mem::replace(&mut separator, ","))?;
        let row = Row(names.iter().map(String::as_str).zip(cells).collect());
        Ok(serde_json::to_writer(&mut out, &row).map_err(io::Error::from)?)
    })?;
    writeln!(out, "\n]")?;
    Ok(out.flush()?)
}
