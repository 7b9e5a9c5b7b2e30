//! Models whose declarations are generated from a seed, run the fast way, the plain way and on a
//! naive simulator.
//!
//! Set `GENERATED_MODELS` to a count, or a range of seeds such as `490..500`, to try more than the
//! few that keep this quick.

mod blueprint;
mod declaring;
mod dice;
mod generator;
mod handles;
mod relations;
mod rules;
mod simulator;
mod tables;
mod trial;
mod ways;
