//! For each entity of a kind, how many of any kind its member or case had created, itself included.

use std::cell::Cell;

use crate::containers::memory::CellVec;

/// They take no memory while each is one more than the last.
#[derive(Default)]
pub(crate) struct Serials {
    len: Cell<u32>,
    first: Cell<u32>,
    pub(super) listed: CellVec<u32>,
}

impl Serials {
    #[inline(always)]
    pub(super) fn len(&self) -> u32 {
        self.len.get()
    }

    #[inline]
    pub(crate) fn get(&self, slot: u32) -> u32 {
        self.listed
            .get(slot as usize)
            .unwrap_or_else(|| self.first.get() + slot)
    }

    #[inline]
    pub(super) fn push(&self, serial: u32) {
        if self.len() == 0 {
            self.first.set(serial);
        } else if !self.listed.is_empty() || serial != self.first.get() + self.len() {
            self.list();
            self.listed.push(serial);
        }
        self.len.set(self.len() + 1);
    }

    /// Keeps only these slots, which are in order, and closes the gaps.
    pub(super) fn keep(&self, slots: &[u32]) {
        if !slots.is_empty() && slots.len() < self.len() as usize {
            self.list();
        }
        self.listed.keep(slots, 1);
        self.len.set(slots.len() as u32);
    }

    fn list(&self) {
        for slot in self.listed.len() as u32..self.len() {
            self.listed.push(self.first.get() + slot);
        }
    }
}
