//! Structures that know no model.

pub(crate) mod exact;
pub(crate) mod memory;
pub(crate) mod pick_tree;
pub(crate) mod queue;
pub(crate) mod ranked_set;
pub(crate) mod sparse;
