//! Who read what, and so what has gone stale.
//!
//! The [`tracker`] keeps all of this. A function is computed again when something that it read last
//! time changes. What it read of its own entity is a word in that entity's row ([`own_reads`]);
//! anything else is a watch ([`watches`]).

pub(crate) mod cells_read;
pub(crate) mod fan_out;
pub(crate) mod functions;
pub(crate) mod inputs;
pub(crate) mod own_reads;
pub(crate) mod parameters;
mod stale;
pub(crate) mod tracker;
pub(crate) mod watches;

/// One function of one entity. Stale event times are computed in this order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Computation {
    pub(crate) function: u32,
    pub(crate) slot: u32,
}
