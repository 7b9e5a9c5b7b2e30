//! How a declaration refers to model code.

/// The number of one of the model's functions of an entity.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct CodeId(pub(crate) u32);
