//! Lists by entity that are as short as they can be, and hold defaults beyond their end.

use super::memory::CellVec;

impl<T: Copy + Default> CellVec<T> {
    #[inline(always)]
    pub(crate) fn of(&self, slot: u32) -> T {
        self.get(slot as usize).unwrap_or_default()
    }

    #[inline]
    pub(crate) fn put(&self, slot: u32, item: T) {
        self.grow(slot as usize + 1, T::default());
        self.set(slot as usize, item);
    }

    #[inline]
    pub(crate) fn keep(&self, slots: &[u32], each: usize) {
        match slots {
            [] => self.clear(),
            _ => self.edit(|items| keep_in(items, slots, each)),
        }
    }
}

/// Keeps only these slots, which are in order, in a list with `each` items an entity.
pub(crate) fn keep_in<T>(items: &mut Vec<T>, slots: &[u32], each: usize) {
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
