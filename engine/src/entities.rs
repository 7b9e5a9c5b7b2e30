//! What entities hold: their rows, links, places in sets and the states of their streams.

pub(crate) mod ages_read;
pub(crate) mod batch;
pub(crate) mod clock;
pub(crate) mod cuts;
pub(crate) mod ids;
pub(crate) mod layout;
pub(crate) mod links;
pub(crate) mod lone_keys;
mod serials;
pub(crate) mod sets;
pub(crate) mod store;
pub(crate) mod streams;
pub(crate) mod totals;

use serde::{Deserialize, Serialize};

use crate::containers::memory::Row;

/// An entity, by its kind and its place among those of its kind. Places follow `entity_id`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct EntitySlot {
    pub(crate) kind: u32,
    pub(crate) slot: u32,
}

impl EntitySlot {
    #[inline(always)]
    pub(crate) fn new(kind: usize, slot: u32) -> Self {
        let kind = kind as u32;
        Self { kind, slot }
    }

    #[inline(always)]
    pub(crate) fn kind(self) -> usize {
        self.kind as usize
    }

    /// As one number, which is quick to compare.
    #[inline(always)]
    pub(crate) fn packed(self) -> u64 {
        u64::from(self.kind) << 32 | u64::from(self.slot)
    }
}

/// Where an entity of a known kind is.
#[derive(Clone, Copy)]
pub(crate) struct EntityRow<'a> {
    pub(crate) row: Row<'a>,
    pub(crate) slot: u32,
}

/// A link, by the kind that declares it and its position there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct LinkId {
    pub(crate) kind: usize,
    pub(crate) index: usize,
}
