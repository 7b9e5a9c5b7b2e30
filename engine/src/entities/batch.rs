//! Some of the entities in a run of neighbouring slots.

use std::num::NonZero;

use super::store::Store;

/// As an iterator it gives their slots, in order.
#[derive(Clone, Copy)]
pub(crate) struct Batch {
    first: u32,
    /// A bit for each slot from the first.
    members: u32,
}

impl Batch {
    pub(crate) const SLOTS: usize = u32::BITS as usize;

    /// `first` is a multiple of [`Self::SLOTS`].
    #[inline(always)]
    pub(crate) fn living(store: &Store, first: u32) -> Self {
        let slots = store.slots().saturating_sub(first).min(u32::BITS);
        let is_there = |place| u32::from(!store.is_gone(first + place));
        let members = (0..slots)
            .rev()
            .fold(0, |later, place| later << 1 | is_there(place));
        Self { first, members }
    }

    /// Where a slot lies within its batch.
    #[inline(always)]
    pub(crate) fn place_of(slot: u32) -> usize {
        slot as usize % Self::SLOTS
    }

    #[inline(always)]
    pub(crate) fn emptied(self) -> Self {
        Self { members: 0, ..self }
    }

    #[inline(always)]
    pub(crate) fn add_if(&mut self, slot: u32, is_member: bool) {
        self.members |= u32::from(is_member) << Self::place_of(slot);
    }
}

impl Iterator for Batch {
    type Item = u32;

    #[inline(always)]
    fn next(&mut self) -> Option<u32> {
        let place = NonZero::new(self.members)?.trailing_zeros();
        self.members &= self.members - 1;
        Some(self.first + place)
    }
}
