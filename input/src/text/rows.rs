//! The rows of CSV and TSV as OpenM++ and spreadsheets write them.
//!
//! The `csv` crate cannot serve here: OpenM++'s files line up their columns, and it takes a quote
//! after padding, as in `UO_FIRST,  "[1,3)"`, for an ordinary letter.

use std::borrow::Cow;

use super::number::DecimalMark;
use super::{InputError, Place};

/// As a separator, any run of blanks.
pub(super) const SPACES: char = ' ';
/// The most cells that one row may hold.
const MOST_CELLS: usize = 10_000_000;
/// From here on, a row asks before it takes more memory.
const MANY_CELLS: usize = 1 << 15;

/// A row that is not empty.
#[derive(Clone, Debug)]
pub(crate) struct Row<'a> {
    /// The line on which it starts.
    pub(crate) line: usize,
    /// Trimmed, and without the empty ones at the end.
    pub(crate) cells: Vec<Cow<'a, str>>,
}

impl Row<'_> {
    pub(crate) fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", |cell| cell)
    }
}

/// The rows of a text. After an error they go on from the next line.
#[derive(Clone)]
pub(crate) struct Rows<'a> {
    rest: &'a str,
    line: usize,
    pub(super) separator: char,
    pub(super) file: &'a Place,
}

impl<'a> Rows<'a> {
    pub(crate) fn new(text: &'a str, separator: char, file: &'a Place) -> Self {
        Self {
            rest: text,
            line: 1,
            separator,
            file,
        }
    }

    /// For a text that starts at this line of its file.
    pub(crate) fn starting_at(self, line: usize) -> Self {
        Self { line, ..self }
    }

    /// The decimal mark that the columns in use show, or else the one that goes with the separator.
    /// In the other columns only a number such as `0,5` counts, as `1,2` may list footnotes.
    pub(crate) fn decimal_mark(&self, is_used: impl Fn(usize) -> bool) -> DecimalMark {
        if self.separator == ',' && !self.rest.contains('"') {
            return DecimalMark::Point;
        }
        let (mut in_used, mut in_others) = (None, None);
        for row in self.clone().flatten() {
            for (column, cell) in row.cells.iter().enumerate() {
                let shown = match is_used(column) {
                    true => &mut in_used,
                    false if cell.starts_with("0,") || cell.starts_with("0.") => &mut in_others,
                    false => continue,
                };
                if let Some(mark) = DecimalMark::shown_by(cell)
                    && *shown.get_or_insert(mark) != mark
                {
                    *shown = Some(DecimalMark::Unknown);
                }
            }
        }
        in_used.or(in_others).unwrap_or(match self.separator {
            ';' => DecimalMark::Unknown,
            _ => DecimalMark::Point,
        })
    }

    /// The lines that are left, each with its number.
    pub(super) fn lines(&self) -> impl Iterator<Item = (usize, &'a str)> + use<'a> {
        (self.line..).zip(self.rest.split('\n'))
    }

    fn row(&mut self) -> Result<Row<'a>, &'static str> {
        let (line, mut cells, mut empty_cells) = (self.line, Vec::new(), 0);
        loop {
            let cell = self.cell()?;
            if cell.is_empty() {
                empty_cells += 1;
            } else if cells.len() + empty_cells >= MOST_CELLS {
                return Err("this row is past the limit of 10,000,000 cells; break it into lines");
            } else {
                if cells.len() + empty_cells >= MANY_CELLS {
                    twinsim_memory::reserve(&mut cells, empty_cells + 1)
                        .map_err(|_| "this row has more cells than fit in memory")?;
                }
                cells.resize(
                    cells.len() + std::mem::take(&mut empty_cells),
                    Cow::default(),
                );
                cells.push(cell);
            }
            if self.separator == SPACES {
                self.skip_padding();
                if !(self.rest.is_empty() || self.rest.starts_with('\n')) {
                    continue;
                }
            }
            let mut letters = self.rest.chars();
            let end = letters.next();
            self.rest = letters.as_str();
            match end {
                Some(letter) if letter == self.separator => {}
                Some('\n') | None => break,
                Some(_) => {
                    return Err(
                        "a quoted cell has text after its closing quote; write \"\" for a quote inside a cell",
                    );
                }
            }
        }
        self.line += 1;
        Ok(Row { line, cells })
    }

    fn cell(&mut self) -> Result<Cow<'a, str>, &'static str> {
        self.skip_padding();
        let Some(inside) = self.rest.strip_prefix('"') else {
            let (cell, rest) = self.rest.split_at(self.unquoted_length());
            self.rest = rest;
            return Ok(cell.trim_end().into());
        };
        let mut end = 0;
        loop {
            end += inside[end..]
                .find('"')
                .ok_or("a quote opens in this row and is never closed")?;
            if !inside[end + 1..].starts_with('"') {
                break;
            }
            end += 2;
        }
        let cell = &inside[..end];
        self.line += cell.matches('\n').count();
        self.rest = &inside[end + 1..];
        self.skip_padding();
        Ok(match cell.trim() {
            cell if cell.contains('"') => cell.replace("\"\"", "\"").into(),
            cell => cell.into(),
        })
    }

    /// People who type a file by hand forget the quotes around an interval such as `[15,17.5)`.
    fn unquoted_length(&self) -> usize {
        let end_from = |start: usize| {
            let end = self.rest[start..].find([
                self.separator,
                '\n',
                if self.separator == SPACES { '\t' } else { '\n' },
            ]);
            end.map_or(self.rest.len(), |end| start + end)
        };
        let end = end_from(0);
        let (cell, rest) = self.rest.split_at(end);
        if cell.starts_with(['[', '(']) && !cell.contains([']', ')']) && rest.starts_with(',') {
            let further = end_from(end + 1);
            if self.rest[..further].trim_end().ends_with(')') {
                return further;
            }
        }
        end
    }

    fn skip_padding(&mut self) {
        let is_padding =
            |c: char| c.is_whitespace() && c != '\n' && (c != self.separator || c == SPACES);
        self.rest = self.rest.trim_start_matches(is_padding);
    }
}

impl<'a> Iterator for Rows<'a> {
    type Item = Result<Row<'a>, InputError>;

    fn next(&mut self) -> Option<Self::Item> {
        while !self.rest.is_empty() {
            let (line, start) = (self.line, self.rest);
            match self.row() {
                Ok(row) if row.cells.is_empty() => {}
                Ok(row) => return Some(Ok(row)),
                Err(cause) => {
                    self.rest = start.split_once('\n').unwrap_or_default().1;
                    self.line = line + 1;
                    return Some(Err(self.file.at_line(line).error(cause)));
                }
            }
        }
        None
    }
}
