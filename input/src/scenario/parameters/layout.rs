//! Telling how a table is laid out. This is the one place that decides it.
//!
//! 1. What the scenario says of a column holds.
//! 2. A column belongs to the dimension whose name it has, in the header or in a line of names next to it.
//! 3. Other dimensions get the columns that hold just their items, if only one assignment fits. The
//!    numbers that pandas and R give to rows count only where no other column could.
//! 4. Without items across or a named column of values, the values are in the one column that is left,
//!    apart from columns of words.
//!
//! Whatever has two readings is refused.

use std::collections::BTreeSet;

use super::advice::{self, Labels};
use super::header::{Across, Fit, Wanted};
use super::unnamed::{SAMPLE, Spare};
use crate::scenario::export::{SUB_ID, VALUE};
use crate::text::axis::Meaning;
use crate::text::rows::Row;
use crate::text::source::Source;
use crate::text::table::{Table, is_heading};
use crate::text::value::is_missing;
use crate::text::{InputError, Notes, listed, names, quoted};

/// The blank in the line that says which way round a matrix is.
pub(super) const ROWS_DIMENSION: &str = "<the dimension of the rows>";

pub(super) struct Layout<'a> {
    pub(super) table: Table<'a>,
    /// The column of each dimension; `None` for the one that goes across.
    pub(super) keys: Vec<Option<usize>>,
    pub(super) across: Option<Across<'a>>,
    /// The columns of values, each with its item in the dimension that goes across.
    pub(super) values: Vec<(usize, u32)>,
    /// The columns of values for ages or years that the parameter lacks, or for totals.
    pub(super) beyond: Vec<usize>,
    /// Those of them that lie inside the last interval, with their labels.
    pub(super) parts_of_last: Vec<(usize, String)>,
    pub(super) sub_id: Option<usize>,
    /// The other columns that it has no use for.
    pub(super) unused: Vec<usize>,
}

impl Layout<'_> {
    /// In words, given the names of the dimensions.
    pub(super) fn describe(&self, names: &[String]) -> String {
        let column = |column: usize| self.table.describe(column);
        let label = |column: usize| {
            let mut labels = self.across.iter().flat_map(|across| &across.labels);
            let label = labels.find(|label| label.0 == column);
            label.map_or_else(|| self.table.describe(column), |label| quoted(&label.1))
        };
        let (first, last) = (self.values[0].0, self.values[self.values.len() - 1].0);
        let keys = names.iter().zip(&self.keys).map(|(name, key)| match key {
            Some(key) => format!("{name} in {}", column(*key)),
            None => format!("{name} across, from {} to {}", label(first), label(last)),
        });
        let has_own_heading = self.across.is_none() || label(first) != column(first);
        listed(keys.chain(has_own_heading.then(|| format!("values in {}", column(first)))))
            + &self.table.describe_rows()
    }

    pub(super) fn value_columns(&self) -> Vec<usize> {
        self.values.iter().map(|(column, _)| *column).collect()
    }
}

