//! Distributions that draw from any [`Uniform`] source and give the same values on every platform.
//!
//! Parameters are checked when a distribution is built, so sampling cannot fail. Zero spread is
//! allowed and still uses its draws, which keeps a stream in step with a run where the spread is
//! not zero.

mod any;
mod clipped;
mod continuous;
mod discrete;
mod incomplete;
mod quantile;
mod shares;
mod standard;
mod text;

pub use any::{AnyDistribution, Number};
pub use clipped::{Clipped, ClippedToBoundary};
pub use continuous::{Exponential, Gamma, LogNormal, Logistic, Normal, Triangular, UniformReal};
pub use discrete::{Binomial, Poisson, UniformInt, weighted_index};
pub use shares::{Beta, Dirichlet};
pub use standard::{standard_exponential, standard_logistic, standard_normal_pair};

use crate::Uniform;

/// A way to turn uniform draws into values.
pub trait Distribution {
    /// What is drawn.
    type Value;

    /// Draws one value.
    fn sample<U: Uniform + ?Sized>(&self, source: &mut U) -> Self::Value;
}

/// Why a distribution could not be built.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum DistributionError {
    /// A parameter is outside its range.
    #[error("{distribution}: {parameter} must be {requirement}, not {value:?}")]
    Parameter {
        /// The distribution's name.
        distribution: &'static str,
        /// The parameter's name.
        parameter: &'static str,
        /// What would be valid.
        requirement: &'static str,
        /// What was given.
        value: f64,
    },
    /// A clip's bounds are out of order, or NaN.
    #[error("a clip needs low to be at most high, not low = {low} and high = {high}")]
    ClipBounds {
        /// The lower bound.
        low: String,
        /// The upper bound.
        high: String,
    },
    /// Drawing until a value falls inside the clip would take too long.
    #[error(
        "the clip from {low} to {high} holds almost no probability (a few draws in a million at \
         most); widen it, or clip to the boundary"
    )]
    ClipTooNarrow {
        /// The lower bound.
        low: String,
        /// The upper bound.
        high: String,
    },
    /// The text names no distribution.
    #[error("{0}, each also with _clipped or _clipped_to_boundary")]
    Unknown(crate::UnknownName),
    /// The text is not a distribution with its arguments.
    #[error("{problem}; write {form}")]
    Syntax {
        /// What is wrong.
        problem: String,
        /// The form that was expected.
        form: String,
    },
}

/// Checks the parameters of the distribution it names. Every test is written so that NaN fails it.
#[derive(Clone, Copy)]
struct Check(&'static str);

type Checked = Result<(), DistributionError>;

impl Check {
    #[inline]
    fn that(
        self,
        holds: bool,
        parameter: &'static str,
        requirement: &'static str,
        value: f64,
    ) -> Checked {
        if holds {
            Ok(())
        } else {
            Err(DistributionError::Parameter {
                distribution: self.0,
                parameter,
                requirement,
                value,
            })
        }
    }

    #[inline]
    fn finite(self, parameter: &'static str, value: f64) -> Checked {
        self.that(value.is_finite(), parameter, "a finite number", value)
    }

    #[inline]
    fn not_negative(self, parameter: &'static str, value: f64) -> Checked {
        let holds = value.is_finite() && value >= 0.0;
        self.that(holds, parameter, "finite and at least 0", value)
    }

    #[inline]
    fn positive(self, parameter: &'static str, value: f64) -> Checked {
        let holds = value.is_finite() && value > 0.0;
        self.that(holds, parameter, "finite and above 0", value)
    }
}
