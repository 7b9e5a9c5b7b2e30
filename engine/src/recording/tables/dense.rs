//! The cells of a simple table, all in one list for each statistic.
//!
//! Durations and populations come from a count of the entities in each cell, so no entity carries
//! table state and a tick costs one update a cell.

use serde::{Deserialize, Serialize};

use super::cell_finder::{Bytes, CellFinder};
use super::openmpp_end::{LastEvent, last_period};
use super::rule::{Step, Tally};
use crate::data::ValueType;
use crate::entities::clock::Clock;
use crate::misuse::note_nan;
use crate::recording::Subject;
use crate::spec::setup::Setup;
use crate::spec::statistic::{Reduction, Trigger};
use crate::spec::table::{OpenmppEnd, TableSpec};

/// How many entities a cell holds, and since when.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Headcount {
    pub(super) count: f64,
    since: f64,
}

impl Headcount {
    /// Adds the time for which it has held to `sum`, and changes it.
    #[inline(always)]
    pub(super) fn change(&mut self, sum: &mut f64, now: f64, count_change: f64) {
        *sum += self.count * (now - self.since);
        (self.count, self.since) = (self.count + count_change, now);
    }
}

/// What one statistic has gathered.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct DenseSums {
    pub(super) sums: Vec<f64>,
    /// For a duration or a population, by cell of a report time.
    pub(super) occupancy: Vec<Headcount>,
    pub(super) last_event: LastEvent<usize>,
}

pub(super) struct DenseStatistic {
    /// Its position among the statistics of its table.
    pub(super) position: usize,
    /// A population follows its entities as a duration does, and so has that trigger.
    pub(super) trigger: Trigger,
    is_population: bool,
    reduction: Reduction,
    pub(super) value: Option<(usize, ValueType)>,
    pub(super) gathered: DenseSums,
}

/// The statistics of one table that have the same conditions, and so the same cell for an entity.
pub(super) struct DenseGroup {
    /// Its table's position among the dense ones of its kind.
    pub(super) table: usize,
    pub(super) finder: CellFinder,
    /// The first cell of the present report time.
    pub(super) first_cell: usize,
    /// 0 unless the table is by report time.
    pub(super) cells_per_period: usize,
    openmpp_end: Option<OpenmppEnd>,
    pub(super) statistics: Vec<DenseStatistic>,
}

struct DenseTally<'a, 'b> {
    statistic: &'a mut DenseStatistic,
    first_cell: usize,
    keeps_moves: bool,
    subject: &'a Subject<'b>,
}

impl Tally for DenseTally<'_, '_> {
    #[inline(always)]
    fn trigger(&self) -> &Trigger {
        &self.statistic.trigger
    }

    #[inline(always)]
    fn count(&mut self, cell: usize) {
        match self.statistic.value {
            None => self.statistic.gathered.sums[self.first_cell + cell] += 1.0,
            Some(_) => self
                .statistic
                .add_value(self.first_cell + cell, self.subject),
        }
    }

    #[inline(always)]
    fn shift(&mut self, from: Option<usize>, to: Option<usize>) {
        if from != to {
            self.statistic
                .shift(self.first_cell, from, to, self.subject.clock.now());
            if self.keeps_moves {
                self.statistic
                    .gathered
                    .last_event
                    .note(self.subject.clock, from, to);
            }
        }
    }
}

impl DenseStatistic {
    fn new(spec: &TableSpec, position: usize, setup: &Setup) -> Self {
        let (statistic, cells) = (&spec.statistics[position], spec.cells_per_period());
        let is_population = statistic.trigger == Trigger::Population;
        let occupied = if statistic.trigger.needs_occupancy() {
            cells
        } else {
            0
        };
        let typed = |attribute| {
            (
                attribute,
                setup.definition.value_type(spec.kind, attribute).clone(),
            )
        };
        Self {
            position,
            trigger: if is_population {
                Trigger::Duration
            } else {
                statistic.trigger
            },
            is_population,
            reduction: statistic.reduction,
            value: statistic.value.map(typed),
            gathered: DenseSums {
                sums: vec![
                    statistic.reduction.nothing();
                    cells * spec.periods(setup.begin, setup.end).count
                ],
                occupancy: vec![Headcount::default(); occupied],
                last_event: LastEvent::default(),
            },
        }
    }

    #[inline(never)]
    fn add_value(&mut self, cell: usize, subject: &Subject<'_>) {
        if let Some((attribute, value_type)) = &self.value {
            let number = value_type.number(subject.value(*attribute));
            if number.is_nan() {
                note_nan(None);
            }
            self.reduction.add(&mut self.gathered.sums[cell], number);
        }
    }

