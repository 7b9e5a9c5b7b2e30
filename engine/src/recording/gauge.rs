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

impl Kept {
    /// Adds a whole stay in each of some cells, from one of these times to the next.
    #[inline(never)]
    fn cross(&mut self, mut cell: usize, stride: usize, times: &[f64]) {
        let (sums, stays, cells) = (&mut self.sums[..], &self.stays[..], times.len() - 1);
        let is_empty =
            |stays: &[(f64, f64)]| stays.iter().fold(0, |any, stay| any | stay.0.to_bits()) == 0;
        if stride == 1 && cells >= 8 && is_empty(&stays[cell..][..cells]) {
            // Nobody else is in these cells, and this loop takes several at once.
            let stays = times.iter().zip(&times[1..]);
            return sums[cell..]
                .iter_mut()
                .zip(stays)
                .for_each(|(sum, (came, went))| *sum += went - came);
        }
        for &[came, went] in times.array_windows() {
            self.cross_one(cell, came, went);
            cell += stride;
        }
    }

    #[inline(always)]
    fn cross_one(&mut self, cell: usize, came: f64, went: f64) {
        let (others, sum) = (&mut self.stays[cell], &mut self.sums[cell]);
        if others.0.to_bits() == 0 {
            *sum += went - came;
        } else {
            stay(others, sum, came, 1.0);
            stay(others, sum, went, -1.0);
        }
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

    /// Counts 1 in each of so many cells.
    #[inline(never)]
    pub(super) fn count_each(&mut self, first: usize, stride: usize, cells: usize) {
        let sums = &mut self.kept.sums[first..];
        match stride {
            1 => sums[..cells].iter_mut().for_each(|sum| *sum += 1.0),
            _ => (0..cells).for_each(|step| sums[step * stride] += 1.0),
        }
    }

    /// Follows the stay of one entity of a case from `cell`, as it moves by `stride` at each time.
    #[inline(always)]
    pub(super) fn pass_through(&mut self, cell: usize, stride: usize, times: &[f64]) {
        let (&[first, .., last] | &[first @ last]) = times else {
            return;
        };
        match times {
            [_] => {}
            &[came, went] => self.kept.cross_one(cell + stride, came, went),
            _ => self.kept.cross(cell + stride, stride, times),
        }
        let Kept { sums, stays, .. } = &mut self.kept;
        let end = cell + stride * times.len();
        stay(&mut stays[cell], &mut sums[cell], first, -1.0);
        stay(&mut stays[end], &mut sums[end], last, 1.0);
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
