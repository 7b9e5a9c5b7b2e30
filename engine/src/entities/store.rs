//! The bytes of all entities of one kind.
//!
//! Each entity has a row, by its [`Layout`]. One-byte attributes sit apart, so that reading them from
//! many linked entities stays in the cache. What is often the same for all (birth at 0, the default
//! key, not having left) takes no memory until it differs.

use std::cell::Cell;

use super::EntityRow;
use super::clock::Clock;
use super::cuts::Cuts;
use super::ids::Ids;
use super::layout::{Layout, Part, Place};
use super::serials::Serials;
use super::totals::RunningTotal;
use crate::containers::memory::{CACHE_LINE, CellVec, Row, Rows};
use crate::data::{AttributeSource, PartSort};
use crate::misuse::{misuse, out_of_memory};
use crate::spec::declaration::Width;

pub(crate) const FITS_CACHE: usize = 768 << 10;

pub(crate) struct Store {
    rows: Rows,
    width: u16,
    pub(crate) byte_attributes: CellVec<u8>,
    pub(crate) byte_count: usize,
    /// What a new entity starts as.
    blank_row: Rows,
    blank_bytes: Vec<u8>,
    /// The declared ones, the built-in ones, and those that tables define.
    pub(crate) attributes: Box<[Place]>,
    /// See [`Self::watched`].
    watched: [Cell<bool>; 256],
    pub(crate) first_defined: usize,
    pub(crate) parts: Vec<Part>,
    pub(crate) serials: Serials,
    pub(crate) births: CellVec<f64>,
    pub(crate) keys: CellVec<Option<u64>>,
    /// See [`super::lone_keys`].
    pub(crate) lone_keys: CellVec<Option<u64>>,
    pub(crate) gone: CellVec<bool>,
    /// The cuts of all attributes that follow age.
    pub(crate) age_cuts: Cuts,
    /// A byte in each line of a row that is worth fetching ahead. The first few need no loop.
    hot_lines: [u16; 3],
    more_hot_lines: Box<[u16]>,
    /// Not 0 for each list beside the rows that has been in use.
    side_used: [Cell<usize>; 4],
}

impl Store {
    pub(crate) fn new(mut layout: Layout, name: &str, age_cuts: Cuts) -> Self {
        // Whole cache lines are worth a little room.
        let padding = layout.width.wrapping_neg() % CACHE_LINE;
        if (2..=(layout.width / 8).min(16)).contains(&padding) {
            layout.add("padding", PartSort::Padding, &vec![0; padding]);
        }
        let Ok(width) = u16::try_from(layout.width) else {
            misuse(format_args!(
                "a {name} would take {} bytes, but the limit is 65535; move some of it to another kind of entity",
                layout.width
            ));
        };
        let rows = || Rows::new(width).unwrap_or_else(|| out_of_memory("its first entities"));
        let mut lines = layout.hot_lines().into_iter();
        let hot_lines = [(); 3].map(|()| lines.next().unwrap_or(0));
        let byte_count = layout.parts.iter().filter(|part| part.bytes() == 1).count();
        let mut store = Self {
            rows: rows(),
            width,
            byte_attributes: CellVec::default(),
            byte_count,
            blank_row: Rows::new(0).unwrap_or_else(rows),
            blank_bytes: vec![0; byte_count],
            first_defined: layout
                .attributes
                .iter()
                .rposition(|place| place.source != AttributeSource::Declared)
                .unwrap_or(0)
                + 1,
            attributes: layout.attributes.into(),
            watched: [const { Cell::new(false) }; _],
            parts: layout.parts,
            serials: Serials::default(),
            births: CellVec::default(),
            keys: CellVec::default(),
            lone_keys: CellVec::default(),
            gone: CellVec::default(),
            age_cuts,
            hot_lines,
            more_hot_lines: lines.collect(),
            side_used: Default::default(),
        };
        for Part {
            offset, initial, ..
        } in &store.parts
        {
            match initial[..] {
                [byte] => store.blank_bytes[usize::from(*offset)] = byte,
                _ => {
                    for (offset, &byte) in (*offset..).zip(initial) {
                        store.blank().set(offset, byte);
                    }
                }
            }
        }
        store
    }

    #[inline(always)]
    pub(crate) fn slots(&self) -> u32 {
        self.serials.len()
    }

