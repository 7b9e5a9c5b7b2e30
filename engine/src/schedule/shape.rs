//! A hazard that varies, as one entity has it.

use super::curve::Curve;

/// A curve times a ratio, from its origin on. Before that its rate is 0.
#[derive(Clone)]
pub(crate) struct Shape {
    pub(super) curve: Curve,
    pub(super) ratio: f64,
    pub(super) origin: f64,
}

impl Shape {
    #[inline]
    pub(crate) fn new(curve: Curve, ratio: f64, origin: f64) -> Self {
        let (curve, ratio, origin) = match (ratio, origin) {
            (0.0, _) | (_, f64::INFINITY) => (Curve::Constant, 0.0, 0.0),
            (f64::INFINITY, _) => (Curve::Constant, ratio, origin),
            _ => (curve, ratio, origin),
        };
        Self {
            curve,
            ratio,
            origin,
        }
    }

    #[inline]
    pub(crate) fn is_zero(&self) -> bool {
        self.ratio == 0.0
    }

    pub(crate) fn rate(&self, time: f64) -> f64 {
        match time < self.origin {
            true => 0.0,
            false => self.ratio * self.curve.rate(time - self.origin),
        }
    }

    /// The hazard that accumulates between two times.
    pub(super) fn integral(&self, from: f64, to: f64) -> f64 {
        match self.integral_of_curve(from, to) {
            0.0 => 0.0,
            integral => self.ratio * integral,
        }
    }

    /// When so much has accumulated, from a time on.
    #[inline]
    pub(crate) fn reach(&self, from: f64, amount: f64) -> f64 {
        self.reach_by_curve(from, amount / self.ratio)
    }

    /// Likewise without the ratio.
    pub(super) fn integral_of_curve(&self, from: f64, to: f64) -> f64 {
        let from = from.max(self.origin);
        match self.curve {
            _ if to <= from => 0.0,
            Curve::Constant => to - from,
            _ => self.curve.integral(from - self.origin, to - self.origin),
        }
    }

    #[inline]
    pub(super) fn reach_by_curve(&self, from: f64, amount: f64) -> f64 {
        let from = from.max(self.origin);
        match self.curve {
            Curve::Constant => from + amount,
            _ if amount == f64::INFINITY => amount,
            _ => from.max(self.origin + self.curve.reach(from - self.origin, amount)),
        }
    }

    /// The same, but a Weibull's scale is part of the ratio, as it moves the rate alike at all times.
    pub(super) fn with_scale_in_ratio(self) -> Self {
        match self.curve {
            Curve::Weibull { shape, scale } => Self {
                curve: Curve::Weibull { shape, scale: 1.0 },
                ratio: self.ratio / libm::pow(scale, shape),
                ..self
            },
            _ => self,
        }
    }
}
