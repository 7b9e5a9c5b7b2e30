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

/// The variance of a sample of two or more.
pub(super) fn variance(values: impl ExactSizeIterator<Item = f64> + Clone) -> f64 {
    // Measured from the first value, equal values have a variance of exactly 0.
    let (first, count) = (values.clone().next().unwrap_or(0.0), values.len() as f64);
    let values = values.map(|value| value - first);
    let mean = values.clone().sum::<f64>() / count;
    values.map(|x| (x - mean) * (x - mean)).sum::<f64>() / (count - 1.0)
}

/// The standard error of the mean of these values, and the half width of its 95% interval.
pub(super) fn error_and_margin(values: &[f64]) -> Option<(f64, f64)> {
    let freedom = values.len().checked_sub(1).filter(|&freedom| freedom > 0)?;
    let error = (variance(values.iter().copied()) / values.len() as f64).sqrt();
    Some((error, error * critical_95(freedom)))
}

/// The fewest values with this standard deviation whose mean has a 95% interval within ±`margin`.
pub(super) fn values_needed(deviation: f64, margin: f64) -> Option<u64> {
    const NORMAL: f64 = 1.959963984540054;
    let squared = |critical: f64| (critical * deviation / margin) * (critical * deviation / margin);
    let critical = |count: u64| match count - 1 {
        // The series would be long, and the first term of Fisher's expansion is as good.
        freedom @ 300.. => NORMAL * (1.0 + (NORMAL * NORMAL + 1.0) / (4.0 * freedom as f64)),
        freedom => critical_95(freedom as usize),
    };
    let least = Some(squared(NORMAL)).filter(|&least| least < 1e15)?;
    ((least as u64).max(2)..).find(|&count| squared(critical(count)) <= count as f64)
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
    fn the_values_needed_match_a_search_with_scipy() {
        // The least n with scipy.stats.t.ppf(0.975, n - 1) / sqrt(n) <= margin.
        let needed = [10.0, 1.0, 0.5, 0.1, 0.01, 0.0].map(|margin| values_needed(1.0, margin));
        assert_eq!(
            needed,
            [Some(2), Some(7), Some(18), Some(387), Some(38418), None]
        );
    }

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
