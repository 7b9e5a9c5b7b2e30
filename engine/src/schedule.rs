//! What is due next: pending times, the queue, and the boundaries of ages and durations.

pub(crate) mod agenda;
pub(crate) mod curve;
pub(crate) mod hazards;
pub(crate) mod horizon;
pub(crate) mod periodic;
mod points;
pub(crate) mod shape;
pub(crate) mod timed;
