//! End-to-end tests, through the binary.

mod completions;
mod support;
