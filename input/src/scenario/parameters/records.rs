//! A table of a parameter that is a list of records, such as a starting population.

use std::collections::BTreeMap;

use twinsim_display::{count, counted};
use twinsim_engine::run::{Column, ParameterSchema, TextIds, Value, ValueType, Values};
use twinsim_memory::within_ulimits;

use super::advice;
use super::ids::{self, Ids};
use super::keyed_rows::sub_id;
use super::packed::Packed;
use super::record_columns::RecordColumns;
use super::rounding::Rounding;
use super::selection::Selection;
use super::sub_values::SubValues;
use crate::text::items::ItemForm;
use crate::text::source::{Kind, Source};
use crate::text::table::Table;
use crate::text::value::ValueReader;
use crate::text::{InputError, Notes, Place, listed};

/// Neither a spreadsheet nor a 32-bit float rounds a smaller whole number by itself.
const LEAST_ROUNDED_KEY: u64 = 1 << 24;

/// The memory that the records of one `sub_id` take, apart from their values.
const BYTES_FOR_SET: usize = 400;

/// The records of a file, without the columns that it lacks.
struct Records {
    by_id: BTreeMap<i64, Packed>,
    first_id: i64,
    /// For each column that the file lacks, what all its records have.
    absent: Vec<Option<u64>>,
    text_ids: TextIds,
}

/// Reads one record a row. Columns go by their names, in any order.
pub(super) fn read(
    source: Source,
    parameter: &ParameterSchema,
    items: ItemForm,
    selection: &Selection,
    notes: &mut Notes,
) -> Result<SubValues, InputError> {
    let Records {
        by_id,
        first_id,
        absent,
        text_ids,
    } = parse(&source, parameter, items, selection, notes)?;
    let Source { text, file, .. } = source;
    drop(text);
    let (columns, given) = (
        parameter.shape.columns(),
        absent.iter().filter(|bits| bits.is_none()).count(),
    );
    file.must_fit(by_id.len() * BYTES_FOR_SET)?;
    let values = |(id, packed): (i64, Packed)| {
        let (rows, mut bits) = (packed.len / given.max(1), packed.unpack());
        let all = (0..rows * columns.len()).map(|index| {
            absent[index % columns.len()]
                .or_else(|| bits.next())
                .unwrap_or_default()
        });
        (
            id,
            Ok(Values::from_bits(columns, all.collect(), text_ids.clone())),
        )
    };
    Ok(SubValues::in_file(
        by_id.into_iter().map(values).collect(),
        first_id,
        file,
    ))
}

