//! The bytes of all entities of one kind.
//!
//! Each entity has a row, with the parts that events touch most at its front. One-byte attributes
//! sit apart, so that reading them from many linked entities stays in the cache. What is often the
//! same for all (birth at 0, the default key, not having left) takes no memory until it differs.

use super::Frame;
use super::block::{Block, CACHE_LINE, keep_in, prefetch_sparse};
use super::serials::Serials;
use crate::declaration::Width;
use crate::definition::BUILT_IN;
use crate::run::{AttributeSource, PartSort};

#[derive(Default)]
pub(super) struct Store {
    rows: Block,
    narrow: Block,
    pub(super) attributes: Vec<Place>,
    pub(super) parts: Vec<PartLayout>,
    pub(super) serials: Serials,
    pub(super) births: Vec<f64>,
    pub(super) keys: Vec<Option<u64>>,
    pub(super) gone: Vec<bool>,
    /// The last byte of a row that is worth fetching before an event.
    last_hot_byte: u32,
}

/// Where an attribute is.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub(super) offset: u32,
    pub(super) width: Width,
    /// A table, the microdata or a function needs to hear of changes.
    pub(super) watched: bool,
    /// Bit `i % 64` is set if table `i` of the kind is one of them.
    pub(super) tables: u64,
}

pub(super) struct PartLayout {
    pub(super) name: String,
    pub(super) sort: PartSort,
    pub(super) offset: u32,
    pub(super) bytes: usize,
}

impl Store {
    /// Gives every entity a part that starts as `initial`, and returns its offset.
    pub(super) fn add_part(&mut self, name: &str, sort: PartSort, initial: &[u8]) -> u32 {
        let (name, bytes) = (name.into(), initial.len());
        let offset = self.block_mut(bytes).widen(initial);
        self.parts.push(PartLayout {
            name,
            sort,
            offset,
            bytes,
        });
        offset
    }

    /// Marks the parts added so far as the ones that most events touch.
    pub(super) fn end_hot_parts(&mut self) {
        self.last_hot_byte = self.rows.width().clamp(1, 3 * CACHE_LINE) as u32 - 1;
    }

    /// Fills rows up to whole cache lines where that costs little.
    pub(super) fn pad(&mut self) {
        let padding = self.rows.width().wrapping_neg() % CACHE_LINE;
        if padding > 0 && padding <= self.rows.width() / 8 {
            self.add_part("padding", PartSort::Padding, &vec![0; padding]);
        }
    }

    #[inline]
    pub(super) fn slots(&self) -> u32 {
        self.serials.len()
    }

    pub(super) fn reserve(&mut self, entities: usize) {
        self.rows.reserve(entities);
        self.narrow.reserve(entities);
    }

    pub(super) fn push(&mut self, serial: u32) -> u32 {
        self.rows.push();
        self.narrow.push();
        self.serials.push(serial);
        self.slots() - 1
    }

    /// Keeps only these slots, which are in order and have not left, and closes the gaps.
    pub(super) fn keep(&mut self, slots: &[u32]) {
        self.rows.keep(slots);
        self.narrow.keep(slots);
        self.serials.keep(slots);
        keep_in(&mut self.births, slots, 1);
        keep_in(&mut self.keys, slots, 1);
        self.gone.clear();
    }

    #[inline(always)]
    pub(super) fn get<const N: usize>(&self, slot: u32, offset: u32) -> &[u8; N] {
        let block = if N == 1 { &self.narrow } else { &self.rows };
        block.get(slot, offset, N).as_array().expect("N bytes")
    }

    #[inline(always)]
    pub(super) fn get_mut<const N: usize>(&mut self, slot: u32, offset: u32) -> &mut [u8; N] {
        self.block_mut(N)
            .get_mut(slot, offset, N)
            .as_mut_array()
            .expect("N bytes")
    }

    #[inline(always)]
    fn block_mut(&mut self, bytes: usize) -> &mut Block {
        if bytes == 1 {
            &mut self.narrow
        } else {
            &mut self.rows
        }
    }

    /// The bytes of part number `part` of one entity.
    pub(super) fn part_mut(&mut self, slot: u32, part: usize) -> &mut [u8] {
        let PartLayout { offset, bytes, .. } = self.parts[part];
        self.block_mut(bytes).get_mut(slot, offset, bytes)
    }

    #[inline(always)]
    pub(super) fn load(&self, slot: u32, offset: u32, width: Width) -> u64 {
        if width == Width::Byte {
            return self.get::<1>(slot, offset)[0].into();
        }
        match width {
            Width::Long => u64::from_le_bytes(*self.get(slot, offset)),
            Width::SignedWord => i64::from(i32::from_le_bytes(*self.get(slot, offset))) as u64,
            _ => u32::from_le_bytes(*self.get(slot, offset)).into(),
        }
    }

    #[inline(always)]
    pub(super) fn save(&mut self, slot: u32, offset: u32, width: Width, bits: u64) {
        match width {
            Width::Byte => *self.get_mut(slot, offset) = [bits as u8],
            Width::Word | Width::SignedWord => {
                *self.get_mut(slot, offset) = (bits as u32).to_le_bytes();
            }
            Width::Long => *self.get_mut(slot, offset) = bits.to_le_bytes(),
        }
    }

