//! Derived values that wait to be computed.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, BinaryHeap};
use std::ops::RangeBounds;

use super::Computation;
use super::functions::Function;

/// They come out lowest level first.
#[derive(Default)]
pub(crate) struct StaleValues(BinaryHeap<Reverse<u64>>);

impl StaleValues {
    #[inline(always)]
    pub(crate) fn push(&mut self, level: u16, Computation { function, slot }: Computation) {
        self.0.push(Reverse(
            u64::from(level) << 48 | u64::from(function) << 32 | u64::from(slot),
        ));
    }

    #[inline(always)]
    pub(crate) fn pop(&mut self) -> Option<Computation> {
        let Reverse(packed) = self.0.pop()?;
        Some(Computation {
            function: u32::from((packed >> 32) as u16),
            slot: packed as u32,
        })
    }

    pub(crate) fn lowest_level(&self) -> Option<u16> {
        self.0.peek().map(|packed| (packed.0 >> 48) as u16)
    }

    /// For when levels have changed.
    pub(crate) fn reorder(&mut self, functions: &[Function]) {
        let mut old = std::mem::take(self);
        while let Some(stale) = old.pop() {
            self.push(functions[stale.function as usize].level.get(), stale);
        }
    }
}

/// What is known of the derived values that do not go the usual way.
#[derive(Default)]
pub(crate) struct Deferred {
    /// Of those that might rest on themselves: whether each is done, or else being computed.
    pub(crate) visited: BTreeMap<Computation, bool>,
    /// Those that failed while there was a blank entity, each with the functions that wait for it.
    pub(crate) failed: BTreeMap<Computation, Vec<Computation>>,
    /// The cause and value of warnings that stand unless the function is computed again.
    pub(crate) pending_warnings: BTreeMap<Computation, (String, String)>,
}

impl Deferred {
    /// Those in the range that failed, and all that they wait for.
    pub(crate) fn needed_for(&self, range: impl RangeBounds<Computation>) -> BTreeSet<Computation> {
        let mut needed: BTreeSet<_> = self
            .failed
            .range(range)
            .map(|(&failed, _)| failed)
            .collect();
        while !needed.is_empty() {
            let is_awaited = |(failed, waiting): &(&Computation, &Vec<Computation>)| {
                !needed.contains(failed) && waiting.iter().any(|waiting| needed.contains(waiting))
            };
            match self.failed.iter().find(is_awaited) {
                Some((&cause, _)) => needed.insert(cause),
                None => break,
            };
        }
        needed
    }
}
