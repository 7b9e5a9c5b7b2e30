//! The order in which stale derived values are computed, so that none sees a value in between.
//!
//! They run lowest level first. One that reads a derived value which may still be about to change has
//! that value computed first. So each runs on final inputs, and only its final result is seen.
//!
//! A new entity is blank until its creator has filled it in. While there is one, a function that
//! fails or warns is *deferred*: it is given until the end of the event to come right.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::ops::RangeBounds;

use super::{Activity, Tracked, Tracker};
use crate::dependencies::Computation;
use crate::dependencies::functions::{Function, learn};
use crate::dependencies::stale::{Deferred, StaleValues};
use crate::dependencies::watches::Source;

#[derive(Default)]
pub(super) struct Order {
    stale: RefCell<StaleValues>,
    has_stale: Cell<bool>,
    /// Stale values that are passed over while a sum is finished, as it is not known to rest on them.
    set_aside: RefCell<Vec<Computation>>,
    /// The derived value for whose sake any others are being computed.
    outermost: Cell<Computation>,
    deferred: RefCell<Deferred>,
    /// `deferred` may hold something, and some value in it has failed.
    has_deferred: Cell<bool>,
    has_failed: Cell<bool>,
}

impl Order {
    #[inline(always)]
    pub(super) fn push(&self, function: &Function, computation: Computation) {
        self.stale
            .borrow_mut()
            .push(function.level.get(), computation);
        self.has_stale.set(true);
    }
}

/// How a derived value stands that another is about to read.
pub(crate) enum Standing {
    Final,
    /// It may yet change before the present write has been dealt with.
    MayBeStale,
    /// It is waiting for its reader.
    InACircle,
}

impl Tracker {
    #[inline(always)]
    pub(crate) fn has_stale_values(&self) -> bool {
        self.order.has_stale.get()
    }

    #[inline(always)]
    pub(crate) fn has_failed_values(&self) -> bool {
        self.order.has_failed.get()
    }

    #[inline(always)]
    pub(crate) fn has_deferred(&self) -> bool {
        self.order.has_deferred.get()
    }

    /// Hands over the stale values in turn, with those that go stale meanwhile.
    #[inline(always)]
    pub(crate) fn drain_stale_values(&self, mut compute: impl FnMut(Computation)) {
        let order = &self.order;
        while let Some(computation) = { order.stale.borrow_mut().pop() } {
            order.outermost.set(computation);
            compute(computation);
        }
        order.has_stale.set(false);
        if self.has_deferred() {
            let deferred = &mut *order.deferred.borrow_mut();
            deferred.visited.clear();
            order
                .has_deferred
                .set(!(deferred.failed.is_empty() && deferred.pending_warnings.is_empty()));
        }
    }

    /// Hands over all that is stale up to these shares of a sum, which is about to be read.
    pub(crate) fn drain_shares(&self, shares: u32, mut compute: impl FnMut(Computation)) {
        let function = self.function(shares);
        let next = || {
            let stale = &mut *self.order.stale.borrow_mut();
            if stale.lowest_level()? <= function.level.get() {
                stale.pop()
            } else {
                None
            }
        };
        // Those that the sum does not rest on may well read it.
        let earlier = self.order.set_aside.borrow().len();
        while let Some(stale) = next() {
            if stale.function == shares || function.rests_on(stale.function) {
                compute(stale);
            } else {
                self.order.set_aside.borrow_mut().push(stale);
            }
        }
        self.take_up_again(earlier);
    }

    /// Puts what was set aside back among the stale values, but for the first few.
    fn take_up_again(&self, keeping: usize) {
        let set_aside = &mut *self.order.set_aside.borrow_mut();
        for stale in set_aside.drain(keeping.min(set_aside.len())..) {
            self.order.push(self.function(stale.function), stale);
        }
    }

    /// Whether every derived value is final, as it is outside the computing of them.
    #[inline(always)]
    pub(crate) fn are_values_final(&self) -> bool {
        !self.has_failed_values() && self.activity() != Activity::DerivedValue
    }

