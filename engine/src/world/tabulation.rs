//! Filling tables as events run.
//!
//! Durations come from a count of the entities in each cell, so no entity carries table state and
//! a tick costs one update a cell.

use super::population::Population;
use super::store::Store;
use super::tally::{Kept, LastEvent, Tally};
use super::traits::{Pattern, Traits};
use super::{Frame, State, Who, World};
use crate::api::{Axis, TableSpec, Trigger};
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
    fn pass_door(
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
    fn follow(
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

    /// Whether a step of this attribute does no more than [`Self::coast`] does.
    pub(super) fn can_coast(&self, attribute: usize) -> bool {
        let needs_more = |tally: &Tally| match tally.statistic.trigger {
            Trigger::Change {
                attribute: changing,
                ..
            } => changing == attribute,
            Trigger::Entry => tally.statistic.value.is_some() && self.strides[attribute] > 0,
            _ => false,
        };
        !self.conditions.contains(&attribute) && !self.tallies.iter().any(needs_more)
    }

    /// Follows an entity as each of these attributes takes one step at its time.
    #[inline]
    pub(super) fn coast(
        &mut self,
        traits: &[u8],
        steps: &[(f64, usize)],
        moves: &mut Vec<(f64, usize)>,
    ) {
        let Some(first) = self
            .cells
            .cell(traits)
            .filter(|_| self.cells.has_dimensions())
        else {
            return;
        };
        moves.clear();
        let mut cell = first;
        for &(time, attribute) in steps
            .iter()
            .filter(|&&(_, attribute)| self.strides[attribute] > 0)
        {
            cell += self.strides[attribute];
            match moves.last_mut() {
                Some(last) if last.0 == time => last.1 = cell,
                _ => moves.push((time, cell)),
            }
        }
        for tally in self
            .tallies
            .iter_mut()
            .filter(|tally| tally.conditions.admits(traits))
        {
            tally.pass_through(first, moves);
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

impl Population {
    pub(super) fn tabulate_entry(&mut self, frame: &Frame, slot: u32) {
        self.tabulate_passage(frame, slot, 1.0, Some(Trigger::Entry));
    }

    /// Only an `early` exit is counted as one; the others are of those who lasted to the end.
    pub(super) fn tabulate_exit(&mut self, frame: &Frame, slot: u32, early: bool) {
        self.tabulate_passage(frame, slot, -1.0, early.then_some(Trigger::Exit));
    }

    #[inline(always)]
    fn tabulate_passage(
        &mut self,
        frame: &Frame,
        slot: u32,
        change: f64,
        counted: Option<Trigger>,
    ) {
        self.traits.load(&self.store, slot);
        for table in &mut self.tables {
            table.pass_door(
                &self.traits.after,
                &self.store,
                frame,
                slot,
                change,
                counted,
            );
        }
    }

    fn tabulate(&mut self, frame: &Frame, slot: u32, changes: &[Change]) {
        self.traits.load(&self.store, slot);
        self.traits.undo(changes);
        let mut touched = changes.iter().fold(0, |all, change| {
            all | self.store.attributes[change.attribute].tables
        });
        while touched != 0 {
            let mut index = touched.trailing_zeros() as usize;
            while let Some(table) = self.tables.get_mut(index) {
                table.follow(&self.traits, &self.store, frame, slot, changes);
                index += u64::BITS as usize;
            }
            touched &= touched - 1;
        }
    }
}

impl State {
    #[inline(always)]
    pub(super) fn tabulate_changes(&mut self) {
        let changes = &mut self.pending.changes;
        if !changes.is_sorted_by_key(|change| change.who) {
            changes.sort_by_key(|change| change.who);
        }
        for changes in changes.chunk_by(|a, b| a.who == b.who) {
            let who = changes[0].who;
            self.kinds[who.kind()].tabulate(&self.frame, who.slot, changes);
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
