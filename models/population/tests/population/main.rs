//! Tests of the Population model, in memory.

mod coherence;
mod families;
mod memory;
mod rates;
mod support;
mod warnings;