    #[inline(always)]
    fn change_count(&mut self, first_cell: usize, cell: usize, now: f64, count_change: f64) {
        let DenseSums {
            sums, occupancy, ..
        } = &mut self.gathered;
        if self.is_population {
            occupancy[cell].count += count_change;
        } else {
            occupancy[cell].change(&mut sums[first_cell + cell], now, count_change);
        }
    }

    #[inline(always)]
    fn shift(&mut self, first_cell: usize, from: Option<usize>, to: Option<usize>, now: f64) {
        if let Some(cell) = from {
            self.change_count(first_cell, cell, now, -1.0);
        }
        if let Some(cell) = to {
            self.change_count(first_cell, cell, now, 1.0);
        }
    }
}

impl DenseGroup {
    /// `positions` are those of its statistics in the table.
    pub(super) fn new(
        table: usize,
        spec: &TableSpec,
        positions: &[usize],
        finder: CellFinder,
        setup: &Setup,
    ) -> Self {
        Self {
            table,
            finder,
            first_cell: 0,
            cells_per_period: if spec.by_report_time() {
                spec.cells_per_period()
            } else {
                0
            },
            openmpp_end: spec.openmpp_end,
            statistics: positions
                .iter()
                .map(|&position| DenseStatistic::new(spec, position, setup))
                .collect(),
        }
    }

    pub(super) fn is_concerned_by(&self, step: Step<'_>) -> bool {
        self.statistics
            .iter()
            .any(|statistic| step.concerns(&statistic.trigger))
    }

    #[inline(always)]
    pub(super) fn record(
        &mut self,
        step: Step<'_>,
        subject: &Subject<'_>,
        cells: [Option<usize>; 2],
    ) {
        let keeps_moves = self.openmpp_end.is_some() && matches!(step, Step::Change(_));
        for statistic in &mut self.statistics {
            let mut tally = DenseTally {
                statistic,
                first_cell: self.first_cell,
                keeps_moves,
                subject,
            };
            step.apply(&mut tally, cells);
        }
    }

    /// For a step that changes no attribute. `offset` is where it lies along a dimension of events.
    #[inline(always)]
    pub(super) fn record_in_place(
        &mut self,
        step: Step<'_>,
        subject: &Subject<'_>,
        bytes: &Bytes,
        offset: usize,
    ) {
        if let Some(cell) = self.finder.cell(bytes) {
            self.record(step, subject, step.cells(Some(cell + offset), || None));
        }
    }

    /// `period` counts from the first of the run.
    pub(super) fn open_period(&mut self, period: usize, now: f64) {
        let ended = std::mem::replace(&mut self.first_cell, period * self.cells_per_period);
        if ended == self.first_cell {
            return;
        }
        for statistic in &mut self.statistics {
            for cell in 0..statistic.gathered.occupancy.len() {
                statistic.change_count(ended, cell, now, 0.0);
            }
        }
    }

    /// Counts who is in each cell, once attributes have moved at the start of a report time.
    pub(super) fn tick(&mut self) {
        for DenseStatistic {
            gathered,
            is_population,
            ..
        } in &mut self.statistics
        {
            gathered.last_event = LastEvent::default();
            if *is_population {
                for (sum, held) in gathered.sums[self.first_cell..]
                    .iter_mut()
                    .zip(&gathered.occupancy)
                {
                    *sum = held.count;
                }
            }
        }
    }

    pub(super) fn reach_end(&mut self, clock: &Clock) {
        let Some(end) = self.openmpp_end else {
            return;
        };
        self.first_cell = last_period(end, clock, self.first_cell, self.cells_per_period);
        for statistic in &mut self.statistics {
            let last_event = std::mem::take(&mut statistic.gathered.last_event);
            last_event.postpone(clock, |from, to, time| {
                statistic.shift(self.first_cell, from, to, time)
            });
        }
    }

    /// Takes up what a run had gathered for its table by the report time `period`; that run may have
    /// had another end. `None` if they are not this table's.
    pub(super) fn restore(&mut self, saved: &[DenseSums], period: usize) -> Option<()> {
        self.first_cell = period * self.cells_per_period;
        for DenseStatistic {
            position, gathered, ..
        } in &mut self.statistics
        {
            let saved = saved.get(*position)?;
            let filled = match self.cells_per_period {
                0 => gathered.sums.len().max(saved.sums.len()),
                cells => self.first_cell + cells,
            };
            if gathered.occupancy.len() != saved.occupancy.len() {
                return None;
            }
            gathered.occupancy.copy_from_slice(&saved.occupancy);
            gathered.last_event = saved.last_event.clone();
            gathered
                .sums
                .get_mut(..filled)?
                .copy_from_slice(saved.sums.get(..filled)?);
        }
        Some(())
    }
}
