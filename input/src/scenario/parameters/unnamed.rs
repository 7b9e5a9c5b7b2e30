//! Finding the column of a dimension by what it holds, where no heading names it.

use std::collections::BTreeSet;

use super::advice::{self, Labels};
use super::header::{Fit, Wanted};
use crate::scenario::export::dimension_heading;
use crate::text::axis::{Axis, Meaning};
use crate::text::ini::{as_written, lines_to_add};
use crate::text::table::Table;
use crate::text::{InputError, listed};

/// More columns than this are not tried against the dimensions.
const MOST_SPARE: usize = 100;
/// The rows that are searched for a likely column, once no column is right.
pub(super) const SAMPLE: usize = 10_000;

/// The columns of a table that have no use yet.
pub(super) struct Spare<'a> {
    pub(super) wanted: &'a Wanted<'a>,
    pub(super) table: &'a Table<'a>,
    pub(super) columns: &'a [usize],
    /// The columns of values, if they are known.
    pub(super) values: &'a [usize],
}

impl Spare<'_> {
    /// One column for each of these dimensions.
    pub(super) fn assign(&self, unnamed: &[usize]) -> Result<Vec<usize>, InputError> {
        let ways = |fit| self.ways(unnamed, fit);
        let ways = ways(Fit::Exact)
            .or_else(|_| ways(Fit::Together))
            .or_else(|_| ways(Fit::Nearly));
        match &mut ways.map_err(|dimension| self.no_column(dimension))?[..] {
            [only] => Ok(std::mem::take(only)),
            ways => Err(self.cannot_tell(unnamed, ways)),
        }
    }

    /// Whether any column nearly fits this dimension.
    pub(super) fn has_column(&self, dimension: usize) -> bool {
        self.ways(&[dimension], Fit::Nearly).is_ok()
    }

    /// The ways to give each dimension a column, or the first for which none is left.
    fn ways(&self, unnamed: &[usize], fit: Fit) -> Result<Vec<Vec<usize>>, usize> {
        let mut dimensions = unnamed.iter();
        dimensions.try_fold(vec![Vec::new()], |ways, &dimension| {
            let columns = self.columns.iter().copied().take(MOST_SPARE);
            let columns = columns.filter(|&column| self.holds(column, dimension, fit));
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
    }

    /// A column's cells, in the rows that have a value beside it.
    fn labels(&self, column: usize) -> impl Iterator<Item = String> {
        let beside = if self.values.is_empty() {
            self.columns
        } else {
            self.values
        };
        self.table.rows().flatten().filter_map(move |row| {
            let mut others = beside.iter().filter(|&&other| other != column);
            let has_value = others.any(|&other| self.wanted.is_value(row.cell(other)));
            (has_value || beside == [column]).then(|| row.cell(column).to_owned())
        })
    }

    fn holds(&self, column: usize, dimension: usize, fit: Fit) -> bool {
        let items = &self.wanted.items[dimension];
        let (size, mut seen) = (items.labels().len(), BTreeSet::new());
        let (axis, rows, enough) = match fit {
            Fit::Exact => (Axis::new(items), usize::MAX, size),
            Fit::Together => (Axis::among(items, self.labels(column)), usize::MAX, size),
            Fit::Nearly => (Axis::new(items), SAMPLE, size.div_ceil(2)),
        };
        for label in self.labels(column).take(rows) {
            match axis.meaning(&label) {
                Meaning::Item(item) => _ = seen.insert(item),
                Meaning::Unknown if fit != Fit::Nearly => return false,
                _ => {}
            }
        }
        seen.len() >= enough
    }

    fn no_column(&self, dimension: usize) -> InputError {
        let (wanted, table) = (self.wanted, self.table);
        let (parameter, name) = (&wanted.grid.parameter.name, &wanted.names[dimension]);
        let (items, key) = (&wanted.items[dimension], format!("{parameter}.{name}"));
        let held_against = |labels: &mut dyn Iterator<Item = String>| {
            let mut held = Labels::new(items.labels());
            labels.for_each(|label| held.add(&label, items.find(&label)));
            Some(held).filter(Labels::look_like_codes)
        };
        let mut columns = self.columns.iter().take(MOST_SPARE);
        let coded =
            columns.find_map(|&at| Some((at, held_against(&mut self.labels(at).take(SAMPLE))?)));
        let mut headings = self
            .columns
            .iter()
            .map(|&at| table.header.cell(at).to_owned());
        let advice = match (coded, held_against(&mut headings)) {
            (Some((column, labels)), _) => {
                let heading = advice::heading(parameter, name, Some(column), table);
                format!("; {heading}{}", labels.lines(&key))
            }
            (None, Some(labels)) if self.values.is_empty() => labels.advice(&key, true),
            _ => {
                let likely = advice::nearest_column(name, self.columns, table);
                format!("; {}", advice::heading(parameter, name, likely, table))
            }
        };
        let (first, last) = (
            &items.labels()[0],
            &items.labels()[items.labels().len() - 1],
        );
        table.missing_column(name).and(format_args!(
            "; give it a column, or one for each item from {first} to {last}{advice}"
        ))
    }

    fn cannot_tell(&self, unnamed: &[usize], ways: &[Vec<usize>]) -> InputError {
        let (wanted, table) = (self.wanted, self.table);
        let in_doubt =
            (self.columns.iter()).filter(|column| ways.iter().any(|way| way.contains(column)));
        let found = listed(in_doubt.map(|&column| table.describe(column)));
        let names = listed(unnamed.iter().map(|&dimension| {
            format!(
                "{} (or {})",
                wanted.names[dimension],
                dimension_heading(dimension)
            )
        }));
        let lines = unnamed.iter().enumerate().map(|(place, &dimension)| {
            let columns = BTreeSet::from_iter(ways.iter().map(|way| way[place]));
            let choices =
                Vec::from_iter(columns.iter().map(|&at| as_written(&table.choice_of(at))));
            let key = format!("{}.{}", wanted.grid.parameter.name, wanted.names[dimension]);
            match &choices[..] {
                [only] => (key, only.clone()),
                _ => (key, format!("<{}>", choices.join(" or "))),
            }
        });
        table.header_place().error(format_args!(
            "the columns {found} cannot be told apart; name them {names}, or add to the scenario:{}",
            lines_to_add("Columns", lines)
        ))
    }
}
