//! What the running event has left to be done when it ends.

use std::cell::{Cell, RefCell};

use crate::containers::memory::CellVec;
use crate::entities::EntitySlot;
use crate::recording::Change;

#[derive(Default)]
pub(super) struct Pending {
    /// Whether there is any of the rest.
    any: Cell<bool>,
    /// Entities came or went, or the event has a row of microdata to write.
    traffic: Cell<bool>,
    /// Some entity has yet to enter, and may still be blank.
    pub(super) has_newcomers: Cell<bool>,
    /// An entity is entering, and its functions are having their first turn.
    pub(super) is_entering: Cell<bool>,
    changes: RefCell<Vec<Change>>,
    leavers: CellVec<EntitySlot>,
}

impl Pending {
    #[inline(always)]
    pub(super) fn is_empty(&self) -> bool {
        !self.any.get()
    }

    #[inline(always)]
    pub(super) fn mark_done(&self) {
        self.any.set(false);
    }

    #[inline(always)]
    pub(super) fn note_change(&self, change: Change) {
        self.changes.borrow_mut().push(change);
        self.any.set(true);
    }

    #[inline(always)]
    pub(super) fn note_traffic(&self) {
        self.traffic.set(true);
        self.any.set(true);
    }

    #[inline]
    pub(super) fn note_newcomer(&self) {
        self.has_newcomers.set(true);
        self.note_traffic();
    }

    #[inline]
    pub(super) fn note_leaver(&self, who: EntitySlot) {
        self.leavers.push(who);
        self.note_traffic();
    }

    #[inline(always)]
    pub(super) fn take_traffic(&self) -> bool {
        self.traffic.take()
    }

    /// Hands over the changes of each entity in turn.
    #[inline(always)]
    pub(super) fn drain_changes(&self, mut tabulate: impl FnMut(EntitySlot, &[Change])) {
        let changes = &mut *self.changes.borrow_mut();
        if !changes.is_sorted_by_key(|change| change.who) {
            changes.sort_by_key(|change| change.who);
        }
        for changes in changes.chunk_by(|a, b| a.who == b.who) {
            tabulate(changes[0].who, changes);
        }
        changes.clear();
    }

    /// Keeps from tables the changes of those who are not in them.
    pub(super) fn drop_changes(&self, is_outside: impl Fn(EntitySlot) -> bool) {
        self.changes
            .borrow_mut()
            .retain(|change| !is_outside(change.who));
    }

    #[inline]
    pub(super) fn drain_leavers(&self, mut exit: impl FnMut(EntitySlot)) {
        for who in self.leavers.iter() {
            exit(who);
        }
        self.leavers.clear();
    }
}
