//! Two ways to keep any distribution between bounds.

use std::fmt::Display;

use super::{Distribution, DistributionError};
use crate::generators::Xoshiro256PlusPlus;
use crate::{Algorithm, Uniform};

/// A clip must catch this many of the trial draws.
const TRIAL_HITS: usize = 4;
const TRIAL_DRAWS: usize = 2_000_000;

/// Draws again until the value lies from `low` to `high`, both included.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Clipped<D, V = <D as Distribution>::Value> {
    pub(super) distribution: D,
    pub(super) low: V,
    pub(super) high: V,
}

impl<D: Distribution<Value: PartialOrd + Display>> Clipped<D> {
    /// Needs `low ≤ high`, and more than about two millionths of the probability between them.
    ///
    /// That share is judged by trial draws from a private generator with a fixed seed, so the
    /// answer is always the same, no stream is touched, and building costs as much as four samples.
    pub fn new(distribution: D, low: D::Value, high: D::Value) -> Result<Self, DistributionError> {
        check_bounds(&low, &high)?;
        let mut source = Xoshiro256PlusPlus::new(0);
        let trials = (0..TRIAL_DRAWS).map(|_| distribution.sample(&mut source));
        let hits = trials.filter(|value| (&low..=&high).contains(&value));
        if hits.take(TRIAL_HITS).count() < TRIAL_HITS {
            return Err(DistributionError::ClipTooNarrow {
                low: low.to_string(),
                high: high.to_string(),
            });
        }
        Ok(Self {
            distribution,
            low,
            high,
        })
    }
}

impl<D: Distribution<Value: PartialOrd>> Distribution for Clipped<D> {
    type Value = D::Value;

    fn sample<U: Uniform + ?Sized>(&self, source: &mut U) -> D::Value {
        loop {
            let value = self.distribution.sample(source);
            if self.low <= value && value <= self.high {
                return value;
            }
        }
    }
}

/// Moves a value outside `low` to `high` onto the nearer bound. It uses no extra draws.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ClippedToBoundary<D, V = <D as Distribution>::Value> {
    pub(super) distribution: D,
    pub(super) low: V,
    pub(super) high: V,
}

impl<D: Distribution<Value: PartialOrd + Display>> ClippedToBoundary<D> {
    /// Needs `low ≤ high`.
    pub fn new(distribution: D, low: D::Value, high: D::Value) -> Result<Self, DistributionError> {
        check_bounds(&low, &high)?;
        Ok(Self {
            distribution,
            low,
            high,
        })
    }
}

impl<D: Distribution<Value: PartialOrd + Copy>> Distribution for ClippedToBoundary<D> {
    type Value = D::Value;

    fn sample<U: Uniform + ?Sized>(&self, source: &mut U) -> D::Value {
        match self.distribution.sample(source) {
            value if value < self.low => self.low,
            value if value > self.high => self.high,
            value => value,
        }
    }
}

fn check_bounds<V: PartialOrd + Display>(low: &V, high: &V) -> Result<(), DistributionError> {
    if low <= high {
        Ok(())
    } else {
        Err(DistributionError::ClipBounds {
            low: low.to_string(),
            high: high.to_string(),
        })
    }
}
