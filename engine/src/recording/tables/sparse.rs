//! A table that keeps only the cells that are reached, and finds each from the entity's attributes.
//!
//! Any table can be kept this way, and in the plain way all are.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use serde::{Deserialize, Serialize};

use super::occupancy::{FormerOccupancy, Occupancy};
use super::openmpp_end::{LastEvent, last_period};
use super::rule::{Step, Tally};
use crate::data::{TableSums, TableUse, ValueType};
use crate::entities::clock::Clock;
use crate::misuse::{misuse, note_nan};
use crate::spec::setup::Setup;
use crate::spec::statistic::{Condition, Reduction, Statistic, Trigger};
use crate::spec::table::{Axes, OpenmppEnd, Periods, TableSpec};

type Map<K, V> = IndexMap<K, V, FxBuildHasher>;

/// An entity's part in a duration: the statistic, its cell, its value and its weight.
type Stay = (usize, usize, (f64, f64));

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct SparseSums<Occupants = Occupancy, Ending = LastEvent<Stay>> {
    /// For each cell that was reached, where its statistics start in `sums`.
    cells: Map<usize, usize>,
    sums: Vec<f64>,
    /// By cell of a report time and statistic.
    occupancy: Map<(usize, usize), Occupants>,
    /// For distributions: the statistic, cell, value and weight of each observation.
    samples: Vec<[f64; 4]>,
    last_event: Ending,
}

/// As a checkpoint of format 2 has them.
pub(crate) type FormerSparseSums = SparseSums<FormerOccupancy, ()>;

impl From<FormerSparseSums> for SparseSums {
    fn from(former: FormerSparseSums) -> Self {
        let occupancy = former.occupancy.into_iter();
        Self {
            cells: former.cells,
            sums: former.sums,
            occupancy: occupancy
                .map(|(place, held)| (place, held.into()))
                .collect(),
            samples: former.samples,
            last_event: LastEvent::default(),
        }
    }
}

pub(super) struct SparseTable {
    pub(super) name: String,
    axes: Axes,
    filter: Vec<Condition>,
    statistics: Vec<Statistic>,
    value_types: Vec<Option<ValueType>>,
    weight: Option<usize>,
    /// `None` unless it is by report time.
    periods: Option<Periods>,
    cells_per_period: usize,
    /// The first cell of the present report time.
    first_cell: usize,
    openmpp_end: Option<OpenmppEnd>,
    /// The fast way would have kept it dense, and a member leaves the same either way.
    leaves_every_cell: bool,
    pub(super) gathered: SparseSums,
}

/// Gives the bits of any attribute.
pub(super) trait Values: Fn(usize) -> u64 {}

impl<F: Fn(usize) -> u64> Values for F {}

struct SparseTally<'a, Before, After> {
    table: &'a mut SparseTable,
    statistic: usize,
    step: Step<'a>,
    clock: &'a Clock,
    before: &'a Before,
    after: &'a After,
}

impl<Before: Values, After: Values> Tally for SparseTally<'_, Before, After> {
    fn trigger(&self) -> &Trigger {
        &self.table.statistics[self.statistic].trigger
    }

    fn count(&mut self, cell: usize) {
        let amount = self.table.amount(self.statistic, self.after);
        self.table.count(self.statistic, cell, amount);
    }

    fn shift(&mut self, from: Option<usize>, to: Option<usize>) {
        let (table, statistic) = (&mut *self.table, self.statistic);
        let from = from.map(|cell| (statistic, cell, table.amount(statistic, self.before)));
        let to = to.map(|cell| (statistic, cell, table.amount(statistic, self.after)));
        // By bits, so that a NaN which stays as it is moves nothing.
        let bits = |(_, cell, (value, weight)): Stay| {
            (cell, (value + 0.0).to_bits(), (weight + 0.0).to_bits())
        };
        if from.map(bits) == to.map(bits) {
            return;
        }
        for (stay, count_change) in [(from, -1), (to, 1)] {
            if let Some(stay) = stay {
                table.come_or_go(stay, count_change, self.clock.now());
            }
        }
        if table.openmpp_end.is_some() && matches!(self.step, Step::Change(_)) {
            table.gathered.last_event.note(self.clock, from, to);
        }
    }
}