    #[inline(always)]
    pub(super) fn float(&self, slot: u32, offset: u32) -> f64 {
        f64::from_le_bytes(*self.get(slot, offset))
    }

    /// Stores `value` and returns what was there.
    #[inline(always)]
    pub(super) fn swap_float(&mut self, slot: u32, offset: u32, value: f64) -> f64 {
        let bytes = self.get_mut(slot, offset);
        f64::from_le_bytes(std::mem::replace(bytes, value.to_le_bytes()))
    }

    /// The bits of a declared attribute.
    #[inline(always)]
    pub(super) fn declared(&self, slot: u32, attribute: usize) -> u64 {
        let Place { offset, width, .. } = self.attributes[attribute];
        self.load(slot, offset, width)
    }

    /// The bits of any attribute in the schema.
    pub(super) fn value(&self, slot: u32, attribute: usize, frame: &Frame) -> u64 {
        let built_in = attribute.checked_sub(self.attributes.len());
        match built_in.map_or(AttributeSource::Declared, |index| BUILT_IN[index].1) {
            AttributeSource::Declared => self.declared(slot, attribute),
            AttributeSource::EntityId => frame.entity_id(self.serials.get(slot)),
            AttributeSource::CaseSeed => frame.shown_seed,
            AttributeSource::Time => frame.now.to_bits(),
            AttributeSource::Age => (frame.now - self.birth(slot)).to_bits(),
            AttributeSource::ReportTime => frame.now as u64,
        }
    }

    #[inline]
    pub(super) fn birth(&self, slot: u32) -> f64 {
        self.births.get(slot as usize).copied().unwrap_or(0.0)
    }

    #[inline]
    pub(super) fn is_gone(&self, slot: u32) -> bool {
        self.gone.get(slot as usize).copied().unwrap_or(false)
    }

    pub(super) fn living_slots(&self) -> impl Iterator<Item = u32> {
        (0..self.slots()).filter(|&slot| !self.is_gone(slot))
    }

    #[inline]
    fn given_key(&self, slot: u32) -> Option<u64> {
        self.keys.get(slot as usize).copied().flatten()
    }

    pub(super) fn key(&self, slot: u32, frame: &Frame) -> u64 {
        let id = || frame.entity_id(self.serials.get(slot));
        self.given_key(slot).unwrap_or_else(id)
    }

    /// The key that seeds its streams. By default it is the id that the entity would have if its
    /// case were the only one, so that a case runs the same when it runs alone.
    #[inline]
    pub(super) fn stream_key(&self, slot: u32, frame: &Frame) -> u64 {
        let id = || frame.spread(self.serials.get(slot).into());
        self.given_key(slot).unwrap_or_else(id)
    }

    #[inline(always)]
    pub(super) fn prefetch_row_start(&self, slot: u32) {
        self.rows.prefetch(slot, 0);
    }

    #[inline(always)]
    pub(super) fn prefetch_row(&self, slot: u32) {
        self.prefetch_row_start(slot);
        self.rows.prefetch(slot, self.last_hot_byte / 2);
        self.rows.prefetch(slot, self.last_hot_byte);
        self.prefetch_narrow(slot);
    }

    #[inline(always)]
    pub(super) fn prefetch_narrow(&self, slot: u32) {
        self.narrow.prefetch(slot, 0);
    }

    #[inline(always)]
    pub(super) fn prefetch_key(&self, slot: u32) {
        self.serials.prefetch(slot);
        prefetch_sparse(&self.keys, slot);
    }

    #[inline(always)]
    pub(super) fn prefetch_birth(&self, slot: u32) {
        prefetch_sparse(&self.births, slot);
    }

    pub(super) fn narrow_width(&self) -> usize {
        self.narrow.width()
    }

    /// All one-byte attributes of an entity.
    #[inline(always)]
    pub(super) fn narrow_row(&self, slot: u32) -> &[u8] {
        self.narrow.get(slot, 0, self.narrow.width())
    }

    pub(super) fn narrow_bytes(&self) -> usize {
        self.narrow.bytes()
    }

    /// The names and sizes of the records that sit outside the rows and are in use.
    pub(super) fn side_parts(&self) -> impl Iterator<Item = (&'static str, usize)> {
        let all = [
            ("entity_id", size_of::<u32>(), self.serials.were_listed()),
            (
                "time of birth",
                size_of::<f64>(),
                self.births.capacity() > 0,
            ),
            ("key", size_of::<Option<u64>>(), self.keys.capacity() > 0),
            ("has left", size_of::<bool>(), self.gone.capacity() > 0),
        ];
        all.into_iter()
            .filter_map(|(name, bytes, used)| used.then_some((name, bytes)))
    }

    pub(super) fn bytes(&self) -> usize {
        self.rows.bytes()
            + self.narrow.bytes()
            + self.serials.bytes()
            + size_of_val(self.births.as_slice())
            + size_of_val(self.keys.as_slice())
            + self.gone.len()
    }
}