fn parse(
    source: &Source,
    parameter: &ParameterSchema,
    items: ItemForm,
    selection: &Selection,
    notes: &mut Notes,
) -> Result<Records, InputError> {
    let (name, columns) = (&parameter.name, parameter.shape.columns());
    let Source { text, file, .. } = source;
    let RecordColumns {
        table,
        positions,
        sub_id: id_column,
        is_bare,
    } = RecordColumns::find(source, parameter, selection, notes)?;
    let items = if is_bare { ItemForm::Id } else { items };
    let rows = check_room(text, columns.len(), file)?;

    let place = |at: usize| Some((positions[at]?, format!("{name}.{}", columns[at].name)));
    let read_ids = |(at, declared): (usize, &Column)| {
        let ids = place(at).filter(|_| declared.holds_ids())?;
        let references = (0..columns.len())
            .filter(|&other| columns[other].refers == Some(at))
            .filter_map(place)
            .collect();
        Some(
            ids::Columns {
                table: &table,
                file,
                sub_id: id_column,
                ids,
                declared,
                references,
            }
            .read(),
        )
    };
    let ids: Vec<Option<Ids>> = columns
        .iter()
        .enumerate()
        .map(|column| read_ids(column).transpose())
        .collect::<Result<_, _>>()?;
    let is_amount = |&at: &usize| {
        matches!(
            columns[at].value_type,
            ValueType::Float | ValueType::Integer
        )
    };
    let amounts = (0..columns.len()).filter(is_amount);
    let decimal_mark = table.decimal_mark(amounts.filter_map(|at| positions[at]));
    let readers: Vec<_> = columns
        .iter()
        .map(|column| selection.reader(column, items, decimal_mark))
        .collect();
    let read = |at: usize, text: &str| {
        let key = ids[at].as_ref().and_then(|ids| ids.key(text));
        match key.or_else(|| ids[columns[at].refers?].as_ref()?.reference(text)) {
            Some(key) => Ok(key),
            None => readers[at].read(text).map(|value| value.to_bits()),
        }
    };
    let (mut by_id, mut first_id) = (BTreeMap::new(), None);
    let (mut seen, mut defaulted) = (BTreeMap::new(), BTreeMap::new());
    let values = id_column.map_or(rows, |_| 0) * positions.iter().flatten().count();
    let mut roundings = Vec::from_iter(columns.iter().map(|_| Rounding::default()));
    for row in table.rows() {
        let row = row?;
        let id = sub_id(&row, id_column, file)?;
        first_id.get_or_insert(id);
        let bits = by_id.entry(id).or_insert_with(|| Packed::with_room(values));
        for (at, position) in positions
            .iter()
            .enumerate()
            .filter_map(|(at, position)| Some((at, (*position)?)))
        {
            let refuse = |cause| {
                file.at_line(row.line)
                    .error(format_args!("{name}.{} {cause}", columns[at].name))
            };
            let value = read(at, row.cell(position)).map_err(|cause| {
                let on_number = selection.advice_on_number(name, row.cell(position), &cause);
                let on_codes = on_codes(name, &columns[at], &readers[at], &table, position);
                refuse(cause + &on_number + &on_codes)
            })?;
            match columns[at].value_type.decode(value) {
                _ if ids[at].is_some() || columns[at].refers.is_some() => {}
                Value::Unsigned(number) => roundings[at].see(&row, position, number),
                Value::Integer(number) => roundings[at].see(&row, position, number.unsigned_abs()),
                _ => {}
            }
            if columns[at].unique
                && ids[at].is_none()
                && let Some(line) = seen.insert((id, at, value), row.line)
            {
                return Err(refuse(format!(
                    "must be unique, but {} is repeated: line {line} has it too",
                    row.cell(position)
                )));
            }
            if columns[at].refers.is_none() && readers[at].is_missing(row.cell(position)) {
                defaulted.entry(at).or_insert((row.line, 0)).1 += 1;
            }
            bits.push(value);
        }
    }
    judge_rounding(parameter, roundings, file, notes)?;
    if let (Kind::Parquet, Some(line)) = (source.kind, table.empty_rows().next()) {
        let rows = counted(table.empty_rows().count() as u64, "row", "rows");
        notes.add(
            &file.at_line(line),
            format_args!("left out {rows} in which every value is missing"),
        );
    }
    for (at, (line, rows)) in defaulted {
        let Column {
            name: column,
            value_type,
            default: Some(default),
            ..
        } = &columns[at]
        else {
            continue;
        };
        let (rows, default) = (counted(rows, "row", "rows"), value_type.format(*default));
        notes.add(
            &file.at_line(line),
            format_args!("{name}.{column} is missing in {rows}, and so is {default} there"),
        );
    }
    if first_id.is_none() {
        notes.add(
            file,
            format_args!("there are no rows under the header, so {name} is empty"),
        );
        by_id.insert(0, Packed::default());
    }
    let understood =
        columns
            .iter()
            .zip(&positions)
            .zip(&ids)
            .map(|((column, position), ids)| match (position, ids) {
                (None, _) => format!("{} by default", column.name),
                (Some(at), Some(Ids { text: Some(_), .. })) => {
                    format!("{} in {} as text", column.name, table.describe(*at))
                }
                (Some(at), _) => format!("{} in {}", column.name, table.describe(*at)),
            });
    notes.understand(name, listed(understood) + &table.describe_rows());
    let absent = (0..columns.len())
        .map(|at| {
            positions[at]
                .is_none()
                .then(|| read(at, "").unwrap_or_default())
        })
        .collect();
    let texts = ids.iter().flatten().filter_map(|ids| ids.text.clone());
    let text_ids = texts.reduce(|all, more| [all.as_str(), more.as_str()].concat().into());
    Ok(Records {
        by_id,
        first_id: first_id.unwrap_or(0),
        absent,
        text_ids: text_ids.unwrap_or_default(),
    })
}

fn judge_rounding(
    parameter: &ParameterSchema,
    roundings: Vec<Rounding>,
    file: &Place,
    notes: &mut Notes,
) -> Result<(), InputError> {
    let (name, columns) = (&parameter.name, parameter.shape.columns());
    for (column, rounding) in columns.iter().zip(roundings) {
        let Some(suspect) = rounding.suspect() else {
            continue;
        };
        let (place, field) = (file.at_line(suspect.line), &column.name);
        // A u64 is for keys, such as a household's, in which every digit counts.
        if column.value_type == ValueType::Unsigned && suspect.number >= LEAST_ROUNDED_KEY {
            return Err(place.error(format_args!("{name}.{field} {}", suspect.refusal())));
        }
        notes.add(&place, format_args!("{name}.{field} {}", suspect.doubt()));
    }
    Ok(())
}

