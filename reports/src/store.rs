//! The run database: one SQLite file whose views are the interface for users.
//!
//! A [`Database`] reads it. No call leaves a lock behind, so a slow reader holds up nobody, and a
//! run that is deleted between two calls gives [`StoreError::Vanished`].
//!
//! A [`Writer`] begins an [`OpenRun`], adds a [`Recording`] of each member once it is finished, and
//! completes the run. Each step happens wholly or not at all.

mod connection;
mod database;
mod error;
mod expand;
mod layout;
mod lock;
mod members;
mod merge;
mod microdata;
mod new_run;
mod open_run;
mod recording;
mod records;
mod removal;
mod runs;
mod sorter;
mod tables;
#[cfg(test)]
mod tests;
mod views;
mod writer;

pub use database::Database;
pub use error::StoreError;
pub use expand::MicrodataRow;
pub use merge::Parts;
pub use microdata::{Microdata, key_ranges};
pub use new_run::{IfNameTaken, NewRun, VERSION, same_model};
pub use open_run::{Ending, OpenRun};
pub use recording::{Recorder, Recording};
pub use runs::{Description, RunStatus, RunSummary, StoredRun};
pub use tables::{cell_count, cell_labels};
pub use writer::Writer;

/// The newest format that this version reads, and the one it writes.
pub const FORMAT_VERSION: i32 = 1;

/// What a call to the store gives.
pub type Result<T, E = StoreError> = std::result::Result<T, E>;
