//! Collecting observations for a replay, and stream tallies for a census.

use super::{World, mode};
use crate::data::{EntityRef, Observation, StreamTally};
use crate::entities::EntitySlot;

impl World {
    #[inline(always)]
    pub(super) fn observe(&self, describe: impl FnOnce() -> Observation) {
        if self.is(mode::OBSERVED) {
            self.record(describe);
        }
    }

    #[cold]
    #[inline(never)]
    fn record(&self, describe: impl FnOnce() -> Observation) {
        let observation = describe();
        self.observations.borrow_mut().push(observation);
    }

    pub(super) fn reference(&self, who: EntitySlot) -> EntityRef {
        EntityRef {
            kind: who.kind,
            key: self.key(who),
        }
    }

    /// Replaces `into` with the observations made since the last call.
    pub(crate) fn take_observations(&mut self, into: &mut Vec<Observation>) {
        into.clear();
        std::mem::swap(self.observations.get_mut(), into);
    }

    pub(crate) fn take_tallies(&mut self) -> impl Iterator<Item = StreamTally> {
        self.tallies.get_mut().drain(..)
    }
}
