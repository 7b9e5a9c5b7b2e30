//! End-to-end tests, through the binary.

mod completions;
mod random;
mod support;
