//! A table with a header, for a parameter that has a value for each cell.
//!
//! Each cell must be given exactly once. So a row that gives no value, such as a line of units or a
//! footnote, can be left out: if it was needed, its cell is missing.

use std::collections::BTreeMap;

use twinsim_display::counted;
use twinsim_engine::run::{Value, Values};

use super::grid::Grid;
use super::header::Wanted;
use super::keyed_rows::{KeyedRows, Keys};
use super::remedies::Remedies;
use super::selection::Selection;
use super::sub_values::SubValues;
use crate::text::axis::{INSIDE_LAST, Meaning};
use crate::text::items::{ItemForm, ItemReader};
use crate::text::number::DecimalMark;
use crate::text::rows::Row;
use crate::text::source::Source;
use crate::text::{InputError, Notes, quoted};

struct Cell {
    index: usize,
    line: usize,
    value: Value,
}

/// The rows of one `sub_id`.
#[derive(Default)]
struct Set {
    cells: Vec<Cell>,
    fault: Option<InputError>,
    /// The cell of the first row that has its items but no value, and why that is none.
    valueless: Option<(usize, InputError)>,
}

/// Why rows were left out, with the dimension; `None` for text.
type Reason = Option<(&'static str, usize)>;

/// What the rows so far have given.
#[derive(Default)]
struct Found {
    sets: BTreeMap<i64, Set>,
    /// The `sub_id` and the line of the first row, and how many rows have values.
    first: Option<(i64, usize)>,
    rows: usize,
    /// For each reason, the first line, its words and the number of rows.
    left_out: BTreeMap<Reason, (usize, String, u64)>,
    /// The fault of the first row that was taken for a footnote, since it is no row at all.
    unreadable: Option<InputError>,
}

impl Found {
    fn set(&mut self, id: i64, row: &Row) -> &mut Set {
        self.first.get_or_insert((id, row.line));
        self.sets.entry(id).or_default()
    }

    fn leave_out<'t>(&mut self, why: Reason, line: usize, words: impl FnOnce() -> &'t str) {
        let first = || (line, quoted(words()), 0);
        self.left_out.entry(why).or_insert_with(first).2 += 1;
    }
}

impl Grid<'_> {
    /// Reads a table in any [layout](super::layout), with its rows in any order.
    pub(super) fn read_keyed(
        &self,
        source: &Source,
        form: ItemForm,
        selection: &Selection,
        notes: &mut Notes,
    ) -> Result<SubValues, InputError> {
        let names = self.parameter.shape.dimension_names();
        let items = Vec::from_iter(self.dimensions.iter().zip(&names).map(|(all, name)| {
            ItemReader::new(all, form).with_codes(selection.mapping.codes(name))
        }));
        let wanted = Wanted {
            grid: self,
            names: &names,
            items: &items,
            value: &selection.reader(self.cell, form, DecimalMark::Unknown),
            selection,
        };
        let layout = wanted.layout(source, notes)?;
        let mut ignored = [&layout.unused[..], &layout.beyond].concat();
        ignored.sort_unstable();
        layout.table.remark_on_unused(&ignored, notes);
        notes.understand(&self.parameter.name, layout.describe(&names));

        let numbers = layout
            .value_columns()
            .into_iter()
            .chain(layout.beyond.clone());
        let values = selection.reader(self.cell, form, layout.table.decimal_mark(numbers));
        let rows = &KeyedRows::new(&wanted, &layout, &source.file, values);
        let remedies = Remedies::new(rows);
        Reader { rows, remedies }.read(notes)
    }
}

struct Reader<'a> {
    rows: &'a KeyedRows<'a>,
    remedies: Remedies<'a>,
}

