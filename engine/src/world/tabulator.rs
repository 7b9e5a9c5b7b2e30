//! One table as it fills.
//!
//! Durations come from a count of the entities in each cell, so no entity carries table state and
//! a tick costs one update a cell.

use super::Frame;
use super::store::Store;
use super::tabulation::Change;
use super::tally::{Kept, LastEvent, Tally};
use super::traits::{Pattern, Traits};
use crate::api::{Axis, TableSpec, Trigger};
use crate::run::setup::Setup;
use crate::run::{TableSums, TableUse};

/// A tally that counts one kind of event.
pub(super) struct Counter {
    pub(super) table: usize,
    tally: usize,
    /// The event's offset along an event dimension.
    shift: usize,
    /// The cell depends on no attribute.
    plain: bool,
}

pub(super) struct Tabulator {
    pub(super) name: String,
    cells: Pattern,
    /// The events along an event dimension, and their stride.
    event_axis: Option<(Vec<usize>, usize)>,
    pub(super) by_report_time: bool,
    cells_per_period: usize,
    /// The first cell of the present report time.
    base: usize,
    tallies: Vec<Tally>,
    /// For each attribute, whether its changes matter here.
    pub(super) watches: Vec<bool>,
    /// For each attribute, its stride if it is a dimension that matters, or 0.
    strides: Vec<usize>,
    /// The attributes that decide whether an entity counts at all.
    conditions: Vec<usize>,
    /// See [`crate::Table::end_as_openmpp`].
    ends_as_openmpp: bool,
}

impl Tabulator {
    pub(super) fn new(spec: &TableSpec, setup: &Setup, traits: &mut Traits) -> Self {
        let attributes = &setup.definition.schema.entities[spec.kind].attributes;
        let (mut axes, mut event_axis) = (Vec::new(), None);
        for (index, dimension) in spec.dimensions.iter().enumerate() {
            match &dimension.axis {
                Axis::Attribute(attribute) => axes.push((*attribute, spec.stride(index))),
                Axis::Events(events) => event_axis = Some((events.clone(), spec.stride(index))),
                Axis::ReportTime => {}
            }
        }
        let mut watches = vec![false; attributes.len()];
        // Events are counted before they run, so their tables need not follow changes.
        for statistic in spec
            .statistics
            .iter()
            .filter(|s| !matches!(s.trigger, Trigger::Event(_)))
        {
            let conditions = spec.filter.iter().chain(&statistic.conditions);
            conditions.for_each(|condition| watches[condition.attribute] = true);
            axes.iter()
                .for_each(|&(attribute, _)| watches[attribute] = true);
            if let Trigger::Change { attribute, .. } = statistic.trigger {
                watches[attribute] = true;
            }
        }
        let (cells_per_period, periods) = (spec.cells_per_period(), spec.periods(setup.end));
        let mut strides = vec![0; attributes.len()];
        for &(attribute, stride) in axes.iter().filter(|&&(attribute, _)| watches[attribute]) {
            strides[attribute] += stride;
        }
        let conditions = spec
            .statistics
            .iter()
            .flat_map(|s| &s.conditions)
            .chain(&spec.filter);
        let cells = traits.pattern(&spec.filter, &axes);
        let tallies = spec
            .statistics
            .iter()
            .map(|s| Tally::new(s, traits, attributes, cells_per_period, periods));
        Self {
            name: spec.name.clone(),
            cells,
            event_axis,
            by_report_time: spec.by_report_time(),
            cells_per_period,
            base: 0,
            tallies: tallies.collect(),
            watches,
            strides,
            conditions: conditions.map(|c| c.attribute).collect(),
            ends_as_openmpp: spec.ends_as_openmpp,
        }
    }

    /// The tallies of this table, number `table` of its kind, that count an event.
    pub(super) fn counters(&self, table: usize, event: usize) -> impl Iterator<Item = Counter> {
        let shift = self
            .event_axis
            .as_ref()
            .map_or(Some(0), |(events, stride)| {
                Some(events.iter().position(|&listed| listed == event)? * stride)
            });
        self.tallies
            .iter()
            .enumerate()
            .filter_map(move |(tally, Tally { statistic, .. })| {
                let plain = self.cells.is_empty() && statistic.conditions.is_empty();
                match statistic.trigger {
                    Trigger::Event(which) if which.is_none_or(|which| which == event) => {
                        Some(Counter {
                            table,
                            tally,
                            shift: shift?,
                            plain,
                        })
                    }
                    _ => None,
                }
            })
    }

    #[inline(always)]
    pub(super) fn count_event(
        &mut self,
        counter: &Counter,
        traits: &mut Traits,
        store: &Store,
        frame: &Frame,
        slot: u32,
    ) {
        let cell = if counter.plain {
            Some(0)
        } else {
            self.event_cell(counter, traits, store, slot)
        };
        if let Some(cell) = cell {
            self.tallies[counter.tally].count(self.base + cell + counter.shift, store, frame, slot);
        }
    }

    #[inline(never)]
    fn event_cell(
        &self,
        counter: &Counter,
        traits: &mut Traits,
        store: &Store,
        slot: u32,
    ) -> Option<usize> {
        traits.load(store, slot);
        self.tallies[counter.tally].narrow(self.cells.cell(&traits.after), &traits.after)
    }

