//! How the targets of one link are stored.
//!
//! A cell holds a target's slot plus 1, or 0. The first cells are in the owner's row; a list that
//! outgrows them moves to a shared pool. One who leaves stays in the cells until the next compaction.
//! The reverse side, its sizes and the holes of long lists are kept only from when they are needed.

use std::cell::{Cell, RefCell};
use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

use smallvec::SmallVec;

use super::EntityRow;
use super::store::Store;
use crate::containers::memory::{CellVec, Row};
use crate::containers::pick_tree::PickTree;
use crate::data::Shortcut;
use crate::misuse::misuse;
use crate::spec::declaration::LinkDeclaration;

pub(crate) const INLINE: u32 = 4;
/// In the first inline cell, says that the others hold a start in the pool, a length and a capacity.
pub(crate) const SPILLED: u32 = u32::MAX;

/// The slots that link to one target, in order, each with the place that the target has there.
type Owners = SmallVec<[(u32, u32); 2]>;

pub(crate) struct LinkLists {
    pub(crate) target: usize,
    offset: u16,
    many: bool,
    /// A list with more places than this is not searched.
    pub(crate) long: u32,
    pub(crate) pool: CellVec<u32>,
    /// The starts of unused stretches of the pool, by their size.
    free: RefCell<BTreeMap<u32, Vec<u32>>>,
    reverse: RefCell<Option<Vec<Owners>>>,
    pub(crate) reverse_ever_built: Cell<bool>,
    /// For each target, how many living entities link to it.
    owner_counts: CellVec<u32>,
    counts_owners: Cell<bool>,
    /// For each owner of a long list, its places that are empty or whose target has left.
    holes: RefCell<BTreeMap<u32, BinaryHeap<Reverse<u32>>>>,
    /// For the long lists that have been picked from, by whether it is the reverse side and by slot.
    pub(crate) pick_trees: RefCell<BTreeMap<(bool, u32), PickTree>>,
}

/// The places of one owner.
#[derive(Clone, Copy)]
pub(crate) struct List<'a> {
    pool: &'a CellVec<u32>,
    inline: [u32; 4],
    pub(crate) places: u32,
}

impl List<'_> {
    #[inline(always)]
    pub(crate) fn at(&self, place: u32) -> Option<u32> {
        match self.inline {
            [SPILLED, start, ..] => self.pool.at(start as usize + place as usize),
            cells => cells[(place % INLINE) as usize],
        }
        .checked_sub(1)
    }

    #[inline]
    pub(crate) fn targets(self) -> impl Iterator<Item = u32> {
        (0..self.places).filter_map(move |place| self.at(place))
    }
}

impl LinkLists {
    pub(crate) fn new(declared: &LinkDeclaration, long: u32) -> Self {
        Self {
            target: declared.target,
            offset: declared.offset,
            many: declared.many,
            long,
            pool: CellVec::default(),
            free: RefCell::default(),
            reverse: RefCell::default(),
            reverse_ever_built: Cell::new(false),
            owner_counts: CellVec::default(),
            counts_owners: Cell::new(false),
            holes: RefCell::default(),
            pick_trees: RefCell::default(),
        }
    }