/// How to give codes for a column of items, in which some cell is none.
fn on_codes(
    name: &str,
    column: &Column,
    reader: &ValueReader,
    table: &Table,
    position: usize,
) -> String {
    let rows = table.rows().flatten();
    let cells = rows
        .map(|row| row.cell(position).to_owned())
        .filter(|text| column.default.is_none() || !reader.is_missing(text));
    let key = format!("{name}.{}", column.name);
    advice::codes_of_values(&key, &column.value_type, reader, cells)
}

/// Asks for the memory before the first row, since running out later would abort the program.
/// Gives the most rows that there can be.
fn check_room(text: &str, columns: usize, file: &Place) -> Result<usize, InputError> {
    let rows = text.lines().filter(|line| !line.is_empty()).count();
    // A limit on addresses counts the values both as they are read and as they are kept.
    let as_read = within_ulimits().map_or(0, |_| Packed::MOST_BYTES);
    let needed = rows.saturating_mul(columns * (as_read + size_of::<u64>()));
    twinsim_memory::must_fit(needed)
        .map(|()| rows)
        .map_err(|shortage| {
            file.error(format_args!(
                "reading its {} rows {shortage}",
                count(rows as u64)
            ))
        })
}

#[cfg(test)]
mod tests {
    use twinsim_engine::run::{Bounds, Categories, CategoryKind};

    use super::*;

    fn column(name: &str, value_type: ValueType, unique: bool) -> Column {
        Column {
            name: name.into(),
            value_type,
            bounds: Bounds {
                min: Some(0.0),
                ..Bounds::default()
            },
            unique,
            default: None,
            refers: None,
            group: false,
        }
    }

    fn people(text: &str) -> Result<Vec<Value>, String> {
        let (id, age) = (ValueType::Unsigned, ValueType::Float);
        records(
            text,
            vec![column("id", id, true), column("age", age, false)],
        )
    }

    fn records(text: &str, columns: Vec<Column>) -> Result<Vec<Value>, String> {
        let sets = read(
            Source::of_text(text),
            &ParameterSchema {
                name: "People".into(),
                description: String::new(),
                shape: twinsim_engine::run::Shape::Records { columns },
                default: Vec::new(),
                counts: None,
                group: String::new(),
                positional: false,
                required: false,
            },
            ItemForm::Label,
            &Selection::default(),
            &mut Notes::default(),
        );
        sets.and_then(|mut sets| sets.by_id.remove(&0).unwrap())
            .map(|values| values.iter().collect())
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
            "Census age data\n\nAGE;Name;Id;;\n34,125;\"x;y\";1e+03;;\n;;;;\n0,5;z;2;;",
            "\"\",\"id\",\"age\"\n\"1\",01000,34.125\n\"2\",2.0,.5",
            "id\tage\n1000\t34.125\n2\t5e-1",
        ] {
            assert_eq!(people(text).unwrap(), expected, "{text}");
        }
    }

    #[test]
    fn an_item_may_be_called_as_a_missing_value_is_written() {
        let countries = Categories {
            name: "Country".into(),
            kind: CategoryKind::Named,
            labels: vec!["ZA".into(), "NA".into()],
        };
        let born_in = Column {
            default: Some(Value::Category(0)),
            ..column("born_in", ValueType::Category(countries), false)
        };
        let read = records("born_in\nNA\nNaN\n<NA>", vec![born_in]);
        assert_eq!(read.unwrap(), [1, 0, 0].map(Value::Category));
    }

    #[test]
    fn a_rounded_key_is_refused_in_any_column() {
        let homes = |text| records(text, vec![column("home", ValueType::Unsigned, false)]);
        for rounded in ["home\n7\n2.02501E+11", "home\n7\n2.025011e+11"] {
            assert!(homes(rounded).unwrap_err().contains("has rounded"));
        }
        let round = homes("home\n1E+03\n1.23e+08\n123000001").unwrap();
        assert_eq!(round, [1000, 123_000_000, 123_000_001].map(Value::Unsigned));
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
            ("id,AGE,Age\n7,1,2", "f:1: the header names age twice"),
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
