//! Events that the model schedules by hand.

use std::marker::PhantomData;

use super::Handle;

/// The time of an event that does not come.
pub const NEVER: f64 = f64::INFINITY;

/// One entity's event of one kind. It has at most one pending time.
#[derive(Clone, Copy)]
#[must_use = "call `at`, `after` or `cancel`"]
pub struct Event<'a> {
    handle: Handle<'a>,
    kind: usize,
    event: usize,
}

impl<'a> Event<'a> {
    #[doc(hidden)]
    #[inline(always)]
    pub fn new(handle: Handle<'a>, kind: usize, event: usize) -> Self {
        Self {
            handle,
            kind,
            event,
        }
    }

    /// Sets its time, replacing any other. A time in the past, or NaN, fails the run.
    #[inline(always)]
    pub fn at(self, time: f64) {
        self.handle
            .world
            .schedule_by_hand(self.kind, self.handle.entity, self.event, time);
    }

    /// Sets its time to `delay` from now.
    #[inline(always)]
    pub fn after(self, delay: f64) {
        self.at(self.handle.world.now() + delay);
    }

    /// Removes its pending time, if it has one.
    pub fn cancel(self) {
        self.at(NEVER);
    }

    /// Its pending time, or [`NEVER`].
    pub fn time(self) -> f64 {
        self.handle
            .world
            .pending_time(self.kind, self.handle.entity, self.event)
    }
}

/// Names an event of the kind of entity `E` in a table, as `Host::CONTACT_EVENT` does.
#[derive(Clone, Copy, Debug)]
pub struct EventKind<E> {
    pub(crate) index: usize,
    entity: PhantomData<fn(E)>,
}

impl<E> EventKind<E> {
    #[doc(hidden)]
    pub const fn new(index: usize) -> Self {
        let entity = PhantomData;
        Self { index, entity }
    }
}
