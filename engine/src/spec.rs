//! What a model declares, checked; and a plan, resolved for one member.

pub(crate) mod check;
mod code_id;
pub(crate) mod corrections;
pub(crate) mod declaration;
pub(crate) mod definition;
pub(crate) mod extent;
pub(crate) mod layout;
mod names;
pub(crate) mod setup;
pub(crate) mod statistic;
pub(crate) mod table;

/// Slots and serial numbers are 32 bits, with a few values kept as marks.
pub(crate) const MAX_ENTITIES: u32 = 4_000_000_000;
/// Of one kind of entity, the built-in ones included.
pub(crate) const MAX_ATTRIBUTES: usize = 16_384;
