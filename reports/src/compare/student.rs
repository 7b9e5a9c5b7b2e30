//! Student's t distribution.

use std::f64::consts::FRAC_PI_2;

/// The multiple of a standard error that gives a 95% interval with `freedom` degrees of freedom.
pub(super) fn critical_95(freedom: usize) -> f64 {
    let (mut low, mut high) = (0.0, FRAC_PI_2);
    for _ in 0..60 {
        let middle = f64::midpoint(low, high);
        if central_probability(middle, freedom) < 0.95 {
            low = middle;
        } else {
            high = middle;
        }
    }
    (freedom as f64).sqrt() * libm::tan(high)
}

/// The probability that |t| is below `√freedom · tan(angle)`, which is a finite series in the
/// angle's cosine when the degrees of freedom are whole.
fn central_probability(angle: f64, freedom: usize) -> f64 {
    let (sine, cosine) = libm::sincos(angle);
    let odd = freedom % 2;
    let (mut sum, mut term) = (0.0, if odd == 1 { cosine } else { 1.0 });
    for power in (odd..freedom - 1).step_by(2) {
        sum += term;
        term *= cosine * cosine * (power + 1) as f64 / (power + 2) as f64;
    }
    match odd {
        1 => (angle + sine * sum) / FRAC_PI_2,
        _ => sine * sum,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn critical_values_match_scipy() {
        // scipy.stats.t.ppf(0.975, freedom)
        for (freedom, expected) in [
            (1, 12.706204736174694),
            (2, 4.302652729749462),
            (3, 3.1824463052837078),
            (4, 2.7764451051977934),
            (7, 2.364624251592784),
            (30, 2.0422724563012378),
            (99, 1.9842169515864174),
            (5000, 1.9604385517065073),
        ] {
            let error = critical_95(freedom) / expected - 1.0;
            assert!(error.abs() < 1e-9, "{freedom}: {error}");
        }
    }
}
