//! Microsimulation in which every entity has its own random streams.

mod cli;
mod commands;
mod context;
mod files;
mod input;
mod runner;
mod scenario;

use std::process::ExitCode;

use twinsim_engine::run::{Model, ModelError};
// A model depends on this crate alone, and the macros expand to paths within it.
#[doc(inline)]
pub use twinsim_engine::*;

#[cfg(test)]
extern crate self as twinsim;

/// Runs the whole command line for the model `M`, which is then the default `[Model] Name`.
pub fn main<M: Declared>() -> ExitCode {
    main_with([Model::of::<M>()])
}

/// Runs the whole command line for several models. The first is the default `[Model] Name`.
pub fn main_with(models: impl IntoIterator<Item = Result<Model, ModelError>>) -> ExitCode {
    cli::main(models.into_iter().collect())
}

/// Compiles and runs the code in the manual.
#[cfg(doctest)]
mod manual {
    #[doc = include_str!("../docs/tutorial.md")]
    struct Tutorial;
    #[doc = include_str!("../docs/modelling.md")]
    struct Modelling;
    #[doc = include_str!("../docs/entity-keys.md")]
    struct EntityKeys;
}
