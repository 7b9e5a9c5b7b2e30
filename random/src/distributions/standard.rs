//! Draws with no parameters, by OpenM++'s formulas.

use crate::Uniform;

/// A uniform value in (0, 1): an exact 0, which has no logarithm, is drawn again.
#[inline]
pub(super) fn positive_uniform<U: Uniform + ?Sized>(source: &mut U) -> f64 {
    loop {
        let draw = source.uniform();
        if draw != 0.0 {
            return draw;
        }
    }
}

/// Two independent standard normal values, by Marsaglia's polar method.
#[inline]
pub fn standard_normal_pair<U: Uniform + ?Sized>(source: &mut U) -> (f64, f64) {
    loop {
        let x = 2.0 * source.uniform() - 1.0;
        let y = 2.0 * source.uniform() - 1.0;
        let radius_squared = x * x + y * y;
        if radius_squared < 1.0 && radius_squared > 0.0 {
            let scale = (-2.0 * libm::log(radius_squared) / radius_squared).sqrt();
            return (scale * x, scale * y);
        }
    }
}

/// A logistic value with location 0 and scale 1: `ln(u / (1−u))`.
#[inline]
pub fn standard_logistic<U: Uniform + ?Sized>(source: &mut U) -> f64 {
    let draw = positive_uniform(source);
    libm::log(draw / (1.0 - draw))
}

/// An exponential value with mean 1: `−ln u`.
#[inline]
pub fn standard_exponential<U: Uniform + ?Sized>(source: &mut U) -> f64 {
    -libm::log(positive_uniform(source))
}
