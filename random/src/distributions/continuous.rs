//! Distributions of real numbers.

use super::standard::positive_uniform;
use super::{Check, Distribution, DistributionError, standard_exponential, standard_logistic};
use crate::Uniform;

/// Equally likely values from `low` up to but not including `high`. One draw.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct UniformReal {
    pub(super) low: f64,
    pub(super) high: f64,
}

impl UniformReal {
    /// Needs finite bounds with `low ≤ high`.
    #[inline]
    pub fn new(low: f64, high: f64) -> Result<Self, DistributionError> {
        let check = Check("uniform");
        check.finite("low", low)?;
        check.finite("high", high)?;
        check.that(high >= low, "high", "at least low", high)?;
        check.finite("high - low", high - low)?;
        Ok(Self { low, high })
    }
}

impl Distribution for UniformReal {
    type Value = f64;

    #[inline]
    fn sample<U: Uniform + ?Sized>(&self, source: &mut U) -> f64 {
        let value = self.low + (self.high - self.low) * source.uniform();
        // Rounding can carry a value up to the bound itself.
        value.min(self.high.next_down()).max(self.low)
    }
}

/// Values from `low` to `high` whose density rises in a line to `mode` and falls again. One draw.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Triangular {
    low: f64,
    mode: f64,
    high: f64,
}

impl Triangular {
    /// Needs finite numbers with `low ≤ mode ≤ high`.
    #[inline]
    pub fn new(low: f64, mode: f64, high: f64) -> Result<Self, DistributionError> {
        let check = Check("triangular");
        check.finite("low", low)?;
        check.that(mode >= low, "mode", "at least low", mode)?;
        check.that(high >= mode, "high", "at least mode", high)?;
        check.finite("high - low", high - low)?;
        Ok(Self { low, mode, high })
    }

    pub(super) fn share_up_to(&self, value: f64) -> f64 {
        let Self { low, mode, high } = *self;
        let corner = |side: f64, whole: f64| side / (high - low) * (side / whole);
        match value {
            _ if value >= high => 1.0,
            _ if value <= low => 0.0,
            _ if value <= mode => corner(value - low, mode - low),
            _ => 1.0 - corner(high - value, high - mode),
        }
    }
}

impl Distribution for Triangular {
    type Value = f64;

    #[inline]
    fn sample<U: Uniform + ?Sized>(&self, source: &mut U) -> f64 {
        let (Self { low, mode, high }, draw) = (*self, source.uniform());
        let side = |share: f64, whole: f64| (share * (high - low)).sqrt() * whole.sqrt();
        let value = match draw * (high - low) < mode - low {
            true => low + side(draw, mode - low),
            false => high - side(1.0 - draw, high - mode),
        };
        value.clamp(low, high)
    }
}

/// The normal distribution, through [`Uniform::standard_normal`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Normal {
    pub(super) mean: f64,
    pub(super) sd: f64,
}

impl Normal {
    /// Needs a finite mean and a standard deviation of at least 0.
    #[inline]
    pub fn new(mean: f64, sd: f64) -> Result<Self, DistributionError> {
        Check("normal").finite("mean", mean)?;
        Check("normal").not_negative("sd", sd)?;
        Ok(Self { mean, sd })
    }
}

impl Distribution for Normal {
    type Value = f64;

    #[inline]
    fn sample<U: Uniform + ?Sized>(&self, source: &mut U) -> f64 {
        self.mean + self.sd * source.standard_normal()
    }
}

/// Values whose logarithm is normal.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct LogNormal {
    pub(super) logarithm: Normal,
}

impl LogNormal {
    /// Takes the mean and standard deviation of the logarithm.
    #[inline]
    pub fn new(mu: f64, sigma: f64) -> Result<Self, DistributionError> {
        Check("lognormal").finite("mu", mu)?;
        Check("lognormal").not_negative("sigma", sigma)?;
        Ok(Self {
            logarithm: Normal {
                mean: mu,
                sd: sigma,
            },
        })
    }
}

impl Distribution for LogNormal {
    type Value = f64;

    #[inline]
    fn sample<U: Uniform + ?Sized>(&self, source: &mut U) -> f64 {
        libm::exp(self.logarithm.sample(source))
    }
}

/// The logistic distribution. One draw.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Logistic {
    pub(super) location: f64,
    pub(super) scale: f64,
}

impl Logistic {
    /// Needs a finite location and a scale of at least 0.
    #[inline]
    pub fn new(location: f64, scale: f64) -> Result<Self, DistributionError> {
        Check("logistic").finite("location", location)?;
        Check("logistic").not_negative("scale", scale)?;
        Ok(Self { location, scale })
    }
}

impl Distribution for Logistic {
    type Value = f64;

    #[inline]
    fn sample<U: Uniform + ?Sized>(&self, source: &mut U) -> f64 {
        self.location + self.scale * standard_logistic(source)
    }
}

/// The waiting time for an event with a constant rate: `−ln(u) / rate`. One draw.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Exponential {
    pub(super) rate: f64,
}

impl Exponential {
    /// Needs a rate of at least 0. At rate 0 the event never comes, and the value is infinite; at
    /// an infinite rate the value is 0.
    #[inline]
    pub fn new(rate: f64) -> Result<Self, DistributionError> {
        Check("exponential").that(rate >= 0.0, "rate", "at least 0", rate)?;
        // A rate of −0 would otherwise give −∞.
        Ok(Self { rate: rate.abs() })
    }
}

impl Distribution for Exponential {
    type Value = f64;

    #[inline]
    fn sample<U: Uniform + ?Sized>(&self, source: &mut U) -> f64 {
        standard_exponential(source) / self.rate
    }
}

/// The gamma distribution with mean `shape · scale`, by Marsaglia and Tsang's method (2000).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Gamma {
    pub(super) shape: f64,
    pub(super) scale: f64,
}

impl Gamma {
    /// Needs a shape above 0 and a scale of at least 0.
    #[inline]
    pub fn new(shape: f64, scale: f64) -> Result<Self, DistributionError> {
        Check("gamma").positive("shape", shape)?;
        Check("gamma").not_negative("scale", scale)?;
        Ok(Self { shape, scale })
    }
}

impl Distribution for Gamma {
    type Value = f64;

    fn sample<U: Uniform + ?Sized>(&self, source: &mut U) -> f64 {
        let standard = if self.shape >= 1.0 {
            gamma_with_shape_from_one(self.shape, source)
        } else {
            gamma_with_shape_from_one(self.shape + 1.0, source)
                * libm::pow(positive_uniform(source), 1.0 / self.shape)
        };
        standard * self.scale
    }
}

pub(super) fn gamma_with_shape_from_one<U: Uniform + ?Sized>(shape: f64, source: &mut U) -> f64 {
    let offset_shape = shape - 1.0 / 3.0;
    let slope = 1.0 / (3.0 * offset_shape.sqrt());
    loop {
        let normal = source.standard_normal();
        let root = 1.0 + slope * normal;
        if root <= 0.0 {
            continue;
        }
        let cube = root * root * root;
        let square = normal * normal;
        let draw = positive_uniform(source);
        if draw < 1.0 - 0.0331 * square * square
            || libm::log(draw) < 0.5 * square + offset_shape * (1.0 - cube + libm::log(cube))
        {
            return offset_shape * cube;
        }
    }
}
