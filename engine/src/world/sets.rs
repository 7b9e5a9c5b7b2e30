//! Reading sets.

use std::ops::Range;

use super::{World, mode};
use crate::data::{Observation, RowReason};
use crate::entities::EntitySlot;

#[derive(Clone, Copy)]
pub(crate) struct SetId {
    pub(crate) kind: usize,
    /// A declared set and its cell; `None` is all of the kind.
    pub(crate) index: Option<(usize, usize)>,
}

/// The slots that a loop over a set will try.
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

impl World {
    #[inline]
    pub(crate) fn set_len(&self, SetId { kind, index }: SetId) -> usize {
        self.refuse_in_function("reads a set");
        let of = &self.kinds[kind];
        let size = index.map_or(of.living.get() as usize, |(set, cell)| {
            of.sets.borrow().declared[set].members[cell].len()
        });
        self.observe(move || Observation::Count {
            kind: kind as u32,
            set: index.map(|(set, _)| set as u32),
            size: size as u64,
        });
        size
    }

    #[inline]
    pub(crate) fn set_member(&self, set: SetId, position: usize) -> Option<u32> {
        self.refuse_in_function("reads a set");
        let kind = &self.kinds[set.kind];
        let slot = match set.index {
            Some((index, cell)) => {
                kind.sets.borrow().declared[index].members[cell]
                    .get(position)?
                    .1
            }
            None if self.searches(|| kind.store.slots() as usize) => {
                kind.store.living_slots().nth(position)?
            }
            None if kind.living.get() == kind.store.slots() => {
                (position < kind.living.get() as usize).then_some(position as u32)?
            }
            None => kind.sets.borrow_mut().living_at(&kind.store, position)?,
        };
        self.observe_pick(set, slot);
        Some(slot)
    }

    /// A stable pick.
    pub(crate) fn pick_member(&self, set: SetId, draw: f64) -> Option<u32> {
        self.refuse_in_function("reads a set");
        let kind = &self.kinds[set.kind];
        let length = || match set.index {
            Some((index, cell)) => kind.sets.borrow().declared[index].members[cell].len(),
            None => kind.store.slots() as usize,
        };
        if self.searches(length) || !kind.sets.borrow().pick_trees.contains_key(&set.index) {
            let weight = |slot| {
                set.index.map_or(1.0, |(index, _)| {
                    kind.sets.borrow().declared[index]
                        .of(kind.store.entity(slot))
                        .weight
                })
            };
            let members = self
                .set_slots(set)
                .filter(|&slot| !kind.store.is_gone(slot));
            let tree = members
                .map(|slot| (kind.store.stream_key(slot, &self.frame), slot, weight(slot)))
                .collect();
            kind.sets.borrow_mut().pick_trees.insert(set.index, tree);
        }
        let slot = kind.sets.borrow().pick_trees.get(&set.index)?.pick(draw)?;
        self.observe_pick(set, slot);
        Some(slot)
    }

    pub(crate) fn set_slots(&self, set: SetId) -> Slots {
        self.refuse_in_function("reads a set");
        let kind = &self.kinds[set.kind];
        let Some((index, cell)) = set.index else {
            return Slots::All(0..kind.store.slots());
        };
        let slots: Vec<_> = kind.sets.borrow().declared[index].members[cell]
            .iter()
            .map(|(_, slot)| slot)
            .collect();
        Slots::Listed(slots.into_iter())
    }

    /// Whether a loop over the set should stop at this slot.
    #[inline(always)]
    pub(crate) fn visit(&self, set: SetId, slot: u32) -> bool {
        let present = !self.kinds[set.kind].store.is_gone(slot);
        if present {
            self.observe_pick(set, slot);
        }
        present
    }

    #[inline(always)]
    fn observe_pick(&self, set: SetId, slot: u32) {
        self.observe(move || Observation::Pick {
            set: set.index.map(|(index, _)| index as u32),
            found: self.reference(EntitySlot::new(set.kind, slot)),
        });
    }

    pub(crate) fn write_set(&self, set: SetId) {
        self.refuse_in_function("writes microdata");
        let kind = &self.kinds[set.kind];
        if kind.recorder.is_none() {
            return;
        }
        if self.is(mode::PUT_OFF) {
            self.insist(..);
        }
        if set.index.is_none() && !self.setup.definition.schema.case_based {
            return self.take_snapshot(kind);
        }
        let living = self
            .set_slots(set)
            .filter(|&slot| !kind.store.is_gone(slot));
        living.for_each(|slot| self.write_row(EntitySlot::new(set.kind, slot), RowReason::Demand));
    }
}
