//! A table with a header, for a parameter that has a value for each cell.

use std::collections::BTreeMap;

use twinsim_display::counted;
use twinsim_engine::run::{Value, Values};

use super::grid::Grid;
use super::layout::{Layout, Wanted, is_remark};
use super::selection::Selection;
use super::sub_values::SubValues;
use crate::scenario::export::SUB_ID;
use crate::text::number::DecimalMark;
use crate::text::rows::Row;
use crate::text::value::{self, ItemForm, ItemReader, ValueReader};
use crate::text::{InputError, Notes, Place, quoted};

struct Cell {
    index: usize,
    line: usize,
    value: Value,
}

impl Grid<'_> {
    /// Reads a table in any [layout](super::layout), with its rows in any order.
    pub(super) fn read_keyed(
        &self,
        text: &str,
        file: &Place,
        form: ItemForm,
        selection: &Selection,
        notes: &mut Notes,
    ) -> Result<SubValues, InputError> {
        let items: Vec<_> = self
            .dimensions
            .iter()
            .map(|all| ItemReader::new(all, form))
            .collect();
        let value = ValueReader::new(self.cell, form, DecimalMark::Unknown);
        let wanted = Wanted {
            grid: self,
            items: &items,
            value: &value,
            selection,
        };
        let layout @ Layout { table, keys, .. } = &wanted.layout(text, file, notes)?;
        let (name, id_column, names) = (
            &self.parameter.name,
            layout.sub_id,
            self.parameter.shape.dimension_names(),
        );
        table.remark_on_unused(&layout.unused, notes);
        notes.understand(name, layout.describe(&names));

        let (values, mut left_out) = (
            ValueReader::new(self.cell, form, table.decimal_mark()),
            BTreeMap::new(),
        );
        let mut is_left_out = |row: &Row| {
            let outside = |(dimension, (items, key)): (usize, (&ItemReader, &Option<usize>))| {
                let text = Some(row.cell((*key)?)).filter(|text| items.find(text).is_none())?;
                Some((
                    format!("{} {} of {name}", items.outside(text)?, names[dimension]),
                    text,
                ))
            };
            let reason = items.iter().zip(keys).enumerate().find_map(outside);
            let remark = || ("of text".into(), row.cell(row.cells.len() - 1));
            let reason = reason.or_else(|| is_remark(table, row).then(remark));
            let count =
                |(why, text)| left_out.entry(why).or_insert((row.line, quoted(text), 0)).2 += 1;
            reason.map(count).is_some()
        };
        let read_row = |row: &Row, cells: &mut Vec<Cell>| {
            let (mut index, mut stride) = (0, 0);
            for (dimension, (items, key)) in items.iter().zip(keys).enumerate() {
                let size = self.dimensions[dimension].labels.len();
                let position = key
                    .map_or(Ok(0), |column| items.position(row.cell(column)))
                    .map_err(|cause| format!("{} of {name} {cause}", names[dimension]))?;
                (index, stride) = (
                    index * size + position as usize,
                    if key.is_none() { 1 } else { stride * size },
                );
            }
            for &(column, item) in &layout.values {
                let index = index + stride * item as usize;
                let value = values
                    .read(row.cell(column))
                    .map_err(|cause| format!("{} {cause}", self.cell_name(index)))?;
                cells.push(Cell {
                    index,
                    line: row.line,
                    value,
                });
            }
            Ok::<_, String>(())
        };

        let mut by_id: BTreeMap<i64, Result<Vec<Cell>, InputError>> = BTreeMap::new();
        let (mut first, mut rows) = (None, 0);
        for row in table.rows() {
            let row = row?;
            if is_left_out(&row) {
                continue;
            }
            let id = sub_id(&row, id_column, file)?;
            first.get_or_insert((id, row.line));
            rows += 1;
            let set = by_id.entry(id).or_insert_with(|| Ok(Vec::new()));
            if let Ok(Err(cause)) = set.as_mut().map(|cells| read_row(&row, cells)) {
                *set = Err(file.at_line(row.line).error(cause));
            }
        }
        for (why, (line, text, count)) in left_out {
            let rows = counted(count, "row", "rows");
            notes.add(
                &file.at_line(line),
                format_args!("left out {rows} {why}, from {text}"),
            );
        }
        let (first_id, first_line) = first.ok_or_else(|| file.error(self.wrong_count(0)))?;
        let remedy = match layout
            .unused
            .first()
            .map(|&column| table.header.cell(column))
        {
            Some(column) => format!(
                "choose rows with [Parameter] {name}.{} = …",
                quoted(column).trim_matches('\'')
            ),
            None => "remove one of the rows".into(),
        };
        let complete = |(id, cells): (i64, Result<_, _>)| {
            let named_id = id_column.map(|_| id);
            (
                id,
                cells.and_then(|cells| self.in_order(cells, named_id, &remedy, file)),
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

    /// Checks that each cell was given once.
    fn in_order(
        &self,
        mut cells: Vec<Cell>,
        id: Option<i64>,
        remedy: &str,
        file: &Place,
    ) -> Result<Values, InputError> {
        let of_id = || id.map_or_else(String::new, |id| format!(" for sub_id {id}"));
        cells.sort_by_key(|cell| cell.index);
        if let Some([first, again]) = cells.windows(2).find(|pair| pair[0].index == pair[1].index) {
            return Err(file.at_line(again.line).error(format_args!(
                "{} is repeated{}: line {} gives it too; {remedy}",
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