    /// Notes that the derived value being computed rests on this function.
    #[inline]
    pub(crate) fn note_source(&self, source: u32) {
        let reader = self.computing().function;
        if !self.function(reader).rests_on(source) {
            learn(&self.functions, reader, source);
            self.order.stale.borrow_mut().reorder(&self.functions);
            self.take_up_again(0);
        }
    }

    pub(crate) fn standing(&self, entities: &impl Tracked, source: Computation) -> Standing {
        let visited = self.order.deferred.borrow().visited.get(&source).copied();
        match visited {
            _ if source == self.order.outermost.get() => Standing::InACircle,
            Some(false) => Standing::InACircle,
            None if self.may_be_stale(entities, source) => Standing::MayBeStale,
            _ => Standing::Final,
        }
    }

    fn may_be_stale(&self, entities: &impl Tracked, source: Computation) -> bool {
        let outermost = self.order.outermost.get();
        let (first, function) = (
            self.function(outermost.function),
            self.function(source.function),
        );
        // A circle through another entity needs a way back to this one.
        let may_circle = || {
            let inputs = entities.inputs(first.kind);
            let mut computed = (inputs.first..)
                .zip(&inputs.listeners)
                .filter(|(_, listeners)| listeners.computed_by.is_some());
            self.computing() != outermost
                || (function.kind, source.slot) == (first.kind, outermost.slot)
                || computed.any(|(input, _)| {
                    self.watches.is_watched(Source {
                        input,
                        slot: outermost.slot,
                    })
                })
        };
        let lowest = self.order.stale.borrow().lowest_level();
        lowest.is_some_and(|lowest| lowest <= function.level.get())
            || (first.level <= function.level && may_circle())
    }

    fn with_deferred<T>(&self, work: impl FnOnce(&mut Deferred) -> T) -> T {
        let deferred = &mut *self.order.deferred.borrow_mut();
        let result = work(deferred);
        self.order.has_deferred.set(true);
        self.order.has_failed.set(!deferred.failed.is_empty());
        self.choose_path();
        result
    }

    /// For a value that may be in a circle, or may have been deferred, before it is computed.
    #[cold]
    pub(crate) fn begin_carefully(&self, computation: Computation) {
        self.with_deferred(|deferred| {
            deferred.visited.insert(computation, false);
            deferred.pending_warnings.remove(&computation);
        });
    }

    /// Defers a value that has failed, or else wakes those that waited for it.
    #[cold]
    pub(crate) fn conclude_carefully(
        &self,
        entities: &impl Tracked,
        computation: Computation,
        has_failed: bool,
    ) {
        let waiting = self.with_deferred(|deferred| {
            deferred.visited.insert(computation, true);
            if has_failed {
                deferred.failed.entry(computation).or_default();
                return Vec::new();
            }
            deferred.failed.remove(&computation).unwrap_or_default()
        });
        self.wake_all(entities, waiting);
    }

    /// If `source` has failed, has the value being computed wait for it, and says so.
    pub(crate) fn waits_for(&self, source: Computation) -> bool {
        let deferred = &mut *self.order.deferred.borrow_mut();
        let waiting = deferred.failed.get_mut(&source);
        waiting
            .map(|waiting| waiting.push(self.computing()))
            .is_some()
    }

    /// Wakes the failed values in this range, and all that they wait for.
    pub(crate) fn wake_failed(
        &self,
        entities: &impl Tracked,
        range: impl RangeBounds<Computation>,
    ) {
        let needed = self.order.deferred.borrow().needed_for(range);
        self.wake_all(entities, needed);
    }

    pub(crate) fn forgive(&self, computation: Computation) {
        self.with_deferred(|deferred| deferred.failed.remove(&computation));
    }

    /// Keeps back a warning from the value being computed, which may have read a blank entity.
    pub(crate) fn defer_warning(&self, cause: String, value: String) {
        self.with_deferred(|deferred| {
            deferred
                .pending_warnings
                .insert(self.computing(), (cause, value))
        });
    }

    /// Forgets all that was deferred, and gives the warnings that stand.
    pub(crate) fn end_deferring(&self) -> BTreeMap<Computation, (String, String)> {
        let deferred = self.with_deferred(std::mem::take);
        self.order.has_deferred.set(false);
        deferred.pending_warnings
    }
}
