//! A table with weights, sums over stocks, distributions, defined attributes or few filled cells.
//!
//! It keeps only the cells that are reached, and works out each from the entity's attributes. That is
//! slower than a [lane](super::lane), which does none of these things.

use std::hash::{BuildHasherDefault, Hasher};

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use super::{Change, Subject};
use crate::data::{TableSums, ValueType};
use crate::misuse::{doubt_nan, misuse};
use crate::spec::setup::Setup;
use crate::spec::statistic::{Condition, Reduction, Statistic, Trigger};
use crate::spec::table::{Axis, Periods, TableSpec};

/// Gives the bits of any attribute.
type Values<'a> = &'a dyn Fn(usize) -> u64;

#[derive(Default)]
struct CellHasher(u64);

impl Hasher for CellHasher {
    fn write(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.write_usize(byte.into()));
    }

    fn write_usize(&mut self, number: usize) {
        self.0 = (self.0 ^ number as u64)
            .wrapping_mul(0x9e37_79b9_7f4a_7c15)
            .rotate_left(26);
    }

    fn finish(&self) -> u64 {
        self.0
    }
}

type Map<K, V> = IndexMap<K, V, BuildHasherDefault<CellHasher>>;

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Gathered {
    /// For each cell that was reached, where its statistics start in `sums`.
    cells: Map<usize, usize>,
    sums: Vec<f64>,
    /// By cell of a report time and statistic: how many are there, what they add up to, and since when.
    stays: Map<(usize, usize), (u64, f64, f64)>,
    /// For distributions: the statistic, cell, value and weight of each observation.
    samples: Vec<[f64; 4]>,
}

pub(crate) struct General {
    pub(super) name: String,
    axes: Vec<(usize, usize)>,
    events: Option<(Vec<usize>, usize)>,
    filter: Vec<Condition>,
    pub(super) statistics: Vec<Statistic>,
    types: Vec<Option<ValueType>>,
    weight: Option<usize>,
    pub(super) periods: Option<(Periods, usize)>,
    /// The first cell of the present report time.
    pub(super) base: usize,
    pub(super) gathered: Gathered,
}

impl General {
    pub(super) fn new(spec: &TableSpec, setup: &Setup) -> Self {
        let (axes, events) = spec.axes();
        let type_of = |attribute| setup.definition.value_type(spec.kind, attribute).clone();
        Self {
            name: spec.name.clone(),
            axes,
            events: events.map(|(events, stride)| (events.to_vec(), stride)),
            filter: spec.filter.clone(),
            statistics: spec.statistics.clone(),
            types: spec
                .statistics
                .iter()
                .map(|statistic| statistic.value.map(type_of))
                .collect(),
            weight: setup.weights[spec.kind],
            periods: spec
                .dimensions
                .iter()
                .any(|d| matches!(d.axis, Axis::ReportTime(_)))
                .then(|| {
                    (
                        spec.periods(setup.begin, setup.end),
                        spec.cells_per_period(),
                    )
                }),
            base: 0,
            gathered: Gathered::default(),
        }
    }

    pub(super) fn has(&self, test: impl Fn(Trigger) -> bool) -> bool {
        self.statistics
            .iter()
            .any(|statistic| test(statistic.trigger))
    }

    /// The attributes whose values from before an event it needs.
    pub(super) fn followed(&self) -> Vec<usize> {
        let mut followed = Vec::new();
        for Statistic {
            trigger,
            conditions,
            value,
            ..
        } in &self.statistics
        {
            match *trigger {
                Trigger::Population | Trigger::Exit | Trigger::Event(_) => continue,
                Trigger::Duration => followed.extend(value.iter().chain(&self.weight)),
                Trigger::Change { attribute, .. } => followed.push(attribute),
                Trigger::Entry | Trigger::StayEnd => {}
            }
            followed.extend(
                self.filter
                    .iter()
                    .chain(conditions)
                    .map(|condition| condition.attribute),
            );
            followed.extend(self.axes.iter().map(|axis| axis.0));
        }
        followed
    }

    fn cell(&self, values: &(impl Fn(usize) -> u64 + ?Sized)) -> Option<usize> {
        admits(&self.filter, values).then(|| {
            self.axes
                .iter()
                .map(|&(attribute, stride)| values(attribute) as usize * stride)
                .sum()
        })
    }

