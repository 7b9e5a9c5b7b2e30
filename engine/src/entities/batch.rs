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
        let mut members = !u32::MAX.unbounded_shl(slots);
        // The slots past the end of this list are not gone.
        let listed = (store.gone.len() as u32).saturating_sub(first).min(slots);
        if listed > 0 {
            let mut gone = [false; Self::SLOTS];
            store
                .gone
                .copy_to(first as usize, &mut gone[..listed as usize]);
            let bits = gone
                .iter()
                .enumerate()
                .map(|(place, &is_gone)| u32::from(is_gone) << place);
            members &= !bits.sum::<u32>();
        }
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