impl<'a> Wanted<'a> {
    pub(super) fn layout(
        &self,
        source: &'a Source,
        notes: &mut Notes,
    ) -> Result<Layout<'a>, InputError> {
        let mut table = self.header(source)?;
        let sub_id = self.selection.mapping.find(SUB_ID, &table)?;
        let selecting = self.selection.narrow(&mut table)?;
        let mut layout = Layout {
            table,
            keys: Vec::new(),
            across: None,
            values: Vec::new(),
            beyond: Vec::new(),
            parts_of_last: Vec::new(),
            sub_id,
            unused: Vec::new(),
        };
        let repeats = self.read_header(&mut layout, notes)?;
        let named = layout.keys.iter().flatten().copied();
        let mut used = BTreeSet::new();
        if let Some(twice) =
            (named.chain(layout.value_columns()).chain(sub_id)).find(|&at| !used.insert(at))
        {
            let column = layout.table.describe(twice);
            let cause = format_args!("[Columns] gives {column} two uses; give each its own column");
            return Err(layout.table.header_place().error(cause));
        }
        used.extend(selecting.iter().chain(&repeats).chain(&layout.beyond));
        let (mut row_labels, mut spare) = layout.table.columns();
        spare.retain(|column| !used.contains(column));
        row_labels.retain(|column| !used.contains(column));
        layout.unused = spare;
        self.take_values_by_name(&mut layout);
        self.take_keys_by_content(&mut layout, row_labels, notes)?;
        if layout.values.is_empty() {
            self.take_values_left_over(&mut layout)?;
        }
        must_repeat_keys(&layout, &repeats)?;
        Ok(layout)
    }

    /// Takes the columns that the header names. Gives those that repeat one of them in a later block.
    fn read_header(
        &self,
        layout: &mut Layout<'a>,
        notes: &mut Notes,
    ) -> Result<Vec<usize>, InputError> {
        let (mapping, table) = (&self.selection.mapping, &mut layout.table);
        let of_values = table.columns_named(self.value_heading());
        let blocks = (of_values.len() > 1)
            .then(|| self.over_blocks(table, &of_values))
            .flatten();
        let (mut fits, mut repeats, has_blocks) = (Vec::new(), Vec::new(), blocks.is_some());
        if has_blocks {
            let firsts = BTreeSet::from_iter(
                table
                    .headings()
                    .map(|(_, text)| table.columns_named(text)[0]),
            );
            let later = table.headings().map(|(column, _)| column);
            repeats.extend(later.filter(|at| !firsts.contains(at) && !of_values.contains(at)));
        } else if let Some(column) = mapping.find(VALUE, table)? {
            layout.values.push((column, 0));
        } else {
            fits = self.across(table, Fit::Exact);
            if fits.is_empty() {
                fits = self.across(table, Fit::Together);
            }
        }
        let taken = [
            &repeats[..],
            &Vec::from_iter(layout.values.iter().map(|value| value.0)),
        ]
        .concat();
        let (keys, more_lines) = self.named_keys(table, &mut fits, &taken)?;
        table.remark_on_title(more_lines.max(has_blocks.into()), notes);
        let is_open = |fit: &Across| keys[fit.dimension].is_none();
        if fits.is_empty() && layout.values.is_empty() && !has_blocks {
            fits = self.across(table, Fit::Nearly);
            fits.retain(|fit| is_open(fit) && !self.may_go_down(table, fit));
        }
        fits.extend(blocks);
        fits.retain(is_open);
        if has_blocks && fits.is_empty() {
            return Err(table.named_twice(self.value_heading()));
        }
        if let [first, _, ..] = &fits[..] {
            let (names, first) = (
                listed(fits.iter().map(|fit| &self.names[fit.dimension])),
                &self.names[first.dimension],
            );
            let rows = table.columns().0.first().copied().or(Some(0));
            return Err(table.header_place().error(format_args!(
                "the items across the header could be those of any of {names}; name the dimension of the rows above its column, as in {first}, or {}",
                advice::heading(&self.grid.parameter.name, ROWS_DIMENSION, rows, table)
            )));
        }
        for (dimension, name) in self.names.iter().enumerate() {
            if keys[dimension].is_none() && fits.iter().all(|fit| fit.dimension != dimension) {
                mapping.column(name, table)?;
            }
        }
        layout.keys = keys;
        match fits.pop() {
            Some(across) => self.take_across(layout, across)?,
            None => self.must_head_all(&layout.table, &layout.value_columns())?,
        }
        Ok(repeats)
    }

    /// Whether a column holds the dimension of which a few items happen to be headings.
    fn may_go_down(&self, table: &Table, fit: &Across) -> bool {
        let (labels, others) = table.columns();
        let spare = Spare {
            wanted: self,
            table,
            columns: &[labels, others].concat(),
            values: &[],
        };
        spare.has_column(fit.dimension)
    }

    fn take_across(
        &self,
        layout: &mut Layout<'a>,
        mut across: Across<'a>,
    ) -> Result<(), InputError> {
        let (table, items) = (&layout.table, across.axis.items);
        let (parameter, name) = (&self.grid.parameter.name, &self.names[across.dimension]);
        across
            .labels
            .retain(|(column, _)| !layout.keys.contains(&Some(*column)));
        layout.values = across.columns().collect();
        self.must_head_all(table, &layout.value_columns())?;
        let (mut labels, mut seen) = (Labels::new(items.labels()), BTreeSet::new());
        for (column, label) in &across.labels {
            let meaning = across.axis.meaning(label);
            if matches!(meaning, Meaning::Item(item) if !seen.insert(item)) {
                return Err(table.header_place().error(format_args!(
                    "{} is a second column for the same {name}; remove one of them",
                    quoted(label)
                )));
            }
            if meaning == Meaning::PartOfLast {
                layout.parts_of_last.push((*column, label.clone()));
            }
            let item = across.axis.item(label);
            if item.is_none() && (items.outside(label).is_some() || items.find(label).is_some()) {
                layout.beyond.push(*column);
            } else if item.is_some() || layout.values.first().is_some_and(|first| first.0 < *column)
            {
                labels.add(label, item);
            }
        }
        if seen.len() < items.labels().len() {
            return Err(table.header_place().error(format_args!(
                "{parameter} is missing for the {name} {}; each needs a column{}",
                listed(labels.lacking()),
                labels.advice(&format!("{parameter}.{name}"), true)
            )));
        }
        layout.across = Some(across);
        Ok(())
    }

    /// Takes the one column that is called `value`, or after the parameter.
    fn take_values_by_name(&self, layout: &mut Layout) {
        let is_value = |column: &usize| {
            let mut names = [&self.grid.parameter.name, "value"].into_iter();
            names.any(|name| is_heading(layout.table.header.cell(*column), name))
        };
        let named = Vec::from_iter(layout.unused.iter().copied().filter(is_value));
        if let ([], &[column]) = (&layout.values[..], &named[..]) {
            layout.values.push((column, 0));
            layout.unused.retain(|&other| other != column);
        }
    }

    fn take_keys_by_content(
        &self,
        layout: &mut Layout,
        mut row_labels: Vec<usize>,
        notes: &mut Notes,
    ) -> Result<(), InputError> {
        let across = layout.across.as_ref().map(|across| across.dimension);
        let is_unnamed =
            |&dimension: &usize| layout.keys[dimension].is_none() && across != Some(dimension);
        let unnamed = Vec::from_iter((0..layout.keys.len()).filter(is_unnamed));
        let (table, values) = (&layout.table, layout.value_columns());
        let others = match values.first() {
            Some(&first) => layout.unused.partition_point(|&column| column < first),
            None => layout.unused.len().saturating_sub(1),
        };
        let first_row = table.first_row();
        let may_count_rows =
            |column| (first_row.iter()).any(|row| row.cell(column).parse::<u64>().is_ok());
        row_labels.retain(|&column| others < unnamed.len() || !may_count_rows(column));
        let spare = Spare {
            wanted: self,
            table,
            columns: &[&row_labels[..], &layout.unused].concat(),
            values: &values,
        };
        for (&dimension, column) in unnamed.iter().zip(spare.assign(&unnamed)?) {
            layout.keys[dimension] = Some(column);
            layout.unused.retain(|&other| other != column);
            let column = match table.header.cell(column) {
                "" => table.describe(column),
                heading => format!("the column {}", quoted(heading)),
            };
            let name = &self.names[dimension];
            notes.add(
                &table.header_place(),
                format_args!("took {column} for {name}"),
            );
        }
        Ok(())
    }

    fn take_values_left_over(&self, layout: &mut Layout) -> Result<(), InputError> {
        let (table, parameter) = (&layout.table, &self.grid.parameter.name);
        let mut choices = layout.unused.clone();
        if choices.len() > 1 {
            choices.retain(|&column| !self.holds_words(table, column));
        }
        let column = match (&layout.unused[..], &choices[..]) {
            ([], _) => return Err(table.missing_column(VALUE)),
            (_, &[column]) => column,
            (spare, _) => {
                let found = listed(spare.iter().map(|&column| table.describe(column)));
                let says_value = |at: &usize| names::fold(table.header.cell(*at)).contains("value");
                return Err(table.header_place().error(format_args!(
                    "the values could be in any of {found}; choose one with [Parameter] {parameter}.Column, or {}",
                    advice::heading(parameter, VALUE, choices.into_iter().find(says_value), table)
                )));
            }
        };
        layout.values.push((column, 0));
        layout.unused.retain(|&other| other != column);
        Ok(())
    }

    /// Whether a column has words in it, and nothing that is or was meant to be a value.
    fn holds_words(&self, table: &Table, column: usize) -> bool {
        let rows = table.rows().flatten().take(SAMPLE);
        let mut filled = rows.filter(|row| !is_missing(row.cell(column))).peekable();
        let is_word = |text: &str| text.starts_with(char::is_alphabetic) && !self.is_value(text);
        filled.peek().is_some() && filled.all(|row| is_word(row.cell(column)))
    }
}

/// Each block may have its own column of ages, but a row must then be of one age in all of them.
fn must_repeat_keys(layout: &Layout, repeats: &[usize]) -> Result<(), InputError> {
    let table = &layout.table;
    for &key in layout.keys.iter().flatten() {
        let is_twin = |&&at: &&usize| table.header.cell(at) == table.header.cell(key);
        for &twin in repeats.iter().filter(is_twin) {
            let mut rows = table.rows().flatten();
            let differs = |row: &Row| !row.cell(twin).is_empty() && row.cell(twin) != row.cell(key);
            if let Some(row) = rows.find(differs) {
                return Err(table.place(row.line).error(format_args!(
                    "the blocks differ in {} here; line up their rows",
                    table.describe(key)
                )));
            }
        }
    }
    Ok(())
}
