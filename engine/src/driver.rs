//! Running members, in blocks or step by step, and summing them up.

mod estimates;
mod member;
mod model;
mod replay;
mod results;
mod shown;
mod simulation;
mod summary;

pub use member::STACK_BYTES;
pub use model::{Model, Models};
pub use replay::Replay;
pub use results::{MicrodataRow, Results};
