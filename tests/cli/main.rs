//! End-to-end tests, through the binary.

mod audit;
mod checkpoints;
mod compare;
mod completions;
mod database;
mod demo;
mod describe;
mod durability;
mod explain;
mod export;
mod format;
mod generators;
mod mpi;
mod new;
mod parameter_files;
mod random;
mod reference;
mod resources;
mod scenario_keys;
mod scenario_mistakes;
mod splits;
mod study;
mod support;
mod trace;