impl SparseTable {
    pub(super) fn new(spec: &TableSpec, setup: &Setup) -> Self {
        let type_of = |attribute| setup.definition.value_type(spec.kind, attribute).clone();
        let weight = setup.weights[spec.kind];
        Self {
            name: spec.name.clone(),
            axes: spec.axes(),
            filter: spec.filter.clone(),
            statistics: spec.statistics.clone(),
            value_types: spec
                .statistics
                .iter()
                .map(|statistic| statistic.value.map(type_of))
                .collect(),
            weight,
            periods: spec
                .by_report_time()
                .then(|| spec.periods(setup.begin, setup.end)),
            cells_per_period: spec.cells_per_period(),
            first_cell: 0,
            openmpp_end: spec.openmpp_end,
            leaves_every_cell: spec.can_be_dense() && weight.is_none(),
            gathered: SparseSums::default(),
        }
    }

    pub(super) fn is_concerned_by(&self, step: Step<'_>) -> bool {
        self.statistics
            .iter()
            .any(|statistic| step.concerns(&statistic.trigger))
    }

    /// Takes note of a step that concerns it. `after` gives the entity's values as they are now.
    #[inline(always)]
    pub(super) fn record(&mut self, step: Step<'_>, clock: &Clock, after: &impl Values) {
        let offset = match step {
            Step::Event(event) => self.axes.offset_of_event(event),
            _ => Some(0),
        };
        let Some(offset) = offset else {
            return;
        };
        let before = &|attribute| match step {
            Step::Change(changes) => {
                let first = changes.iter().find(|change| change.attribute == attribute);
                first.map_or_else(|| after(attribute), |change| change.old)
            }
            _ => after(attribute),
        };
        let now = self.cell(after).map(|cell| cell + offset);
        let unchanged = if let Step::Change(_) = step {
            self.cell(before)
        } else {
            None
        };
        if now.is_none() && unchanged.is_none() {
            return;
        }
        for statistic in 0..self.statistics.len() {
            let Statistic {
                trigger,
                conditions,
                ..
            } = &self.statistics[statistic];
            if step.concerns(trigger) {
                let now = now.filter(|_| admits(conditions, after));
                let cells = step.cells(now, || unchanged.filter(|_| admits(conditions, before)));
                let mut tally = SparseTally {
                    table: self,
                    statistic,
                    step,
                    clock,
                    before,
                    after,
                };
                step.apply(&mut tally, cells);
            }
        }
    }

    fn cell(&self, values: &impl Values) -> Option<usize> {
        let offsets = self
            .axes
            .attributes
            .iter()
            .map(|&(attribute, stride)| values(attribute) as usize * stride);
        admits(&self.filter, values).then(|| offsets.sum())
    }

    /// An entity's value for a statistic, and its weight.
    fn amount(&self, statistic: usize, values: &impl Values) -> (f64, f64) {
        let value = match (
            self.statistics[statistic].value,
            &self.value_types[statistic],
        ) {
            (Some(attribute), Some(value_type)) => value_type.number(values(attribute)),
            _ => 1.0,
        };
        let weight = self
            .weight
            .map_or(1.0, |weight| f64::from_bits(values(weight)));
        if !(0.0..f64::INFINITY).contains(&weight) {
            misuse(format_args!(
                "a weight in table {} must be at least 0 and finite, but is {weight}",
                self.name
            ));
        }
        (value, weight)
    }

    /// A statistic in a cell of the present report time.
    fn sum(&mut self, statistic: usize, cell: usize) -> &mut f64 {
        let SparseSums { cells, sums, .. } = &mut self.gathered;
        let start = *cells.entry(self.first_cell + cell).or_insert_with(|| {
            sums.extend(
                self.statistics
                    .iter()
                    .map(|statistic| statistic.reduction.nothing()),
            );
            sums.len() - self.statistics.len()
        });
        &mut sums[start + statistic]
    }

    fn count(&mut self, statistic: usize, cell: usize, (value, weight): (f64, f64)) {
        if value.is_nan() {
            note_nan(None);
        }
        let reduction = self.statistics[statistic].reduction;
        let sum = self.sum(statistic, cell);
        match reduction {
            Reduction::Sum => *sum += value * weight,
            _ if weight == 0.0 => {}
            Reduction::Min | Reduction::Max => reduction.add(sum, value),
            Reduction::Variance | Reduction::Percentile(_) | Reduction::Gini => {
                let cell = self.first_cell + cell;
                self.gathered
                    .samples
                    .push([statistic as f64, cell as f64, value, weight]);
            }
        }
    }

