//! Filling tables as events run.
//!
//! Durations come from a count of the entities in each cell, so no entity carries table state and
//! a tick costs one update a cell.

use super::store::Store;
use super::tally::{Kept, Tally, all_hold};
use super::{Frame, State, Who, World};
use crate::api::{Axis, Condition, TableSpec, Trigger};
use crate::run::setup::Setup;
use crate::run::{TableSums, TableUse};

/// A write that changed a watched attribute in the running event.
#[derive(Clone, Copy)]
pub(super) struct Change {
    pub(super) who: Who,
    pub(super) attribute: usize,
    pub(super) old: u64,
    pub(super) new: u64,
}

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
    cells: CellFinder,
    /// The events along an event dimension, and their stride.
    event_axis: Option<(Vec<usize>, usize)>,
    pub(super) by_report_time: bool,
    cells_per_period: usize,
    /// The first cell of the present report time.
    base: usize,
    tallies: Vec<Tally>,
    /// For each attribute, whether its changes matter here.
    pub(super) watches: Vec<bool>,
}

struct CellFinder {
    filter: Vec<Condition>,
    /// Attributes and their strides.
    axes: Vec<(usize, usize)>,
}

impl CellFinder {
    #[inline(always)]
    fn find(&self, value: impl Fn(usize) -> u64 + Copy) -> Option<usize> {
        let offsets = self
            .axes
            .iter()
            .map(|&(attribute, stride)| value(attribute) as usize * stride);
        all_hold(&self.filter, value).then(|| offsets.sum())
    }
}

impl Tabulator {
    pub(super) fn new(spec: &TableSpec, setup: &Setup) -> Self {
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
        let tallies = spec
            .statistics
            .iter()
            .map(|s| Tally::new(s, attributes, cells_per_period, periods));
        Self {
            name: spec.name.clone(),
            cells: CellFinder {
                filter: spec.filter.clone(),
                axes,
            },
            event_axis,
            by_report_time: spec.by_report_time(),
            cells_per_period,
            base: 0,
            tallies: tallies.collect(),
            watches,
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
                let plain = self.cells.axes.is_empty()
                    && self.cells.filter.is_empty()
                    && statistic.conditions.is_empty();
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
        store: &Store,
        frame: &Frame,
        slot: u32,
    ) {
        let cell = if counter.plain {
            Some(0)
        } else {
            self.event_cell(counter, store, slot)
        };
        if let Some(cell) = cell {
            self.tallies[counter.tally].count(self.base + cell + counter.shift, store, frame, slot);
        }
    }

    #[inline(never)]
    fn event_cell(&self, counter: &Counter, store: &Store, slot: u32) -> Option<usize> {
        let value = |attribute| store.declared(slot, attribute);
        self.tallies[counter.tally].narrow(self.cells.find(value), value)
    }

    pub(super) fn enter(&mut self, store: &Store, frame: &Frame, slot: u32) {
        self.pass_door(store, frame, slot, 1.0, Some(Trigger::Entry));
    }

    pub(super) fn exit(&mut self, store: &Store, frame: &Frame, slot: u32, early: bool) {
        self.pass_door(store, frame, slot, -1.0, early.then_some(Trigger::Exit));
    }

    #[inline(always)]
    fn pass_door(
        &mut self,
        store: &Store,
        frame: &Frame,
        slot: u32,
        change: f64,
        counted: Option<Trigger>,
    ) {
        let value = |attribute| store.declared(slot, attribute);
        let cell = self.cells.find(value);
        for tally in &mut self.tallies {
            let Some(cell) = tally.narrow(cell, value) else {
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
    fn follow(&mut self, store: &Store, frame: &Frame, slot: u32, changes: &[Change]) {
        let after = |attribute| store.declared(slot, attribute);
        let before = |attribute| {
            let first = changes.iter().find(|change| change.attribute == attribute);
            first.map_or_else(|| after(attribute), |change| change.old)
        };
        let (old, new) = (self.cells.find(before), self.cells.find(after));
        for tally in &mut self.tallies {
            let (old, new) = (tally.narrow(old, before), tally.narrow(new, after));
            match (&tally.statistic.trigger, old, new) {
                (Trigger::Duration | Trigger::Population, ..) if old != new => {
                    if let Some(cell) = old {
                        tally.stay(self.base, cell, frame.now, -1.0);
                    }
                    if let Some(cell) = new {
                        tally.stay(self.base, cell, frame.now, 1.0);
                    }
                }
                (Trigger::Entry, _, Some(cell)) if old != new => {
                    tally.count(self.base + cell, store, frame, slot)
                }
                (
                    &Trigger::Change {
                        attribute,
                        from,
                        to,
                    },
                    Some(cell),
                    _,
                ) => {
                    for change in changes
                        .iter()
                        .filter(|change| change.attribute == attribute)
                    {
                        if from.is_none_or(|from| from == change.old)
                            && to.is_none_or(|to| to == change.new)
                        {
                            tally.count(self.base + cell, store, frame, slot);
                        }
                    }
                }
                _ => {}
            }
        }
    }

    pub(super) fn begin_period(&mut self, now: f64) {
        if !self.by_report_time {
            return;
        }
        let ended = std::mem::replace(&mut self.base, now as usize * self.cells_per_period);
        for tally in &mut self.tallies {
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
            kept.sums
                .get_mut(..filled)?
                .copy_from_slice(saved.sums.get(..filled)?);
        }
        Some(())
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

impl State {
    #[inline]
    pub(super) fn tabulate_changes(&mut self) {
        let changes = &mut self.pending.changes;
        if !changes.is_sorted_by_key(|change| change.who) {
            changes.sort_by_key(|change| change.who);
        }
        for changes in changes.chunk_by(|a, b| a.who == b.who) {
            let who = changes[0].who;
            let population = &mut self.kinds[who.kind()];
            for table in &mut population.tables {
                if changes.iter().any(|change| table.watches[change.attribute]) {
                    table.follow(&population.store, &self.frame, who.slot, changes);
                }
            }
        }
        changes.clear();
    }
}

impl World {
    /// The sums of all tables, by kind of entity and then in the order declared.
    pub(crate) fn take_sums(&mut self) -> Vec<TableSums> {
        let tables = self
            .state
            .get_mut()
            .kinds
            .iter_mut()
            .flat_map(|kind| kind.tables.drain(..));
        let sums = tables.map(|table| TableSums {
            name: table.name,
            sums: table
                .tallies
                .into_iter()
                .map(|tally| tally.kept.sums)
                .collect(),
        });
        sums.collect()
    }
}
