//! The run database: one SQLite file whose views are the interface for users.
//!
//! A [`Database`] reads it. No call leaves a lock behind, so a slow reader holds up nobody, and a
//! run that is deleted between two calls gives [`StoreError::Vanished`].

mod connection;
mod database;
mod error;
mod expand;
mod layout;
mod lock;
mod members;
mod microdata;
mod records;
mod runs;
mod tables;

pub use database::Database;
pub use error::StoreError;
pub use expand::MicrodataRow;
pub use microdata::{Microdata, key_ranges};
pub use runs::{Description, RunStatus, RunSummary, StoredRun};
pub use tables::{cell_count, cell_labels};

/// The newest format that this version reads, and the one it writes.
pub const FORMAT_VERSION: i32 = 1;

/// What a call to the store gives.
pub type Result<T, E = StoreError> = std::result::Result<T, E>;
