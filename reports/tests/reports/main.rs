//! The reports on tiny models, in which the right answer is known by construction.

mod explain;
mod resources;
mod support;
