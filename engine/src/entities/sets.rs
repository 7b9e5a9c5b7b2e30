//! The set of all entities of a kind, and the declared sets.

use std::collections::BTreeMap;

use super::EntityRow;
use super::layout::Layout;
use super::store::Store;
use crate::containers::pick_tree::PickTree;
use crate::containers::ranked_set::RankedSet;
use crate::data::{PartSort, Shortcut, Shortcuts};
use crate::spec::declaration::EntityDeclaration;

/// The place of an entity that is not in a set. No number's place is this.
pub(crate) const OUTSIDE: u64 = u64::MAX;
/// What an order of NaN gives.
pub(crate) const UNORDERED: u64 = OUTSIDE - 1;

pub(crate) struct Sets {
    pub(crate) declared: Vec<DeclaredSet>,
    /// The living slots, kept only from when a position among them is wanted and there are gaps.
    pub(crate) ranks: Option<RankedSet<u32>>,
    /// By set and cell, or for all the living; each kept only from its first stable pick.
    pub(crate) pick_trees: BTreeMap<Option<(usize, usize)>, PickTree>,
}

/// Places and slots.
type Members = RankedSet<(u64, u32)>;

pub(crate) struct DeclaredSet {
    /// Where a row holds the entity's place in the order, and any cell and weight.
    place: u16,
    cell: Option<u16>,
    weight: Option<u16>,
    /// How many members each cell has.
    pub(crate) sizes: Vec<usize>,
    /// Those members in order, kept only from when they are first read.
    members: Option<Vec<Members>>,
    len: usize,
    pub(crate) largest: usize,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Membership {
    pub(crate) place: u64,
    pub(crate) cell: usize,
    pub(crate) weight: f64,
}

impl Membership {
    pub(crate) const NONE: Self = Self {
        place: OUTSIDE,
        cell: 0,
        weight: 1.0,
    };

    /// `None` outside the set.
    #[inline]
    pub(crate) fn counted_in(self) -> Option<usize> {
        (self.place != OUTSIDE).then_some(self.cell)
    }
}

impl DeclaredSet {
    fn rebuild(&mut self, store: &Store) {
        let mut all = Vec::new();
        self.sizes.fill(0);
        for slot in 0..store.slots() {
            let Membership { place, cell, .. } = self.of(store.entity(slot));
            if place != OUTSIDE {
                self.sizes[cell] += 1;
                all.extend(self.members.is_some().then_some((cell, place, slot)));
            }
        }
        self.len = self.sizes.iter().sum();
        if let Some(members) = &mut self.members {
            all.sort_unstable();
            members.clear();
            members.resize_with(self.sizes.len(), Members::default);
            for cell in all.chunk_by(|a, b| a.0 == b.0) {
                members[cell[0].0] = cell.iter().map(|&(_, place, slot)| (place, slot)).collect();
            }
        }
    }

    #[inline]
    pub(crate) fn members(&mut self, store: &Store, cell: usize) -> &Members {
        if self.members.is_none() {
            self.members = Some(Vec::new());
            self.rebuild(store);
        }
        &self.members.get_or_insert_default()[cell]
    }

    pub(crate) fn bytes(&self) -> usize {
        let members = self.members.iter().flatten().map(Members::bytes);
        size_of_val(&self.sizes[..]) + members.sum::<usize>()
    }

