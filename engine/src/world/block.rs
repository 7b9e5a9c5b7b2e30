//! Lists with an item for each entity.

use crate::memory_hints::{prefetch, reserve_huge};

pub(super) const CACHE_LINE: usize = 64;

/// Equal runs of bytes, one for each entity.
#[derive(Default)]
pub(super) struct Block {
    bytes: Vec<u8>,
    /// Unused bytes at the front, which put the first run at the start of a cache line.
    lead: u32,
    stride: u32,
    initial: Vec<u8>,
}

impl Block {
    /// Lengthens every run to come, and gives the offset of the new bytes.
    pub(super) fn widen(&mut self, initial: &[u8]) -> u32 {
        self.initial.extend_from_slice(initial);
        std::mem::replace(&mut self.stride, self.initial.len() as u32)
    }

    pub(super) fn width(&self) -> usize {
        self.initial.len()
    }

    pub(super) fn bytes(&self) -> usize {
        self.bytes.len() - self.lead as usize
    }

    #[inline(always)]
    fn index(&self, slot: u32, offset: u32) -> usize {
        slot as usize * self.stride as usize + (self.lead + offset) as usize
    }

    #[inline(always)]
    pub(super) fn get(&self, slot: u32, offset: u32, len: usize) -> &[u8] {
        let index = self.index(slot, offset);
        &self.bytes[index..index + len]
    }

    #[inline(always)]
    pub(super) fn get_mut(&mut self, slot: u32, offset: u32, len: usize) -> &mut [u8] {
        let index = self.index(slot, offset);
        &mut self.bytes[index..index + len]
    }

    #[inline(always)]
    pub(super) fn prefetch(&self, slot: u32, offset: u32) {
        prefetch(&self.bytes, self.index(slot, offset));
    }

    #[inline]
    pub(super) fn reserve(&mut self, entities: usize) {
        let wanted = entities * self.width();
        if self.bytes.capacity() - self.bytes.len() < wanted {
            self.grow(wanted);
        }
    }

    fn grow(&mut self, wanted: usize) {
        reserve_huge(&mut self.bytes, wanted + CACHE_LINE);
        let lead = self.bytes.as_ptr().addr().wrapping_neg() % CACHE_LINE;
        let used = self.lead as usize..self.bytes.len();
        if lead != used.start {
            self.bytes.resize(used.end.max(lead + used.len()), 0);
            self.bytes.copy_within(used.clone(), lead);
            self.bytes.truncate(lead + used.len());
            self.lead = lead as u32;
        }
    }

    #[inline]
    pub(super) fn push(&mut self) {
        self.reserve(1);
        self.bytes.extend_from_slice(&self.initial);
    }

    /// Keeps only these slots, which are in order, and closes the gaps.
    pub(super) fn keep(&mut self, slots: &[u32]) {
        for (to, &from) in (0..).zip(slots) {
            let (from, to) = (self.index(from, 0), self.index(to, 0));
            self.bytes.copy_within(from..from + self.initial.len(), to);
        }
        self.bytes.truncate(self.index(slots.len() as u32, 0));
    }
}

/// An item of a list that is as short as it can be, and otherwise holds defaults.
#[inline]
pub(super) fn grown_to<T: Clone + Default>(items: &mut Vec<T>, index: u32) -> &mut T {
    if items.len() <= index as usize {
        items.resize(index as usize + 1, T::default());
    }
    &mut items[index as usize]
}

/// Prefetches from a list that is often empty, as even a useless fetch looks up a page.
#[inline(always)]
pub(super) fn prefetch_sparse<T>(items: &[T], slot: u32) {
    if !items.is_empty() {
        prefetch(items, slot as usize);
    }
}

/// [`Block::keep`] for a list with `each` items an entity, which may stop short.
pub(super) fn keep_in<T>(items: &mut Vec<T>, slots: &[u32], each: usize) {
    let mut kept = 0;
    for from in slots
        .iter()
        .flat_map(|&slot| slot as usize * each..(slot as usize + 1) * each)
    {
        if from >= items.len() {
            break;
        }
        items.swap(kept, from);
        kept += 1;
    }
    items.truncate(kept);
}
