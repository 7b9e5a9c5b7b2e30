//! Microsimulation in which every entity has its own random streams.
//!
//! A model is a struct of parameters under [`macro@model`], a struct for each kind of entity under
//! [`macro@entity`], and plain functions. [`main`] gives it the whole twinsim command line, and
//! [`simulate`] runs it in memory, as suits a test. [`verify_plain`] checks its results a second way.
//!
//! ```
//! use twinsim::prelude::*;
//!
//! #[model(entities(Bulb), start = start, tables = tables, end = 10)]
//! struct Lighting {
//!     #[parameter(default = 0.2, min = 0)]
//!     failure_rate: f64,
//! }
//!
//! #[entity]
//! struct Bulb {
//!     #[event(time = failure_time, run = Bulb::leave)]
//!     failure: Event,
//!     lifetime: Stream,
//! }
//!
//! fn start(model: Lighting) {
//!     for _ in 0..10_000 {
//!         Bulb::create(model);
//!     }
//! }
//!
//! fn failure_time(bulb: Bulb) -> f64 {
//!     bulb.now() + bulb.lifetime().exponential(bulb.model().failure_rate())
//! }
//!
//! fn tables(tables: &mut Tables) {
//!     tables.of::<Bulb>("Failures").measure("rate", occurrences(Bulb::FAILURE) / duration());
//! }
//!
//! fn main() -> Result<(), twinsim::Error> {
//!     let results = twinsim::simulate::<Lighting>(&["Parameter.FailureRate=0.5"])?;
//!     let rate = results.cell("Failures", "rate", &[]).unwrap();
//!     assert!((rate - 0.5).abs() < 0.02);
//!     Ok(())
//! }
//! ```

mod cli;
mod commands;
mod context;
mod log;
mod planning;
mod recheck;
mod runner;
mod scenario;
mod simulate;
mod storing;
mod system;
mod workers;

use std::process::ExitCode;

pub use simulate::{Error, Results, Row, simulate, verify_plain};
// A model depends on this crate alone, and the macros expand to paths within it.
#[doc(hidden)]
pub use twinsim_engine::__private;
#[doc(inline)]
pub use twinsim_engine::{
    Aligned, Attribute, AttributeValue, Both, Category, Cell, Computed, Context, Declared,
    Discrete, Entity, Event, EventKind, Hazard, Index, Linked, Many, Matched, Matching, Measure,
    Members, NEVER, NormalStream, Occasion, Ranking, Record, Records, Scale, Set, Stream, Summary,
    Table, Tables, Weights, changes, crc64_continue, derive_key, distributions, duration, entity,
    entrances, entries, events, exits, export_part, intervals, math, model, occurrences,
    population, prelude, range, run::Models, stays, transitions,
};

#[cfg(test)]
extern crate self as twinsim;

/// Runs the whole command line for a model, or for a tuple of models.
///
/// The first is the default `[Model] Name`.
pub fn main<M: Models>() -> ExitCode {
    cli::main(M::all())
}

/// Compiles and runs the code in the manual.
#[cfg(doctest)]
mod manual {
    #[doc = include_str!("../README.md")]
    struct Readme;
    #[doc = include_str!("../docs/tutorial.md")]
    struct Tutorial;
    #[doc = include_str!("../docs/modelling.md")]
    struct Modelling;
    #[doc = include_str!("../docs/entity-keys.md")]
    struct EntityKeys;
}