    fn narrow(
        &self,
        statistic: usize,
        cell: Option<usize>,
        values: &(impl Fn(usize) -> u64 + ?Sized),
    ) -> Option<usize> {
        cell.filter(|_| admits(&self.statistics[statistic].conditions, values))
    }

    /// An entity's value for a statistic, and its weight.
    fn amount(&self, statistic: usize, values: &(impl Fn(usize) -> u64 + ?Sized)) -> (f64, f64) {
        let value = self.statistics[statistic]
            .value
            .zip(self.types[statistic].as_ref());
        let value = value.map_or(1.0, |(attribute, value_type)| {
            value_type.number(values(attribute))
        });
        let weight = self
            .weight
            .map_or(1.0, |weight| f64::from_bits(values(weight)));
        if !(0.0..f64::INFINITY).contains(&weight) {
            misuse(format_args!(
                "a weight in table {} must be at least 0 and finite, but is {weight}",
                self.name
            ));
        }
        if value.is_nan() {
            doubt_nan(None);
        }
        (value, weight)
    }

    fn sum(&mut self, statistic: usize, cell: usize) -> &mut f64 {
        let Gathered { cells, sums, .. } = &mut self.gathered;
        let start = *cells.entry(cell).or_insert_with(|| {
            sums.extend(
                self.statistics
                    .iter()
                    .map(|statistic| statistic.reduction.nothing()),
            );
            sums.len() - self.statistics.len()
        });
        &mut sums[start + statistic]
    }

    fn count(&mut self, statistic: usize, cell: usize, values: &(impl Fn(usize) -> u64 + ?Sized)) {
        let ((value, weight), reduction, cell) = (
            self.amount(statistic, values),
            self.statistics[statistic].reduction,
            self.base + cell,
        );
        let sum = self.sum(statistic, cell);
        match reduction {
            Reduction::Sum => *sum += value * weight,
            _ if weight == 0.0 => {}
            Reduction::Min | Reduction::Max => reduction.add(sum, value),
            _ => self
                .gathered
                .samples
                .push([statistic as f64, cell as f64, value, weight]),
        }
    }

    /// Closes the time that a cell has had its total, and has `heads` entities bring `amount` to it.
    fn stay(&mut self, statistic: usize, cell: usize, now: f64, heads: i64, amount: f64) {
        let stay = self
            .gathered
            .stays
            .entry((cell, statistic))
            .or_insert((0, 0.0, now));
        let (gathered, count) = (stay.1 * (now - stay.2), stay.0.wrapping_add_signed(heads));
        *stay = (count, stay.1 + amount, now);
        if count == 0 {
            self.gathered.stays.swap_remove(&(cell, statistic));
        }
        if gathered != 0.0 {
            *self.sum(statistic, self.base + cell) += gathered;
        }
    }

    /// Counts an entity in the population of the report time that begins.
    pub(super) fn take_census(&mut self, values: &impl Fn(usize) -> u64) {
        let cell = self.cell(values);
        for statistic in 0..self.statistics.len() {
            if let (Trigger::Population, Some(cell)) = (
                self.statistics[statistic].trigger,
                self.narrow(statistic, cell, values),
            ) {
                self.count(statistic, cell, values);
            }
        }
    }

    /// Counts an entity in each statistic whose trigger passes the test, and has it come or go.
    pub(super) fn take_note(
        &mut self,
        subject: &Subject<'_>,
        heads: i64,
        event: Option<usize>,
        counts: impl Fn(Trigger) -> bool,
    ) {
        let values: Values<'_> = &|attribute| subject.value(attribute);
        let is_wanted = |trigger| counts(trigger) || (heads != 0 && trigger == Trigger::Duration);
        let shift = self.events.as_ref().map_or(Some(0), |(events, stride)| {
            Some(events.iter().position(|&listed| Some(listed) == event)? * stride)
        });
        let Some(shift) = shift.filter(|_| self.has(is_wanted)) else {
            return;
        };
        let cell = self.cell(values);
        for statistic in 0..self.statistics.len() {
            match (
                self.statistics[statistic].trigger,
                self.narrow(statistic, cell, values),
            ) {
                (trigger, Some(cell)) if counts(trigger) => {
                    self.count(statistic, cell + shift, values)
                }
                (Trigger::Duration, Some(cell)) if heads != 0 => {
                    let (value, weight) = self.amount(statistic, values);
                    self.stay(
                        statistic,
                        cell,
                        subject.frame.now(),
                        heads,
                        heads as f64 * value * weight,
                    );
                }
                _ => {}
            }
        }
    }

