//! One statistic's result in each cell, as it builds up.

use super::cells::Cells;
use super::distributions::Observations;
use super::occupancy::Headcount;
use crate::spec::statistic::Reduction;

pub(super) struct Sums {
    /// Of the statistics that these serve. Only distributions of one value are served together.
    pub(super) positions: Vec<usize>,
    pub(super) reduction: Reduction,
    pub(super) cells: Cells<f64>,
    /// Marks the cells that were reached, where their sums may not show it.
    pub(super) marks: Cells<bool>,
    pub(super) observations: Observations,
}

impl Sums {
    /// `dense` is the number of cells, or 0 to keep only those that are reached.
    pub(super) fn new(
        positions: Vec<usize>,
        reduction: Reduction,
        dense: usize,
        are_counts: bool,
    ) -> Self {
        Self {
            positions,
            reduction,
            cells: match reduction.needs_samples() {
                true => Cells::new(0, 0.0),
                false => Cells::new(dense, reduction.nothing()),
            },
            // Counts show by themselves where they have been.
            marks: Cells::new(if are_counts { 0 } else { dense }, false),
            observations: Observations::default(),
        }
    }

    /// Adds a term to a sum, or sets it beside a minimum or maximum.
    #[inline(always)]
    pub(super) fn add(&mut self, reduction: Reduction, cell: usize, term: f64) {
        let sum = self.cells.at(cell);
        reduction.add(sum, term);
        if *sum == reduction.nothing() {
            self.mark(cell);
        }
    }

    /// Sets the dense cells of one report time to the numbers who are in them.
    pub(super) fn take_headcounts(&mut self, first_cell: usize, headcounts: &[Headcount]) {
        for (sum, held) in self.cells.dense[first_cell..].iter_mut().zip(headcounts) {
            *sum = held.count;
        }
    }

    #[inline(never)]
    pub(super) fn mark(&mut self, cell: usize) {
        *self.marks.at(cell) = true;
    }

    /// In no order, and some more than once.
    pub(super) fn reached(&self) -> impl Iterator<Item = usize> {
        let filled = self.cells.filled().map(|(cell, _)| cell);
        filled.chain(self.marks.filled().map(|(cell, _)| cell))
    }

    /// Takes in those of a later block of cases.
    pub(super) fn merge(&mut self, later: Self) {
        let (sums, marks) = (later.cells.filled(), later.marks.filled());
        sums.for_each(|(cell, sum)| self.add(self.reduction, cell, sum));
        marks.for_each(|(cell, _)| self.mark(cell));
        self.observations.append(later.observations);
    }
}
