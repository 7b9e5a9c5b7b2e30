//! Telling tables what happened to entities.

use super::population::Population;
use super::tabulator::Tabulator;
use super::{Frame, State, Who, World};
use crate::api::Trigger;
use crate::run::TableSums;

/// A write that changed a watched attribute in the running event.
#[derive(Clone, Copy)]
pub(super) struct Change {
    pub(super) who: Who,
    pub(super) attribute: usize,
    pub(super) old: u64,
    pub(super) new: u64,
}

/// Visits the tables that a mask of [`super::store::Place::tables`] stands for.
#[inline(always)]
pub(super) fn for_tables(
    tables: &mut [Tabulator],
    mut mask: u64,
    mut visit: impl FnMut(&mut Tabulator),
) {
    while mask != 0 {
        let mut index = mask.trailing_zeros() as usize;
        while let Some(table) = tables.get_mut(index) {
            visit(table);
            index += u64::BITS as usize;
        }
        mask &= mask - 1;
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
        let touched = changes.iter().fold(0, |all, change| {
            all | self.store.attributes[change.attribute].tables
        });
        for_tables(&mut self.tables, touched, |table| {
            table.follow(&self.traits, &self.store, frame, slot, changes)
        });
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
        tables.map(Tabulator::into_sums).collect()
    }
}
