//! Keyed CSV and TSV files of a parameter that has a value for each cell.

use std::collections::BTreeMap;

use twinsim_engine::run::{Categories, Column, ParameterSchema, Value};

use super::sub_values::SubValues;
use crate::input::rows::Row;
use crate::input::table::Table;
use crate::input::value::{self, ItemForm, ItemReader, ValueReader};
use crate::input::{InputError, Notes, Place, quoted};
use crate::scenario::export::{SUB_ID, VALUE, dimension_heading};

/// A parameter with its shape laid open.
pub(super) struct Grid<'a> {
    pub(super) parameter: &'a ParameterSchema,
    pub(super) dimensions: &'a [Categories],
    pub(super) cell: &'a Column,
}

struct Cell {
    index: usize,
    line: usize,
    value: Value,
}

impl Grid<'_> {
    pub(super) fn size(&self) -> usize {
        self.dimensions
            .iter()
            .map(|items| items.labels.len())
            .product()
    }

    /// `Name[item][item]`.
    pub(super) fn cell_name(&self, index: usize) -> String {
        format!(
            "{}{}",
            self.parameter.name,
            self.parameter.shape.subscript(index)
        )
    }

    /// Says that `count` values are not one for each cell.
    pub(super) fn wrong_count(&self, count: u64) -> String {
        let (name, size) = (&self.parameter.name, self.size());
        let cause = match size {
            1 => format!("{name} needs one value, but has {count}"),
            _ => format!("{name} needs {size} values, but has {count}"),
        };
        if size > 1 && count < size as u64 {
            format!(
                "{cause}; the first cell without one is {}",
                self.cell_name(count as usize)
            )
        } else {
            cause
        }
    }

    /// Reads rows of `sub_id,dim0,…,param_value`, in any order.
    pub(super) fn read_keyed(
        &self,
        text: &str,
        file: &Place,
        items: ItemForm,
        notes: &mut Notes,
    ) -> Result<SubValues, InputError> {
        let headings: Vec<_> = (0..self.dimensions.len()).map(dimension_heading).collect();
        let expected: Vec<_> = headings.iter().map(String::as_str).chain([VALUE]).collect();
        let table = Table::find(text, &expected, file, notes)?;
        let value_column = table
            .column(VALUE)?
            .ok_or_else(|| table.missing_column(VALUE))?;
        let id_column = table.column(SUB_ID)?;
        let mut used: Vec<_> = id_column.into_iter().chain([value_column]).collect();
        let key_columns = self.key_columns(&table, &used, notes)?;
        used.extend(&key_columns);
        table.remark_on_unused(&used, notes);

        let keys: Vec<_> = self
            .dimensions
            .iter()
            .map(|all| ItemReader::new(all, items))
            .collect();
        let values = ValueReader::new(self.cell, items, table.decimal_mark());
        let read_cell = |row: &Row| {
            let mut index = 0;
            for (dimension, (key, &column)) in keys.iter().zip(&key_columns).enumerate() {
                let position = key.position(row.cell(column));
                let position = position.map_err(|cause| {
                    format!("dim{dimension} of {} {cause}", self.parameter.name)
                })?;
                index = index * self.dimensions[dimension].labels.len() + position as usize;
            }
            let value = values.read(row.cell(value_column));
            let value = value.map_err(|cause| format!("{} {cause}", self.cell_name(index)))?;
            Ok::<_, String>(Cell {
                index,
                line: row.line,
                value,
            })
        };

        let mut by_id: BTreeMap<i64, Result<Vec<Cell>, InputError>> = BTreeMap::new();
        let (mut first, mut rows) = (None, 0);
        for row in table.rows() {
            let row = row?;
            let id = sub_id(&row, id_column, file)?;
            first.get_or_insert((id, row.line));
            rows += 1;
            let set = by_id.entry(id).or_insert_with(|| Ok(Vec::new()));
            if let Ok(cells) = set {
                match read_cell(&row) {
                    Ok(cell) => cells.push(cell),
                    Err(cause) => *set = Err(file.at_line(row.line).error(cause)),
                }
            }
        }
        let (first_id, first_line) = first.ok_or_else(|| file.error(self.wrong_count(0)))?;
        let complete = |(id, cells): (i64, Result<_, _>)| {
            let named_id = id_column.map(|_| id);
            (
                id,
                cells.and_then(|cells| self.in_order(cells, named_id, file)),
            )
        };
        let place = if rows == 1 {
            file.at_line(first_line)
        } else {
            file.clone()
        };
        Ok(SubValues::in_file(
            by_id.into_iter().map(complete).collect(),
            first_id,
            place,
        ))
    }

    /// The column of each dimension: `dim0`, or the name of its type, or else the next one left.
    fn key_columns(
        &self,
        table: &Table,
        used: &[usize],
        notes: &mut Notes,
    ) -> Result<Vec<usize>, InputError> {
        let mut named = Vec::new();
        for (dimension, items) in self.dimensions.iter().enumerate() {
            let by_type = table
                .column(&items.name)
                .ok()
                .flatten()
                .filter(|at| !named.contains(&Some(*at)));
            named.push(table.column(&dimension_heading(dimension))?.or(by_type));
        }
        let is_spare =
            |(column, _): &(usize, &str)| !used.contains(column) && !named.contains(&Some(*column));
        let spare: Vec<_> = table.headings().filter(is_spare).collect();
        let fits = spare.len() == named.iter().filter(|column| column.is_none()).count();
        let mut spare = spare.into_iter().filter(|_| fits);
        let settle = |(dimension, column): (usize, &Option<usize>)| {
            let heading = dimension_heading(dimension);
            let stand_in = || {
                let (column, found) = spare.next()?;
                notes.add(
                    &table.header_place(),
                    format_args!("took the column {} for {heading}", quoted(found)),
                );
                Some(column)
            };
            column
                .or_else(stand_in)
                .ok_or_else(|| table.missing_column(&heading))
        };
        named.iter().enumerate().map(settle).collect()
    }

    /// Checks that each cell was given once.
    fn in_order(
        &self,
        mut cells: Vec<Cell>,
        id: Option<i64>,
        file: &Place,
    ) -> Result<Vec<Value>, InputError> {
        let of_id = || id.map_or_else(String::new, |id| format!(" for sub_id {id}"));
        cells.sort_by_key(|cell| cell.index);
        if let Some([first, again]) = cells.windows(2).find(|pair| pair[0].index == pair[1].index) {
            return Err(file.at_line(again.line).error(format_args!(
                "{} is repeated{}: line {} gives it too; remove one of the rows",
                self.cell_name(again.index),
                of_id(),
                first.line
            )));
        }
        if cells.len() < self.size() {
            let gap = cells
                .iter()
                .enumerate()
                .position(|(index, cell)| cell.index != index);
            let others = match self.size() - cells.len() - 1 {
                0 => String::new(),
                more => format!(", and {more} more"),
            };
            let name = self.cell_name(gap.unwrap_or(cells.len()));
            return Err(file.error(format_args!(
                "{name} is missing{}{others}; every cell needs a row",
                of_id()
            )));
        }
        Ok(cells.into_iter().map(|cell| cell.value).collect())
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
