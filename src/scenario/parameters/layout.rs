//! Telling how a table is laid out. This is the one place that decides it.
//!
//! 1. The header is the line that names the column of values. Failing that, it is the first line that
//!    has a dimension's items across it, or names every dimension, or is words above a row of values.
//! 2. A column belongs to the dimension whose name it has, in the header or in a line of names next to it.
//! 3. Other dimensions get the columns that hold just their items, if only one assignment fits.
//! 4. Without items across or a named column of values, the values are in the one column that is left.
//!
//! Whatever has two readings is refused.

use super::cells::Grid;
use super::selection::Selection;
use crate::input::rows::Row;
use crate::input::table::{self, Table, is_heading};
use crate::input::value::{ItemReader, ValueReader};
use crate::input::{InputError, Notes, Place, listed, quoted};
use crate::scenario::export::{SUB_ID, VALUE, dimension_heading};

const SYNONYMS: [(&str, [&str; 3]); 2] = [
    ("from", ["origin", "orig", "source"]),
    ("to", ["destination", "dest", "target"]),
];
/// More columns than this are not tried against the dimensions.
const MOST_SPARE: usize = 9;

pub(super) struct Layout<'a> {
    pub(super) table: Table<'a>,
    /// The column of each dimension; `None` for the one that goes across.
    pub(super) keys: Vec<Option<usize>>,
    /// The columns of values, each with its item in the dimension that goes across.
    pub(super) values: Vec<(usize, u32)>,
    pub(super) sub_id: Option<usize>,
    /// The named columns that it has no use for.
    pub(super) unused: Vec<usize>,
}

impl Layout<'_> {
    /// In words, given the names of the dimensions.
    pub(super) fn describe(&self, names: &[String]) -> String {
        let column = |column: usize| self.table.describe(column);
        let (first, last) = (
            column(self.values[0].0),
            column(self.values[self.values.len() - 1].0),
        );
        let keys = names.iter().zip(&self.keys).map(|(name, key)| match key {
            Some(key) => format!("{name} in {}", column(*key)),
            None => format!("{name} across, from {first} to {last}"),
        });
        listed(keys.chain((!self.keys.contains(&None)).then(|| format!("values in {first}"))))
            + &self.table.describe_rows()
    }
}

/// What a parameter's file may hold.
pub(super) struct Wanted<'a> {
    pub(super) grid: &'a Grid<'a>,
    pub(super) items: &'a [ItemReader<'a>],
    pub(super) value: &'a ValueReader<'a>,
    pub(super) selection: &'a Selection<'a>,
}