    /// Takes note of all that one event changed in one entity.
    pub(super) fn follow(&mut self, subject: &Subject<'_>, changes: &[Change]) {
        let after: Values<'_> = &|attribute| subject.value(attribute);
        let before: Values<'_> = &|attribute| {
            changes
                .iter()
                .find(|change| change.attribute == attribute)
                .map_or_else(|| after(attribute), |change| change.old)
        };
        let (old, new, now) = (self.cell(before), self.cell(after), subject.frame.now());
        for statistic in 0..self.statistics.len() {
            let (old, new) = (
                self.narrow(statistic, old, before),
                self.narrow(statistic, new, after),
            );
            match (self.statistics[statistic].trigger, old, new) {
                (Trigger::Duration, ..) => {
                    let part = |cell: Option<usize>, values| {
                        cell.map(|cell| (cell, self.amount(statistic, values)))
                    };
                    let (old, new) = (part(old, before), part(new, after));
                    for (heads, part) in [(-1, old), (1, new)].into_iter().filter(|_| old != new) {
                        part.into_iter().for_each(|(cell, (value, weight))| {
                            self.stay(statistic, cell, now, heads, heads as f64 * value * weight)
                        });
                    }
                }
                (trigger @ Trigger::Change { .. }, Some(cell), _) => {
                    changes
                        .iter()
                        .filter(|change| change.is(trigger))
                        .for_each(|_| self.count(statistic, cell, after));
                }
                (Trigger::Entry, _, Some(cell)) | (Trigger::StayEnd, Some(cell), _)
                    if old != new =>
                {
                    self.count(statistic, cell, after)
                }
                _ => {}
            }
        }
    }

    pub(super) fn open_period(&mut self, now: f64) {
        let Some(base) = self
            .periods
            .map(|(periods, cells)| periods.index(now) * cells)
            .filter(|&base| base != self.base)
        else {
            return;
        };
        let stays: Vec<_> = self.gathered.stays.keys().copied().collect();
        stays
            .into_iter()
            .for_each(|(cell, statistic)| self.stay(statistic, cell, now, 0, 0.0));
        self.base = base;
    }

    /// The cells that were reached and each statistic in them, and any observations of distributions.
    pub(super) fn take_sums(&mut self) -> impl Iterator<Item = TableSums> + use<> {
        let Gathered {
            mut cells,
            sums,
            samples,
            ..
        } = std::mem::take(&mut self.gathered);
        cells.sort_unstable_keys();
        let columns = (0..self.statistics.len()).map(|statistic| {
            cells
                .values()
                .map(|start| sums[start + statistic])
                .collect()
        });
        let all = std::iter::once(cells.keys().map(|&cell| cell as f64).collect())
            .chain(columns)
            .collect();
        let samples = self
            .statistics
            .iter()
            .any(|statistic| statistic.reduction.needs_samples())
            .then(|| TableSums {
                name: TableSpec::samples_name(&self.name),
                sums: (0..4)
                    .map(|column| samples.iter().map(|sample| sample[column]).collect())
                    .collect(),
            });
        [TableSums {
            name: self.name.clone(),
            sums: all,
        }]
        .into_iter()
        .chain(samples)
    }

    pub(super) fn size(&self) -> (usize, usize) {
        let Gathered {
            cells,
            sums,
            stays,
            samples,
        } = &self.gathered;
        (
            cells.len(),
            32 * cells.len()
                + size_of_val(&sums[..])
                + 56 * stays.len()
                + size_of_val(&samples[..]),
        )
    }
}

fn admits(conditions: &[Condition], values: &(impl Fn(usize) -> u64 + ?Sized)) -> bool {
    conditions
        .iter()
        .all(|condition| values(condition.attribute) == condition.bits)
}
