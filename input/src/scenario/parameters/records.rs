//! A table of a parameter that is a list of records, such as a starting population.

use std::collections::BTreeMap;
use std::hint::black_box;

use twinsim_display::{bytes, count, counted};
use twinsim_engine::run::{Column, ParameterSchema, TextIds, ValueType, Values};

use super::cells::sub_id;
use super::ids::{self, Ids};
use super::selection::Selection;
use super::sub_values::SubValues;
use crate::scenario::export::SUB_ID;
use crate::text::table::Table;
use crate::text::value::{ItemForm, ValueReader, is_missing};
use crate::text::{InputError, Notes, Place, listed, names};

/// The records of a file, without the columns that it lacks.
struct Records {
    by_id: BTreeMap<i64, Packed>,
    first_id: i64,
    /// For each column that the file lacks, what all its records have.
    absent: Vec<Option<u64>>,
    text_ids: TextIds,
}

/// Values in seven bits a byte, since most are small and they are held beside the file's text.
#[derive(Default)]
struct Packed {
    bytes: Vec<u8>,
    len: usize,
}

impl Packed {
    const MOST_BYTES: usize = 10;

    fn push(&mut self, mut bits: u64) {
        while bits > 0x7f {
            self.bytes.push(bits as u8 | 0x80);
            bits >>= 7;
        }
        self.bytes.push(bits as u8);
        self.len += 1;
    }

    /// Gives up its memory as it goes, so that the values are never held twice.
    fn unpack(mut self) -> impl Iterator<Item = u64> {
        self.bytes.reverse();
        (0..self.len).map(move |index| {
            if index % (1 << 20) == 0 {
                self.bytes.shrink_to_fit();
            }
            let (mut bits, mut shift) = (0, 0);
            while let Some(byte) = self.bytes.pop() {
                (bits, shift) = (bits | u64::from(byte & 0x7f) << shift, shift + 7);
                if byte <= 0x7f {
                    break;
                }
            }
            bits
        })
    }
}

/// Reads one record a row. Columns go by their names, in any order.
pub(super) fn read(
    text: String,
    file: &Place,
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
    } = parse(&text, file, parameter, items, selection, notes)?;
    drop(text);
    let (columns, given) = (
        parameter.shape.columns(),
        absent.iter().filter(|bits| bits.is_none()).count(),
    );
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
        file.clone(),
    ))
}

fn parse(
    text: &str,
    file: &Place,
    parameter: &ParameterSchema,
    items: ItemForm,
    selection: &Selection,
    notes: &mut Notes,
) -> Result<Records, InputError> {
    let (name, columns) = (&parameter.name, parameter.shape.columns());
    let expected: Vec<_> = columns.iter().map(|column| column.name.as_str()).collect();
    let (mut table, items) =
        match Table::bare(text, &expected, file).filter(|_| parameter.positional) {
            Some(table) => (table, ItemForm::Id),
            None => (Table::find(text, &expected, file, notes)?, items),
        };
    let mut used = selection.narrow(&mut table)?;
    let locate = |column: &Column| match table.column(&column.name)? {
        None if column.default.is_none() => Err(table.missing_column(&column.name)),
        found => Ok(found),
    };
    let positions = columns.iter().map(locate).collect::<Result<Vec<_>, _>>()?;
    let id_column = table
        .column(SUB_ID)?
        .filter(|_| !expected.iter().any(|name| names::same(name, SUB_ID)));
    used.extend(positions.iter().flatten().chain(&id_column));
    let (_, mut unused) = table.columns();
    unused.retain(|column| !used.contains(column));
    table.remark_on_unused(&unused, notes);
    // A misspelt column must not pass for one that was left out.
    for (column, _) in columns
        .iter()
        .zip(&positions)
        .filter(|(_, position)| position.is_none())
    {
        if let Some(near) = names::nearest(
            &column.name,
            unused.iter().map(|&other| table.header.cell(other)),
        )
        .filter(|_| column.refers.is_some())
        {
            return Err(table.header_place().error(format_args!(
                "the header has no column {}, but has {near}; rename or remove that",
                column.name
            )));
        }
    }
    let rows = check_room(text, columns.len(), file)?;

    let place = |at: usize| Some((positions[at]?, format!("{name}.{}", columns[at].name)));
    let read_ids = |(at, declared): (usize, &Column)| {
        let ids =
            place(at).filter(|_| declared.unique && declared.value_type == ValueType::Unsigned)?;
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
    let decimal_mark = table.decimal_mark();
    let readers: Vec<_> = columns
        .iter()
        .map(|column| ValueReader::new(column, items, decimal_mark))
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
    for row in table.rows() {
        let row = row?;
        let id = sub_id(&row, id_column, file)?;
        first_id.get_or_insert(id);
        let bits = by_id.entry(id).or_insert_with(|| {
            let values = id_column.map_or(rows, |_| 0) * positions.iter().flatten().count();
            Packed {
                bytes: Vec::with_capacity(values * Packed::MOST_BYTES),
                len: 0,
            }
        });
        for (at, position) in positions
            .iter()
            .enumerate()
            .filter_map(|(at, position)| Some((at, (*position)?)))
        {
            let refuse = |cause| {
                file.at_line(row.line)
                    .error(format_args!("{name}.{} {cause}", columns[at].name))
            };
            let value = read(at, row.cell(position)).map_err(refuse)?;
            if columns[at].unique
                && ids[at].is_none()
                && let Some(line) = seen.insert((id, at, value), row.line)
            {
                return Err(refuse(format!(
                    "must be unique, but {} is repeated: line {line} has it too",
                    row.cell(position)
                )));
            }
            if columns[at].refers.is_none() && is_missing(row.cell(position)) {
                defaulted.entry(at).or_insert((row.line, 0)).1 += 1;
            }
            bits.push(value);
        }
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

/// Asks for the memory before the first row, since running out later would abort the program.
/// Gives the most rows that there can be.
fn check_room(text: &str, columns: usize, file: &Place) -> Result<usize, InputError> {
    let rows = text.lines().filter(|line| !line.is_empty()).count();
    // A limit on addresses counts the values both as they are read and as they are kept.
    let needed = rows.saturating_mul(columns * (Packed::MOST_BYTES + size_of::<u64>()));
    let room = black_box(&mut Vec::<u8>::new()).try_reserve_exact(needed);
    room.map(|()| rows).map_err(|_| {
        file.error(format_args!(
            "reading its {} rows takes about {} of memory, which is more than there is; use fewer rows or a larger machine",
            count(rows as u64),
            bytes(needed as u64)
        ))
    })
}

#[cfg(test)]
mod tests {
    use twinsim_engine::run::{Bounds, Value};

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
            default: None,
            refers: None,
        };
        let columns = [
            column("id", ValueType::Unsigned, true),
            column("age", ValueType::Float, false),
        ];
        let file = Place::file("f".as_ref());
        let sets = read(
            text.into(),
            &file,
            &ParameterSchema {
                name: "People".into(),
                description: String::new(),
                shape: twinsim_engine::run::Shape::Records {
                    columns: columns.into(),
                },
                default: Vec::new(),
                counts: None,
                group: String::new(),
                positional: false,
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
