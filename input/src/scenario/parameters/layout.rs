//! Telling how a table is laid out. This is the one place that decides it.
//!
//! 1. The header is the line that names the column of values. Failing that, it is the first line that
//!    has a dimension's items across it, or names every dimension, or is words above a row of values;
//!    or else the line above the first that starts with an item.
//! 2. A column belongs to the dimension whose name it has, in the header or in a line of names next to it.
//! 3. Other dimensions get the columns that hold just their items, if only one assignment fits. The
//!    numbers that pandas and R give to rows count only where no other column could.
//! 4. Without items across or a named column of values, the values are in the one column that is left,
//!    apart from columns of words.
//!
//! Whatever has two readings is refused.

use std::collections::BTreeSet;

use super::grid::Grid;
use super::selection::Selection;
use crate::scenario::export::{SUB_ID, VALUE, dimension_heading};
use crate::text::rows::Row;
use crate::text::table::{self, Table, is_heading};
use crate::text::value::{ItemReader, ValueReader, is_missing};
use crate::text::{InputError, Notes, Place, listed, quoted};

const SYNONYMS: [(&str, [&str; 3]); 2] = [
    ("from", ["origin", "orig", "source"]),
    ("to", ["destination", "dest", "target"]),
];
/// More columns than this are not tried against the dimensions.
const MOST_SPARE: usize = 100;
/// The rows that are searched for a likely column, once no column is right.
const SAMPLE: usize = 10_000;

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

