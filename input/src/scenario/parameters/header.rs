//! Finding a table's header, and what its lines say of the columns.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use super::advice;
use super::grid::{Grid, dimension_named};
use super::selection::Selection;
use crate::scenario::export::{VALUE, dimension_heading};
use crate::text::axis::Axis;
use crate::text::items::ItemReader;
use crate::text::rows::Row;
use crate::text::sheet::IN_CELL;
use crate::text::source::Source;
use crate::text::table::{self, Table, is_heading};
use crate::text::value::ValueReader;
use crate::text::{InputError, listed, names, quoted};

/// What a parameter's file may hold.
pub(super) struct Wanted<'a> {
    pub(super) grid: &'a Grid<'a>,
    /// The name and the items of each dimension.
    pub(super) names: &'a [String],
    pub(super) items: &'a [ItemReader<'a>],
    pub(super) value: &'a ValueReader<'a>,
    pub(super) selection: &'a Selection<'a>,
}

/// How well the labels of a column or a header must fit a dimension. A lesser fit counts only where
/// no better one is found.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Fit {
    /// They are its items, each read by itself.
    Exact,
    /// The same, once they are read together.
    Together,
    /// Some are. Reading the table then ends at what is at fault.
    Nearly,
}

/// A dimension whose items go across the columns.
#[derive(Clone)]
pub(super) struct Across<'a> {
    pub(super) dimension: usize,
    pub(super) axis: Axis<'a>,
    /// Columns, each with the label that stands for it.
    pub(super) labels: Vec<(usize, String)>,
}

impl Across<'_> {
    /// The columns that have an item, with that item.
    pub(super) fn columns(&self) -> impl Iterator<Item = (usize, u32)> {
        let labels = self.labels.iter();
        labels.filter_map(|(column, label)| Some((*column, self.axis.item(label)?)))
    }

    fn first_column(&self) -> Option<usize> {
        self.columns().next().map(|(column, _)| column)
    }
}

