//! For each entity of a kind, how many of any kind its member or case had created, itself included.

use super::block::{keep_in, prefetch_sparse};

/// They take no memory while each is one more than the last.
#[derive(Default)]
pub(super) struct Serials {
    len: u32,
    first: u32,
    listed: Vec<u32>,
}

impl Serials {
    #[inline]
    pub(super) fn len(&self) -> u32 {
        self.len
    }

    #[inline]
    pub(super) fn get(&self, slot: u32) -> u32 {
        let listed = self.listed.get(slot as usize);
        listed.map_or_else(|| self.first + slot, |&serial| serial)
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = u32> {
        (0..self.len).map(|slot| self.get(slot))
    }

    pub(super) fn push(&mut self, serial: u32) {
        if self.len == 0 {
            self.first = serial;
        } else if !self.listed.is_empty() || serial != self.first + self.len {
            self.list();
            self.listed.push(serial);
        }
        self.len += 1;
    }

    /// Keeps only these slots, which are in order, and closes the gaps.
    pub(super) fn keep(&mut self, slots: &[u32]) {
        if !slots.is_empty() && slots.len() < self.len as usize {
            self.list();
        }
        keep_in(&mut self.listed, slots, 1);
        self.len = slots.len() as u32;
    }

    fn list(&mut self) {
        if self.listed.is_empty() {
            self.listed.extend(self.first..self.first + self.len);
        }
    }

    #[inline(always)]
    pub(super) fn prefetch(&self, slot: u32) {
        prefetch_sparse(&self.listed, slot);
    }

    pub(super) fn were_listed(&self) -> bool {
        self.listed.capacity() > 0
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(self.listed.as_slice())
    }
}