    #[inline(always)]
    pub(crate) fn entity(&self, slot: u32) -> EntityRow<'_> {
        EntityRow {
            row: self.rows.row(slot),
            slot,
        }
    }

    /// Set if a table, the microdata or a function needs to hear of the attribute's changes. In a very
    /// wide entity attributes share these, which only sends more writes the slower way.
    #[inline(always)]
    pub(crate) fn watched(&self, attribute: usize) -> &Cell<bool> {
        &self.watched[attribute % self.watched.len()]
    }

    fn blank(&self) -> Row<'_> {
        self.blank_row.row(0)
    }

    #[inline]
    pub(crate) fn reserve(&self, entities: usize) {
        if !self.rows.reserve(entities) {
            out_of_memory(&format!("{entities} entities"));
        }
    }

    #[inline]
    pub(crate) fn push(&self, serial: u32) -> EntityRow<'_> {
        let slot = self.slots();
        self.reserve(slot as usize + 1);
        self.byte_attributes.extend(&self.blank_bytes);
        self.serials.push(serial);
        let entity = self.entity(slot);
        entity.row.copy_from(self.blank(), self.width);
        entity
    }

    /// Keeps only these slots, which are in order and have not left, and closes the gaps.
    #[inline]
    pub(crate) fn keep(&self, slots: &[u32]) {
        self.note_side_parts();
        for (to, &from) in (0..).zip(slots) {
            self.rows.row(to).copy_from(self.rows.row(from), self.width);
        }
        self.byte_attributes.keep(slots, self.byte_count);
        self.serials.keep(slots);
        self.births.keep(slots, 1);
        self.keys.keep(slots, 1);
        self.lone_keys.keep(slots, 1);
        self.gone.clear();
    }

    /// Adds the bytes of one part of an entity to `bytes`.
    pub(crate) fn read_part(&self, slot: u32, part: &Part, bytes: &mut Vec<u8>) {
        let entity = self.entity(slot);
        match part.bytes() as u16 {
            1 => bytes.push(self.load(entity, part.offset, Width::Byte) as u8),
            size => bytes.extend(
                (part.offset..part.offset + size).map(|offset| entity.row.get::<u8>(offset)),
            ),
        }
    }

    pub(crate) fn write_part(&self, slot: u32, part: &Part, bytes: &[u8]) {
        let entity = self.entity(slot);
        match *bytes {
            [byte] => self.save(entity, part.offset, Width::Byte, byte.into()),
            _ => {
                for (offset, &byte) in (part.offset..).zip(bytes) {
                    entity.row.set(offset, byte);
                }
            }
        }
    }

    #[inline(always)]
    pub(crate) fn load(&self, entity: EntityRow<'_>, offset: u16, width: Width) -> u64 {
        match width {
            Width::Byte => self
                .byte_attributes
                .at(entity.slot as usize * self.byte_count + usize::from(offset))
                .into(),
            _ => {
                std::hint::cold_path();
                load_wide(entity.row, offset, width)
            }
        }
    }

    #[inline(always)]
    pub(crate) fn save(&self, entity: EntityRow<'_>, offset: u16, width: Width, bits: u64) {
        match width {
            Width::Byte => self.byte_attributes.set(
                entity.slot as usize * self.byte_count + usize::from(offset),
                bits as u8,
            ),
            Width::Word | Width::SignedWord => entity.row.set(offset, bits as u32),
            Width::Long => entity.row.set(offset, bits),
        }
    }

    /// The bits of an attribute that is not built in.
    #[inline(always)]
    pub(crate) fn declared(&self, entity: EntityRow<'_>, attribute: usize) -> u64 {
        let Place { offset, width, .. } = self.attributes[attribute];
        self.load(entity, offset, width)
    }

    /// Whether the row has the value of an attribute that tables define.
    #[inline]
    pub(crate) fn keeps_defined(&self, entity: EntityRow<'_>, attribute: usize) -> bool {
        entity.row.get::<u16>(self.attributes[attribute].offset + 8) != 0
    }

    pub(crate) fn mark_defined(&self, entity: EntityRow<'_>, attribute: usize, is_kept: bool) {
        entity
            .row
            .set(self.attributes[attribute].offset + 8, u16::from(is_kept));
    }

    /// The bits of any attribute.
    pub(crate) fn value(
        &self,
        entity: EntityRow<'_>,
        attribute: usize,
        clock: &Clock,
        ids: &Ids,
    ) -> u64 {
        match self.attributes[attribute].source {
            AttributeSource::Declared | AttributeSource::Link => self.declared(entity, attribute),
            AttributeSource::EntityId => ids.entity_id(self.serials.get(entity.slot)),
            AttributeSource::CaseSeed => ids.shown_seed.get(),
            AttributeSource::Time => clock.now().to_bits(),
            AttributeSource::Age => clock
                .age(self.births.of(entity.slot), &self.age_cuts)
                .to_bits(),
            AttributeSource::ReportTime => clock.now() as u64,
            AttributeSource::RunningTotal => {
                self.total(attribute).value(entity.row, clock).to_bits()
            }
        }
    }

    /// An attribute that is a running total.
    #[inline]
    pub(crate) fn total(&self, attribute: usize) -> RunningTotal {
        let Place {
            offset, workings, ..
        } = self.attributes[attribute];
        RunningTotal {
            attribute: offset,
            workings,
        }
    }

    pub(crate) fn totals(&self) -> impl Iterator<Item = RunningTotal> {
        let all = 0..self.first_defined;
        all.filter(|&attribute| self.attributes[attribute].source == AttributeSource::RunningTotal)
            .map(|attribute| self.total(attribute))
    }

    #[inline(always)]
    pub(crate) fn is_gone(&self, slot: u32) -> bool {
        self.gone.of(slot)
    }

    pub(crate) fn living_slots(&self) -> impl Iterator<Item = u32> {
        (0..self.slots()).filter(|&slot| !self.is_gone(slot))
    }

    pub(crate) fn key(&self, slot: u32, ids: &Ids) -> u64 {
        self.keys
            .of(slot)
            .unwrap_or_else(|| ids.entity_id(self.serials.get(slot)))
    }

    /// The key that seeds its streams. By default it is the id that the entity would have if its
    /// case were the only one, so that a case runs the same when it runs alone.
    #[inline]
    pub(crate) fn stream_key(&self, slot: u32, ids: &Ids) -> u64 {
        match self.keys.of(slot) {
            Some(key) => self.lone_keys.of(slot).unwrap_or(key),
            None => ids.spread(self.serials.get(slot).into()),
        }
    }

    #[inline(always)]
    pub(crate) fn prefetch(&self, EntityRow { row, slot }: EntityRow<'_>, with_key: bool) {
        for offset in self.hot_lines {
            row.prefetch(offset);
        }
        for &offset in &self.more_hot_lines {
            row.prefetch(offset);
        }
        self.prefetch_byte_attributes(slot);
        self.births.prefetch(slot as usize);
        if with_key {
            self.serials.listed.prefetch(slot as usize);
            self.keys.prefetch(slot as usize);
        }
    }

    /// Whether its entities take too much room to stay in the cache.
    #[inline]
    pub(crate) fn is_worth_prefetching(&self) -> bool {
        self.slots() > 64 && self.bytes() > FITS_CACHE
    }

    #[inline(always)]
    pub(crate) fn prefetch_byte_attributes(&self, slot: u32) {
        self.byte_attributes
            .prefetch(slot as usize * self.byte_count);
    }

    #[inline]
    fn note_side_parts(&self) {
        let lens = [
            self.serials.listed.len(),
            self.births.len(),
            self.keys.len(),
            self.gone.len(),
        ];
        for (most, len) in self.side_used.iter().zip(lens) {
            most.set(most.get() | len);
        }
    }

    /// The names and sizes of the records that sit outside the rows and have been in use.
    pub(crate) fn side_parts(&self) -> impl Iterator<Item = (&'static str, usize)> {
        self.note_side_parts();
        let all = [
            ("entity_id", 4),
            ("time of birth", 8),
            ("key", size_of::<Option<u64>>()),
            ("has left", 1),
        ];
        all.into_iter()
            .zip(&self.side_used)
            .filter_map(|(part, used)| (used.get() > 0).then_some(part))
    }

    pub(crate) fn bytes(&self) -> usize {
        let beside = self.serials.listed.bytes()
            + self.births.bytes()
            + self.keys.bytes()
            + self.lone_keys.bytes()
            + self.gone.bytes();
        self.slots() as usize * usize::from(self.width) + self.byte_attributes.bytes() + beside
    }
}

#[inline(always)]
pub(crate) fn load_wide(row: Row<'_>, offset: u16, width: Width) -> u64 {
    match width {
        Width::Long => row.get(offset),
        Width::SignedWord => i64::from(row.get::<u32>(offset).cast_signed()).cast_unsigned(),
        _ => row.get::<u32>(offset).into(),
    }
}
