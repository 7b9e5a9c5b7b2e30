//! Which cells of parameters each pending event time was computed from.
//!
//! A branch draws again only the times that read a changed cell. This is noted only while a
//! checkpoint or a branch is still to come.

use indexmap::IndexSet;
use serde::{Deserialize, Serialize};

use crate::containers::sparse::keep_in;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) enum Aspect {
    Cell(u64),
    /// The number of records in a list.
    Length,
    /// All that a format 1 checkpoint knows.
    Any,
}

impl Aspect {
    /// Whether it differs between two values of a parameter that are not the same.
    pub(crate) fn differs(self, old: &[u64], new: &[u64]) -> bool {
        match self {
            Self::Cell(index) => old.get(index as usize) != new.get(index as usize),
            Self::Length => old.len() != new.len(),
            Self::Any => true,
        }
    }
}

/// A parameter, and a cell of it.
pub(crate) type Reading = (u32, Aspect);

/// For one kind of entity. Most entities read the same few sets of cells, which are kept once.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct CellsRead {
    timers: usize,
    /// By slot and timer, a position in `sets`.
    chosen: Vec<u32>,
    sets: IndexSet<Box<[Reading]>>,
}

impl CellsRead {
    pub(crate) fn new(timers: usize) -> Self {
        let sets = IndexSet::from([Box::default()]);
        Self {
            timers,
            chosen: Vec::new(),
            sets,
        }
    }

    pub(crate) fn of(&self, slot: u32, timer: usize) -> &[Reading] {
        let set = self.chosen.get(slot as usize * self.timers + timer);
        &self.sets[set.map_or(0, |&set| set as usize)]
    }

    pub(crate) fn note(&mut self, slot: u32, timer: usize, cells: &[Reading]) {
        if self.of(slot, timer) == cells {
            return;
        }
        if self.sets.len() > 2 * self.chosen.len() + 1024 {
            self.drop_unused_sets();
        }
        let known = self.sets.get_index_of(cells);
        let set = known.unwrap_or_else(|| self.sets.insert_full(cells.into()).0);
        let first = slot as usize * self.timers;
        self.chosen
            .resize(self.chosen.len().max(first + self.timers), 0);
        self.chosen[first + timer] = set as u32;
    }

    fn drop_unused_sets(&mut self) {
        let old = std::mem::replace(&mut self.sets, Self::new(0).sets);
        for set in &mut self.chosen {
            *set = self.sets.insert_full(old[*set as usize].clone()).0 as u32;
        }
    }

    pub(crate) fn keep(&mut self, slots: &[u32]) {
        keep_in(&mut self.chosen, slots, self.timers);
    }
}

#[cfg(test)]
mod tests {
    use super::{Aspect, CellsRead};

    #[test]
    fn sets_that_nobody_reads_any_more_are_dropped_and_the_others_kept() {
        let cell = |cell| [(0, Aspect::Cell(cell))];
        let mut read = CellsRead::new(2);
        read.note(0, 0, &cell(0));
        read.note(1, 1, &cell(1));
        for later in 2..5000 {
            read.note(0, 0, &cell(later));
        }
        assert!(read.of(0, 0) == cell(4999) && read.of(1, 1) == cell(1));
        assert!(read.of(0, 1).is_empty() && read.of(1, 0).is_empty());
        assert!(read.sets.len() < 1100);
    }
}
