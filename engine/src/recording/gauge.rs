//! One statistic of a table, in all its cells.

use serde::{Deserialize, Serialize};

use super::Subject;
use crate::data::{AttributeSchema, ValueType};
use crate::entities::frame::Frame;
use crate::misuse::doubt_nan;
use crate::spec::statistic::{Reduction, Statistic, Trigger};

pub(super) struct Gauge {
    /// Its position among the statistics of its table.
    pub(super) position: usize,
    pub(super) trigger: Trigger,
    reduction: Reduction,
    pub(super) value: Option<(usize, ValueType)>,
    pub(super) kept: Kept,
}

/// What a gauge has gathered.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Kept {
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
        if self.number != frame.events_since_tick.get() {
            self.moves.clear();
        }
        (self.number, self.time) = (frame.events_since_tick.get(), frame.now());
        self.moves.push((old, new));
    }
}

impl Gauge {
    pub(super) fn new(
        position: usize,
        statistic: &Statistic,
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
            position,
            trigger: statistic.trigger,
            reduction: statistic.reduction,
            value: statistic
                .value
                .map(|attribute| (attribute, attributes[attribute].value_type.clone())),
            kept: Kept {
                sums: vec![statistic.reduction.nothing(); cells_per_period * periods],
                stays: vec![(0.0, 0.0); stays],
                last_event: LastEvent::default(),
            },
        }
    }

    #[inline(always)]
    pub(super) fn count(&mut self, cell: usize, subject: &Subject<'_>) {
        match self.value {
            None => self.kept.sums[cell] += 1.0,
            Some(_) => self.add_value(cell, subject),
        }
    }

    #[inline(never)]
    fn add_value(&mut self, cell: usize, subject: &Subject<'_>) {
        let number = (self.value.as_ref()).map_or(1.0, |(attribute, value_type)| {
            value_type.number(subject.value(*attribute))
        });
        if number.is_nan() {
            doubt_nan(None);
        }
        self.reduction.add(&mut self.kept.sums[cell], number);
    }

    /// Closes the time that a cell has had its count, and changes the count. `base` is the first
    /// cell of the report time that the time belongs to.
    #[inline(always)]
    pub(super) fn stay(&mut self, base: usize, cell: usize, now: f64, change: f64) {
        match self.trigger {
            Trigger::Duration => stay(
                &mut self.kept.stays[cell],
                &mut self.kept.sums[base + cell],
                now,
                change,
            ),
            _ => self.kept.stays[cell].0 += change,
        }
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

    /// Follows the stay of one entity of a case from `cell`, as it moves by `stride` at each time.
    #[inline]
    pub(super) fn pass_through(&mut self, mut cell: usize, stride: usize, times: &[f64]) {
        let Kept { sums, stays, .. } = &mut self.kept;
        let (&[first, .., last] | &[first @ last]) = times else {
            return;
        };
        let stays = &mut stays[..sums.len()];
        stay(&mut stays[cell], &mut sums[cell], first, -1.0);
        cell += stride;
        if stride == 1
            && times.len() > 8
            && stays[cell..][..times.len() - 1]
                .iter()
                .fold(0, |any, stay| any | stay.0.to_bits())
                == 0
        {
            // Nobody else is in these cells, and this loop takes several at once.
            sums[cell..]
                .iter_mut()
                .zip(times.iter().zip(&times[1..]))
                .for_each(|(sum, (came, went))| *sum += went - came);
            cell += times.len() - 1;
            return stay(&mut stays[cell], &mut sums[cell], last, 1.0);
        }
        for &[came, went] in times.array_windows() {
            if stays[cell].0.to_bits() == 0 {
                sums[cell] += went - came;
            } else {
                stay(&mut stays[cell], &mut sums[cell], came, 1.0);
                stay(&mut stays[cell], &mut sums[cell], went, -1.0);
            }
            cell += stride;
        }
        stay(&mut stays[cell], &mut sums[cell], last, 1.0);
    }

    /// Makes the moves of the very last event happen at the end instead.
    pub(super) fn put_off_last_event(&mut self, base: usize, frame: &Frame) {
        let LastEvent {
            number,
            time,
            moves,
        } = std::mem::take(&mut self.kept.last_event);
        if number == frame.events_since_tick.get() {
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
