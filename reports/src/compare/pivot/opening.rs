//! Choosing a slice with data in it, where the user has not said which one to show.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use twinsim_engine::run::{TOTAL_LABEL, TableResult};
use twinsim_store::Database;

use super::{Layout, Pivot, ROUNDING, outline_like};
use crate::compare::tables::{Found, cell_number, positions};
use crate::compare::{Cell, CompareError};

/// A table with more values is searched only if its usual window shows nothing at all.
const MOST_SEARCHED_FREELY: usize = 250_000;

/// What the cells at one item of each held side hold.
#[derive(Default)]
struct Slice {
    filled: usize,
    differing: usize,
    /// The row and column of the first cell with data.
    first: Option<[usize; 2]>,
}

/// The item at which to hold each side, and a row and column at which there are data.
type Opening = (Vec<usize>, [usize; 2]);

impl Pivot {
    /// Whether a look at the whole table might find a better window.
    pub(super) fn is_poor(&self, layout: &Layout) -> bool {
        let is_open = |side: usize| match self.along.iter().position(|&along| along == side) {
            Some(along) => layout.first[along].is_none() && self.size(side) > layout.most()[along],
            None => self.size(side) > 1 && !layout.items.contains_key(&side),
        };
        let is_telling = |cell: &&Cell| match self.base {
            Some(_) => differ(cell.base, cell.variant),
            None => !cell.is_blank(),
        };
        let telling = self.cells.iter().filter(is_telling).count();
        let all: usize = (0..self.run_side()).map(|side| self.size(side)).product();
        let is_thin = 2 * telling < self.cells.len() && all <= MOST_SEARCHED_FREELY;
        (telling == 0 || is_thin) && (0..self.run_side()).any(is_open)
    }

    /// Totals and earlier measures go first, and then the slice with the most in it.
    pub(super) fn fullest(
        &self,
        database: &Database,
        layout: &Layout,
    ) -> Result<Option<Opening>, CompareError> {
        let (first, name) = (&self.runs[0], &self.outline.name);
        let shown = database.complete_run(self.item(self.run_side(), &self.held))?;
        if outline_like(database, &shown, first, &self.outline)?.is_none() {
            return Ok(None);
        }
        let base = self
            .base
            .as_ref()
            .map(|_| database.table_overall(first, name));
        let slices = self.slices(
            &database.table_overall(&shown, name)?,
            base.transpose()?.as_ref(),
            layout,
        );
        let best = slices.into_iter().max_by_key(|(held, slice)| {
            let is_total = |&side: &usize| self.item(side, held) == TOTAL_LABEL;
            (
                slice.differing > 0,
                (0..self.measure_side()).filter(is_total).count(),
                Reverse(held[self.measure_side()]),
                (slice.differing, slice.filled),
                Reverse(held.clone()),
            )
        });
        Ok(best.map(|(held, slice)| (held, slice.first.unwrap_or_default())))
    }

    /// Those that have data, and the items that the user chose.
    fn slices(
        &self,
        table: &TableResult,
        base: Option<&TableResult>,
        layout: &Layout,
    ) -> BTreeMap<Vec<usize>, Slice> {
        let on_sides = Vec::from_iter(self.sides.iter().map(positions));
        let base = base.map(|base| (base, Vec::from_iter(base.dimensions.iter().map(positions))));
        let mut slices = BTreeMap::<_, Slice>::new();
        for row in 0..table.rows() {
            let items = twinsim_store::cell_labels(&table.dimensions, table.cell(row));
            let items = Vec::from_iter(items);
            let places = items.iter().zip(&on_sides);
            let Some(mut places) = places
                .map(|(item, side)| side.get(item).copied())
                .collect::<Option<Vec<_>>>()
            else {
                continue;
            };
            places.extend([0, self.held[self.run_side()]]);
            for (measure, values) in table.measures.iter().enumerate() {
                let differs = base.as_ref().is_some_and(|(base, positions)| {
                    let cell = cell_number(positions, &items);
                    let in_base = cell.and_then(|cell| Found::new(base, measure, cell).value());
                    differ(in_base, values.values[row])
                });
                let is_filled = values.values[row].is_some_and(|value| value != 0.0);
                let mut held = places.clone();
                held[self.measure_side()] = measure;
                let corner = self.along.map(|side| std::mem::take(&mut held[side]));
                let is_wanted = |side: &usize| {
                    *side >= held.len()
                        || self.along.contains(side)
                        || held[*side] == self.held[*side]
                };
                if (is_filled || differs) && layout.items.keys().all(is_wanted) {
                    let slice = slices.entry(held).or_default();
                    slice.filled += usize::from(is_filled);
                    slice.differing += usize::from(differs);
                    slice.first.get_or_insert(corner);
                }
            }
        }
        slices
    }
}

/// Whether there is a difference to show, and not just an error of rounding.
fn differ(base: Option<f64>, variant: Option<f64>) -> bool {
    (base.zip(variant))
        .is_some_and(|(base, variant)| (variant - base).abs() > base.abs() * ROUNDING)
}
