//! The set of all entities of a kind, and the declared sets.

use std::ops::Range;

use super::population::Population;
use super::ranked_set::RankedSet;
use super::store::Store;
use super::{State, Who, World};
use crate::declaration::{SetDeclaration, Width};
use crate::run::{Observation, PartSort};

/// The place of an entity that is not in a set. No number's place is this.
pub(crate) const OUTSIDE: u64 = u64::MAX;

#[derive(Clone, Copy)]
pub(crate) struct SetId {
    pub(crate) kind: usize,
    /// `None` is all of the kind.
    pub(crate) index: Option<usize>,
}

pub(super) struct DeclaredSet {
    /// Where a row holds the entity's place in the order.
    offset: u32,
    pub(super) members: RankedSet<(u64, u32)>,
    pub(super) largest: usize,
}

/// The slots that a loop over a set will try.
pub(crate) enum Slots {
    All(Range<u32>),
    Listed(std::vec::IntoIter<u32>),
}

impl Iterator for Slots {
    type Item = u32;

    #[inline]
    fn next(&mut self) -> Option<u32> {
        match self {
            Self::All(slots) => slots.next(),
            Self::Listed(slots) => slots.next(),
        }
    }
}

impl DeclaredSet {
    pub(super) fn new(store: &mut Store, declared: &SetDeclaration) -> Self {
        let name = format!("place in {}", declared.name);
        let offset = store.add_part(&name, PartSort::Internal, &OUTSIDE.to_le_bytes());
        Self {
            offset,
            members: RankedSet::default(),
            largest: 0,
        }
    }
}

impl Population {
    /// Fills the sets afresh from the places in the rows.
    pub(super) fn rebuild_sets(&mut self) {
        self.ranks = None;
        for set in &mut self.sets {
            let place = |slot| (self.store.load(slot, set.offset, Width::Long), slot);
            let places = (0..self.store.slots()).map(place);
            set.members = places.filter(|&(place, _)| place != OUTSIDE).collect();
        }
    }

    #[inline]
    fn living_at(&mut self, position: usize) -> Option<u32> {
        if self.living == self.store.slots() {
            return (position < self.living as usize).then_some(position as u32);
        }
        self.ranks
            .get_or_insert_with(|| self.store.living_slots().collect())
            .get(position)
    }
}

impl State {
    pub(super) fn place_in_set(&mut self, who: Who, set: usize, place: u64) {
        let population = &mut self.kinds[who.kind()];
        let set = &mut population.sets[set];
        let old = population.store.load(who.slot, set.offset, Width::Long);
        if old == place {
            return;
        }
        population
            .store
            .save(who.slot, set.offset, Width::Long, place);
        if old != OUTSIDE {
            set.members.remove((old, who.slot));
        }
        if place != OUTSIDE {
            set.members.insert((place, who.slot));
            set.largest = set.largest.max(set.members.len());
        }
    }

    pub(super) fn leave_sets(&mut self, who: Who) {
        for set in 0..self.kinds[who.kind()].sets.len() {
            self.place_in_set(who, set, OUTSIDE);
        }
        if let Some(ranks) = &mut self.kinds[who.kind()].ranks {
            ranks.remove(who.slot);
        }
    }
}

impl World {
    #[inline]
    pub(crate) fn set_len(&self, SetId { kind, index }: SetId) -> usize {
        self.refuse_in_function("reads a set");
        let population = &self.state.borrow().kinds[kind];
        let size = index.map_or(population.living as usize, |set| {
            population.sets[set].members.len()
        });
        self.observe(move |_| Observation::Count {
            kind: kind as u32,
            set: index.map(|set| set as u32),
            size: size as u64,
        });
        size
    }

    #[inline]
    pub(crate) fn set_member(&self, set: SetId, position: usize) -> Option<u32> {
        self.refuse_in_function("reads a set");
        let slot = {
            let population = &mut self.state.borrow_mut().kinds[set.kind];
            match set.index {
                Some(index) => population.sets[index].members.get(position)?.1,
                None => population.living_at(position)?,
            }
        };
        self.observe_pick(set, slot);
        Some(slot)
    }

    pub(crate) fn set_slots(&self, set: SetId) -> Slots {
        self.refuse_in_function("reads a set");
        let population = &self.state.borrow().kinds[set.kind];
        let Some(index) = set.index else {
            return Slots::All(0..population.store.slots());
        };
        let slots = population.sets[index].members.iter().map(|(_, slot)| slot);
        Slots::Listed(slots.collect::<Vec<_>>().into_iter())
    }

    /// Whether a loop over the set should stop at this slot.
    #[inline]
    pub(crate) fn visit(&self, set: SetId, slot: u32) -> bool {
        let present = !self.has_left(Who::new(set.kind, slot));
        if present {
            self.observe_pick(set, slot);
        }
        present
    }

    #[inline]
    fn observe_pick(&self, set: SetId, slot: u32) {
        self.observe(move |state| Observation::Pick {
            set: set.index.map(|index| index as u32),
            found: state.reference(Who::new(set.kind, slot)),
        });
    }
}