    pub(crate) fn of(&self, entity: EntityRow<'_>) -> Membership {
        Membership {
            place: entity.row.get(self.place),
            cell: self
                .cell
                .map_or(0, |offset| entity.row.get::<u32>(offset) as usize),
            weight: self.weight.map_or(1.0, |offset| entity.row.get(offset)),
        }
    }
}

impl Sets {
    pub(crate) fn new(
        layout: &mut Layout,
        declared: &EntityDeclaration,
        shortcuts: Shortcuts,
    ) -> Self {
        let sets = declared.sets.iter().map(|set| {
            let mut add = |what: &str, initial: &[u8]| {
                layout.add(
                    &format!("{what} in {}", set.name),
                    PartSort::Internal,
                    initial,
                )
            };
            let cells = set.cells.map_or(1, |(_, count)| count);
            let no_members = || {
                std::iter::repeat_with(Members::default)
                    .take(cells)
                    .collect()
            };
            DeclaredSet {
                place: add("place", &OUTSIDE.to_ne_bytes()),
                cell: set.cells.map(|_| add("cell", &[0; 4])),
                weight: set.weight.map(|_| add("weight", &1_f64.to_ne_bytes())),
                sizes: vec![0; cells],
                members: (!shortcuts.allow(Shortcut::SetSizes)).then(no_members),
                len: 0,
                largest: 0,
            }
        });
        Self {
            declared: sets.collect(),
            ranks: None,
            pick_trees: BTreeMap::new(),
        }
    }

    /// Fills the sets afresh from the rows.
    #[inline]
    pub(crate) fn rebuild(&mut self, store: &Store) {
        self.ranks = None;
        if !self.pick_trees.is_empty() {
            self.pick_trees.clear();
        }
        for set in &mut self.declared {
            if set.len > 0 || store.slots() > 0 {
                set.rebuild(store);
            }
        }
    }

    /// Without going through their cells.
    pub(crate) fn rough_bytes(&self) -> usize {
        let listed = self.declared.iter().filter(|set| set.members.is_some());
        let members: usize = listed.map(|set| set.len).sum();
        members * size_of::<(u64, u32)>()
            + self.pick_trees.values().map(PickTree::bytes).sum::<usize>()
    }

    pub(crate) fn living_at(&mut self, store: &Store, position: usize) -> Option<u32> {
        self.ranks
            .get_or_insert_with(|| store.living_slots().collect())
            .get(position)
    }

    /// Gives its membership until now.
    pub(crate) fn place(
        &mut self,
        entity: EntityRow<'_>,
        index: usize,
        new: Membership,
        key: impl Fn() -> u64,
    ) -> Membership {
        let set = &mut self.declared[index];
        let old = set.of(entity);
        if old == new {
            return old;
        }
        entity.row.set(set.place, new.place);
        if let Some(offset) = set.cell {
            entity.row.set(offset, new.cell as u32);
        }
        if let Some(offset) = set.weight {
            entity.row.set(offset, new.weight);
        }
        if old.place != OUTSIDE {
            if let Some(members) = &mut set.members {
                members[old.cell].remove((old.place, entity.slot));
            }
            set.sizes[old.cell] -= 1;
            set.len -= 1;
            if let Some(tree) = self.pick_trees.get_mut(&Some((index, old.cell))) {
                tree.set(key(), entity.slot, 0.0);
            }
        }
        if new.place != OUTSIDE {
            match &mut set.members {
                Some(members) => members[new.cell].insert((new.place, entity.slot)),
                None => Shortcut::SetSizes.note_taken(),
            }
            set.sizes[new.cell] += 1;
            set.len += 1;
            set.largest = set.largest.max(set.len);
            if let Some(tree) = self.pick_trees.get_mut(&Some((index, new.cell))) {
                tree.set(key(), entity.slot, new.weight);
            }
        }
        old
    }

    /// Adds an entity to the living.
    #[inline]
    pub(crate) fn join(&mut self, entity: EntityRow<'_>, key: impl Fn() -> u64) {
        if let Some(ranks) = &mut self.ranks {
            ranks.insert(entity.slot);
        }
        if let Some(tree) = self.pick_trees.get_mut(&None) {
            tree.set(key(), entity.slot, 1.0);
        }
    }

    /// Takes an entity out of the living.
    #[inline]
    pub(crate) fn remove(&mut self, entity: EntityRow<'_>, key: impl Fn() -> u64) {
        if let Some(ranks) = &mut self.ranks {
            ranks.remove(entity.slot);
        }
        if let Some(tree) = self.pick_trees.get_mut(&None) {
            tree.set(key(), entity.slot, 0.0);
        }
    }
}
