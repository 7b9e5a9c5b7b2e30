//! End-to-end tests, through the binary.

mod checkpoints;
mod completions;
mod database;
mod durability;
mod export;
mod mpi;
mod random;
mod reference;
mod splits;
mod study;
mod support;
