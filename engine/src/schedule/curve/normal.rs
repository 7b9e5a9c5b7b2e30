//! The hazard of the standard normal distribution.

use std::f64::consts::{FRAC_1_SQRT_2, LN_2};

use libm::{erfc, exp, expm1, log, log1p, sqrt};

const ROOT_OF_TWO_PI: f64 = 2.506_628_274_631_000_5;
/// From here on the tail soon underflows, and its series is good to 1e-12.
const FAR: f64 = 30.0;

/// Minus the logarithm of the chance of exceeding `z`.
pub(super) fn cumulative(z: f64) -> f64 {
    match z {
        ..0.0 => -log1p(-0.5 * erfc(-z * FRAC_1_SQRT_2)),
        ..FAR => -log(0.5 * erfc(z * FRAC_1_SQRT_2)),
        _ => 0.5 * z * z + log(ROOT_OF_TWO_PI * rate(z)),
    }
}

/// The density over that chance.
pub(super) fn rate(z: f64) -> f64 {
    if z < FAR {
        return exp(-0.5 * z * z) / (0.5 * ROOT_OF_TWO_PI * erfc(z * FRAC_1_SQRT_2));
    }
    let x = 1.0 / (z * z);
    z / (1.0 - x * (1.0 - 3.0 * x * (1.0 - 5.0 * x * (1.0 - 7.0 * x))))
}

/// The inverse of [`cumulative`], to about 1e-11.
pub(super) fn with_cumulative(wanted: f64) -> f64 {
    match wanted {
        ..=0.0 => f64::NEG_INFINITY,
        ..LN_2 => -in_upper_half(-log(-expm1(-wanted))),
        ..1e30 => in_upper_half(wanted),
        _ => sqrt(2.0 * wanted),
    }
}

/// Halley's method, from formula 26.2.23 of Abramowitz and Stegun. One step is mostly enough.
fn in_upper_half(wanted: f64) -> f64 {
    let t = sqrt(2.0 * wanted);
    let mut z = t
        - (2.515_517 + t * (0.802_853 + t * 0.010_328))
            / (1.0 + t * (1.432_788 + t * (0.189_269 + t * 0.001_308)));
    loop {
        let (excess, slope) = (cumulative(z) - wanted, rate(z));
        let step = excess / (slope - 0.5 * excess * (slope - z));
        z -= step;
        if step.abs() <= 5e-4 * z.max(1.0) {
            return z;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_quantiles_are_those_of_the_tables() {
        for (tail, z) in [
            (0.975, -1.959_963_984_540_054),
            (0.5, 0.0),
            (0.05, 1.644_853_626_951_472),
            (1e-9, 5.997_807_015_007_686),
        ] {
            assert!((with_cumulative(-log(tail)) - z).abs() < 1e-10, "{tail}");
        }
    }

    #[test]
    fn the_series_joins_the_function_and_can_be_inverted() {
        assert!((cumulative(FAR) / cumulative(FAR.next_down()) - 1.0).abs() < 1e-13);
        for z in [-30.0, -8.0, 29.9, 45.0, 3000.0, 1e9] {
            assert!(
                (with_cumulative(cumulative(z)) / z - 1.0).abs() < 1e-10,
                "{z}"
            );
        }
    }
}
