//! The source that every distribution draws from.

use serde::{Deserialize, Serialize};

use crate::distributions::standard_normal_pair;

/// A source of uniform draws: a generator, or a handle on one stream of a simulation.
pub trait Uniform {
    /// The next value in [0, 1). Some generators can return exactly 0.
    fn uniform(&mut self) -> f64;

    /// The next standard normal value.
    ///
    /// Normal values come in pairs, and by default the second is dropped. A source with room to
    /// keep it for the next call overrides this method, as [`WithSpareNormal`] does.
    #[inline]
    fn standard_normal(&mut self) -> f64 {
        standard_normal_pair(self).0
    }
}

impl<U: Uniform + ?Sized> Uniform for &mut U {
    #[inline]
    fn uniform(&mut self) -> f64 {
        (**self).uniform()
    }

    #[inline]
    fn standard_normal(&mut self) -> f64 {
        (**self).standard_normal()
    }
}

/// A source that keeps the second value of each normal pair for its next normal draw, as
/// OpenM++'s streams do.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct WithSpareNormal<U> {
    source: U,
    spare: Option<f64>,
}

impl<U> WithSpareNormal<U> {
    /// Wraps `source`, with no value kept yet.
    pub fn new(source: U) -> Self {
        Self {
            source,
            spare: None,
        }
    }
}

impl<U: Uniform> Uniform for WithSpareNormal<U> {
    #[inline]
    fn uniform(&mut self) -> f64 {
        self.source.uniform()
    }

    #[inline]
    fn standard_normal(&mut self) -> f64 {
        self.spare.take().unwrap_or_else(|| {
            let (first, second) = standard_normal_pair(&mut self.source);
            self.spare = Some(second);
            first
        })
    }
}

/// The midpoint of one of 2⁵² equal cells of (0, 1), chosen by the high bits.
#[inline]
pub(crate) fn open_unit(bits: u64) -> f64 {
    ((bits >> 12) as f64 + 0.5) / (1u64 << 52) as f64
}
