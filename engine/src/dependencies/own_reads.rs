//! What a function read of its own entity, as one word in that entity's row.
//!
//! An attribute gets a bit of that word when the function first reads it, for any entity. A write
//! then needs only to test that bit.

use std::cell::Cell;

use crate::containers::memory::{CellVec, Row};
use crate::spec::MAX_ATTRIBUTES;

pub(crate) type Mask = u32;

/// A bit for each attribute of an entity.
pub(super) type Reads = [Cell<u64>; MAX_ATTRIBUTES / 64];

/// The function is waiting to be computed. One bit is never given out, so no reads look like this.
pub(crate) const STALE: Mask = Mask::MAX;

/// A function that has read some attribute, and the bit that it has for that.
#[derive(Clone, Copy)]
pub(crate) struct Reader {
    pub(super) function: u32,
    pub(super) bit: Mask,
    /// Where a row holds the function's mask.
    pub(super) offset: u16,
    pub(crate) is_time: bool,
}

impl Reader {
    /// Whether it read the attribute when it was last computed for this entity, and is not stale.
    #[inline(always)]
    pub(super) fn has_read(self, row: Row<'_>) -> bool {
        let mask = row.get::<Mask>(self.offset);
        mask & self.bit != 0 && mask != STALE
    }
}

/// The bits of one function.
pub(crate) struct ReadBits {
    /// By attribute. 0 is none.
    bits: CellVec<Mask>,
    given: Cell<Mask>,
    /// The attributes whose bit is their number modulo 32. Folding their words gives their mask.
    first_at_home: Cell<u64>,
    later_at_home: Box<[Cell<u64>]>,
}

impl ReadBits {
    pub(super) fn new(attributes: usize) -> Self {
        Self {
            bits: CellVec::default(),
            given: Cell::new(0),
            first_at_home: Cell::new(0),
            later_at_home: vec![Cell::new(0); attributes.saturating_sub(1) / 64].into(),
        }
    }

    #[inline(always)]
    pub(super) fn words(&self) -> usize {
        1 + self.later_at_home.len()
    }

    /// Takes from `reads` the attributes that are at home. Gives their mask, and whether any are left.
    #[inline(always)]
    pub(super) fn take_at_home(&self, [first, later @ ..]: &Reads) -> (Mask, bool) {
        let (mut taken, mut left) = (0, 0);
        let mut take = |read: &Cell<u64>, at_home: &Cell<u64>| {
            let (word, at_home) = (read.get(), at_home.get());
            read.set(word & !at_home);
            (taken, left) = (taken | word & at_home, left | word & !at_home);
        };
        take(first, &self.first_at_home);
        if !self.later_at_home.is_empty() {
            std::hint::cold_path();
            for (read, at_home) in later.iter().zip(&self.later_at_home) {
                take(read, at_home);
            }
        }
        ((taken | taken >> 32) as Mask, left != 0)
    }

    /// The attribute's bit and whether it is new, unless `most` have been given out to others.
    pub(super) fn bit_for(&self, attribute: usize, most: u32) -> Option<(Mask, bool)> {
        let (known, given) = (self.bits.of(attribute as u32), self.given.get());
        if known != 0 {
            return Some((known, false));
        }
        if given.count_ones() >= most.min(Mask::BITS - 1) {
            return None;
        }
        let mut bit = 1 << (attribute % 32);
        if given & bit == 0 {
            let at_home = match attribute / 64 {
                0 => &self.first_at_home,
                word => &self.later_at_home[word - 1],
            };
            at_home.update(|word| word | 1 << (attribute % 64));
        } else {
            bit = 1 << given.trailing_ones();
        }
        self.given.set(given | bit);
        self.bits.put(attribute as u32, bit);
        Some((bit, true))
    }

    /// The attributes in a mask.
    pub(super) fn attributes(&self, mask: Mask) -> Vec<u64> {
        let mut words = vec![0; self.words()];
        for (attribute, bit) in self.bits.iter().enumerate() {
            if mask & bit != 0 && mask != STALE {
                words[attribute / 64] |= 1 << (attribute % 64);
            }
        }
        words
    }
}
