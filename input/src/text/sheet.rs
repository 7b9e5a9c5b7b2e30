//! The cells of a sheet, as the text of a CSV file.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::{Result, anyhow, ensure};
use calamine::{Data, Dimensions};

use super::text_file;

/// Marks the text that stands for a cell with no usable value.
pub(crate) const IN_CELL: &str = " in cell ";

/// A row and a column, from 0.
pub(super) type Position = (u32, u32);

/// Takes the cells row by row.
#[derive(Default)]
pub(super) struct Sheet {
    text: String,
    /// Where the text has come to.
    at: Option<Position>,
    /// The first and the last cell of each merged range.
    merged: BTreeMap<Position, Position>,
    /// By column, the last row and the text of the merged range that has begun there.
    spreading: BTreeMap<u32, (u32, String)>,
    filled_columns: BTreeSet<u32>,
}

impl Sheet {
    pub(super) fn new(merged: Vec<Dimensions>) -> Self {
        let corners = |Dimensions { start, end }| (start, end);
        Self {
            merged: merged.into_iter().map(corners).collect(),
            ..Self::default()
        }
    }

    pub(super) fn put(&mut self, position: Position, value: &Data) -> Result<()> {
        match value {
            Data::Empty => Ok(()),
            Data::Error(error) => self.put_unusable(position, &error.to_string()),
            // Excel makes a date of a label such as 5-9.
            Data::DateTime(_) | Data::DateTimeIso(_) | Data::DurationIso(_) => {
                self.put_unusable(position, "a date")
            }
            // Excel has kept only 15 digits of these.
            Data::Float(number) if number.abs() >= 1e15 => {
                self.put_text(position, &format!("{number:E}").replace('E', "E+"))
            }
            Data::String(text) => {
                let text = text.replace('"', "\"\"").replace(char::is_control, " ");
                self.put_text(position, &format!("\"{text}\""))
            }
            other => self.put_text(position, &other.to_string()),
        }
    }

    /// Whoever needs the cell's value then refuses it by its address.
    pub(super) fn put_unusable(&mut self, (row, column): Position, what: &str) -> Result<()> {
        let cell = format!("{what}{IN_CELL}{}", address(row, column));
        self.put_text((row, column), &cell)
    }

    pub(super) fn into_text(mut self) -> Result<String> {
        self.end_row()?;
        Ok(self.text)
    }

    /// A merged cell counts in each of its rows that has other cells, as pandas writes an index, and
    /// in each of its columns that has something above it.
    fn put_text(&mut self, (row, column): Position, cell: &str) -> Result<()> {
        if self.at.is_some_and(|(earlier, _)| earlier != row) {
            self.end_row()?;
        }
        self.spread(row, column)?;
        if let Some((last_row, last_column)) = self.merged.remove(&(row, column)) {
            let others = self.filled_columns.range(column..=last_column.max(column));
            for &covered in others.chain([&column]) {
                self.spreading.insert(covered, (last_row, cell.into()));
            }
        }
        self.filled_columns.insert(column);
        self.write((row, column), cell)
    }

    fn end_row(&mut self) -> Result<()> {
        self.at
            .map_or(Ok(()), |(row, _)| self.spread(row, u32::MAX))
    }

    /// Writes the merged cells that reach this row, up to a column.
    fn spread(&mut self, row: u32, before: u32) -> Result<()> {
        let from = self.at.filter(|at| at.0 == row).map_or(0, |at| at.1 + 1);
        let passed = self.spreading.range(from.min(before)..before);
        for (column, (last_row, cell)) in Vec::from_iter(passed.map(|(&at, to)| (at, to.clone()))) {
            match row <= last_row {
                true => self.write((row, column), &cell)?,
                false => drop(self.spreading.remove(&column)),
            }
        }
        Ok(())
    }

    fn write(&mut self, (row, column): Position, cell: &str) -> Result<()> {
        ensure!(
            self.at < Some((row, column)),
            "its cells are out of order at {}",
            address(row, column)
        );
        let at = self.at.unwrap_or_default();
        let rows = (row - at.0) as usize;
        let columns = (column - if rows == 0 { at.1 } else { 0 }) as usize;
        let more = rows + columns + cell.len();
        ensure!(
            ((self.text.len() + more) as u64) < text_file::TABLE_LIMIT,
            "the sheet is past the limit of {} MB as text",
            text_file::TABLE_LIMIT / 1_000_000
        );
        twinsim_memory::reserve_text(&mut self.text, more).map_err(|lack| anyhow!("it {lack}"))?;
        self.text.extend(std::iter::repeat_n('\n', rows));
        self.text.extend(std::iter::repeat_n(',', columns));
        self.text.push_str(cell);
        self.at = Some((row, column));
        Ok(())
    }
}

/// As in `AB12`.
fn address(row: u32, column: u32) -> String {
    let places = std::iter::successors(Some(column), |rest| (rest / 26).checked_sub(1));
    let letters: Vec<_> = places
        .map(|rest| char::from(b'A' + (rest % 26) as u8))
        .collect();
    format!(
        "{}{}",
        String::from_iter(letters.iter().rev()),
        u64::from(row) + 1
    )
}