    /// Adds up the time for which a cell has held its total, and then changes what it holds.
    fn change_occupancy(
        &mut self,
        (cell, statistic): (usize, usize),
        now: f64,
        change: impl FnOnce(&mut Occupancy),
    ) {
        let occupancy = self
            .gathered
            .occupancy
            .entry((cell, statistic))
            .or_default();
        let accrued = occupancy.advance_to(now);
        change(occupancy);
        if accrued != 0.0 {
            *self.sum(statistic, cell) += accrued;
        }
    }

    fn come_or_go(
        &mut self,
        (statistic, cell, (value, weight)): Stay,
        count_change: i64,
        now: f64,
    ) {
        if value.is_nan() {
            note_nan(None);
        }
        let mut is_empty = false;
        self.change_occupancy((cell, statistic), now, |occupancy| {
            occupancy.change(count_change, value * weight);
            occupancy.drop_residue();
            is_empty = occupancy.is_empty();
        });
        if is_empty {
            self.gathered.occupancy.swap_remove(&(cell, statistic));
        }
    }

    pub(super) fn open_period(&mut self, now: f64) {
        let first_cell = self
            .periods
            .map_or(0, |periods| periods.index(now) * self.cells_per_period);
        if first_cell != self.first_cell {
            let occupied: Vec<_> = self.gathered.occupancy.keys().copied().collect();
            for place in occupied {
                self.change_occupancy(place, now, |_| {});
            }
            self.first_cell = first_cell;
        }
    }

    /// Says whether it counts the living at this tick.
    pub(super) fn tick(&mut self, now: f64) -> bool {
        self.gathered.last_event = LastEvent::default();
        self.periods
            .is_some_and(|periods| periods.begin_at_tick(now))
            && self.is_concerned_by(Step::Tick)
    }

    pub(super) fn reach_end(&mut self, clock: &Clock) {
        let Some(end) = self.openmpp_end else {
            return;
        };
        self.first_cell = last_period(end, clock, self.first_cell, self.cells_per_period);
        // One who then left is taken from a cell that it is not in, so counts mean nothing here.
        std::mem::take(&mut self.gathered.last_event).postpone(clock, |from, to, time| {
            for (stay, count_change) in [(from, -1), (to, 1)] {
                if let Some((statistic, cell, (value, weight))) = stay {
                    self.change_occupancy((cell, statistic), time, |held| {
                        held.change(count_change, value * weight)
                    });
                }
            }
        });
    }

    /// Its statistics, and any observations of distributions.
    pub(super) fn take_sums(&mut self) -> Vec<TableSums> {
        let SparseSums {
            mut cells,
            sums,
            samples,
            ..
        } = std::mem::take(&mut self.gathered);
        cells.sort_unstable_keys();
        let mut columns = Vec::new();
        if self.leaves_every_cell {
            let all = self.cells_per_period * self.periods.map_or(1, |periods| periods.count);
            for (position, statistic) in self.statistics.iter().enumerate() {
                let column = columns.push_mut(vec![statistic.reduction.nothing(); all]);
                for (&cell, start) in &cells {
                    column[cell] = sums[start + position];
                }
            }
        } else {
            columns.push(cells.keys().map(|&cell| cell as f64).collect());
            for position in 0..self.statistics.len() {
                columns.push(cells.values().map(|start| sums[start + position]).collect());
            }
        }
        let mut tables = vec![TableSums {
            name: self.name.clone(),
            sums: columns,
        }];
        if self
            .statistics
            .iter()
            .any(|statistic| statistic.reduction.needs_samples())
        {
            let column = |column: usize| samples.iter().map(|sample| sample[column]).collect();
            tables.push(TableSums {
                name: TableSpec::samples_name(&self.name),
                sums: (0..4).map(column).collect(),
            });
        }
        tables
    }

    pub(super) fn usage(&self) -> TableUse {
        /// What a map spends on an entry beside its key and value.
        const ENTRY_BYTES: usize = 16;
        let SparseSums {
            cells,
            sums,
            occupancy,
            samples,
            ..
        } = &self.gathered;
        let bytes = cells.len() * (ENTRY_BYTES + size_of::<(usize, usize)>())
            + occupancy.len() * (ENTRY_BYTES + size_of::<((usize, usize), Occupancy)>())
            + size_of_val(&sums[..])
            + size_of_val(&samples[..]);
        TableUse {
            name: self.name.clone(),
            cells: cells.len() as u64,
            statistics: self.statistics.len() as u64,
            bytes: bytes as u64,
        }
    }
}

fn admits(conditions: &[Condition], values: &impl Values) -> bool {
    conditions
        .iter()
        .all(|condition| values(condition.attribute) == condition.bits)
}