impl Reader<'_> {
    fn read(&self, notes: &mut Notes) -> Result<SubValues, InputError> {
        let (rows, mut found) = (self.rows, Found::default());
        let (table, file) = (&rows.layout.table, rows.file);
        let mut last_with_values = table.header.line;
        for row in table.rows() {
            match row {
                Ok(row) if rows.has_values(&row) => {
                    last_with_values = row.line;
                    self.take_values(&row, &mut found)?;
                }
                Ok(row) => self.take_text(&row, &mut found),
                // Footnotes are set apart from the table, and heed none of its rules.
                Err(error)
                    if let Some(line) = error.line.filter(|&at| at > last_with_values + 1) =>
                {
                    found.leave_out(None, line, || table.line(line));
                    found.unreadable.get_or_insert(error);
                }
                Err(error) => return Err(error),
            }
        }
        for (why, (line, text, count)) in found.left_out {
            let why = why.map_or("of text".into(), |(why, dimension)| {
                format!("{why} {} of {}", rows.wanted.names[dimension], rows.name())
            });
            let count = counted(count, "row", "rows");
            notes.add(
                &file.at_line(line),
                format_args!("left out {count} {why}, from {text}"),
            );
        }
        let Some((first_id, first_line)) = found.first else {
            let none = || {
                file.error(rows.wanted.grid.wrong_count(0))
                    .and(self.remedies.on_left_out())
            };
            return Err(found.unreadable.unwrap_or_else(none));
        };
        let place = match found.rows {
            1 => file.at_line(first_line),
            _ => file.clone(),
        };
        let mut by_id = BTreeMap::new();
        for (id, set) in found.sets {
            file.must_fit(set.cells.len() * size_of::<Cell>())?;
            by_id.insert(id, self.in_order(set, id, found.unreadable.as_ref()));
        }
        Ok(SubValues::in_file(by_id, first_id, place))
    }

    fn take_values(&self, row: &Row, found: &mut Found) -> Result<(), InputError> {
        let (rows, keys) = (self.rows, self.rows.keys(row));
        let left_out = match keys {
            Keys::Other(dimension, Meaning::LeftOut(why)) => Some((why, dimension)),
            Keys::Other(dimension, Meaning::PartOfLast)
                if rows.adds_nothing(row, rows.layout.value_columns()) =>
            {
                Some((INSIDE_LAST, dimension))
            }
            _ => None,
        };
        if let Some((_, dimension)) = left_out {
            found.leave_out(left_out, row.line, || rows.label(row, dimension));
            return Ok(());
        }
        found.rows += 1;
        let set = found.set(rows.sub_id(row)?, row);
        if set.fault.is_none() {
            rows.file
                .reserve(&mut set.cells, rows.layout.values.len())?;
            set.fault = self.read_row(row, keys, &mut set.cells).err();
        }
        Ok(())
    }

    fn take_text(&self, row: &Row, found: &mut Found) {
        let (rows, keys) = (self.rows, self.rows.keys(row));
        if let Keys::Other(dimension, Meaning::LeftOut(why)) = keys
            && rows.is_beyond(row, dimension)
        {
            return found.leave_out(Some((why, dimension)), row.line, || {
                rows.label(row, dimension)
            });
        }
        let mut words = row.cells.iter().filter(|cell| !cell.is_empty());
        found.leave_out(None, row.line, || words.next().map_or("", |text| text));
        if let (Keys::Cell { index, stride }, Ok(id)) = (keys, rows.sub_id(row)) {
            let (set, cell) = (
                found.set(id, row),
                index + stride * rows.layout.values[0].1 as usize,
            );
            if set.valueless.is_none() {
                let fault = self.read_row(row, keys, &mut Vec::new()).err();
                set.valueless = fault.map(|fault| (cell, fault));
            }
        }
    }

    fn read_row(&self, row: &Row, keys: Keys, cells: &mut Vec<Cell>) -> Result<(), InputError> {
        let place = || self.rows.file.at_line(row.line);
        let (index, stride) = match keys {
            Keys::Cell { index, stride } => (index, stride),
            Keys::Other(dimension, Meaning::PartOfLast) => {
                let labels = self
                    .rows
                    .with_values()
                    .map(|row| self.rows.label(&row, dimension).to_owned());
                return Err(self.remedies.cut_short(
                    dimension,
                    self.rows.label(row, dimension),
                    labels,
                    &place(),
                ));
            }
            Keys::Other(dimension, _) => {
                let cause = self.rows.axes[dimension]
                    .items
                    .refusal(self.rows.label(row, dimension));
                let (name, advice) = (
                    &self.rows.wanted.names[dimension],
                    self.remedies.on_codes(dimension),
                );
                return Err(place().error(format_args!(
                    "{name} of {} {cause}{advice}",
                    self.rows.name()
                )));
            }
        };
        if let Some(across) = &self.rows.layout.across {
            let mut parts = self.rows.layout.parts_of_last.iter();
            if let Some((_, part)) =
                parts.find(|(column, _)| !self.rows.adds_nothing(row, [*column]))
            {
                let labels = across.labels.iter().map(|(_, label)| label.clone());
                return Err(self.remedies.cut_short(
                    across.dimension,
                    part,
                    labels,
                    &self.rows.layout.table.header_place(),
                ));
            }
        }
        for &(column, item) in &self.rows.layout.values {
            let (index, text) = (index + stride * item as usize, row.cell(column));
            let value = self.rows.values.read(text).map_err(|cause| {
                let cell = self.rows.wanted.grid.cell_name(index);
                let advice = self.remedies.on_value(text, &cause);
                place().error(format_args!("{cell} {cause}{advice}"))
            })?;
            cells.push(Cell {
                index,
                line: row.line,
                value,
            });
        }
        Ok(())
    }

    /// Checks that each cell was given once.
    fn in_order(
        &self,
        set: Set,
        id: i64,
        unreadable: Option<&InputError>,
    ) -> Result<Values, InputError> {
        let (grid, mut cells) = (self.rows.wanted.grid, set.fault.map_or(Ok(set.cells), Err)?);
        let of_id = self
            .rows
            .layout
            .sub_id
            .map_or_else(String::new, |_| format!(" for sub_id {id}"));
        cells.sort_unstable_by_key(|cell| (cell.index, cell.line));
        if let Some([first, again]) = cells.windows(2).find(|pair| pair[0].index == pair[1].index) {
            return Err(self.rows.file.at_line(again.line).error(format_args!(
                "{} is repeated{of_id}: line {} gives it too; {}",
                grid.cell_name(again.index),
                first.line,
                self.remedies.on_repeats(first.line)
            )));
        }
        if cells.len() == grid.size() {
            return Ok(cells.into_iter().map(|cell| cell.value).collect());
        }
        if let Some((index, fault)) = set.valueless
            && cells
                .binary_search_by_key(&index, |cell| cell.index)
                .is_err()
        {
            return Err(fault);
        }
        let gap = (cells.iter().enumerate()).position(|(index, cell)| cell.index != index);
        let others = match grid.size() - cells.len() - 1 {
            0 => String::new(),
            more => format!(", and {more} more"),
        };
        let missing = format!(
            "{} is missing{of_id}{others}",
            grid.cell_name(gap.unwrap_or(cells.len()))
        );
        Err(match unreadable {
            Some(error) => error
                .clone()
                .and(format_args!("; without that row, {missing}")),
            None => self.rows.file.error(format_args!(
                "{missing}; every cell needs a row{}",
                self.remedies.on_left_out()
            )),
        })
    }
}