    #[inline(always)]
    pub(super) fn pass_door(
        &mut self,
        traits: &[u8],
        store: &Store,
        frame: &Frame,
        slot: u32,
        change: f64,
        counted: Option<Trigger>,
    ) {
        let cell = self.cells.cell(traits);
        for tally in &mut self.tallies {
            let Some(cell) = tally.narrow(cell, traits) else {
                continue;
            };
            if tally.statistic.trigger.follows_stays() {
                tally.stay(self.base, cell, frame.now, change);
            } else if Some(tally.statistic.trigger) == counted {
                tally.count(self.base + cell, store, frame, slot);
            }
        }
    }

    /// Takes note of all that one event changed in one entity.
    #[inline(always)]
    pub(super) fn follow(
        &mut self,
        traits: &Traits,
        store: &Store,
        frame: &Frame,
        slot: u32,
        changes: &[Change],
    ) {
        let (before, after) = (traits.before.as_slice(), traits.after.as_slice());
        let (old, new) = (self.cells.cell(before), self.cells.cell(after));
        for tally in &mut self.tallies {
            let (old, new) = (tally.narrow(old, before), tally.narrow(new, after));
            if let Trigger::Change {
                attribute,
                from,
                to,
            } = tally.statistic.trigger
            {
                for change in changes
                    .iter()
                    .filter(|change| change.attribute == attribute)
                {
                    let wanted = from.is_none_or(|from| from == change.old)
                        && to.is_none_or(|to| to == change.new);
                    if let Some(cell) = old.filter(|_| wanted) {
                        tally.count(self.base + cell, store, frame, slot);
                    }
                }
            } else if old != new && tally.statistic.trigger.follows_stays() {
                tally.shift(self.base, old, new, frame.now);
                if self.ends_as_openmpp {
                    tally.kept.last_event.note(frame, old, new);
                }
            } else if let (Trigger::Entry, Some(cell)) = (&tally.statistic.trigger, new)
                && old != new
            {
                tally.count(self.base + cell, store, frame, slot);
            }
        }
    }

    /// Whether a step of one of these age attributes does no more than [`Self::coast`] does.
    pub(super) fn can_coast(&self, attribute: usize, ages: &[usize]) -> bool {
        let is_axis = self.strides[attribute] > 0;
        let needs_more = |tally: &Tally| match tally.statistic.trigger {
            Trigger::Change {
                attribute: changing,
                ..
            } => changing == attribute,
            Trigger::Entry => is_axis && tally.statistic.value.is_some(),
            _ => false,
        };
        let crossed = is_axis
            && ages
                .iter()
                .any(|&other| other != attribute && self.strides[other] > 0);
        !(crossed || self.conditions.contains(&attribute) || self.tallies.iter().any(needs_more))
    }

    /// Follows an entity of a case as the attribute takes one step at each of these times.
    #[inline]
    pub(super) fn coast(&mut self, traits: &[u8], attribute: usize, times: &[f64]) {
        let stride = self.strides[attribute];
        let Some(cell) = self.cells.cell(traits).filter(|_| stride > 0) else {
            return;
        };
        for tally in self
            .tallies
            .iter_mut()
            .filter(|tally| tally.conditions.admits(traits))
        {
            tally.pass_through(cell, stride, times);
        }
    }

    pub(super) fn reach_end(&mut self, frame: &Frame) {
        if !self.ends_as_openmpp {
            return;
        }
        // In OpenM++ an event moves the report time, and it too may be the last.
        if frame.events_since_tick == 1 {
            self.base = self.base.saturating_sub(self.cells_per_period);
        }
        self.tallies
            .iter_mut()
            .for_each(|tally| tally.put_off_last_event(self.base, frame));
    }

    pub(super) fn begin_period(&mut self, now: f64) {
        if !self.by_report_time {
            return;
        }
        let ended = std::mem::replace(&mut self.base, now as usize * self.cells_per_period);
        for tally in &mut self.tallies {
            tally.kept.last_event = LastEvent::default();
            for cell in 0..tally.kept.stays.len() {
                tally.stay(ended, cell, now, 0.0);
                if tally.statistic.trigger == Trigger::Population {
                    tally.kept.sums[self.base + cell] = tally.kept.stays[cell].0;
                }
            }
        }
    }

    pub(super) fn save(&self) -> Vec<Kept> {
        self.tallies
            .iter()
            .map(|tally| tally.kept.clone())
            .collect()
    }

    /// Takes up what a run had gathered by `now`; that run may have had another end. `None` if it
    /// is not this table's.
    pub(super) fn restore(&mut self, saved: &[Kept], now: f64) -> Option<()> {
        (saved.len() == self.tallies.len()).then_some(())?;
        self.base = if self.by_report_time {
            now as usize * self.cells_per_period
        } else {
            0
        };
        let filled = self.base + self.cells_per_period;
        for (Tally { kept, .. }, saved) in self.tallies.iter_mut().zip(saved) {
            (kept.stays.len() == saved.stays.len()).then_some(())?;
            kept.stays.copy_from_slice(&saved.stays);
            kept.last_event = saved.last_event.clone();
            kept.sums
                .get_mut(..filled)?
                .copy_from_slice(saved.sums.get(..filled)?);
        }
        Some(())
    }

    pub(super) fn into_sums(self) -> TableSums {
        let sums = self
            .tallies
            .into_iter()
            .map(|tally| tally.kept.sums)
            .collect();
        TableSums {
            name: self.name,
            sums,
        }
    }

    pub(super) fn usage(&self) -> TableUse {
        TableUse {
            name: self.name.clone(),
            cells: self
                .tallies
                .first()
                .map_or(0, |tally| tally.kept.sums.len() as u64),
            statistics: self.tallies.len() as u64,
            bytes: self
                .tallies
                .iter()
                .map(|tally| tally.kept.bytes() as u64)
                .sum(),
        }
    }
}
