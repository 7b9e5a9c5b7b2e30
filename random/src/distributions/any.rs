//! A distribution chosen at run time.

use std::fmt;

use super::{
    Beta, Binomial, Clipped, ClippedToBoundary, Distribution, Exponential, Gamma, LogNormal,
    Logistic, Normal, Poisson, Triangular, UniformInt, UniformReal,
};
use crate::Uniform;

/// Any of this module's distributions of one number, parsed from its name and arguments.
///
/// The forms are `uniform(low, high)`, `uniform_int(low, high)`, `triangular(low, mode, high)`,
/// `normal(mean, sd)`, `lognormal(mu, sigma)`, `logistic(location, scale)`, `exponential(rate)`,
/// `gamma(shape, scale)`, `beta(alpha, beta)`, `poisson(mean)` and `binomial(n, p)`. A name ending in
/// `_clipped` or `_clipped_to_boundary` takes `low` and `high` as well, either of which may be left out.
/// Arguments go in order or by name.
///
/// By name alone, `gamma` also takes `rate`, and `lognormal` takes `median`. Those two and `beta` may
/// be given by the `mean` and `sd` of their values, and `se` stands for `sd`.
///
/// ```
/// use twinsim_random::distributions::{AnyDistribution, Number};
/// use twinsim_random::{Distribution, Generator, GeneratorKind};
///
/// let children: AnyDistribution = "poisson_clipped(1.6, low=1)".parse()?;
/// let mut generator = Generator::new(GeneratorKind::Mt19937, 1);
/// assert!(matches!(children.sample(&mut generator), Number::Integer(1..)));
/// # Ok::<(), twinsim_random::DistributionError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct AnyDistribution(pub(super) Form);

/// A value of an [`AnyDistribution`]. It displays with as many digits as read back exactly.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub enum Number {
    /// From a continuous distribution.
    Real(f64),
    /// From a discrete distribution.
    Integer(i64),
}

impl From<Number> for f64 {
    fn from(number: Number) -> Self {
        match number {
            Number::Real(value) => value,
            Number::Integer(value) => value as f64,
        }
    }
}

impl fmt::Display for Number {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            // The debug form switches to an exponent instead of printing hundreds of zeros.
            Self::Real(value) => write!(formatter, "{value:?}"),
            Self::Integer(value) => write!(formatter, "{value}"),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Form {
    Plain(Shape),
    Clipped(Clipped<Shape>),
    ClippedToBoundary(ClippedToBoundary<Shape>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Shape {
    Uniform(UniformReal),
    UniformInt(UniformInt),
    Triangular(Triangular),
    Normal(Normal),
    LogNormal(LogNormal),
    Logistic(Logistic),
    Exponential(Exponential),
    Gamma(Gamma),
    Beta(Beta),
    Poisson(Poisson),
    Binomial(Binomial),
}

impl Shape {
    pub(super) fn is_discrete(self) -> bool {
        matches!(
            self,
            Self::UniformInt(_) | Self::Poisson(_) | Self::Binomial(_)
        )
    }
}

impl Distribution for Shape {
    type Value = Number;

    fn sample<U: Uniform + ?Sized>(&self, source: &mut U) -> Number {
        match self {
            Self::Uniform(shape) => Number::Real(shape.sample(source)),
            Self::Triangular(shape) => Number::Real(shape.sample(source)),
            Self::Normal(shape) => Number::Real(shape.sample(source)),
            Self::LogNormal(shape) => Number::Real(shape.sample(source)),
            Self::Logistic(shape) => Number::Real(shape.sample(source)),
            Self::Exponential(shape) => Number::Real(shape.sample(source)),
            Self::Gamma(shape) => Number::Real(shape.sample(source)),
            Self::Beta(shape) => Number::Real(shape.sample(source)),
            Self::UniformInt(shape) => Number::Integer(shape.sample(source)),
            Self::Poisson(shape) => Number::Integer(shape.sample(source) as i64),
            Self::Binomial(shape) => Number::Integer(shape.sample(source) as i64),
        }
    }
}

impl Distribution for AnyDistribution {
    type Value = Number;

    fn sample<U: Uniform + ?Sized>(&self, source: &mut U) -> Number {
        match &self.0 {
            Form::Plain(form) => form.sample(source),
            Form::Clipped(form) => form.sample(source),
            Form::ClippedToBoundary(form) => form.sample(source),
        }
    }
}
