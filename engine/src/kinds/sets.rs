//! The set of all entities of a kind, and the declared sets.

use std::ops::Range;

use super::Kinds;
use super::kind::Kind;
use crate::dependencies::tracker::Tracker;
use crate::entities::EntityRow;
use crate::entities::sets::Membership;

/// A loop over entities fetches the one that is this many ahead.
const LOOP_LEAD: usize = 6;

#[derive(Clone, Copy)]
pub(crate) struct SetId {
    pub(crate) kind: usize,
    /// A declared set and its cell; `None` is all of the kind.
    pub(crate) index: Option<(usize, usize)>,
}

/// The slots that a loop over a set will try. Some may be of entities that have left.
pub(crate) enum Slots {
    All(Range<u32>),
    Listed(std::vec::IntoIter<u32>),
}

impl Iterator for Slots {
    type Item = u32;

    #[inline(always)]
    fn next(&mut self) -> Option<u32> {
        match self {
            Self::All(slots) => slots.next(),
            Self::Listed(slots) => slots.next(),
        }
    }
}

impl Slots {
    /// The slot that will come a few turns from now. It may be past the last entity.
    #[inline(always)]
    pub(crate) fn ahead(&self) -> Option<u32> {
        match self {
            Self::All(slots) => slots.start.checked_add(LOOP_LEAD as u32),
            Self::Listed(slots) => slots.as_slice().get(LOOP_LEAD).copied(),
        }
    }
}

impl Kinds {
    /// Puts an entity in its place in a set, and wakes those who read a size that this changes.
    #[inline(never)]
    pub(crate) fn place(
        &self,
        tracker: &Tracker,
        kind: &Kind,
        entity: EntityRow<'_>,
        set: usize,
        new: Membership,
    ) {
        let key = || kind.store.stream_key(entity.slot, &self.ids);
        let old = kind.sets.borrow_mut().place(entity, set, new, key);
        let input = kind.inputs.of_set(Some(set));
        if tracker.watches.was_ever_watched(input) && old.counted_in() != new.counted_in() {
            for cell in [old, new].into_iter().filter_map(Membership::counted_in) {
                tracker.wake_watchers(self, input, cell as u32);
            }
        }
    }

    #[inline]
    pub(crate) fn set_len(&self, set: SetId) -> usize {
        let kind = &self[set.kind];
        match set.index {
            Some((index, cell)) => kind.sets.borrow().declared[index].sizes[cell],
            None => kind.living.get() as usize,
        }
    }

    #[inline]
    pub(crate) fn set_member(&self, set: SetId, position: usize) -> Option<u32> {
        let (kind, slots) = (&self[set.kind], self[set.kind].store.slots());
        match set.index {
            Some((index, cell)) => kind.sets.borrow_mut().declared[index]
                .members(&kind.store, cell)
                .get(position)
                .map(|(_, slot)| slot),
            None if self.searches(|| slots as usize) => kind.store.living_slots().nth(position),
            None if kind.living.get() == slots => {
                (position < slots as usize).then_some(position as u32)
            }
            None => kind.sets.borrow_mut().living_at(&kind.store, position),
        }
    }

    pub(crate) fn set_slots(&self, set: SetId) -> Slots {
        let kind = &self[set.kind];
        let Some((index, cell)) = set.index else {
            return Slots::All(0..kind.store.slots());
        };
        let mut sets = kind.sets.borrow_mut();
        let slots: Vec<_> = sets.declared[index]
            .members(&kind.store, cell)
            .iter()
            .map(|(_, slot)| slot)
            .collect();
        Slots::Listed(slots.into_iter())
    }

    /// A stable pick.
    pub(crate) fn pick_member(&self, set: SetId, draw: f64) -> Option<u32> {
        let kind = &self[set.kind];
        let length = || {
            if set.index.is_some() {
                self.set_len(set)
            } else {
                kind.store.slots() as usize
            }
        };
        if self.searches(length) || !kind.sets.borrow().pick_trees.contains_key(&set.index) {
            let weight = |slot| match set.index {
                Some((index, _)) => {
                    kind.sets.borrow().declared[index]
                        .of(kind.store.entity(slot))
                        .weight
                }
                None => 1.0,
            };
            let members = self
                .set_slots(set)
                .filter(|&slot| !kind.store.is_gone(slot));
            let tree = members
                .map(|slot| (kind.store.stream_key(slot, &self.ids), slot, weight(slot)))
                .collect();
            kind.sets.borrow_mut().pick_trees.insert(set.index, tree);
        }
        kind.sets.borrow().pick_trees.get(&set.index)?.pick(draw)
    }
}
