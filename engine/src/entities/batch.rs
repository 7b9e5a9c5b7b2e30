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
    pub(crate) const MOST_SLOTS: usize = u32::BITS as usize;

    /// The living in so many slots from the first.
    #[inline(always)]
    pub(crate) fn living(store: &Store, first: u32, slots: u32) -> Self {
        let slots = store.slots().saturating_sub(first).min(slots);
        let mut members = !u32::MAX.unbounded_shl(slots);
        // The slots past the end of this list are not gone.
        let listed = (store.gone.len() as u32).saturating_sub(first).min(slots) as usize;
        if listed > 0 {
            let mut gone = [false; Self::MOST_SLOTS];
            store.gone.copy_to(first as usize, &mut gone[..listed]);
            let bits = (0..)
                .zip(gone)
                .map(|(bit, is_gone): (u32, _)| u32::from(is_gone) << bit);
            members &= !bits.sum::<u32>();
        }
        Self { first, members }
    }

    /// A position that no other slot of the same batch has.
    #[inline(always)]
    pub(crate) fn place_of(slot: u32) -> usize {
        slot as usize % Self::MOST_SLOTS
    }

    #[inline(always)]
    pub(crate) fn emptied(self) -> Self {
        Self { members: 0, ..self }
    }

    #[inline(always)]
    pub(crate) fn add_if(&mut self, slot: u32, is_member: bool) {
        self.members |= u32::from(is_member) << (slot - self.first);
    }
}

impl Iterator for Batch {
    type Item = u32;

    #[inline(always)]
    fn next(&mut self) -> Option<u32> {
        let bit = NonZero::new(self.members)?.trailing_zeros();
        self.members &= self.members - 1;
        Some(self.first + bit)
    }
}
