//! How twinsim shows numbers, CSV cells and traces.
//!
//! The readers of input and the reports both need this, and neither should build the other.

mod cell;
mod number;
pub mod trace;

pub use cell::csv_cell;
pub use number::{bytes, count, counted, fixed, percent, ranges, seconds, significant};
