//! One statistic of a table, in all its cells.

use serde::{Deserialize, Serialize};

use super::Frame;
use super::store::Store;
use super::traits::{Pattern, Traits};
use crate::api::{Statistic, Trigger};
use crate::run::{AttributeSchema, CategoryKind, Value, ValueType};

pub(super) struct Tally {
    pub(super) statistic: Statistic,
    pub(super) conditions: Pattern,
    value_type: ValueType,
    pub(super) kept: Kept,
}

/// What a tally has gathered.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Kept {
    pub(super) sums: Vec<f64>,
    /// For a duration or a population: each cell's count of entities, and since when it has held.
    pub(super) stays: Vec<(f64, f64)>,
    pub(super) last_event: LastEvent,
}

/// The moves between cells of the last event since a tick that made any. Only a table that ends as
/// OpenM++'s do keeps them.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct LastEvent {
    number: u64,
    time: f64,
    moves: Vec<(Option<usize>, Option<usize>)>,
}

impl LastEvent {
    #[inline]
    pub(super) fn note(&mut self, frame: &Frame, old: Option<usize>, new: Option<usize>) {
        if self.number != frame.events_since_tick {
            self.moves.clear();
        }
        (self.number, self.time) = (frame.events_since_tick, frame.now);
        self.moves.push((old, new));
    }
}

impl Tally {
    pub(super) fn new(
        statistic: &Statistic,
        traits: &mut Traits,
        attributes: &[AttributeSchema],
        cells_per_period: usize,
        periods: usize,
    ) -> Self {
        let stays = if statistic.trigger.follows_stays() {
            cells_per_period
        } else {
            0
        };
        Self {
            statistic: statistic.clone(),
            conditions: traits.pattern(&statistic.conditions, &[]),
            value_type: statistic
                .value
                .map_or(ValueType::Float, |a| attributes[a].value_type.clone()),
            kept: Kept {
                sums: vec![statistic.reduction.nothing(); cells_per_period * periods],
                stays: vec![(0.0, 0.0); stays],
                last_event: LastEvent::default(),
            },
        }
    }

    /// The cell, if the entity meets this statistic's own conditions.
    #[inline(always)]
    pub(super) fn narrow(&self, cell: Option<usize>, traits: &[u8]) -> Option<usize> {
        cell.filter(|_| self.conditions.admits(traits))
    }

    #[inline(always)]
    pub(super) fn count(&mut self, cell: usize, store: &Store, frame: &Frame, slot: u32) {
        match self.statistic.value {
            None => self.kept.sums[cell] += 1.0,
            Some(attribute) => self.add_value(cell, store.value(slot, attribute, frame)),
        }
    }

    #[inline(never)]
    fn add_value(&mut self, cell: usize, bits: u64) {
        let number = match (self.value_type.decode(bits), &self.value_type) {
            (Value::Float(number), _) => number,
            (Value::Integer(number), _) => number as f64,
            (_, ValueType::Category(items)) if let CategoryKind::Range { first } = items.kind => {
                (first + bits as i64) as f64
            }
            _ => bits as f64,
        };
        self.statistic
            .reduction
            .add(&mut self.kept.sums[cell], number);
    }

    /// Closes the time that a cell has had its count, and changes the count. `base` is the first
    /// cell of the report time that the time belongs to.
    #[inline(always)]
    pub(super) fn stay(&mut self, base: usize, cell: usize, now: f64, change: f64) {
        let sum = match self.statistic.trigger {
            Trigger::Duration => &mut self.kept.sums[base + cell],
            _ => &mut 0.0,
        };
        stay(&mut self.kept.stays[cell], sum, now, change);
    }

    #[inline(always)]
    pub(super) fn shift(&mut self, base: usize, from: Option<usize>, to: Option<usize>, now: f64) {
        if let Some(cell) = from {
            self.stay(base, cell, now, -1.0);
        }
        if let Some(cell) = to {
            self.stay(base, cell, now, 1.0);
        }
    }

    /// Follows one entity of a case from `cell`, as it moves by `stride` at each of these times.
    #[inline]
    pub(super) fn pass_through(&mut self, mut cell: usize, stride: usize, times: &[f64]) {
        let Kept { sums, stays, .. } = &mut self.kept;
        match self.statistic.trigger {
            Trigger::Entry => (1..=times.len()).for_each(|step| sums[cell + step * stride] += 1.0),
            Trigger::Duration if let &[first, .., last] | &[first @ last] = times => {
                let stays = &mut stays[..sums.len()];
                stay(&mut stays[cell], &mut sums[cell], first, -1.0);
                cell += stride;
                for &[came, went] in times.array_windows() {
                    if stays[cell].0 == 0.0 {
                        sums[cell] += went - came;
                    } else {
                        stay(&mut stays[cell], &mut sums[cell], came, 1.0);
                        stay(&mut stays[cell], &mut sums[cell], went, -1.0);
                    }
                    cell += stride;
                }
                stay(&mut stays[cell], &mut sums[cell], last, 1.0);
            }
            _ => {}
        }
    }

    /// Makes the moves of the very last event happen at the end instead.
    pub(super) fn put_off_last_event(&mut self, base: usize, frame: &Frame) {
        let LastEvent {
            number,
            time,
            moves,
        } = std::mem::take(&mut self.kept.last_event);
        if number == frame.events_since_tick {
            moves
                .iter()
                .for_each(|&(old, new)| self.shift(base, new, old, time));
            moves
                .iter()
                .for_each(|&(old, new)| self.shift(base, old, new, frame.end));
        }
    }
}

#[inline(always)]
fn stay((count, since): &mut (f64, f64), sum: &mut f64, now: f64, change: f64) {
    *sum += *count * (now - *since);
    (*count, *since) = (*count + change, now);
}

impl Kept {
    pub(super) fn bytes(&self) -> usize {
        size_of_val(self.sums.as_slice()) + size_of_val(self.stays.as_slice())
    }
}
