//! Structures that know no model.

pub(crate) mod exact;
pub(crate) mod memory;
pub(crate) mod pairing;
pub(crate) mod pick_tree;
pub(crate) mod queue;
pub(crate) mod ranked_set;
pub(crate) mod sparse;

/// About what a hash map or set takes that has room for so many items.
pub(crate) fn hash_table_bytes<Item>(capacity: usize) -> usize {
    // It has a byte of its own for each place, and leaves an eighth of them empty.
    capacity * (size_of::<Item>() + 1) * 8 / 7
}
