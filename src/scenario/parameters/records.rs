//! CSV and TSV files of a parameter that is a list of records, such as a starting population.

use std::collections::BTreeMap;
use std::hint::black_box;

use twinsim_engine::run::{Column, Value};
use twinsim_reports::text::{bytes, count};

use super::cells::sub_id;
use super::sub_values::SubValues;
use crate::input::table::Table;
use crate::input::value::{ItemForm, ValueReader};
use crate::input::{InputError, Notes, Place, names};
use crate::scenario::export::SUB_ID;

#[derive(Default)]
struct Records {
    values: Vec<Value>,
    lines: Vec<usize>,
}

/// Reads one record a row. Columns go by their names, in any order.
pub(super) fn read(
    text: &str,
    file: &Place,
    parameter: &str,
    columns: &[Column],
    items: ItemForm,
    notes: &mut Notes,
) -> Result<SubValues, InputError> {
    let expected: Vec<_> = columns.iter().map(|column| column.name.as_str()).collect();
    let table = Table::find(text, &expected, file, notes)?;
    let locate = |name: &&str| {
        table
            .column(name)?
            .ok_or_else(|| table.missing_column(name))
    };
    let positions = expected.iter().map(locate).collect::<Result<Vec<_>, _>>()?;
    let is_a_field = expected.iter().any(|name| names::same(name, SUB_ID));
    let id_column = table.column(SUB_ID)?.filter(|_| !is_a_field);
    table.remark_on_unused(&[&positions, id_column.as_slice()].concat(), notes);

    check_room(text, columns.len(), file)?;
    let decimal_mark = table.decimal_mark();
    let readers: Vec<_> = columns
        .iter()
        .map(|column| ValueReader::new(column, items, decimal_mark))
        .collect();
    let mut by_id: BTreeMap<i64, Records> = BTreeMap::new();
    let mut first_id = None;
    for row in table.rows() {
        let row = row?;
        let id = sub_id(&row, id_column, file)?;
        first_id.get_or_insert(id);
        let records = by_id.entry(id).or_default();
        records.lines.push(row.line);
        for ((reader, &position), name) in readers.iter().zip(&positions).zip(&expected) {
            let refuse = |cause| {
                file.at_line(row.line)
                    .error(format_args!("{parameter}.{name} {cause}"))
            };
            records
                .values
                .push(reader.read(row.cell(position)).map_err(refuse)?);
        }
    }
    let Some(first_id) = first_id else {
        notes.add(
            file,
            format_args!("there are no rows under the header, so {parameter} is empty"),
        );
        return Ok(SubValues::single(Vec::new(), file.clone()));
    };
    let checked = |(id, records): (i64, Records)| (id, records.checked(parameter, columns, file));
    Ok(SubValues::in_file(
        by_id.into_iter().map(checked).collect(),
        first_id,
        file.clone(),
    ))
}

/// Asks for the memory before the first row, since running out later would abort the program.
fn check_room(text: &str, columns: usize, file: &Place) -> Result<(), InputError> {
    let rows = text.lines().filter(|line| !line.is_empty()).count();
    // A record's values, its line, and its place in the search for repeats.
    let needed = rows.saturating_mul(columns * size_of::<Value>() + 3 * size_of::<usize>());
    let room = black_box(&mut Vec::<u8>::new()).try_reserve_exact(needed);
    room.map_err(|_| {
        file.error(format_args!(
            "reading its {} rows takes about {} of memory, which is more than there is; use fewer rows or a larger machine",
            count(rows as u64),
            bytes(needed as u64)
        ))
    })
}

impl Records {
    fn checked(
        self,
        parameter: &str,
        columns: &[Column],
        file: &Place,
    ) -> Result<Vec<Value>, InputError> {
        for (offset, column) in columns
            .iter()
            .enumerate()
            .filter(|(_, column)| column.unique)
        {
            let values = self.values[offset..].iter().step_by(columns.len());
            let mut keys: Vec<_> = values
                .map(|value| value.to_bits())
                .zip(&self.lines)
                .collect();
            keys.sort_unstable();
            let repeats = keys.windows(2).filter(|pair| pair[0].0 == pair[1].0);
            if let Some(&[(bits, first), (_, again)]) = repeats.min_by_key(|pair| pair[1].1) {
                let value = column.value_type.format(column.value_type.decode(bits));
                return Err(file.at_line(*again).error(format_args!(
                    "{parameter}.{} must be unique, but {value} is repeated: line {first} has it too",
                    column.name
                )));
            }
        }
        Ok(self.values)
    }
}

#[cfg(test)]
mod tests {
    use twinsim_engine::run::{Bounds, ValueType};

    use super::*;

    fn people(text: &str) -> Result<Vec<Value>, String> {
        let column = |name: &str, value_type, unique| Column {
            name: name.into(),
            value_type,
            bounds: Bounds {
                min: Some(0.0),
                ..Bounds::default()
            },
            unique,
        };
        let columns = [
            column("id", ValueType::Unsigned, true),
            column("age", ValueType::Float, false),
        ];
        let file = Place::file("f".as_ref());
        let sets = read(
            text,
            &file,
            "People",
            &columns,
            ItemForm::Label,
            &mut Notes::default(),
        );
        sets.and_then(|mut sets| sets.by_id.remove(&0).unwrap())
            .map_err(|error| error.to_string())
    }

    #[test]
    fn columns_go_by_name_however_the_file_was_saved() {
        let expected = [
            Value::Unsigned(1000),
            Value::Float(34.125),
            Value::Unsigned(2),
            Value::Float(0.5),
        ];
        for text in [
            "id,age\n1000,34.125\n2,0.5",
            "Census age data\n\nAGE;Name;Id;;\n34,125;\"x;y\";1e3;;\n;;;;\n0,5;z;2;;",
            "\"\",\"id\",\"age\"\n\"1\",1_000,34.125\n\"2\",2.0,.5",
            "id\tage\n1000\t34.125\n2\t5e-1",
        ] {
            assert_eq!(people(text).unwrap(), expected, "{text}");
        }
    }

    #[test]
    fn a_fault_is_named_with_its_lines() {
        for (text, error) in [
            (
                "id,age\n7,1\n8,1\n\n8,2\n7,3",
                "f:5: People.id must be unique, but 8 is repeated: line 3 has it too",
            ),
            (
                "id,age\n7,-1",
                "f:2: People.age must be at least 0, but is -1",
            ),
            (
                "id,age\n7",
                "f:2: People.age must be a number, but is empty",
            ),
            (
                "id,agee\n7,1",
                "f:1: the header has no column age, only 'id', 'agee'",
            ),
            ("id,age,Age\n7,1,2", "f:1: the header names age twice"),
            (
                "id;age\n7;34,125",
                "f:2: People.age is '34,125', which is ambiguous",
            ),
            (
                "id;age\n7;0,5\n8;1.250",
                "f:3: People.age is '1.250', which is ambiguous",
            ),
        ] {
            let found = people(text).unwrap_err();
            assert!(found.starts_with(error), "{found}");
        }
    }
}
