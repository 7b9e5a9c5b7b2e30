//! How the targets of one link are stored.
//!
//! A cell holds a target's slot plus 1, or 0. The first cells are in the owner's row; a list that
//! outgrows them moves to a shared pool. The reverse side is built when it is first read.

use std::collections::BTreeMap;
use std::ops::Range;

use smallvec::SmallVec;

use super::store::Store;
use crate::declaration::LinkDeclaration;
use crate::memory_hints::{prefetch, reserve_huge};
use crate::misuse::misuse;
use crate::run::PartSort;

pub(super) type Cell = [u8; 4];

const EMPTY: Cell = [0; 4];
const INLINE: usize = 4;
/// In the first inline cell, says that the others hold a start in the pool, a length and a capacity.
const SPILLED: Cell = [0xff; 4];

pub(super) struct LinkLists {
    pub(super) target: usize,
    offset: u32,
    many: bool,
    pub(super) pool: Vec<Cell>,
    /// The starts of unused stretches of the pool, by their size.
    free: BTreeMap<u32, Vec<u32>>,
    /// For each target, the slots that link to it, in order.
    reverse: Option<Vec<SmallVec<[u32; 4]>>>,
    pub(super) reverse_ever_built: bool,
}

#[inline(always)]
pub(super) fn slot_in(cell: Cell) -> Option<u32> {
    u32::from_le_bytes(cell).checked_sub(1)
}

fn cell_for(slot: Option<u32>) -> Cell {
    slot.map_or(EMPTY, |slot| (slot + 1).to_le_bytes())
}

#[inline(always)]
fn spilled(inline: &[Cell]) -> Option<Range<usize>> {
    let word = |index: usize| u32::from_le_bytes(inline[index]) as usize;
    (inline[0] == SPILLED).then(|| word(1)..word(1) + word(2))
}

impl LinkLists {
    pub(super) fn new(store: &mut Store, declared: &LinkDeclaration) -> Self {
        let cells = if declared.many { INLINE } else { 1 };
        Self {
            target: declared.target,
            offset: store.add_part(declared.name, PartSort::Link, &vec![0; 4 * cells]),
            many: declared.many,
            pool: Vec::new(),
            free: BTreeMap::new(),
            reverse: None,
            reverse_ever_built: false,
        }
    }

    #[inline(always)]
    pub(super) fn cells<'a>(&'a self, store: &'a Store, slot: u32) -> &'a [Cell] {
        if !self.many {
            return std::slice::from_ref(store.get(slot, self.offset));
        }
        let inline = store.get::<{ 4 * INLINE }>(slot, self.offset).as_chunks().0;
        spilled(inline).map_or(inline, |range| &self.pool[range])
    }

    /// The cells of a list that fits in the row, the first one lowest.
    #[inline(always)]
    pub(super) fn short_list(&self, store: &Store, slot: u32) -> Option<u128> {
        if !self.many {
            return Some(u32::from_le_bytes(*store.get(slot, self.offset)).into());
        }
        let cells = u128::from_le_bytes(*store.get(slot, self.offset));
        ((cells as u32).to_le_bytes() != SPILLED).then_some(cells)
    }