impl<'a> Wanted<'a> {
    pub(super) fn value_heading(&self) -> &'a str {
        self.selection.mapping.heading(VALUE).unwrap_or(VALUE)
    }

    /// Whether a cell has a value, or something that was meant to be one.
    pub(super) fn is_value(&self, text: &str) -> bool {
        let is_numeral =
            text.contains(|c: char| c.is_ascii_digit()) && !text.contains(char::is_alphabetic);
        is_numeral || self.value.read(text).is_ok() || text.contains(IN_CELL)
    }

    /// The line that names the column of values. Failing that, it is the first line that has a
    /// dimension's items across it, or names every dimension, or is words above a row of values; or
    /// else the line above the first that starts with an item; or else the one with the most items.
    pub(super) fn header<'t>(&self, source: &'t Source) -> Result<Table<'t>, InputError> {
        source.must_fit_as_table()?;
        let (dimensions, candidates) = (self.items.len(), || Table::candidates(source));
        let named = |table: &Table| {
            let headings = table.headings();
            headings
                .filter(|(_, text)| self.dimension_named(text).is_some())
                .count()
        };
        let has_values = |row: &Row| row.cells.iter().any(|cell| self.value.read(cell).is_ok());
        let has_items = |table: &Table| !self.across(table, Fit::Exact).is_empty();
        // The row below may end in empty cells, as under a column of flags, but `is_full` it does not.
        let heads_values = |table: &Table, is_full: bool| {
            let width = table.header.cells.len();
            let fits = |row: &Row| row.cells.len() == width || !is_full && row.cells.len() < width;
            let mut headings = table.headings().map(|(_, text)| text);
            width > dimensions
                && !headings.any(|text| text.starts_with(|c: char| c.is_ascii_digit()))
                && !has_values(&table.header)
                && table
                    .first_row()
                    .is_some_and(|row| fits(&row) && has_values(&row))
        };
        let is_header = |table: &Table| {
            let names_all = dimensions > 0 && named(table) == dimensions;
            has_items(table)
                || heads_values(table, true)
                || names_all && table.header.cells.len() > dimensions
        };
        let given = Vec::from_iter(self.selection.mapping.headings());
        let heeds_scenario =
            |table: &Table| given.iter().any(|name| table.has(name)) || has_items(table);
        let is_item = |text: &str| self.items.iter().any(|items| items.find(text).is_some());
        let heads_items = |table: &Table| {
            table.first_row().is_some_and(|row| {
                let first = row.cells.iter().take_while(|cell| cell.is_empty()).count();
                row.cells.len() == table.header.cells.len()
                    && row.cells.len() > dimensions
                    && is_item(row.cell(first))
                    && !is_item(table.header.cell(first))
            })
        };
        let most_items = |table: &Table| {
            let fits = self.across(table, Fit::Nearly);
            fits.iter().map(|fit| fit.columns().count()).max()
        };
        let with_values = candidates().filter(|table| table.has(self.value_heading()));
        let found = (with_values.min_by_key(|table| Reverse(named(table))))
            .or_else(|| {
                candidates()
                    .find(|table| is_header(table) && (given.is_empty() || heeds_scenario(table)))
            })
            .or_else(|| Table::showing(source, &given))
            .or_else(|| candidates().find(is_header))
            .or_else(|| candidates().find(heads_items))
            .or_else(|| candidates().find(|table| heads_values(table, false)))
            .or_else(|| {
                let scored = candidates().filter_map(|table| Some((most_items(&table)?, table)));
                Some(scored.min_by_key(|(items, _)| Reverse(*items))?.1)
            });
        found.ok_or_else(|| {
            let heading = |name: &'a String| self.selection.mapping.heading(name).unwrap_or(name);
            let expected = self.names.iter().map(heading).chain([self.value_heading()]);
            let fields = self.names.iter().map(String::as_str).chain([VALUE]);
            let advice =
                advice::headings(&self.grid.parameter.name, fields.map(|field| (field, None)));
            table::lacks(
                source,
                format_args!("a header with the columns {}", listed(expected)),
                &advice,
            )
        })
    }

    /// The dimension for which the scenario gives this heading, or else the one that has it as a name.
    fn dimension_named(&self, heading: &str) -> Option<usize> {
        let given = |dimension: usize| self.selection.mapping.heading(&self.names[dimension]);
        let is_given =
            |&dimension: &usize| given(dimension).is_some_and(|name| is_heading(heading, name));
        let by_name = || {
            dimension_named(&self.grid.parameter.shape, heading).filter(|&at| given(at).is_none())
        };
        (0..self.names.len()).find(is_given).or_else(by_name)
    }

    /// The dimensions whose items the header has across it. With a dimension's name beside them half
    /// the items show what was meant, and two are enough to fit nearly.
    pub(super) fn across(&self, table: &Table, fit: Fit) -> Vec<Across<'a>> {
        let headings = || table.headings().map(|(_, text)| text);
        let names_some = headings().any(|text| self.dimension_named(text).is_some());
        let across = |(dimension, items): (usize, &'a ItemReader<'a>)| {
            let (axis, size) = (Axis::among(items, headings()), items.labels().len());
            let counted_by = match fit {
                Fit::Exact => Axis::new(items),
                Fit::Together | Fit::Nearly => axis,
            };
            let enough = match fit {
                Fit::Nearly => 2,
                _ if names_some => size.div_ceil(2).max(2),
                _ => size.max(2),
            };
            let found = headings().filter(|text| counted_by.item(text).is_some());
            (found.count() >= enough).then(|| Across {
                dimension,
                axis,
                labels: Vec::from_iter(table.headings().map(|(at, text)| (at, text.into()))),
            })
        };
        self.items.iter().enumerate().filter_map(across).collect()
    }

    /// The dimension whose items stand above blocks of columns, as Males and Females do in a life
    /// table, if each block has one of the `columns` of values.
    pub(super) fn over_blocks(&self, table: &Table, columns: &[usize]) -> Option<Across<'a>> {
        let above = table.above.as_ref()?;
        let label = |&column: &usize| {
            let label = (0..=column)
                .map(|at| above.cell(at))
                .rfind(|cell| !cell.is_empty());
            Some((column, label?.to_owned()))
        };
        let labels: Vec<_> = columns.iter().map(label).collect::<Option<_>>()?;
        let fit = |(dimension, items): (usize, &'a ItemReader<'a>)| {
            let axis = Axis::among(items, labels.iter().map(|(_, label)| label));
            let across = Across {
                dimension,
                axis,
                labels: labels.clone(),
            };
            // A label above the middle of its block would be taken for the next block's.
            let starts_block = above
                .cells
                .iter()
                .take(columns[0] + 1)
                .any(|cell| axis.item(cell).is_some() || items.outside(cell).is_some());
            let found = BTreeSet::from_iter(across.columns().map(|(_, item)| item));
            (found.len() > 1 && starts_block).then_some(across)
        };
        let mut fits = self.items.iter().enumerate().filter_map(fit);
        fits.next().filter(|_| fits.next().is_none())
    }

    /// Refuses a second line of headings that names columns which the header leaves blank. To leave
    /// it out as text would take each block's first column for the values.
    pub(super) fn must_head_all(&self, table: &Table, values: &[usize]) -> Result<(), InputError> {
        let (Some(row), Some(&first)) = (table.first_row(), values.first()) else {
            return Ok(());
        };
        let is_unheaded = |at: usize| table.header.cell(at).is_empty() && !row.cell(at).is_empty();
        let has_values = values.iter().any(|&at| self.is_value(row.cell(at)));
        if has_values || row.cell(first).is_empty() || !(first..row.cells.len()).any(is_unheaded) {
            return Ok(());
        }
        let name = &self.grid.parameter.name;
        let headings =
            BTreeSet::from_iter(row.cells[first..].iter().filter(|cell| !cell.is_empty()));
        Err(table.place(row.line).error(format_args!(
            "the header has two lines, so the values could be in any of {}; {}",
            listed(headings.iter().map(|heading| quoted(heading))),
            advice::heading(name, VALUE, None, table)
        )))
    }

    /// The columns that have a dimension's name, and whether the line above is part of the header.
    /// A name above the items across settles which of `fits` they are.
    pub(super) fn named_keys(
        &self,
        table: &mut Table,
        fits: &mut Vec<Across>,
        taken: &[usize],
    ) -> Result<(Vec<Option<usize>>, usize), InputError> {
        let first_across = fits.first().and_then(Across::first_column);
        let is_names = |row: &Row| {
            first_across.is_some()
                && (row.cells.iter())
                    .all(|cell| cell.is_empty() || self.dimension_named(cell).is_some())
        };
        // A name alone in the corner above could be meant for the rows or for the columns.
        let is_placed = |row: &Row| {
            Some(row.cells.len()) > first_across
                || row.cells.iter().filter(|cell| !cell.is_empty()).count() > 1
        };
        let (above, below) = (
            table.above.clone().filter(is_names).filter(is_placed),
            table.first_row().filter(is_names),
        );
        below.iter().for_each(|_| table.skip_first_row());
        let over_items =
            (above.iter().zip(first_across)).flat_map(|(row, first)| row.cells.iter().skip(first));
        let across = over_items
            .filter_map(|cell| self.dimension_named(cell))
            .next();
        if fits.iter().any(|fit| Some(fit.dimension) == across) {
            fits.retain(|fit| Some(fit.dimension) == across);
        }
        // Under two levels of headings, pandas has the name of the columns in the corner.
        let is_level = |row: &Row| {
            fits.len() > 1
                && fits[0]
                    .columns()
                    .all(|(column, _)| !row.cell(column).is_empty())
        };
        let (mapping, has_given) = (
            &self.selection.mapping,
            self.selection.mapping.headings().count() > 0,
        );
        if below.is_none() && !has_given && table.above.iter().any(is_level) {
            return Err(table.header_place().error(
                "under a line with a heading for each column, the corner could name the rows or the columns; remove that line",
            ));
        }
        let given = Vec::from_iter(
            self.names
                .iter()
                .map(|name| mapping.column(name, table).ok().flatten()),
        );
        let mut keys = given.clone();
        let counts_from_one =
            table.has(&dimension_heading(keys.len())) && !table.has(&dimension_heading(0));
        let is_free = |column: &usize| !taken.contains(column) && !given.contains(&Some(*column));
        for column in (0..table.header.cells.len()).filter(is_free) {
            let nearby = [
                below.as_ref(),
                Some(&table.header),
                above.as_ref().filter(|_| Some(column) < first_across),
            ];
            let mut nearby = nearby.into_iter().flatten().map(|row| row.cell(column));
            let heading = nearby.find(|cell| !cell.is_empty()).unwrap_or_default();
            // A corner such as `from\to` names the rows first.
            let corner = heading
                .split(['\\', '/'])
                .next()
                .filter(|_| first_across.is_some());
            let named = self.dimension_named(corner.unwrap_or(heading).trim());
            let Some(dimension) = named.filter(|&dimension| given[dimension].is_none()) else {
                continue;
            };
            let (name, cell) = (&self.names[dimension], |column| table.header.cell(column));
            let is_plain = |column: usize| is_heading(cell(column), &dimension_heading(dimension));
            // `dim0` goes first, and then of `sex` and `Sex` the one that is spelt as in the model.
            let rank = |one: usize, other: usize| {
                (
                    is_plain(one),
                    names::same(cell(one), cell(other)) && cell(one) == name,
                )
            };
            let twice = |likely| {
                let advice = advice::heading(&self.grid.parameter.name, name, likely, table);
                table.named_twice(name).and(format_args!(", or {advice}"))
            };
            match keys[dimension] {
                _ if counts_from_one && is_plain(column) => {}
                _ if across == Some(dimension) && fits[0].dimension == dimension => {
                    return Err(table.named_twice(name));
                }
                Some(other) if rank(other, column) == rank(column, other) => {
                    return Err(twice(Some(other)));
                }
                Some(other) if rank(other, column) > rank(column, other) => {}
                _ => keys[dimension] = Some(column),
            }
        }
        Ok((keys, above.iter().count()))
    }
}
