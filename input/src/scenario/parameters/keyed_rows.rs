//! The rows of a table whose layout is known: which cell each is for, and whether it has values.

use twinsim_engine::run::Value;

use super::header::Wanted;
use super::layout::Layout;
use crate::scenario::export::SUB_ID;
use crate::text::axis::{Axis, Meaning};
use crate::text::rows::Row;
use crate::text::value::{self, ValueReader};
use crate::text::{InputError, Place};

pub(super) struct KeyedRows<'a> {
    pub(super) wanted: &'a Wanted<'a>,
    pub(super) layout: &'a Layout<'a>,
    pub(super) file: &'a Place,
    pub(super) axes: Vec<Axis<'a>>,
    pub(super) values: ValueReader<'a>,
}

/// What the labels of a row say.
#[derive(Clone, Copy)]
pub(super) enum Keys {
    /// Its first cell, and how far apart the others are.
    Cell { index: usize, stride: usize },
    /// This dimension has no item there.
    Other(usize, Meaning),
}

impl<'a> KeyedRows<'a> {
    pub(super) fn new(
        wanted: &'a Wanted<'a>,
        layout: &'a Layout<'a>,
        file: &'a Place,
        values: ValueReader<'a>,
    ) -> Self {
        let mut rows = Self {
            wanted,
            layout,
            file,
            axes: Vec::new(),
            values,
        };
        rows.axes = (0..wanted.names.len())
            .map(|dimension| rows.axis(dimension))
            .collect();
        rows
    }

    pub(super) fn name(&self) -> &'a str {
        &self.wanted.grid.parameter.name
    }

    pub(super) fn has_values(&self, row: &Row) -> bool {
        let mut columns = self.layout.values.iter();
        columns.any(|&(column, _)| self.wanted.is_value(row.cell(column)))
    }

    pub(super) fn with_values(&self) -> impl Iterator<Item = Row<'a>> {
        let rows = self.layout.table.rows().flatten();
        rows.filter(|row| self.has_values(row))
    }

    fn axis(&self, dimension: usize) -> Axis<'a> {
        let items = &self.wanted.items[dimension];
        let in_column = |column| {
            let labels = self
                .with_values()
                .map(|row| row.cells.into_iter().nth(column));
            Axis::among(items, labels.flatten())
        };
        let across = || self.layout.across.as_ref().map(|across| across.axis);
        let axis = self.layout.keys[dimension].map(in_column).or_else(across);
        axis.unwrap_or(Axis::new(items))
    }

    pub(super) fn label<'r>(&self, row: &'r Row, dimension: usize) -> &'r str {
        self.layout.keys[dimension].map_or("", |column| row.cell(column))
    }

    /// A row that one dimension has no use for is left out, whatever it has for the others.
    pub(super) fn keys(&self, row: &Row) -> Keys {
        let (mut index, mut stride, mut other) = (0, 0, None);
        for (dimension, (axis, key)) in self.axes.iter().zip(&self.layout.keys).enumerate() {
            let size = axis.items.labels().len();
            match key.map_or(Meaning::Item(0), |column| axis.meaning(row.cell(column))) {
                Meaning::Item(item) => index = index * size + item as usize,
                left_out @ Meaning::LeftOut(_) => return Keys::Other(dimension, left_out),
                meaning => _ = other.get_or_insert(Keys::Other(dimension, meaning)),
            }
            stride = if key.is_none() { 1 } else { stride * size };
        }
        other.unwrap_or(Keys::Cell { index, stride })
    }

    /// Whether a row's label is an age or a total, and not just any words that are no code.
    pub(super) fn is_beyond(&self, row: &Row, dimension: usize) -> bool {
        let items = self.axes[dimension].items;
        items.outside(self.label(row, dimension)).is_some()
    }

    /// Whether these columns have only 0 or nothing, so that neither a sum nor a first part is in doubt.
    pub(super) fn adds_nothing(&self, row: &Row, columns: impl IntoIterator<Item = usize>) -> bool {
        let mut cells = columns.into_iter().map(|column| row.cell(column));
        let is_zero = |value| {
            matches!(
                value,
                Value::Float(0.0) | Value::Integer(0) | Value::Unsigned(0)
            )
        };
        cells.all(|text| !self.wanted.is_value(text) || self.values.read(text).is_ok_and(is_zero))
    }

    pub(super) fn sub_id(&self, row: &Row) -> Result<i64, InputError> {
        sub_id(row, self.layout.sub_id, self.file)
    }
}

/// The `sub_id` of a row; 0 in a file without that column.
pub(super) fn sub_id(row: &Row, column: Option<usize>, file: &Place) -> Result<i64, InputError> {
    let id = column.map_or(Ok(0), |column| value::integer(row.cell(column)));
    id.map_err(|cause| {
        file.at_line(row.line)
            .error(format_args!("{SUB_ID} {cause}"))
    })
}
