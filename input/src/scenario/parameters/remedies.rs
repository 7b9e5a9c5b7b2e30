//! What to do about a table's rows that were refused.

use std::cell::OnceCell;

use super::advice::{self, Labels};
use super::keyed_rows::{KeyedRows, Keys};
use crate::scenario::export::VALUE;
use crate::text::ini::{as_written, lines_to_add};
use crate::text::rows::Row;
use crate::text::{InputError, Place, quoted};

/// So many rows for one cell are searched for what tells them apart.
const MOST_ALIKE: usize = 10_000;

/// Each takes a pass over the file, which may have thousands of sets with the same fault. So it is
/// worked out once.
pub(super) struct Remedies<'a> {
    rows: &'a KeyedRows<'a>,
    labels: Vec<OnceCell<Labels<'a>>>,
    value_codes: OnceCell<String>,
    repeats: OnceCell<String>,
}

impl<'a> Remedies<'a> {
    pub(super) fn new(rows: &'a KeyedRows<'a>) -> Self {
        Self {
            rows,
            labels: rows.axes.iter().map(|_| OnceCell::new()).collect(),
            value_codes: OnceCell::new(),
            repeats: OnceCell::new(),
        }
    }

    /// Counts would have to be added up and rates averaged, and only the user knows which these are.
    pub(super) fn cut_short(
        &self,
        dimension: usize,
        part: &str,
        mut labels: impl Iterator<Item = String>,
        place: &Place,
    ) -> InputError {
        let (axis, name) = (
            self.rows.axes[dimension],
            &self.rows.wanted.names[dimension],
        );
        let last = axis.items.labels().len() - 1;
        let item = &axis.items.labels()[last];
        let first_part = labels.find(|label| axis.item(label) == Some(last as u32));
        let line = (
            format!("{}.{name}.{item}", self.rows.name()),
            first_part.map_or("<its label>".into(), |label| as_written(&label)),
        );
        place.error(format_args!(
            "{} is only a part of {item}, the last {name} of {}; give one value for all of that, or to let one part stand for it, add to the scenario:{}",
            quoted(part),
            self.rows.name(),
            lines_to_add("Codes", [line])
        ))
    }

    /// For a label that is no item of this dimension.
    pub(super) fn on_codes(&self, dimension: usize) -> String {
        let key = format!("{}.{}", self.rows.name(), self.rows.wanted.names[dimension]);
        self.labels(dimension).advice(&key, true)
    }

    fn labels(&self, dimension: usize) -> &Labels<'a> {
        self.labels[dimension].get_or_init(|| {
            let axis = self.rows.axes[dimension];
            let mut labels = Labels::new(axis.items.labels());
            for row in self.rows.with_values() {
                let label = self.rows.label(&row, dimension);
                if axis.item(label).is_some() || !self.rows.is_beyond(&row, dimension) {
                    labels.add(label, axis.item(label));
                }
            }
            labels
        })
    }

    /// For a value that was refused. A lone one is sooner written again.
    pub(super) fn on_value(&self, text: &str, cause: &str) -> String {
        let (selection, name) = (self.rows.wanted.selection, self.rows.name());
        match self.rows.axes.is_empty() {
            true => String::new(),
            false => selection.advice_on_number(name, text, cause) + self.on_value_codes(),
        }
    }

    fn on_value_codes(&self) -> &str {
        self.value_codes.get_or_init(|| {
            let (layout, cell) = (&self.rows.layout, &self.rows.wanted.grid.cell);
            let rows = layout.table.rows().flatten();
            let cells = rows
                .filter(|row| matches!(self.rows.keys(row), Keys::Cell { .. }))
                .flat_map(|row| {
                    let columns = layout.values.iter();
                    columns.map(move |&(column, _)| row.cell(column).to_owned())
                });
            let key = format!("{}.{VALUE}", self.rows.name());
            advice::codes_of_values(&key, &cell.value_type, &self.rows.values, cells)
        })
    }

    /// A code that the scenario has wrong takes rows away, and leaves their cells missing.
    pub(super) fn on_left_out(&self) -> String {
        let mut coded = (0..self.rows.axes.len()).filter(|&dimension| {
            self.rows.layout.keys[dimension].is_some()
                && self.rows.axes[dimension].items.codes().is_some()
        });
        let lacking = coded.find(|&dimension| self.labels(dimension).lacking().next().is_some());
        lacking.map_or_else(String::new, |dimension| self.on_codes(dimension))
    }

    /// How to choose among the rows that give the same cell as the one at `line`.
    pub(super) fn on_repeats(&self, line: usize) -> &str {
        self.repeats.get_or_init(|| {
            let identity = |row: &Row| match (self.rows.keys(row), self.rows.sub_id(row)) {
                (Keys::Cell { index, .. }, Ok(id)) => Some((index, id)),
                _ => None,
            };
            let cell = self.rows.with_values().find(|row| row.line == line);
            let cell = cell.and_then(|row| identity(&row));
            let alike = self.rows.with_values().filter(|row| identity(row) == cell);
            let (mut rows, mut lines) = (Vec::from_iter(alike.take(MOST_ALIKE)), Vec::new());
            for &column in &self.rows.layout.unused {
                let first = rows.first().map_or("", |row| row.cell(column)).to_owned();
                if !first.is_empty() && rows.iter().any(|row| row.cell(column) != first) {
                    rows.retain(|row| row.cell(column) == first);
                    let key = format!(
                        "{}.{}",
                        self.rows.name(),
                        self.rows.layout.table.choice_of(column)
                    );
                    lines.push((as_written(&key), as_written(&first)));
                }
            }
            match lines.is_empty() {
                true => "remove one of the rows".into(),
                false => format!(
                    "to choose rows, add lines like these to the scenario:{}",
                    lines_to_add("Parameter", lines)
                ),
            }
        })
    }
}
