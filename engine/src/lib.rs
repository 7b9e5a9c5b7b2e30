//! The discrete-event engine of twinsim.
//!
//! A model is a struct of parameters under [`macro@model`], a struct for each kind of entity under
//! [`macro@entity`], and plain functions for its events. The macros turn each struct into a small
//! copyable handle with a method for every field.
//!
//! ```
//! use twinsim_engine::prelude::*;
//!
//! #[model(entities(Bulb), start = start, tables = tables, end = 10)]
//! pub struct Lighting {
//!     #[parameter(default = 100, counts = Bulb)]
//!     bulbs: u32,
//!     #[parameter(default = 0.2, min = 0)]
//!     failure_rate: f64,
//! }
//!
//! #[entity]
//! pub struct Bulb {
//!     #[event(time = failure_time, run = Bulb::leave)]
//!     failure: Event,
//!     lifetime: Stream,
//! }
//!
//! fn start(model: Lighting) {
//!     for _ in 0..model.bulbs() {
//!         Bulb::create(model);
//!     }
//! }
//!
//! fn failure_time(bulb: Bulb) -> f64 {
//!     bulb.now() + bulb.lifetime().exponential(bulb.model().failure_rate())
//! }
//!
//! fn tables(tables: &mut Tables) {
//!     tables.of::<Bulb>("Failures").by_report_time().measure("rate", exits() / duration());
//! }
//! # fn main() { twinsim_engine::run::Model::of::<Lighting>().unwrap(); }
//! ```
//!
//! # Order of events
//! Events run by earlier time, then higher priority, then name, then lower `entity_id`. At one
//! instant, attributes move at their age and duration boundaries first; then events that are
//! `before_tick` run; then the clock ticks, if the time is a whole number; then other events run.
//! An event at exactly `SimulationEnd` runs.
//!
//! When an event ends, the entities it created enter the simulation, tables take note of what
//! changed, and event times that depend on it are computed again.

#[cfg(target_endian = "big")]
compile_error!("rows and checkpoints are little-endian");

mod api;
mod containers;
mod data;
mod dependencies;
mod driver;
mod entities;
mod kinds;
mod misuse;
mod recording;
mod schedule;
mod spec;
mod world;

pub use api::{
    Aligned, Attribute, AttributeValue, Both, Category, Cell, Computed, Context, Declared,
    Discrete, Entity, Event, EventKind, Hazard, Index, Linked, Many, Matched, Matching, Measure,
    Members, NEVER, NormalStream, Occasion, Ranking, Records, Scale, Set, Stream, Summary, Table,
    Tables, Weights, changes, derive_key, duration, entrances, entries, events, exits, math,
    occurrences, population, stays, transitions,
};
pub use twinsim_macros::{Category, Record, entity, export_part, intervals, model, range};
pub use twinsim_random::{crc64_continue, distributions};

/// All that a model usually needs.
pub mod prelude {
    pub use crate::{
        Category, Entity, NEVER, Record, Tables, changes, derive_key, duration, entity, entrances,
        entries, events, exits, intervals, math, model, occurrences, population, range, stays,
        transitions,
    };
}

/// Running any model: its declarations, a plan, and what comes out.
///
/// The command line and the reports are built on this module. A model needs none of it.
pub mod run {
    pub use crate::data::*;
    pub use crate::driver::*;
    pub use crate::misuse::{OUT_OF_MEMORY, catch};
    pub use crate::schedule::horizon::most_queue_bytes;
    pub use crate::spec::check::MAX_MEMBERS;
    pub use crate::spec::corrections::Correction;
}

/// What the macros' output and the benchmarks use. It may change in any version.
#[doc(hidden)]
pub mod __private {
    pub use twinsim_random::Seeding;

    pub use crate::api::{
        Grouped, Kind, Listed, Rate, Record, RecordReader, Scale, bits_of, cell_shape,
        checked_position, column, default_records, default_values, has_shape, interval_labels,
        set_place,
    };
    pub use crate::containers::queue::{Queue, Record as QueueRecord};
    pub use crate::data::{Bounds, CategoryKind, Column, Shape, StreamMode};
    pub use crate::spec::declaration::*;
    pub use crate::spec::layout::{Extent, Placed};
    pub use crate::world::{Code, Field, Handle, Scene};
}
