//! Tables and numbers as people read them.

use std::fmt;

pub(crate) use twinsim_display::fixed;
pub use twinsim_display::{bytes, count, counted, percent, seconds, significant};
use twinsim_engine::run::{Value, ValueType};
use unicode_width::UnicodeWidthStr;

/// Rows of text under a header. It prints in aligned columns and can go into a web page.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Table {
    pub(crate) columns: Vec<Column>,
    pub(crate) rows: Vec<Vec<String>>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Column {
    pub(crate) header: String,
    pub(crate) numeric: bool,
}

impl Table {
    /// A table with no columns yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds columns of words, which align left.
    #[must_use]
    pub fn words(self, headers: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.with_columns(headers, false)
    }

    /// Adds columns of numbers, which align right.
    #[must_use]
    pub fn numbers(self, headers: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.with_columns(headers, true)
    }

    /// Adds a row. Cells that it lacks at the end stay empty.
    pub fn row(&mut self, cells: impl IntoIterator<Item = impl Into<String>>) {
        let mut cells: Vec<String> = cells.into_iter().map(Into::into).collect();
        cells.resize(self.columns.len(), String::new());
        self.rows.push(cells);
    }

    /// Whether it has no rows.
    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    fn with_columns(
        mut self,
        headers: impl IntoIterator<Item = impl Into<String>>,
        numeric: bool,
    ) -> Self {
        self.columns
            .extend(headers.into_iter().map(|header| Column {
                header: header.into(),
                numeric,
            }));
        self
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let headers = self.columns.iter().map(|c| printable(&c.header));
        let mut lines: Vec<Vec<String>> = vec![headers.collect()];
        for row in &self.rows {
            lines.push(row.iter().map(|cell| printable(cell)).collect());
        }
        let widths: Vec<usize> = (0..self.columns.len())
            .map(|column| lines.iter().map(|l| l[column].width()).max().unwrap_or(0))
            .collect();
        lines.insert(1, widths.iter().map(|&width| "-".repeat(width)).collect());
        for cells in &lines {
            let mut line = String::new();
            for ((cell, width), column) in cells.iter().zip(&widths).zip(&self.columns) {
                let padding = " ".repeat(width - cell.width());
                line.extend(match column.numeric {
                    true => [&padding, cell, "  "],
                    false => [cell, &padding, "  "],
                });
            }
            writeln!(f, "{}", line.trim_end())?;
        }
        Ok(())
    }
}

/// An attribute's value, with a fraction rounded to six digits and a hash cut short.
pub fn value(value_type: &ValueType, bits: u64) -> String {
    match value_type.decode(bits) {
        Value::Float(number) => plain(number),
        Value::Unsigned(hash @ 1_000_000_000_000_000..) => format!("…{:08}", hash % 100_000_000),
        value => value_type.format(value),
    }
}

/// Enough for any input that a person writes, and too few for what multiplying it leaves behind.
pub(crate) const INPUT_DIGITS: usize = 13;

/// A parameter's value as it would be typed: `0.011` for 0.01 times 1.1.
pub fn input(value_type: &ValueType, value: Value) -> String {
    value_type.format(match value {
        Value::Float(number) => Value::Float(rounded(number, INPUT_DIGITS)),
        other => other,
    })
}

/// The nearest number with so many significant digits.
pub(crate) fn rounded(number: f64, digits: usize) -> f64 {
    let text = format!("{number:.*e}", digits - 1);
    text.parse().unwrap_or(number)
}

/// A number to six digits, with no comma below 10,000, since it may be a year.
pub fn plain(number: f64) -> String {
    plain_to(number, 6)
}

pub(crate) fn plain_to(number: f64, digits: usize) -> String {
    let text = significant(number, digits);
    if number.abs() < 1e4 {
        text.replace(',', "")
    } else {
        text
    }
}

/// The first paragraph of a doc comment, on one line.
pub fn summary(description: &str) -> String {
    let lines = description.trim().lines().map(str::trim);
    lines
        .take_while(|line| !line.is_empty())
        .collect::<Vec<_>>()
        .join(" ")
}

/// Replaces control characters, which would steer a terminal and which XML does not allow.
pub fn printable(text: &str) -> String {
    let shown = |character: char| match character {
        '\n' | '\r' | '\t' => ' ',
        '\u{FFFE}' | '\u{FFFF}' => char::REPLACEMENT_CHARACTER,
        _ if character.is_control() => char::REPLACEMENT_CHARACTER,
        _ => character,
    };
    text.chars().map(shown).collect()
}

/// Breaks `text` between words into lines that `fit`. A word too long for a line stays whole.
pub(crate) fn wrap(text: &str, fit: impl Fn(&str) -> bool) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in printable(text).split(' ').filter(|word| !word.is_empty()) {
        match lines.last_mut() {
            Some(line) if fit(&format!("{line} {word}")) => line.extend([" ", word]),
            _ => lines.push(word.to_owned()),
        }
    }
    lines
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn words_align_left_and_numbers_right() {
        let mut table = Table::new().words(["Run"]).numbers(["Hosts"]);
        table.row(["基準", "7"]);
        table.row(["a\u{1b}b\nc", "1,000,000"]);
        table.row(["short"]);
        let expected = "\
Run        Hosts
-----  ---------
基準           7
a\u{FFFD}b c  1,000,000
short
";
        assert_eq!(table.to_string(), expected);
    }

    #[test]
    fn lines_break_between_words() {
        let lines = wrap("one two three unbreakable", |line| line.len() <= 7);
        assert_eq!(lines, ["one two", "three", "unbreakable"]);
    }
}
