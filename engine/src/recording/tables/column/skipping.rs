//! Following an entity of a case over many steps of its age at once.

use super::{Column, Keeping};
use crate::data::Shortcut;
use crate::recording::tables::amount::Amount;
use crate::recording::tables::view::View;
use crate::spec::statistic::Trigger;

impl Column {
    pub(in crate::recording::tables) fn can_skip_ages(&self) -> bool {
        match self.trigger {
            Trigger::Duration | Trigger::Entry => self.sums_weights,
            // A step along a dimension is nothing to these.
            Trigger::Exit | Trigger::Event(_) | Trigger::Change { .. } => true,
            Trigger::Population | Trigger::StayEnd => false,
        }
    }

    /// Follows one entity of a case from a dense cell, as it moves by `stride` at each of these times.
    /// `is_alone` says that nobody else is in any cell.
    #[inline(always)]
    pub(in crate::recording::tables) fn skip_ages(
        &mut self,
        (first, stride): (usize, usize),
        times: &[f64],
        view: View<'_>,
        is_alone: bool,
    ) {
        let (Some(&first_time), Some(&last_time)) = (times.first(), times.last()) else {
            return;
        };
        let last = first + stride * times.len();
        if self.keeping == Keeping::Amounts {
            self.skip_with_weight((first, stride), times, view, is_alone);
        } else if matches!(self.trigger, Trigger::Entry) {
            self.add_entries(first + stride, stride, times.len(), 1.0);
        } else {
            if times.len() > 1 {
                self.add_stays((first + stride, stride), times, Amount::ONE, is_alone);
            }
            let (headcounts, sums) = (
                &mut self.headcounts[..=last],
                &mut self.sums.cells.dense[..=last],
            );
            headcounts[first].change(&mut sums[first], first_time, -1.0);
            headcounts[last].change(&mut sums[last], last_time, 1.0);
        }
    }

    #[inline(never)]
    fn skip_with_weight(
        &mut self,
        (first, stride): (usize, usize),
        times: &[f64],
        view: View<'_>,
        is_alone: bool,
    ) {
        let (amount, steps) = (self.reader.now(view), times.len());
        if matches!(self.trigger, Trigger::Duration) {
            self.come_or_go(0, (first, amount), -1, times[0]);
            if steps > 1 {
                self.add_stays((first + stride, stride), times, amount, is_alone);
            }
            self.come_or_go(0, (first + stride * steps, amount), 1, times[steps - 1]);
        } else if amount.weight == 0.0 {
            (1..=steps).for_each(|step| self.sums.mark(first + stride * step));
        } else {
            self.add_entries(first + stride, stride, steps, amount.weight);
        }
    }

    /// Adds a whole stay, from one of these times to the next, in each of a row of cells.
    #[inline(never)]
    fn add_stays(
        &mut self,
        (first, stride): (usize, usize),
        times: &[f64],
        amount: Amount,
        is_alone: bool,
    ) {
        if !is_alone {
            return self.add_stays_among_others((first, stride), times, amount);
        }
        let stays = times.iter().zip(&times[1..]);
        Shortcut::LoneStays.note_taken();
        let sums = &mut self.sums.cells.dense;
        if stride == 1 {
            // Apart, so that the compiler takes several cells at once.
            for (sum, (came, went)) in sums[first..].iter_mut().zip(stays) {
                *sum += amount.weight * (went - came);
            }
        } else {
            for (step, (came, went)) in stays.enumerate() {
                sums[first + step * stride] += amount.weight * (went - came);
            }
        }
    }

    #[inline(never)]
    fn add_stays_among_others(
        &mut self,
        (first, stride): (usize, usize),
        times: &[f64],
        amount: Amount,
    ) {
        for (step, &[came, went]) in times.array_windows().enumerate() {
            let cell = first + step * stride;
            if self.keeping == Keeping::Amounts {
                self.come_or_go(0, (cell, amount), 1, came);
                self.come_or_go(0, (cell, amount), -1, went);
            } else {
                self.change_counts(0, None, Some((cell, came)));
                self.change_counts(0, Some((cell, went)), None);
            }
        }
    }

    /// Adds a weight in each of so many cells.
    #[inline(always)]
    fn add_entries(&mut self, first: usize, stride: usize, cells: usize, weight: f64) {
        let sums = &mut self.sums.cells.dense;
        if stride == 1 {
            for sum in &mut sums[first..][..cells] {
                *sum += weight;
            }
        } else {
            for step in 0..cells {
                sums[first + step * stride] += weight;
            }
        }
    }
}
