//! The lines that a scenario needs for a file that was refused. They are offered, never applied.

use std::collections::BTreeSet;

use twinsim_engine::run::ValueType;

use super::code_list::items_of;
use crate::text::ini::{as_written, lines_to_add};
use crate::text::number::DecimalMark;
use crate::text::table::Table;
use crate::text::value::ValueReader;
use crate::text::{listed, names, quoted};

/// With more items than this to give codes for, a file of them is offered.
const MOST_LINES: usize = 12;
/// So many strange labels are looked at.
const MOST_STRANGE: usize = 200;

/// For a field whose column is not known. `likely` is a column that might be the one.
pub(super) fn heading(
    parameter: &str,
    field: &str,
    likely: Option<usize>,
    table: &Table,
) -> String {
    let lines = heading_lines(parameter, [(field, likely.map(|at| table.choice_of(at)))]);
    format!("to say which column it is, add to the scenario:{lines}")
}

/// The same for several fields, each with a heading that might be its own.
pub(super) fn headings<'a>(
    parameter: &str,
    fields: impl Iterator<Item = (&'a str, Option<String>)>,
) -> String {
    let lines = heading_lines(parameter, fields);
    format!("; to say which columns the file has instead, add to the scenario:{lines}")
}

fn heading_lines<'a>(
    parameter: &str,
    fields: impl IntoIterator<Item = (&'a str, Option<String>)>,
) -> String {
    let line = |(field, heading): (&str, Option<String>)| {
        let heading = heading.map_or("<its heading in the file>".into(), |text| as_written(&text));
        (format!("{parameter}.{field}"), heading)
    };
    lines_to_add("Columns", fields.into_iter().map(line))
}

/// The one of these columns whose heading is most like a field's name.
pub(super) fn nearest_column(field: &str, columns: &[usize], table: &Table) -> Option<usize> {
    let heading = |column: &usize| table.header.cell(*column);
    let nearest = names::nearest(field, columns.iter().map(heading))?;
    columns.iter().copied().find(|at| heading(at) == nearest)
}

/// For a number that was refused, if that is for want of knowing which mark is decimal.
pub(super) fn decimal_mark(parameter: &str, text: &str) -> Option<String> {
    let marks = [(DecimalMark::Point, "point"), (DecimalMark::Comma, "comma")];
    let fits = marks
        .into_iter()
        .filter(|(mark, _)| mark.settle(text).is_some());
    let value = match Vec::from_iter(fits.map(|(_, name)| name))[..] {
        [] => return None,
        [only] => only,
        _ => "<point or comma>",
    };
    let line = (format!("{parameter}.DecimalMark"), value.into());
    let lines = lines_to_add("Parameter", [line]);
    Some(format!(
        "; or to say how the file writes its numbers, add to the scenario:{lines}"
    ))
}

/// For a field of items in which some cell is none. `cells` are its texts, which `reader` reads.
pub(super) fn codes_of_values(
    key: &str,
    value_type: &ValueType,
    reader: &ValueReader,
    cells: impl Iterator<Item = String>,
) -> String {
    let Some(items) = items_of(value_type) else {
        return String::new();
    };
    let mut labels = Labels::new(&items.labels);
    cells.for_each(|text| labels.add(&text, reader.item(&text)));
    labels.advice(key, false)
}

/// The labels of one column, or of one header, held against a field's items.
pub(super) struct Labels<'a> {
    items: &'a [String],
    seen: BTreeSet<u32>,
    /// A label that was found, with its item.
    example: Option<(String, u32)>,
    strange: Vec<String>,
}

impl<'a> Labels<'a> {
    pub(super) fn new(items: &'a [String]) -> Self {
        Self {
            items,
            seen: BTreeSet::new(),
            example: None,
            strange: Vec::new(),
        }
    }

    pub(super) fn add(&mut self, label: &str, item: Option<u32>) {
        let is_new = |strange: &[String]| !strange.iter().any(|known| known == label);
        match item {
            Some(item) if self.seen.insert(item) => {
                _ = self.example.get_or_insert((label.into(), item))
            }
            None if self.strange.len() < MOST_STRANGE && is_new(&self.strange) => {
                self.strange.push(label.into())
            }
            _ => {}
        }
    }

    pub(super) fn lacking(&self) -> impl Iterator<Item = &'a str> {
        let items = self.items.iter().zip(0..);
        items
            .filter(|(_, item)| !self.seen.contains(item))
            .map(|(label, _)| label.as_str())
    }

    /// Whether each item that is lacking has a strange label that looks like its code.
    pub(super) fn look_like_codes(&self) -> bool {
        let mut lacking = self.lacking().enumerate();
        lacking.all(|(count, item)| count < MOST_LINES && self.likely_code(item).is_some())
    }

    /// The one strange label that shortens an item's, lengthens it or misspells it.
    fn likely_code(&self, item: &str) -> Option<&str> {
        let starts_alike = |label: &str, item: &str| {
            let (label, item) = (names::fold(label), names::fold(item));
            label.starts_with(char::is_alphabetic)
                && (item.starts_with(&label) || label.starts_with(&item))
        };
        let is_for_it = |label: &&String| {
            let mut alike = self
                .lacking()
                .take(MOST_LINES)
                .filter(|other| starts_alike(label, other));
            match (alike.next(), alike.next()) {
                (Some(only), None) => only == item,
                (None, _) => {
                    item.starts_with(char::is_alphabetic)
                        && names::nearest(label, self.lacking().take(MOST_LINES)) == Some(item)
                }
                _ => false,
            }
        };
        match Vec::from_iter(self.strange.iter().filter(is_for_it))[..] {
            [only] => Some(only),
            _ => None,
        }
    }

    /// A line for each item that is lacking, with its code where a label looks like that.
    pub(super) fn lines(&self, key: &str) -> String {
        let line = |item| code_line(key, item, self.likely_code(item));
        lines_to_add("Codes", self.lacking().map(line))
    }

    /// How to give codes for the strange labels. A table needs every item, and leaves other rows out.
    pub(super) fn advice(&self, key: &str, is_table: bool) -> String {
        let Some(first) = self.strange.first() else {
            return String::new();
        };
        let strange = listed(self.strange.iter().map(|label| quoted(label)));
        let one_line = |line| lines_to_add("Codes", [line]);
        match (self.lacking().count(), &self.example) {
            (0, Some((label, item))) if is_table => format!(
                "; once the column has any code, the rows of {strange} are left out, so add to the scenario:{}",
                one_line(code_line(key, &self.items[*item as usize], Some(label)))
            ),
            (1..=MOST_LINES, _) => format!(
                "; to give codes, of which the file has {strange}, add to the scenario:{}",
                self.lines(key)
            ),
            (lacking, _) if lacking.min(self.strange.len()) > MOST_LINES => format!(
                "; to give codes, of which the file has {strange}, add to the scenario:{}",
                one_line((key.into(), "<a file of two columns, code and item>".into()))
            ),
            _ => format!(
                "; to give codes, of which the file has {strange}, add to the scenario all those of an item:{}",
                one_line(code_line(key, "<the item>", Some(first)))
            ),
        }
    }
}

fn code_line(key: &str, item: &str, code: Option<&str>) -> (String, String) {
    let code = code.map_or("<its code in the file>".into(), as_written);
    (format!("{key}.{item}"), code)
}
