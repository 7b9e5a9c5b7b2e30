//! Collecting observations for a replay, and stream tallies for a census.

use super::{State, Who, World};
use crate::run::setup::Watch;
use crate::run::{EntityRef, Observation, StreamTally};

impl World {
    #[inline(always)]
    pub(super) fn is_observed(&self) -> bool {
        self.attentive.get() && self.setup.watch == Watch::Everything
    }

    /// The state must not be borrowed for writing.
    #[inline(always)]
    pub(super) fn observe(&self, describe: impl FnOnce(&State) -> Observation) {
        if self.is_observed() {
            self.describe(describe);
        }
    }

    #[cold]
    #[inline(never)]
    fn describe(&self, describe: impl FnOnce(&State) -> Observation) {
        self.record(describe(&self.state.borrow()));
    }

    #[cold]
    pub(super) fn record(&self, observation: Observation) {
        self.observations.borrow_mut().push(observation);
    }

    /// Replaces `into` with the observations made since the last call.
    pub(crate) fn take_observations(&mut self, into: &mut Vec<Observation>) {
        into.clear();
        std::mem::swap(self.observations.get_mut(), into);
    }

    pub(crate) fn take_tallies(&mut self) -> impl Iterator<Item = StreamTally> {
        self.state.get_mut().tallies.drain(..)
    }
}

impl State {
    pub(super) fn reference(&self, who: Who) -> EntityRef {
        let (kind, key) = (who.kind, self.key(who));
        EntityRef { kind, key }
    }
}
