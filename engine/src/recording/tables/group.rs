//! The statistics of one table that have the same conditions, and so the same cell for an entity.

use super::cell_finder::CellFinder;
use super::census::{BatchFinder, Census};
use super::column::{Column, Keeping};
use super::openmpp_end::last_period;
use super::rule::{Step, Tally};
use super::view::View;
use crate::entities::clock::Clock;
use crate::entities::store::Store;
use crate::spec::setup::Setup;
use crate::spec::statistic::Trigger;
use crate::spec::table::{OpenmppEnd, Periods, TableSpec};

pub(super) struct Group {
    /// Its table's position among those of the model.
    pub(super) table: usize,
    pub(super) finder: CellFinder,
    batch_finder: BatchFinder,
    /// The first cell of the present report time.
    pub(super) first_cell: usize,
    periods: Periods,
    /// 0 unless the table is by report time.
    cells_per_period: usize,
    openmpp_end: Option<OpenmppEnd>,
    pub(super) columns: Vec<Column>,
}

struct ColumnTally<'a, 'b> {
    column: &'a mut Column,
    first_cell: usize,
    step: Step<'b>,
    view: View<'b>,
    keeps_moves: bool,
}

impl Tally for ColumnTally<'_, '_> {
    #[inline(always)]
    fn trigger(&self) -> &Trigger {
        &self.column.trigger
    }

    #[inline(always)]
    fn count(&mut self, cell: usize) {
        self.column.count(self.first_cell + cell, self.view);
    }

    #[inline(always)]
    fn shift(&mut self, from: Option<usize>, to: Option<usize>) {
        let (changes, is_noted) = match self.step {
            Step::Change(changes) => (changes, self.keeps_moves),
            _ => (&[][..], false),
        };
        self.column
            .shift(self.first_cell, [from, to], self.view, changes, is_noted);
    }
}

impl Group {
    /// `positions` are those of its statistics in the table.
    pub(super) fn new(
        table: usize,
        mut positions: Vec<usize>,
        (finder, batch_finder): (CellFinder, BatchFinder),
        setup: &Setup,
        store: &Store,
    ) -> Self {
        let (spec, mut columns) = (&setup.definition.tables[table], Vec::new());
        let mut statistics = positions.iter().map(|&position| &spec.statistics[position]);
        let has_duration = statistics.any(|statistic| statistic.trigger == Trigger::Duration);
        let may_follow = spec.is_simple() && !has_duration;
        while let Some(&first) = positions.first() {
            let is_served = |other: &mut usize| {
                *other == first || spec.statistics[first].shares_samples(&spec.statistics[*other])
            };
            let served = positions.extract_if(.., is_served).collect();
            columns.push(Column::new(spec, served, may_follow, setup, store));
        }
        Self {
            table,
            finder,
            batch_finder,
            first_cell: 0,
            periods: spec.periods(setup.begin, setup.end),
            cells_per_period: if spec.by_report_time() {
                spec.cells_per_period()
            } else {
                0
            },
            openmpp_end: spec.openmpp_end,
            columns,
        }
    }

    pub(super) fn is_concerned_by(&self, step: Step<'_>) -> bool {
        self.columns
            .iter()
            .any(|column| step.concerns(&column.trigger))
    }

    #[inline(always)]
    pub(super) fn record(&mut self, step: Step<'_>, view: View<'_>, cells: [Option<usize>; 2]) {
        for column in &mut self.columns {
            let mut tally = ColumnTally {
                column,
                first_cell: self.first_cell,
                step,
                view,
                keeps_moves: self.openmpp_end.is_some(),
            };
            step.apply(&mut tally, cells);
        }
    }

    /// For a step that changes no attribute. `offset` is where it lies along a dimension of events.
    #[inline(always)]
    pub(super) fn record_in_place(&mut self, step: Step<'_>, view: View<'_>, offset: usize) {
        if let Some(cell) = self.finder.cell(view) {
            self.record(step, view, step.cells(cell + offset));
        }
    }

    /// The first cell of the report time that holds this time.
    pub(super) fn first_cell_at(&self, time: f64) -> usize {
        self.periods.index(time) * self.cells_per_period
    }

    pub(super) fn open_period(&mut self, spec: &TableSpec, now: f64) {
        let first_cell = self.first_cell_at(now);
        let ended = std::mem::replace(&mut self.first_cell, first_cell);
        if ended == first_cell {
            return;
        }
        for column in &mut self.columns {
            column.close_period(ended, now);
            // Nothing more can reach the cells so far.
            if !spec.has_total_over_time() {
                let sums = &mut column.sums;
                sums.observations.reduce(spec, &sums.positions);
            }
        }
    }

    /// Says whether it counts the living at this tick.
    pub(super) fn tick(&mut self, now: f64) -> bool {
        for column in &mut self.columns {
            column.tick(self.first_cell);
        }
        self.is_concerned_by(Step::Tick)
            && self.periods.begin_at_tick(now)
            && !self.copy_headcounts()
    }

    /// Takes the population from a duration that knows who is in each cell, if that is all there is
    /// to count, and says whether it has.
    fn copy_headcounts(&mut self) -> bool {
        let columns = self.columns.iter_mut();
        let (populations, others): (Vec<_>, Vec<_>) =
            columns.partition(|column| Step::Tick.concerns(&column.trigger));
        let Some(duration) = others.iter().find(|column| !column.headcounts.is_empty()) else {
            return false;
        };
        if populations
            .iter()
            .any(|column| column.keeping != Keeping::Counts)
        {
            return false;
        }
        for population in populations {
            population
                .sums
                .take_headcounts(self.first_cell, &duration.headcounts);
        }
        true
    }

    pub(super) fn census(&mut self) -> Census<'_> {
        let columns = self.columns.iter_mut();
        let columns = columns.filter(|column| Step::Tick.concerns(&column.trigger));
        Census {
            finder: &self.batch_finder,
            first_cell: self.first_cell,
            columns: columns.collect(),
        }
    }

    pub(super) fn reach_end(&mut self, clock: &Clock) {
        let Some(end) = self.openmpp_end else {
            return;
        };
        self.first_cell = last_period(end, clock, self.first_cell, self.cells_per_period);
        for column in &mut self.columns {
            std::mem::take(&mut column.last_event).postpone(clock, |from, to, time| {
                for (stay, count_change) in [(from, -1), (to, 1)] {
                    if let Some(stay) = stay {
                        column.move_at_end(self.first_cell, stay, count_change, time);
                    }
                }
            });
        }
    }
}
