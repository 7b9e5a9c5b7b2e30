//! A value for each cell of a table.

use rustc_hash::FxHashMap;

use crate::containers::hash_table_bytes;
use crate::misuse::out_of_memory;

/// Either all cells are in one list, or those that have been asked for are in a map.
pub(super) struct Cells<T> {
    pub(super) dense: Vec<T>,
    sparse: FxHashMap<usize, T>,
    pub(super) blank: T,
}

impl<T: Copy + PartialEq> Cells<T> {
    /// `dense` is the number of cells, or 0 to keep only those that are asked for.
    pub(super) fn new(dense: usize, blank: T) -> Self {
        Self {
            dense: vec![blank; dense],
            sparse: FxHashMap::default(),
            blank,
        }
    }

    #[inline(always)]
    pub(super) fn at(&mut self, cell: usize) -> &mut T {
        match self.dense.get_mut(cell) {
            Some(value) => value,
            None => find_or_add(&mut self.sparse, cell, self.blank),
        }
    }

    pub(super) fn get(&self, cell: usize) -> T {
        let value = self.dense.get(cell).or_else(|| self.sparse.get(&cell));
        value.copied().unwrap_or(self.blank)
    }

    #[inline(always)]
    pub(super) fn clear(&mut self, cell: usize) {
        match self.dense.get_mut(cell) {
            Some(value) => *value = self.blank,
            None => _ = self.sparse.remove(&cell),
        }
    }

    /// The cells that are not blank, in no order.
    pub(super) fn filled(&self) -> impl Iterator<Item = (usize, T)> {
        let sparse = self.sparse.iter().map(|(&cell, &value)| (cell, value));
        let all = self.dense.iter().copied().enumerate().chain(sparse);
        all.filter(|(_, value)| *value != self.blank)
    }

    pub(super) fn len(&self) -> usize {
        self.dense.len() + self.sparse.len()
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.dense[..]) + hash_table_bytes::<(usize, T)>(self.sparse.capacity())
    }
}

#[inline(never)]
fn find_or_add<T>(cells: &mut FxHashMap<usize, T>, cell: usize, blank: T) -> &mut T {
    if cells.try_reserve(1).is_err() {
        out_of_memory("the cells of its sparse tables");
    }
    cells.entry(cell).or_insert(blank)
}
