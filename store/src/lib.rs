//! The run database: one SQLite file whose views are the interface for users.
//!
//! A [`Database`] reads it. No call leaves a lock behind, so a slow reader holds up nobody, and a
//! run that is deleted between two calls gives [`StoreError::Vanished`].
//!
//! A [`Writer`] begins an [`OpenRun`], adds a [`Recording`] of each member once it is finished, and
//! completes the run. Each step happens wholly or not at all.
//!
//! [`OpenMpp`] reads the databases of OpenM++, whose runs a writer can [import](Writer::import).

mod bulk;
mod checksums;
mod claim;
mod connection;
mod database;
mod disk;
mod error;
mod format;
mod imported;
mod inputs;
mod labels;
mod layout;
mod limits;
mod lock;
mod members;
mod merge;
mod microdata;
pub mod names;
mod new_run;
mod open_run;
mod openmpp;
mod origin;
mod process;
mod reading;
mod recording;
mod records;
mod removal;
#[cfg(target_os = "linux")]
mod room;
mod runs;
mod sorter;
mod tables;
#[cfg(test)]
mod tests;
mod verify;
mod views;
mod writer;

pub use database::Database;
pub use error::StoreError;
pub use imported::{Imported, Original, Pairing};
pub use lock::Cancellation;
pub use merge::Parts;
pub use microdata::{Microdata, key_ranges};
pub use new_run::{IfNameTaken, NewRun, VERSION};
pub use open_run::{Ending, OpenRun};
pub use openmpp::{ImportError, ImportOptions, Listed, OpenMpp, ReadRun};
pub use origin::program;
pub use recording::{Packed, Recorder, Recording};
pub use runs::{Description, RunStatus, RunSummary, StoredRun};
pub use tables::cell_labels;
pub use writer::Writer;

/// The newest format that this version reads, and the one it writes.
pub const FORMAT_VERSION: i32 = 2;

/// What a call to the store gives.
pub type Result<T, E = StoreError> = std::result::Result<T, E>;