    #[inline(always)]
    pub(crate) fn list(&self, row: Row<'_>) -> List<'_> {
        let (inline, places) = match self.many {
            true => match row.get::<[u32; 4]>(self.offset) {
                inline @ [SPILLED, _, places, _] => (inline, places),
                inline => (inline, INLINE),
            },
            false => ([row.get(self.offset), 0, 0, 0], 1),
        };
        List {
            pool: &self.pool,
            inline,
            places,
        }
    }

    /// Adds or removes a link, and says whether that changed anything. A new one takes the first
    /// empty place.
    pub(crate) fn connect(
        &self,
        [owners, targets]: [&Store; 2],
        from: EntityRow<'_>,
        to: u32,
        add: bool,
    ) -> bool {
        let (list, stores) = (self.list(from.row), [owners, targets]);
        let place = match (self.place_of(owners, from, to), add) {
            (None, true) => self.take_free_place(stores, from),
            (Some(place), false) => {
                // The place of one who has left is a hole already.
                if list.places > self.long && !targets.is_gone(to) {
                    self.with_holes(stores, from, |holes| holes.push(Reverse(place)));
                }
                Some(place)
            }
            _ => return false,
        };
        let (old, new) = (place.and_then(|place| list.at(place)), add.then_some(to));
        let place = place.unwrap_or_else(|| self.lengthen(from.row, list));
        let cell = new.map_or(0, |slot| slot + 1);
        match self.list(from.row).inline {
            [SPILLED, start, ..] => self.pool.set(start as usize + place as usize, cell),
            _ => from.row.set(self.offset + 4 * place as u16, cell),
        }
        if let Some(reverse) = &mut *self.reverse.borrow_mut() {
            if let Some(owners) = old.map(|old| &mut reverse[old as usize])
                && let Ok(index) = owners.binary_search(&(from.slot, place))
            {
                owners.remove(index);
            }
            if add {
                add_owner(reverse, to, (from.slot, place));
            }
        }
        if self.counts_owners.get() && !owners.is_gone(from.slot) {
            for (target, change) in [(old, -1), (new, 1)] {
                if let Some(target) = target {
                    self.count_owner(target, change);
                }
            }
        }
        if let (Some(leaver), true) = (old, add) {
            self.pick_trees.borrow_mut().remove(&(true, leaver));
        }
        true
    }

    fn place_of(&self, owners: &Store, from: EntityRow<'_>, to: u32) -> Option<u32> {
        let list = self.list(from.row);
        if list.places <= self.long {
            return (0..list.places).find(|&place| list.at(place) == Some(to));
        }
        self.with_owners(owners, to, |owners| {
            let index = owners.binary_search_by_key(&from.slot, |owner| owner.0);
            index.ok().map(|index| owners[index].1)
        })
    }

    /// The first place that is empty, or whose target has left.
    fn take_free_place(
        &self,
        stores @ [_, targets]: [&Store; 2],
        from: EntityRow<'_>,
    ) -> Option<u32> {
        let list = self.list(from.row);
        if list.places <= self.long {
            return (0..list.places)
                .find(|&place| list.at(place).is_none_or(|slot| targets.is_gone(slot)));
        }
        self.with_holes(stores, from, |holes| holes.pop().map(|hole| hole.0))
    }

    /// Gives the new place.
    fn lengthen(&self, row: Row<'_>, list: List<'_>) -> u32 {
        let ([first, mut start, _, mut capacity], len) = (list.inline, list.places);
        if first != SPILLED || len == capacity {
            // Capacities run 6, 8, 12, 16, 24…, so that freed stretches fit other lists.
            capacity = if len.is_power_of_two() {
                len / 2 * 3
            } else {
                len / 3 * 4
            };
            start = self.allocate(capacity);
            for place in 0..len {
                let cell = list.at(place).map_or(0, |slot| slot + 1);
                self.pool.set((start + place) as usize, cell);
            }
            if first == SPILLED {
                self.free
                    .borrow_mut()
                    .entry(len)
                    .or_default()
                    .push(list.inline[1]);
            }
        }
        row.set(self.offset, [SPILLED, start, len + 1, capacity]);
        len
    }

    fn allocate(&self, capacity: u32) -> u32 {
        if let Some(start) = self.free.borrow_mut().get_mut(&capacity).and_then(Vec::pop) {
            return start;
        }
        let start = self.pool.len() as u32;
        let Some(end) = start.checked_add(capacity) else {
            misuse(format_args!(
                "one link holds over 4 billion places, which is the limit"
            ));
        };
        self.pool.grow(end as usize, 0);
        start
    }

    /// Shows the owners of a target, some of which may have left.
    pub(crate) fn with_owners<T>(
        &self,
        store: &Store,
        target: u32,
        look: impl FnOnce(&[(u32, u32)]) -> T,
    ) -> T {
        let mut reverse = self.reverse.borrow_mut();
        let reverse = reverse.get_or_insert_with(|| {
            let mut reverse = Vec::new();
            for from in 0..store.slots() {
                let list = self.list(store.entity(from).row);
                for place in 0..list.places {
                    if let Some(to) = list.at(place) {
                        add_owner(&mut reverse, to, (from, place));
                    }
                }
            }
            self.reverse_ever_built.set(true);
            reverse
        });
        look(reverse.get(target as usize).map_or(&[], SmallVec::as_slice))
    }

    /// The first living owner at or after slot `first`.
    pub(crate) fn next_owner(&self, store: &Store, target: u32, first: u32) -> Option<u32> {
        self.with_owners(store, target, |owners| {
            let rest = &owners[owners.partition_point(|owner| owner.0 < first)..];
            rest.iter()
                .map(|owner| owner.0)
                .find(|&owner| !store.is_gone(owner))
        })
    }

    fn with_holes<T>(
        &self,
        [owners, targets]: [&Store; 2],
        owner: EntityRow<'_>,
        work: impl FnOnce(&mut BinaryHeap<Reverse<u32>>) -> T,
    ) -> T {
        Shortcut::ListIndexes.note_taken();
        work(
            self.holes
                .borrow_mut()
                .entry(owner.slot)
                .or_insert_with(|| {
                    self.with_owners(owners, 0, |_| ());
                    let list = self.list(owner.row);
                    (0..list.places)
                        .filter(|&place| list.at(place).is_none_or(|slot| targets.is_gone(slot)))
                        .map(Reverse)
                        .collect()
                }),
        )
    }

    /// How many living targets a long list has.
    #[inline]
    pub(crate) fn long_size(&self, stores: [&Store; 2], owner: EntityRow<'_>) -> Option<usize> {
        let places = self.list(owner.row).places;
        (places > self.long)
            .then(|| places as usize - self.with_holes(stores, owner, |holes| holes.len()))
    }

    pub(crate) fn owner_count(&self, store: &Store, target: u32) -> usize {
        if !self.counts_owners.replace(true) {
            let lists = store
                .living_slots()
                .map(|slot| self.list(store.entity(slot).row));
            for target in lists.flat_map(List::targets) {
                self.count_owner(target, 1);
            }
        }
        self.owner_counts.of(target) as usize
    }

    fn count_owner(&self, target: u32, change: i32) {
        self.owner_counts.put(
            target,
            self.owner_counts.of(target).wrapping_add_signed(change),
        );
    }

    /// Tells `shrunk` of each target whose count of owners has changed.
    #[inline]
    pub(crate) fn owner_leaves(&self, row: Row<'_>, mut shrunk: impl FnMut(u32)) {
        if self.counts_owners.get() {
            for target in self.list(row).targets() {
                self.count_owner(target, -1);
                shrunk(target);
            }
        }
    }

    /// Tells `shrunk` of each owner whose long list has lost it.
    #[inline]
    pub(crate) fn target_leaves(&self, store: &Store, target: u32, mut shrunk: impl FnMut(u32)) {
        let holes = &mut *self.holes.borrow_mut();
        if !holes.is_empty() {
            self.with_owners(store, target, |owners| {
                for &(owner, place) in owners {
                    holes
                        .entry(owner)
                        .and_modify(|holes| holes.push(Reverse(place)));
                    shrunk(owner);
                }
            });
        }
    }

    /// Drops all that can be worked out again from the lists.
    pub(crate) fn forget_indexes(&self) {
        self.reverse.take();
        self.holes.take();
        self.pick_trees.take();
        self.owner_counts.clear();
        self.counts_owners.set(false);
    }

    /// Follows the targets to their new slots, once the store has closed its own gaps.
    pub(crate) fn renumber(&self, store: &Store, new_slots: &[Option<u32>]) {
        let old_pool = self.pool.edit(std::mem::take);
        self.free.take();
        self.forget_indexes();
        let moved = |cell: u32| {
            cell.checked_sub(1)
                .and_then(|slot| new_slots[slot as usize])
                .map_or(0, |slot| slot + 1)
        };
        for row in (0..store.slots()).map(|slot| store.entity(slot).row) {
            match self.list(row).inline {
                [SPILLED, old, places, capacity] => {
                    let start = self.allocate(capacity);
                    row.set(self.offset + 4, start);
                    let cells = old_pool[old as usize..][..places as usize].iter();
                    for (index, &cell) in (start as usize..).zip(cells) {
                        self.pool.set(index, moved(cell));
                    }
                }
                cells if self.many => row.set(self.offset, cells.map(moved)),
                [cell, ..] => row.set(self.offset, moved(cell)),
            }
        }
    }

    /// Takes up again the counts that functions are watching, after a compaction or a checkpoint.
    pub(crate) fn recount(&self, stores: [&Store; 2], sizes: bool, owners: bool) {
        if owners {
            self.owner_count(stores[0], 0);
        }
        if sizes {
            for slot in 0..stores[0].slots() {
                self.long_size(stores, stores[0].entity(slot));
            }
        }
    }

    /// Fetches a spilled list, or else the one-byte attributes of the targets.
    #[inline(always)]
    pub(crate) fn prefetch(&self, row: Row<'_>, targets: &Store) {
        match self.list(row).inline {
            [SPILLED, start, places, _] => {
                for place in (0..places.min(64) + 15).step_by(16) {
                    self.pool.prefetch((start + place) as usize);
                }
            }
            cells => {
                for slot in cells.into_iter().filter_map(|cell| cell.checked_sub(1)) {
                    targets.prefetch_byte_attributes(slot);
                }
            }
        }
    }

    pub(crate) fn bytes(&self) -> usize {
        let reverse = self.reverse.borrow();
        let lists = reverse.as_deref().unwrap_or_default();
        let long = lists.iter().filter(|owners| owners.spilled());
        self.pool.bytes()
            + self.owner_counts.bytes()
            + size_of_val(lists)
            + long.map(|owners| 8 * owners.capacity()).sum::<usize>()
    }
}

fn add_owner(reverse: &mut Vec<Owners>, to: u32, owner: (u32, u32)) {
    if reverse.len() <= to as usize {
        reverse.resize_with(to as usize + 1, SmallVec::new);
    }
    let owners = &mut reverse[to as usize];
    owners.insert(owners.partition_point(|&other| other < owner), owner);
}