/// Whether a row is only a phrase, such as the source that is given below a table.
pub(super) fn is_remark(table: &Table, row: &Row) -> bool {
    let is_phrase = |cell: &str| cell.contains(' ') && cell.contains(char::is_alphabetic);
    table.header.cells.len() > 1
        && row
            .cells
            .split_last()
            .is_some_and(|(last, rest)| is_phrase(last) && rest.iter().all(|cell| cell.is_empty()))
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
        let mut fits = if named.is_some() {
            Vec::new()
        } else {
            self.across(&table)
        };
        let (mut keys, more_lines) = self.named_keys(&mut table, &mut fits, &values)?;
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
            [(dimension, columns)] => {
                let mut seen = BTreeSet::new();
                if let Some(&(again, _)) = columns.iter().find(|(_, item)| !seen.insert(item)) {
                    return Err(table.header_place().error(format_args!(
                        "{} is a second column for the same {}; remove one of them",
                        table.describe(again),
                        self.name(*dimension)
                    )));
                }
                (across, values) = (Some(*dimension), columns.clone());
            }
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
        let (mut labels, mut spare) = table.columns();
        spare.retain(|column| !used.contains(column));
        let is_value = |column: &usize| {
            [&self.grid.parameter.name, "value"]
                .iter()
                .any(|name| is_heading(table.header.cell(*column), name))
        };
        if let ([], &[column]) = (
            &values[..],
            &Vec::from_iter(spare.iter().copied().filter(is_value))[..],
        ) {
            values.push((column, 0));
            spare.retain(|&other| other != column);
        }
        let unnamed = Vec::from_iter(
            (0..keys.len())
                .filter(|&dimension| keys[dimension].is_none() && across != Some(dimension)),
        );
        let others = match values.first() {
            Some(&(first, _)) => spare.partition_point(|&column| column < first),
            None => spare.len().saturating_sub(1),
        };
        let first_row = table.first_row();
        let may_count_rows =
            |column| (first_row.iter()).any(|row| row.cell(column).parse::<u64>().is_ok());
        labels.retain(|&column| {
            !used.contains(&column) && (others < unnamed.len() || !may_count_rows(column))
        });
        let found = self.by_content(&table, &unnamed, &[&labels[..], &spare].concat())?;
        for (&dimension, column) in unnamed.iter().zip(found) {
            keys[dimension] = Some(column);
            spare.retain(|&other| other != column);
            let (column, name) = match table.header.cell(column) {
                "" => (table.describe(column), self.name(dimension)),
                heading => (
                    format!("the column {}", quoted(heading)),
                    self.name(dimension),
                ),
            };
            notes.add(
                &table.header_place(),
                format_args!("took {column} for {name}"),
            );
        }
        if values.is_empty() {
            let mut choices = spare.clone();
            if spare.len() > 1 {
                choices.retain(|&column| !self.holds_words(&table, column));
            }
            match (&spare[..], &choices[..]) {
                ([], _) => return Err(table.missing_column(VALUE)),
                (_, &[column]) => values.push((column, 0)),
                _ => {
                    let name = &self.grid.parameter.name;
                    let found = listed(spare.iter().map(|&column| table.describe(column)));
                    return Err(table.header_place().error(format_args!("the values could be in any of {found}; choose one with [Parameter] {name}.Column")));
                }
            }
            spare.retain(|&column| column != values[0].0);
        }
        Ok(Layout {
            table,
            keys,
            values,
            sub_id,
            unused: spare,
        })
    }

    /// Whether a column has words in it, and nothing that is or was meant to be a value.
    fn holds_words(&self, table: &Table, column: usize) -> bool {
        let rows = table.rows().flatten().take(SAMPLE);
        let mut filled = rows.filter(|row| !is_missing(row.cell(column))).peekable();
        let is_word =
            |text: &str| text.starts_with(char::is_alphabetic) && self.value.read(text).is_err();
        filled.peek().is_some() && filled.all(|row| is_word(row.cell(column)))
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
        let is_item = |text: &str| self.items.iter().any(|items| items.find(text).is_some());
        let heads_items = |table: &Table| {
            table.first_row().is_some_and(|row| {
                let first = row.cells.iter().take_while(|cell| cell.is_empty()).count();
                row.cells.len() == table.header.cells.len()
                    && row.cells.len() > self.items.len()
                    && is_item(row.cell(first))
                    && !is_item(table.header.cell(first))
            })
        };
        let found = found
            .or_else(|| Table::candidates(text, file).find(is_header))
            .or_else(|| Table::candidates(text, file).find(heads_items));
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

    /// By `dim0`, its own name, that of its type if no other has that type, or both: `from_region`.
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
        let is_variant = |at: usize| {
            let synonyms = SYNONYMS.iter().filter(|(name, _)| *name == names[at]);
            let (mut words, kind) = (
                synonyms
                    .flat_map(|(_, others)| *others)
                    .chain([&*names[at]]),
                &dimensions[at].name,
            );
            words.any(|word| {
                is(word)
                    || [
                        format!("{word}{kind}"),
                        format!("{kind}{word}"),
                        format!("{kind}of{word}"),
                    ]
                    .iter()
                    .any(|both| is(both))
            })
        };
        only(&|at| is(&dimension_heading(at)))
            .or(only(&|at| is(&names[at])))
            .or(only(&|at| is(&dimensions[at].name)))
            .or(only(&is_variant))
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
    /// A name above the items across settles which of `fits` they are.
    fn named_keys(
        &self,
        table: &mut Table,
        fits: &mut Vec<(usize, Vec<(usize, u32)>)>,
        values: &[(usize, u32)],
    ) -> Result<(Vec<Option<usize>>, usize), InputError> {
        let first_across = fits.first().map(|(_, columns)| columns[0].0);
        let is_names = |row: &Row| {
            first_across.is_some()
                && row
                    .cells
                    .iter()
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
        let mut keys = vec![None; self.items.len()];
        let over_items = above
            .iter()
            .zip(first_across)
            .flat_map(|(row, first)| row.cells.iter().skip(first));
        let across = over_items
            .filter_map(|cell| self.dimension_named(cell))
            .next();
        if fits.iter().any(|fit| Some(fit.0) == across) {
            fits.retain(|fit| Some(fit.0) == across);
        }
        // Under two levels of headings, pandas has the name of the columns in the corner.
        let is_level = |row: &Row| {
            fits.len() > 1
                && fits[0]
                    .1
                    .iter()
                    .all(|&(column, _)| !row.cell(column).is_empty())
        };
        if below.is_none() && table.above.iter().any(is_level) {
            return Err(table.header_place().error(
                "under a line with a heading for each column, the corner could name the rows or the columns; remove that line",
            ));
        }
        let counts_from_one =
            table.has(&dimension_heading(keys.len())) && !table.has(&dimension_heading(0));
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
            let twice = || {
                table.header_place().error(format_args!(
                    "the header names {} twice; remove one of the columns",
                    self.name(dimension)
                ))
            };
            match keys[dimension] {
                _ if counts_from_one && is_plain(column) => {}
                _ if across == Some(dimension) && fits[0].0 == dimension => return Err(twice()),
                Some(other) if is_plain(other) == is_plain(column) => return Err(twice()),
                Some(other) if is_plain(other) => {}
                _ => keys[dimension] = Some(column),
            }
        }
        Ok((keys, above.iter().count()))
    }

    /// One of the `spare` columns for each of these dimensions.
    fn by_content(
        &self,
        table: &Table,
        unnamed: &[usize],
        spare: &[usize],
    ) -> Result<Vec<usize>, InputError> {
        let holds = |dimension: usize, column: usize, exactly: bool| {
            let (items, size) = (
                &self.items[dimension],
                self.grid.dimensions[dimension].labels.len(),
            );
            let rows = table.rows().flatten().filter(|row| !is_remark(table, row));
            let mut seen = BTreeSet::new();
            for row in rows.take(if exactly { usize::MAX } else { SAMPLE }) {
                match items.find(row.cell(column)) {
                    Some(item) => drop(seen.insert(item)),
                    None if exactly && items.outside(row.cell(column)).is_none() => return false,
                    None => {}
                }
            }
            seen.len() >= if exactly { size } else { size.div_ceil(2) }
        };
        // The ways to give each a column, or the first dimension for which none is left.
        let assign = |exactly| {
            unnamed
                .iter()
                .try_fold(vec![Vec::new()], |ways, &dimension| {
                    let columns = spare.iter().copied().take(MOST_SPARE);
                    let columns = columns.filter(|&column| holds(dimension, column, exactly));
                    let mut longer = Vec::new();
                    // One more than are needed shows that there is a choice.
                    for column in columns.take(unnamed.len() + 1) {
                        let open = ways.iter().filter(|way| !way.contains(&column));
                        longer.extend(open.map(|way| [&way[..], &[column]].concat()));
                    }
                    Some(longer)
                        .filter(|ways| !ways.is_empty())
                        .ok_or(dimension)
                })
        };
        // Reading a column that nearly fits ends at the row that is at fault.
        let mut ways = assign(true)
            .or_else(|_| assign(false))
            .map_err(|dimension| {
                let labels = &self.grid.dimensions[dimension].labels;
                InputError::unplaced(format_args!(
                    "{}; give it a column, or one for each item from {} to {}",
                    table.missing_column(&self.name(dimension)),
                    labels[0],
                    labels[labels.len() - 1]
                ))
            })?;
        match &mut ways[..] {
            [only] => Ok(std::mem::take(only)),
            _ => {
                let found = listed(
                    spare
                        .iter()
                        .filter(|column| ways.iter().any(|way| way.contains(column)))
                        .map(|&column| table.describe(column)),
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
