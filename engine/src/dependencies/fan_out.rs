//! Counting the changes that each make one function stale for very many entities.
//!
//! Where such changes are many too, the work grows with the square of the population. The engine
//! cannot avoid that, as tables and durations see each value on the way, but it can say so.

use std::cell::RefCell;
use std::collections::BTreeMap;

use super::Computation;

/// A change that reaches fewer than this is not counted.
pub(super) const WIDE: u64 = 100;

#[derive(Clone, Copy, Default)]
pub(crate) struct Tally {
    pub(crate) changes: u64,
    pub(crate) reached: u64,
}

/// By function, and the input that it watches.
#[derive(Default)]
pub(crate) struct FanOuts(RefCell<BTreeMap<(u32, u32), Tally>>);

impl FanOuts {
    /// Notes that one change of this input has reached these.
    #[cold]
    pub(super) fn note(&self, input: u32, readers: impl Iterator<Item = Computation>) {
        let mut by_function: Vec<(u32, u64)> = Vec::new();
        for Computation { function, .. } in readers {
            match by_function.iter_mut().find(|(known, _)| *known == function) {
                Some((_, reached)) => *reached += 1,
                None => by_function.push((function, 1)),
            }
        }
        let tallies = &mut *self.0.borrow_mut();
        for (function, reached) in by_function
            .into_iter()
            .filter(|&(_, reached)| reached >= WIDE)
        {
            let tally = tallies.entry((function, input)).or_default();
            (tally.changes, tally.reached) = (tally.changes + 1, tally.reached + reached);
        }
    }

    pub(crate) fn list(&self) -> BTreeMap<(u32, u32), Tally> {
        self.0.borrow().clone()
    }
}
