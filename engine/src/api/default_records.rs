//! The default of a list of records, which is compiled into a model as text.

use super::Record;
use crate::data::{Column, Value, ValueType};

/// Its form can be strict: a header, then a line for each record with commas between the fields.
/// As in a file, a column with a default may be left out or empty, and nobody is -1 or empty.
#[doc(hidden)]
pub fn default_records<R: Record>(text: &str) -> Result<Vec<Value>, String> {
    let columns = R::columns();
    for column in &columns {
        let checked = column.default.map_or(Ok(()), |value| column.check(value));
        checked.map_err(|cause| format!("for the column {} {cause}", column.name))?;
    }
    let lines = (1..).zip(text.lines());
    let filled = lines.filter(|(_, line)| !line.trim().is_empty());
    let rows =
        filled.map(|(number, line)| (number, line.split(',').map(str::trim).collect::<Vec<_>>()));
    let header = rows.clone().next().unwrap_or_default().1;
    let is_given = |column: &&Column| column.default.is_none() || header.contains(&&*column.name);
    let names: Vec<&str> = columns.iter().filter(is_given).map(|c| &*c.name).collect();
    let mut values = Vec::new();
    for (row, (number, fields)) in rows.enumerate() {
        if fields.len() != names.len() || (row == 0 && fields != names) {
            let names = names.join(",");
            return Err(format!("needs the columns {names} on line {number}"));
        }
        if row == 0 {
            continue;
        }
        let mut fields = fields.into_iter();
        for column in &columns {
            let field = is_given(&column).then(|| fields.next()).flatten();
            let (name, value_type) = (&column.name, &column.value_type);
            let refuse =
                |field| format!("has {name} {field} on line {number}, which is no {value_type}");
            values.push(match field.unwrap_or_default() {
                "" | "-1" if column.refers.is_some() => None,
                "" if column.default.is_some() => column.default,
                field => Some(parse(field, value_type).ok_or_else(|| refuse(field))?),
            });
        }
    }
    Ok(with_nobody(&values, &columns))
}

/// Gives each reference that is `None` a key that no record has.
fn with_nobody(values: &[Option<Value>], columns: &[Column]) -> Vec<Value> {
    let nobody = |column: &Column| {
        let is_zero = |ids| {
            let mut records = values.chunks(columns.len());
            records.any(|record| record[ids] == Some(Value::Unsigned(0)))
        };
        let has_zero = column.refers.is_some_and(is_zero);
        Value::Unsigned(if has_zero { u64::MAX } else { 0 })
    };
    let nobodies = Vec::from_iter(columns.iter().map(nobody));
    let paired = values.iter().zip(nobodies.iter().cycle());
    paired
        .map(|(value, &nobody)| value.unwrap_or(nobody))
        .collect()
}

fn parse(text: &str, value_type: &ValueType) -> Option<Value> {
    Some(match value_type {
        ValueType::Bool => Value::Bool(text.parse().ok()?),
        ValueType::Integer => Value::Integer(text.parse().ok()?),
        ValueType::Unsigned => Value::Unsigned(text.parse().ok()?),
        ValueType::Float => Value::Float(text.parse().ok()?),
        ValueType::Category(items) => {
            Value::Category(items.labels.iter().position(|label| label == text)? as u32)
        }
    })
}
