//! The statistics of one table that have the same conditions, and so the same cell for an entity.
//!
//! Durations come from a count of the entities in each cell, so no entity carries table state and
//! a tick costs one update a cell.

use super::gauge::{Gauge, LastEvent};
use super::traits::{Pattern, Traits};
use super::{Change, Subject};
use crate::spec::statistic::Trigger;
use crate::spec::table::TableSpec;

pub(super) struct Lane {
    /// Its table's position among those of its kind.
    pub(super) table: usize,
    pub(super) cells: Pattern,
    /// The first cell of the present report time.
    pub(super) base: usize,
    /// 0 unless the table is by report time.
    pub(super) cells_per_period: usize,
    /// See [`crate::Table::end_as_openmpp`].
    pub(super) ends_as_openmpp: bool,
    pub(super) has_ticker: bool,
    pub(super) stays: Vec<Gauge>,
    pub(super) entries: Vec<Gauge>,
    pub(super) exits: Vec<Gauge>,
    pub(super) changes: Vec<Gauge>,
    pub(super) events: Vec<Gauge>,
    /// The last entity and step that it followed.
    pub(super) followed: u64,
}

impl Lane {
    pub(super) fn new(
        table: usize,
        spec: &TableSpec,
        cells: Pattern,
        gauges: impl Iterator<Item = Gauge>,
    ) -> Self {
        let mut lists: [Vec<Gauge>; 5] = Default::default();
        for gauge in gauges {
            let list = match gauge.trigger {
                Trigger::Duration | Trigger::Population => 0,
                Trigger::Entry => 1,
                Trigger::Exit | Trigger::StayEnd => 2,
                Trigger::Change { .. } => 3,
                Trigger::Event(_) => 4,
            };
            lists[list].push(gauge);
        }
        let [stays, entries, exits, changes, events] = lists;
        Self {
            table,
            cells,
            base: 0,
            cells_per_period: if spec.by_report_time() {
                spec.cells_per_period()
            } else {
                0
            },
            ends_as_openmpp: spec.ends_as_openmpp,
            has_ticker: spec.has_ticker,
            stays,
            entries,
            exits,
            changes,
            events,
            followed: 0,
        }
    }

    pub(super) fn gauges(&mut self) -> impl Iterator<Item = &mut Gauge> {
        [
            &mut self.stays,
            &mut self.entries,
            &mut self.exits,
            &mut self.changes,
            &mut self.events,
        ]
        .into_iter()
        .flatten()
    }

    #[inline(always)]
    pub(super) fn enter(&mut self, traits: &Traits, subject: &Subject<'_>) {
        if let Some(cell) = self.cells.cell(&traits.after) {
            self.stays
                .iter_mut()
                .for_each(|gauge| gauge.stay(self.base, cell, subject.frame.now(), 1.0));
            self.entries
                .iter_mut()
                .for_each(|gauge| gauge.count(self.base + cell, subject));
        }
    }

    /// Only an `early` exit is counted as one; the others are of those who lasted to the end.
    #[inline(always)]
    pub(super) fn exit(&mut self, traits: &Traits, subject: &Subject<'_>, early: bool) {
        if let Some(cell) = self.cells.cell(&traits.after) {
            self.stays
                .iter_mut()
                .for_each(|gauge| gauge.stay(self.base, cell, subject.frame.now(), -1.0));
            if early {
                self.exits
                    .iter_mut()
                    .for_each(|gauge| gauge.count(self.base + cell, subject));
            }
        }
    }

    /// Takes note of all that one event changed in one entity.
    #[inline(always)]
    pub(super) fn follow(&mut self, traits: &Traits, subject: &Subject<'_>, changes: &[Change]) {
        let (old, new) = (
            self.cells.cell(&traits.before),
            self.cells.cell(&traits.after),
        );
        if let Some(cell) = old {
            for gauge in &mut self.changes {
                let trigger = gauge.trigger;
                changes
                    .iter()
                    .filter(|change| change.is(trigger))
                    .for_each(|_| gauge.count(self.base + cell, subject));
            }
        }
        if old != new {
            self.shift(subject, old, new);
        }
    }

    /// Follows an entity whose only change here was along one dimension, from `back` cells on.
    #[inline(always)]
    pub(super) fn step(&mut self, traits: &Traits, subject: &Subject<'_>, back: usize) {
        if let Some(cell) = self.cells.cell(&traits.after) {
            self.shift(subject, Some(cell.wrapping_add(back)), Some(cell));
        }
    }

    #[inline(always)]
    fn shift(&mut self, subject: &Subject<'_>, old: Option<usize>, new: Option<usize>) {
        for gauge in &mut self.stays {
            gauge.shift(self.base, old, new, subject.frame.now());
            if self.ends_as_openmpp {
                gauge.kept.last_event.note(subject.frame, old, new);
            }
        }
        if let Some(cell) = new {
            self.entries
                .iter_mut()
                .for_each(|gauge| gauge.count(self.base + cell, subject));
        }
    }

    /// Follows an entity of a case from `cell`, as it moves by `stride` at each of these times.
    #[inline(always)]
    pub(super) fn coast(&mut self, cell: usize, stride: usize, times: &[f64]) {
        for gauge in &mut self.stays {
            gauge.pass_through(cell, stride, times);
        }
        for gauge in &mut self.entries {
            gauge.count_each(cell + stride, stride, times.len());
        }
    }

    /// `period` counts from the first of the run.
    pub(super) fn open_period(&mut self, period: usize, now: f64) {
        let ended = std::mem::replace(&mut self.base, period * self.cells_per_period);
        for gauge in self
            .stays
            .iter_mut()
            .filter(|_| ended != period * self.cells_per_period)
        {
            (0..gauge.kept.stays.len()).for_each(|cell| gauge.stay(ended, cell, now, 0.0));
        }
    }

    /// Counts who is in each cell, once attributes have moved at the start of a report time.
    pub(super) fn take_census(&mut self) {
        for Gauge { kept, trigger, .. } in &mut self.stays {
            kept.last_event = LastEvent::default();
            if *trigger == Trigger::Population {
                let sums = kept.sums[self.base..].iter_mut();
                sums.zip(&kept.stays).for_each(|(sum, stay)| *sum = stay.0);
            }
        }
    }
}
