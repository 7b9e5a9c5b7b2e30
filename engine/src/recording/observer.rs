//! Collecting observations for a replay, and tallies for a count of draws.

use std::cell::{Cell, RefCell};

use crate::data::{Observation, StreamTally};
use crate::spec::setup::Audience;

pub(crate) struct Observer {
    audience: Audience,
    /// Off unless the audience observes, and then too while tables compute what they define.
    is_on: Cell<bool>,
    observations: RefCell<Vec<Observation>>,
    tallies: RefCell<Vec<StreamTally>>,
}

impl Observer {
    pub(crate) fn new(audience: Audience) -> Self {
        Self {
            audience,
            is_on: Cell::new(audience == Audience::Observer),
            observations: RefCell::default(),
            tallies: RefCell::default(),
        }
    }

    #[inline(always)]
    pub(crate) fn is_on(&self) -> bool {
        self.is_on.get()
    }

    #[inline(always)]
    pub(crate) fn counts_draws(&self) -> bool {
        self.audience != Audience::Nobody
    }

    #[inline(always)]
    pub(crate) fn wants_tallies(&self) -> bool {
        self.audience == Audience::DrawCounter
    }

    #[inline(always)]
    pub(crate) fn note(&self, describe: impl FnOnce() -> Observation) {
        if self.is_on() {
            self.record(describe);
        }
    }

    #[cold]
    #[inline(never)]
    fn record(&self, describe: impl FnOnce() -> Observation) {
        let observation = describe();
        self.observations.borrow_mut().push(observation);
    }

    /// Does work of which no trace may know.
    #[inline(always)]
    pub(crate) fn unseen<T>(&self, work: impl FnOnce() -> T) -> T {
        let was_on = self.is_on.replace(false);
        let result = work();
        self.is_on.set(was_on);
        result
    }

    /// Does work in the middle of a function, and has it seem to come before that.
    pub(crate) fn before_present_function(&self, work: impl FnOnce()) {
        let mut seen = self.observations.borrow_mut();
        let start = seen
            .iter()
            .rposition(|seen| matches!(seen, Observation::Compute { .. }));
        let begun = seen.split_off(start.unwrap_or_default());
        drop(seen);
        work();
        self.observations.borrow_mut().extend(begun);
    }

    pub(crate) fn tally(&self, tally: StreamTally) {
        self.tallies.borrow_mut().push(tally);
    }

    /// Collects in the memory of `spent` until the observations are taken. One step can make
    /// millions, so only one list should grow to that size.
    pub(crate) fn borrow_room(&mut self, spent: &mut Vec<Observation>) {
        let observations = self.observations.get_mut();
        if spent.capacity() > observations.capacity() {
            spent.clone_from(observations);
            std::mem::swap(observations, spent);
        }
    }

    /// The observations made since the last call.
    pub(crate) fn take_observations(&mut self) -> Vec<Observation> {
        self.observations.take()
    }

    pub(crate) fn take_tallies(&mut self) -> impl Iterator<Item = StreamTally> {
        self.tallies.get_mut().drain(..)
    }
}