impl Wanted<'_> {
    pub(super) fn layout<'t>(
        &self,
        text: &'t str,
        file: &'t Place,
        notes: &mut Notes,
    ) -> Result<Layout<'t>, InputError> {
        let value_heading = self
            .selection
            .column
            .map_or(VALUE.into(), |name| name.replace(' ', "_"));
        let mut table = self.header(text, &value_heading, file)?;
        let sub_id = table.column(SUB_ID)?;
        let mut used = [self.selection.narrow(&mut table)?, Vec::from_iter(sub_id)].concat();
        let named = table.column(&value_heading)?;
        if named.is_none() && self.selection.column.is_some() {
            return Err(table.missing_column(&value_heading));
        }
        let mut values = Vec::from_iter(named.map(|column| (column, 0)));
        let fits = if named.is_some() {
            Vec::new()
        } else {
            self.across(&table)
        };
        let first_across = fits.first().map(|(_, columns)| columns[0].0);
        let (mut keys, more_lines) = self.named_keys(&mut table, first_across, &values)?;
        table.remark_on_title(more_lines, notes);

        let (mut across, open) = (
            None,
            Vec::from_iter(
                fits.into_iter()
                    .filter(|(dimension, _)| keys[*dimension].is_none()),
            ),
        );
        match &open[..] {
            [] => {}
            [(dimension, columns)] => (across, values) = (Some(*dimension), columns.clone()),
            _ => {
                let (names, first) = (
                    listed(open.iter().map(|fit| self.name(fit.0))),
                    self.name(open[0].0),
                );
                let cause = format_args!(
                    "the items across the header could be those of any of {names}; name the dimension of the rows above its column, as in {first}"
                );
                return Err(table.header_place().error(cause));
            }
        }
        used.extend(
            keys.iter()
                .flatten()
                .chain(values.iter().map(|(column, _)| column)),
        );
        // Only beside items across can a column with no heading be a dimension's.
        let is_spare = |&column: &usize| {
            !used.contains(&column)
                && (!table.header.cell(column).is_empty() || Some(column) < first_across)
        };
        let mut spare: Vec<_> = (0..table.header.cells.len()).filter(is_spare).collect();
        let is_value = |column: &mut usize| {
            [&self.grid.parameter.name, "value"]
                .iter()
                .any(|name| is_heading(table.header.cell(*column), name))
        };
        if values.is_empty() {
            values.extend(
                spare
                    .extract_if(.., is_value)
                    .take(1)
                    .map(|column| (column, 0)),
            );
        }
        let unnamed = Vec::from_iter(
            (0..keys.len())
                .filter(|&dimension| keys[dimension].is_none() && across != Some(dimension)),
        );
        for (&dimension, column) in
            unnamed
                .iter()
                .zip(self.by_content(&table, &unnamed, &spare, values.is_empty())?)
        {
            keys[dimension] = Some(column);
            spare.retain(|&other| other != column);
            if !table.header.cell(column).is_empty() {
                notes.add(
                    &table.header_place(),
                    format_args!(
                        "took the column {} for {}",
                        quoted(table.header.cell(column)),
                        self.name(dimension)
                    ),
                );
            }
        }
        if values.is_empty() {
            values.push(match spare[..] {
                [] => return Err(table.missing_column(VALUE)),
                [_] => (spare.remove(0), 0),
                _ => {
                    let (name, found) = (&self.grid.parameter.name, listed(spare.iter().map(|&column| quoted(table.header.cell(column)))));
                    return Err(table.header_place().error(format_args!("the values could be in any of {found}; choose one with [Parameter] {name}.Column")));
                }
            });
        }
        spare.retain(|&column| !table.header.cell(column).is_empty());
        Ok(Layout {
            table,
            keys,
            values,
            sub_id,
            unused: spare,
        })
    }

    pub(super) fn name(&self, dimension: usize) -> String {
        self.grid
            .parameter
            .shape
            .dimension_names()
            .swap_remove(dimension)
    }

    fn header<'t>(
        &self,
        text: &'t str,
        value_heading: &str,
        file: &'t Place,
    ) -> Result<Table<'t>, InputError> {
        let named = |table: &Table| {
            table
                .headings()
                .filter(|(_, text)| self.dimension_named(text).is_some())
                .count()
        };
        let with_values = Table::candidates(text, file).filter(|table| table.has(value_heading));
        let has_values = |row: &Row| row.cells.iter().any(|cell| self.value.read(cell).is_ok());
        let is_header = |table: &Table| {
            let (width, dimensions) = (table.header.cells.len(), self.items.len());
            let heads_values = table
                .first_row()
                .is_some_and(|row| row.cells.len() == width && has_values(&row));
            let is_words = !table
                .headings()
                .any(|(_, text)| text.starts_with(|c: char| c.is_ascii_digit()))
                && !has_values(&table.header);
            !self.across(table).is_empty()
                || width > dimensions
                    && (is_words && heads_values || dimensions > 0 && named(table) == dimensions)
        };
        let found = with_values.min_by_key(|table| std::cmp::Reverse(named(table)));
        let found = found.or_else(|| Table::candidates(text, file).find(is_header));
        found.ok_or_else(|| {
            let expected = (0..self.items.len())
                .map(|dimension| self.name(dimension))
                .chain([value_heading.into()]);
            table::lacks(
                text,
                format_args!("a header with the columns {}", listed(expected)),
                file,
            )
        })
    }

    /// By `dim0`, its own name, or that of its type if no other has that type.
    fn dimension_named(&self, heading: &str) -> Option<usize> {
        let (dimensions, names) = (
            self.grid.dimensions,
            self.grid.parameter.shape.dimension_names(),
        );
        let is = |name: &str| is_heading(&heading.replace([' ', '_'], ""), &name.replace('_', ""));
        let only = |test: &dyn Fn(usize) -> bool| match Vec::from_iter(
            (0..names.len()).filter(|&at| test(at)),
        )[..]
        {
            [dimension] => Some(dimension),
            _ => None,
        };
        let is_synonym = |at: usize| {
            SYNONYMS
                .iter()
                .any(|(name, others)| *name == names[at] && others.iter().any(|other| is(other)))
        };
        only(&|at| is(&dimension_heading(at)))
            .or(only(&|at| is(&names[at])))
            .or(only(&|at| is(&dimensions[at].name)))
            .or(only(&is_synonym))
    }

    /// The dimensions whose items the header has across it, each with those columns and their items.
    fn across(&self, table: &Table) -> Vec<(usize, Vec<(usize, u32)>)> {
        let names_some = table
            .headings()
            .any(|(_, text)| self.dimension_named(text).is_some());
        let fits = self
            .items
            .iter()
            .zip(self.grid.dimensions)
            .enumerate()
            .filter_map(|(dimension, (items, all))| {
                let columns = Vec::from_iter(
                    table
                        .headings()
                        .filter_map(|(column, text)| Some((column, items.find(text)?))),
                );
                // With a name beside them, even some of the items show what was meant.
                let enough = if names_some {
                    all.labels.len().div_ceil(2).max(2)
                } else {
                    all.labels.len().max(2)
                };
                (columns.len() >= enough).then_some((dimension, columns))
            });
        fits.collect()
    }

    /// The columns that have a dimension's name, and whether the line above is part of the header.
    fn named_keys(
        &self,
        table: &mut Table,
        first_across: Option<usize>,
        values: &[(usize, u32)],
    ) -> Result<(Vec<Option<usize>>, usize), InputError> {
        let is_names = |row: &Row| {
            first_across.is_some()
                && row
                    .cells
                    .iter()
                    .all(|cell| cell.is_empty() || self.dimension_named(cell).is_some())
        };
        let (above, below) = (
            table.above.clone().filter(is_names),
            table.first_row().filter(is_names),
        );
        below.iter().for_each(|_| table.skip_first_row());
        let mut keys = vec![None; self.items.len()];
        for column in (0..table.header.cells.len())
            .filter(|&column| values.iter().all(|value| value.0 != column))
        {
            let nearby = [
                below.as_ref(),
                Some(&table.header),
                above.as_ref().filter(|_| Some(column) < first_across),
            ];
            let heading = nearby
                .into_iter()
                .flatten()
                .map(|row| row.cell(column))
                .find(|cell| !cell.is_empty())
                .unwrap_or_default();
            // A corner such as `from\to` names the rows first.
            let heading = heading
                .split(['\\', '/'])
                .next()
                .filter(|_| first_across.is_some())
                .unwrap_or(heading)
                .trim();
            let Some(dimension) = self.dimension_named(heading) else {
                continue;
            };
            let is_plain = |column: usize| {
                is_heading(table.header.cell(column), &dimension_heading(dimension))
            };
            match keys[dimension] {
                Some(other) if is_plain(other) == is_plain(column) => {
                    return Err(table.header_place().error(format_args!(
                        "the header names {} twice; remove one of the columns",
                        self.name(dimension)
                    )));
                }
                Some(other) if is_plain(other) => {}
                _ => keys[dimension] = Some(column),
            }
        }
        Ok((keys, above.iter().count()))
    }

    /// A column for each of these dimensions. One of `spare` is left for the values if they have none.
    fn by_content(
        &self,
        table: &Table,
        unnamed: &[usize],
        spare: &[usize],
        needs_values: bool,
    ) -> Result<Vec<usize>, InputError> {
        let Some(&first) = unnamed.first() else {
            return Ok(Vec::new());
        };
        let holds = |dimension: usize, column: usize| {
            let (items, mut seen) = (
                &self.items[dimension],
                vec![false; self.grid.dimensions[dimension].labels.len()],
            );
            let mut note = |text: &str| {
                items
                    .find(text)
                    .map(|item| seen[item as usize] = true)
                    .is_some()
                    || items.is_past_the_last(text)
            };
            table.rows().flatten().all(|row| note(row.cell(column)))
                && seen.iter().all(|&seen| seen)
        };
        let mut ways = vec![Vec::new()];
        for &dimension in unnamed {
            let columns = Vec::from_iter(
                spare
                    .iter()
                    .take(MOST_SPARE)
                    .copied()
                    .filter(|&column| holds(dimension, column)),
            );
            let longer = |way: &Vec<usize>| {
                Vec::from_iter(
                    columns
                        .iter()
                        .filter(|column| !way.contains(column))
                        .map(|&column| [&way[..], &[column]].concat()),
                )
            };
            ways = ways.iter().flat_map(longer).collect();
        }
        match &mut ways[..] {
            [only] if spare.len() <= MOST_SPARE => Ok(std::mem::take(only)),
            // No way fits, so reading them in order ends at the row that is at fault.
            [] if spare.len() == unnamed.len() + usize::from(needs_values) => {
                Ok(spare[..unnamed.len()].to_vec())
            }
            [] => Err(table.missing_column(&self.name(first))),
            _ => {
                let found = listed(
                    spare
                        .iter()
                        .filter(|column| ways.iter().any(|way| way.contains(column)))
                        .map(|&column| quoted(table.header.cell(column))),
                );
                let names = listed(unnamed.iter().map(|&dimension| {
                    format!(
                        "{} (or {})",
                        self.name(dimension),
                        dimension_heading(dimension)
                    )
                }));
                Err(table.header_place().error(format_args!(
                    "the columns {found} cannot be told apart; name them {names}"
                )))
            }
        }
    }
}
