//! How a hazard varies along its own clock, which starts at 0.

mod inversion;
mod normal;
mod table;

use std::sync::Arc;

use libm::{exp, expm1, log, log1p};
pub(crate) use table::{Knot, Table};

#[derive(Clone)]
pub(crate) enum Curve {
    /// A rate of 1.
    Constant,
    Weibull {
        shape: f64,
        scale: f64,
    },
    /// It starts at 1. The slope is not 0.
    Gompertz {
        slope: f64,
    },
    LogLogistic {
        shape: f64,
        scale: f64,
    },
    LogNormal {
        mean: f64,
        deviation: f64,
    },
    Table(Table),
    /// The model's own cumulative hazard.
    Cumulative(Arc<dyn Fn(f64) -> f64 + Send + Sync>),
}

impl Curve {
    /// The integral of the rate between two times, of which `from` is the earlier.
    pub(super) fn integral(&self, from: f64, to: f64) -> f64 {
        match *self {
            Self::Constant => to - from,
            Self::Weibull { shape, scale } => power(to / scale, shape) - power(from / scale, shape),
            Self::Gompertz { slope } => exp(slope * from) * expm1(slope * (to - from)) / slope,
            Self::LogLogistic { shape, scale } => {
                log1p(power(to / scale, shape)) - log1p(power(from / scale, shape))
            }
            Self::LogNormal { mean, deviation } => {
                let cumulative = |time| normal::cumulative((log(time) - mean) / deviation);
                cumulative(to) - cumulative(from)
            }
            Self::Table(ref table) => table.integral(from, to),
            Self::Cumulative(ref cumulative) => inversion::rise(&**cumulative, from, to),
        }
    }

    /// When the integral from a time reaches this amount, which may be never.
    #[inline]
    pub(super) fn reach(&self, from: f64, amount: f64) -> f64 {
        match *self {
            Self::Constant => from + amount,
            Self::Weibull { shape, scale } => {
                scale * power(power(from / scale, shape) + amount, 1.0 / shape)
            }
            Self::Gompertz { slope } => match amount * slope * exp(-slope * from) {
                ..=-1.0 => f64::INFINITY,
                growth => from + log1p(growth) / slope,
            },
            Self::LogLogistic { shape, scale } => {
                let odds = power(from / scale, shape);
                scale * power(odds + (1.0 + odds) * expm1(amount), 1.0 / shape)
            }
            Self::LogNormal { mean, deviation } => {
                let so_far = normal::cumulative((log(from) - mean) / deviation);
                exp(mean + deviation * normal::with_cumulative(so_far + amount))
            }
            Self::Table(ref table) => table.reach(from, amount),
            Self::Cumulative(ref cumulative) => inversion::reach(&**cumulative, from, amount),
        }
    }

    /// The rate at a time. For the model's own curve it is only close.
    #[inline]
    pub(super) fn rate(&self, time: f64) -> f64 {
        match *self {
            Self::Constant => 1.0,
            Self::Weibull { shape, scale } => shape / scale * power(time / scale, shape - 1.0),
            Self::Gompertz { slope } => exp(slope * time),
            Self::LogLogistic { shape, scale } => {
                shape / (scale * power(time / scale, 1.0 - shape) + time)
            }
            Self::LogNormal { .. } if time == 0.0 => 0.0,
            Self::LogNormal { mean, deviation } => {
                normal::rate((log(time) - mean) / deviation) / (deviation * time)
            }
            Self::Table(ref table) => table.rate(time),
            Self::Cumulative(_) => {
                let step = 1e-6 * (1.0 + time);
                self.integral(time, time + step) / step
            }
        }
    }

    /// Whether [`Self::highest`] can be of use.
    pub(super) fn is_bounded(&self) -> bool {
        match *self {
            Self::Weibull { shape, .. } | Self::LogLogistic { shape, .. } => shape >= 1.0,
            Self::Cumulative(_) => false,
            _ => true,
        }
    }

    /// At least the highest rate from one time to just before a later one.
    #[inline]
    pub(super) fn highest(&self, from: f64, to: f64) -> f64 {
        match *self {
            Self::Constant => 1.0,
            Self::Weibull { shape: 1.0.., .. } | Self::Gompertz { slope: 0.0.. } => self.rate(to),
            Self::Weibull { .. } | Self::Gompertz { .. } => self.rate(from),
            Self::LogLogistic { shape, scale } => {
                let peak = scale * power((shape - 1.0).max(0.0), 1.0 / shape);
                self.rate(peak.clamp(from, to))
            }
            Self::LogNormal { mean, deviation } => {
                // The rate still rises at the mode of the density.
                let mode = exp(mean - deviation * deviation);
                normal::rate((log(to) - mean) / deviation) / (deviation * mode.clamp(from, to))
            }
            Self::Table(ref table) => table.highest(from, to),
            Self::Cumulative(_) => f64::INFINITY,
        }
    }
}

/// For a base from 0 up. It takes half the time of `pow`, and is good to some 14 digits.
#[inline(always)]
fn power(base: f64, exponent: f64) -> f64 {
    match exponent {
        0.0 => 1.0,
        _ => exp(exponent * log(base)),
    }
}