    fn inline_mut<'a>(&self, store: &'a mut Store, slot: u32) -> &'a mut [Cell] {
        if self.many {
            store
                .get_mut::<{ 4 * INLINE }>(slot, self.offset)
                .as_chunks_mut()
                .0
        } else {
            std::slice::from_mut(store.get_mut(slot, self.offset))
        }
    }

    /// Fills or empties a place, which may be one past the last.
    pub(super) fn put(&mut self, store: &mut Store, from: u32, place: usize, to: Option<u32>) {
        if place == self.cells(store, from).len() {
            self.lengthen(store, from);
        }
        let inline = self.inline_mut(store, from);
        let cells = spilled(inline).map_or(inline, |range| &mut self.pool[range]);
        let old = slot_in(std::mem::replace(&mut cells[place], cell_for(to)));
        if let Some(reverse) = &mut self.reverse {
            if let Some(owners) = old.map(|old| &mut reverse[old as usize])
                && let Ok(index) = owners.binary_search(&from)
            {
                owners.remove(index);
            }
            if let Some(to) = to {
                add_owner(reverse, to, from);
            }
        }
    }

    fn lengthen(&mut self, store: &mut Store, slot: u32) {
        let inline = self.inline_mut(store, slot);
        let old = spilled(inline);
        let len = old.as_ref().map_or(INLINE, Range::len);
        let (mut start, mut capacity) =
            (u32::from_le_bytes(inline[1]), u32::from_le_bytes(inline[3]));
        if old.is_none() || len == capacity as usize {
            // Capacities run 6, 8, 12, 16, 24…, so that freed stretches fit other lists.
            capacity = (if len.is_power_of_two() {
                len / 2 * 3
            } else {
                len / 3 * 4
            }) as u32;
            start = self.allocate(capacity);
            match old {
                Some(old) => {
                    self.free
                        .entry(len as u32)
                        .or_default()
                        .push(old.start as u32);
                    self.pool.copy_within(old, start as usize);
                }
                None => self.pool[start as usize..][..INLINE].copy_from_slice(inline),
            }
        }
        self.pool[start as usize + len] = EMPTY;
        let [start, len, capacity] = [start, len as u32 + 1, capacity].map(u32::to_le_bytes);
        inline.copy_from_slice(&[SPILLED, start, len, capacity]);
    }

    fn allocate(&mut self, capacity: u32) -> u32 {
        if let Some(start) = self.free.get_mut(&capacity).and_then(Vec::pop) {
            return start;
        }
        let start = self.pool.len() as u32;
        let Some(end) = start.checked_add(capacity) else {
            misuse(format_args!(
                "one link holds over 4 billion places, which is the limit"
            ));
        };
        reserve_huge(&mut self.pool, capacity as usize);
        self.pool.resize(end as usize, EMPTY);
        start
    }

    /// The slots that link to `target`, some of which may have left.
    pub(super) fn owners(&mut self, store: &Store, target: u32) -> &[u32] {
        if self.reverse.is_none() {
            let mut reverse = Vec::new();
            for from in 0..store.slots() {
                for to in self.cells(store, from).iter().copied().filter_map(slot_in) {
                    add_owner(&mut reverse, to, from);
                }
            }
            (self.reverse, self.reverse_ever_built) = (Some(reverse), true);
        }
        let owners = self
            .reverse
            .as_ref()
            .and_then(|all| all.get(target as usize));
        owners.map_or(&[], SmallVec::as_slice)
    }

    /// Follows the targets to their new slots, once the store has closed its own gaps.
    pub(super) fn renumber(&mut self, store: &mut Store, new_slots: &[Option<u32>]) {
        let old_pool = std::mem::take(&mut self.pool);
        self.free.clear();
        self.reverse = None;
        let moved = |cell: Cell| cell_for(slot_in(cell).and_then(|slot| new_slots[slot as usize]));
        for slot in 0..store.slots() {
            let inline = self.inline_mut(store, slot);
            if let Some(range) = spilled(inline) {
                let start = self.allocate(u32::from_le_bytes(inline[3]));
                inline[1] = start.to_le_bytes();
                let cells = self.pool[start as usize..].iter_mut().zip(&old_pool[range]);
                cells.for_each(|(new, &old)| *new = moved(old));
            } else {
                inline.iter_mut().for_each(|cell| *cell = moved(*cell));
            }
        }
    }

    /// Fetches a spilled list, or else the one-byte attributes of the targets.
    #[inline(always)]
    pub(super) fn prefetch(&self, store: &Store, slot: u32, targets: &Store) {
        match self.cells(store, slot) {
            [cell] => targets.prefetch_narrow(u32::from_le_bytes(*cell).wrapping_sub(1)),
            cells if cells.len() == INLINE => {
                cells.iter().for_each(|&cell| {
                    targets.prefetch_narrow(u32::from_le_bytes(cell).wrapping_sub(1))
                });
            }
            cells => (0..cells.len().min(64) + 15)
                .step_by(16)
                .for_each(|index| prefetch(cells, index)),
        }
    }

    pub(super) fn spill_bytes(&self) -> usize {
        size_of_val(self.pool.as_slice())
    }

    pub(super) fn reverse_bytes(&self) -> usize {
        let lists = self.reverse.as_deref().unwrap_or_default();
        let long = lists.iter().filter(|owners| owners.spilled());
        size_of_val(lists) + long.map(|owners| 4 * owners.capacity()).sum::<usize>()
    }
}

fn add_owner(reverse: &mut Vec<SmallVec<[u32; 4]>>, to: u32, from: u32) {
    if reverse.len() <= to as usize {
        reverse.resize_with(to as usize + 1, SmallVec::new);
    }
    let owners = &mut reverse[to as usize];
    owners.insert(owners.partition_point(|&owner| owner < from), from);
}
