//! A block of values with no headings, as it is copied from a spreadsheet.

use twinsim_engine::run::{Column, Value};

use super::items::ItemForm;
use super::rows::Rows;
use super::value::ValueReader;
use super::{InputError, Place};

/// One cell of a block.
#[derive(Debug, PartialEq)]
pub struct BlockCell {
    /// Its row and column, from 0.
    pub place: [usize; 2],
    /// What it holds.
    pub text: String,
    /// Its value, or the cause of its refusal.
    pub value: Result<Value, String>,
}

/// Reads the cells of a rectangle together, as those of a file are. `most` is the room that there is,
/// in rows and columns. It gives `None` for a table with headings.
pub fn read_block(
    column: &Column,
    text: &str,
    most: [usize; 2],
) -> Result<Option<Vec<BlockCell>>, InputError> {
    let (text, place) = (text.replace("\r\n", "\n").replace('\r', "\n"), Place::Form);
    // A spreadsheet copies with tabs, so a comma is part of a number.
    let separator = match text.contains(';') && !text.contains('\t') {
        true => ';',
        false => '\t',
    };
    let rows = Rows::new(&text, separator, &place);
    let reader = ValueReader::new(column, ItemForm::Label, rows.decimal_mark(|_| true));
    let rows: Vec<_> = rows.collect::<Result<_, _>>()?;
    let is_heading = |text: &str| !text.contains(char::is_numeric) && reader.read(text).is_err();
    if matches!(&rows[..], [first, _, ..] if is_heading(first.cell(0))) {
        return Ok(None);
    }
    let high = rows.last().map_or(0, |row| row.line);
    let wide = rows.iter().map(|row| row.cells.len()).max().unwrap_or(0);
    if high > most[0] || wide > most[1] {
        return Err(place.error(format_args!(
            "the block is {high} by {wide}, and from this cell there is room for {} by {}",
            most[0], most[1]
        )));
    }
    // An empty line keeps its place, so that the rows below it do not move up.
    let cell = |row: usize, at: usize| {
        let found = rows.binary_search_by_key(&(row + 1), |row| row.line);
        let text = found.map_or("", |found| rows[found].cell(at));
        BlockCell {
            place: [row, at],
            text: text.into(),
            value: reader.read(text),
        }
    };
    let places = (0..high).flat_map(|row| (0..wide).map(move |at| (row, at)));
    Ok(Some(places.map(|(row, at)| cell(row, at)).collect()))
}

#[cfg(test)]
mod tests {
    use twinsim_engine::run::ValueType;

    use super::*;

    fn floats() -> Column {
        Column {
            name: "param_value".into(),
            value_type: ValueType::Float,
            bounds: Default::default(),
            unique: false,
            default: None,
            refers: None,
            group: false,
        }
    }

    /// Each cell as its number or its refusal.
    fn read(text: &str) -> Option<Vec<Result<Value, String>>> {
        let cells = read_block(&floats(), text, [3, 2]).unwrap()?;
        Some(cells.into_iter().map(|cell| cell.value).collect())
    }

    #[test]
    fn a_number_is_ambiguous_beside_one_with_the_other_mark() {
        for text in ["1.200\t850,5", "1.200\r\n850,5\r\n", "1.200;\"850,5\""] {
            let cells = read(text).unwrap();
            assert!(cells[0].as_ref().unwrap_err().contains("ambiguous"));
            assert_eq!(cells[1..], [Ok(Value::Float(850.5))]);
        }
        for text in ["1.200\t850.5", "1,200\t850,5"] {
            assert_eq!(read(text).unwrap()[0], Ok(Value::Float(1.2)));
        }
    }

    #[test]
    fn an_empty_line_moves_nothing_up() {
        let cells = read("1\n\n3\n").unwrap();
        assert_eq!(cells[1], Err("must be a number, but is empty".into()));
        assert_eq!(cells[2], Ok(Value::Float(3.0)));
    }

    #[test]
    fn a_corner_that_is_empty_or_a_word_shows_headings() {
        assert_eq!(read("\t2020\t2021\n15\t1\t2"), None);
        assert_eq!(read("age\trate\n15\t1"), None);
    }

    #[test]
    fn a_block_must_fit() {
        let error = read_block(&floats(), "1\t2\t3", [3, 2]).unwrap_err();
        assert!(error.to_string().starts_with("the block is 1 by 3"));
    }
}
