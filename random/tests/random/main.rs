//! The library through its public API.

mod distributions;
mod generators;
mod overlap;
mod quantiles;
mod streams;

use proptest::test_runner::{Config, RngSeed};

/// The words of each line of a file of expected values, without its comments.
fn rows(vectors: &str) -> impl Iterator<Item = Vec<&str>> {
    let lines = vectors.lines().filter(|line| !line.starts_with('#'));
    lines.map(|line| line.split(' ').collect())
}

fn seeded_cases(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    }
}

fn uniforms(mut source: impl twinsim_random::Uniform, count: usize) -> Vec<f64> {
    (0..count).map(|_| source.uniform()).collect()
}
