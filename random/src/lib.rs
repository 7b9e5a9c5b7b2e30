//! Random generators, streams and distributions that give the same values on every platform.
//!
//! - [`generators`] holds each algorithm as a type of its own, and [`Generator`] is any of them,
//!   chosen at run time.
//! - [`StreamFamily`] derives all of a replicate's streams from one seed.
//! - [`distributions`] turns the draws of any [`Uniform`] source into other shapes.
//! - [`Flavour`] repeats the doubles of Python, NumPy, MATLAB or C++.
//! - [`overlap`] measures how far streams of the MCG coincide.
//!
//! ```
//! use twinsim_random::distributions::Normal;
//! use twinsim_random::{Distribution, GeneratorKind, Seeding, StreamFamily};
//!
//! let family = StreamFamily::new(GeneratorKind::Philox4x32, Seeding::Mixed, 2024, 0)?;
//! let (stream_number, person) = (1, 70_512);
//! let height = Normal::new(170.0, 9.0)?;
//!
//! // A person's stream depends on their key, not on who drew before them.
//! let first = height.sample(&mut family.local(stream_number, person));
//! let again = height.sample(&mut family.local(stream_number, person));
//! assert_eq!(first, again);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

pub mod distributions;
mod flavour;
mod generator;
pub mod generators;
mod hash;
mod names;
pub mod overlap;
mod streams;
mod uniform;

pub use distributions::{Distribution, DistributionError};
pub use flavour::{Flavour, FlavourSeedError, FlavouredTwister};
pub use generator::{Generator, GeneratorKind};
pub use generators::Algorithm;
pub use generators::mcg::local_mcg_draw;
pub use hash::{crc64_continue, mix};
pub use names::UnknownName;
pub use rand_core;
pub use streams::local_xoshiro_draw;
pub use streams::{LocalState, SeedError, Seeding, StreamFamily};
pub use uniform::{Uniform, WithSpareNormal};
