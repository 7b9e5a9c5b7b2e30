//! The value below which a given share of a distribution lies.

use std::f64::consts::SQRT_2;

use super::any::{AnyDistribution, Form, Number, Shape};
use super::incomplete::{self, LARGEST_SHAPE};
use super::{Check, DistributionError, Normal};

impl AnyDistribution {
    /// The least value that `share` of all values are at or below.
    ///
    /// Given a uniform draw this is a sample, and one that moves only a little when the draw or
    /// the distribution does. It takes some microseconds, which is far longer than
    /// [`sample`](super::Distribution::sample).
    ///
    /// # Errors
    /// Unless `share` lies between 0 and 1, and any shape or count is at most 10⁸.
    pub fn quantile(&self, share: f64) -> Result<Number, DistributionError> {
        let holds = share > 0.0 && share < 1.0;
        Check("quantile").that(holds, "the share", "between 0 and 1", share)?;
        let (shape, [low, high]) = match self.0 {
            Form::Plain(shape) => (shape, [f64::MIN, f64::MAX]),
            Form::Clipped(clip) => (clip.distribution, [clip.low, clip.high].map(f64::from)),
            Form::ClippedToBoundary(clip) => {
                (clip.distribution, [clip.low, clip.high].map(f64::from))
            }
        };
        shape.check_size()?;
        let mut wanted = share;
        if let Form::Clipped(_) = self.0 {
            let [below, up_to] = [low.next_down(), high].map(|end| shape.share_up_to(end));
            wanted = below + share * (up_to - below);
        }
        let value = least(|value| shape.share_up_to(value) >= wanted).clamp(low, high);
        Ok(match shape.is_discrete() {
            true => Number::Integer(value as i64),
            false => Number::Real(value + 0.0),
        })
    }
}

impl Shape {
    fn check_size(self) -> Result<(), DistributionError> {
        let (name, parameter, size) = match self {
            Self::Gamma(gamma) => ("gamma", "shape", gamma.shape),
            Self::Beta(beta) => ("beta", "alpha + beta", beta.alpha + beta.beta),
            Self::Poisson(poisson) => ("poisson", "mean", poisson.mean),
            Self::Binomial(binomial) => ("binomial", "n", binomial.trials as f64),
            _ => return Ok(()),
        };
        let requirement = "at most 1e8 (beyond that, use normal)";
        Check(name).that(size <= LARGEST_SHAPE, parameter, requirement, size)
    }

    fn share_up_to(self, value: f64) -> f64 {
        let whole = value.floor();
        let normal =
            |Normal { mean, sd }, value: f64| libm::erfc((mean - value) / sd / SQRT_2) / 2.0;
        let share = match self {
            Self::Uniform(uniform) => (value - uniform.low) / (uniform.high - uniform.low),
            Self::UniformInt(uniform) => {
                let [low, high] = [uniform.low as f64, uniform.high as f64];
                (whole - low + 1.0) / (high - low + 1.0)
            }
            Self::Triangular(triangular) => triangular.share_up_to(value),
            Self::Normal(shape) => normal(shape, value),
            Self::Logistic(logistic) => {
                1.0 / (1.0 + libm::exp((logistic.location - value) / logistic.scale))
            }
            _ if value < 0.0 => 0.0,
            Self::LogNormal(shape) => normal(shape.logarithm, libm::log(value)),
            Self::Exponential(exponential) => -libm::expm1(-exponential.rate * value),
            Self::Gamma(gamma) if gamma.scale == 0.0 => 1.0,
            Self::Gamma(gamma) => incomplete::gamma(gamma.shape, value / gamma.scale),
            Self::Beta(beta) => incomplete::beta(beta.alpha, beta.beta, value),
            Self::Poisson(_) if whole > 2.0 * LARGEST_SHAPE => 1.0,
            Self::Poisson(poisson) => 1.0 - incomplete::gamma(whole + 1.0, poisson.mean),
            Self::Binomial(binomial) => match binomial.trials as f64 - whole {
                ..=0.0 => 1.0,
                more => 1.0 - incomplete::beta(whole + 1.0, more, binomial.probability),
            },
        };
        // With no spread, the one value gives 0/0.
        if share.is_nan() {
            1.0
        } else {
            share.clamp(0.0, 1.0)
        }
    }
}

/// The least finite number that is enough, or else the greatest. It halves the numbers that are left
/// by their count, not by their span, and so finds any in 64 steps.
fn least(is_enough: impl Fn(f64) -> bool) -> f64 {
    let number = |place: i64| f64::from_bits(place.unsigned_abs()).copysign(place as f64);
    let greatest = f64::MAX.to_bits().cast_signed();
    let (mut short, mut enough) = (-greatest, greatest);
    while short.abs_diff(enough) > 1 {
        let middle = short.midpoint(enough);
        match is_enough(number(middle)) {
            true => enough = middle,
            false => short = middle,
        }
    }
    number(enough)
}
