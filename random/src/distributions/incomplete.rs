//! The regularized incomplete gamma and beta functions, by the series and continued fractions of
//! the NIST Digital Library of Mathematical Functions (8.7.1, 8.9.2 and 8.17.22).

/// Their cost grows with the root of a shape, and their error with the shape itself. Here that is 10⁻⁶.
pub(super) const LARGEST_SHAPE: f64 = 1e8;

/// P(shape, x): the share of a gamma distribution with scale 1 that lies below `x`.
pub(super) fn gamma(shape: f64, x: f64) -> f64 {
    if x <= 0.0 || x.is_infinite() {
        return f64::from(x > 0.0);
    }
    let front = libm::exp(shape * libm::log(x) - x - libm::lgamma(shape));
    if front == 0.0 {
        return f64::from(x > shape);
    }
    if x > shape + 1.0 {
        let rest = continued_fraction(x + 1.0 - shape, |n| {
            (n * (shape - n), x + 1.0 - shape + 2.0 * n)
        });
        return 1.0 - front / rest;
    }
    let (mut sum, mut term, mut divisor) = (1.0, 1.0, shape);
    while term > sum * f64::EPSILON {
        divisor += 1.0;
        term *= x / divisor;
        sum += term;
    }
    front * sum / shape
}

/// Iₓ(a, b): the share of a beta distribution that lies below `x`.
pub(super) fn beta(a: f64, b: f64, x: f64) -> f64 {
    if x <= 0.0 || x >= 1.0 {
        return f64::from(x > 0.0);
    }
    let log_beta = libm::lgamma(a) + libm::lgamma(b) - libm::lgamma(a + b);
    let front = libm::exp(a * libm::log(x) + b * libm::log1p(-x) - log_beta);
    // The fraction converges quickly in the tail that it is taken for.
    let tail = |a: f64, b: f64, x: f64| {
        let numerator = |n: f64| {
            let m = (n / 2.0).floor();
            let factors = match n == 2.0 * m {
                true => m * (b - m),
                false => -(a + m) * (a + b + m),
            };
            factors * x / ((a + (n - 1.0)) * (a + n))
        };
        front / a / continued_fraction(1.0, |n| (numerator(n), 1.0))
    };
    match x < (a + 1.0) / (a + b + 2.0) {
        true => tail(a, b, x),
        false => 1.0 - tail(b, a, 1.0 - x),
    }
}

/// `first + a₁/(b₁ + a₂/(b₂ + …))` by Lentz's method, where `term` gives each `(aₙ, bₙ)`.
fn continued_fraction(first: f64, term: impl Fn(f64) -> (f64, f64)) -> f64 {
    const MOST_TERMS: u32 = 1_000_000;
    let not_zero = |number: f64| if number == 0.0 { 1e-300 } else { number };
    let (mut value, mut numerators, mut denominators) = (first, first, 0.0);
    for n in 1..MOST_TERMS {
        let (a, b) = term(n.into());
        numerators = not_zero(b + a / numerators);
        denominators = 1.0 / not_zero(b + a * denominators);
        let factor = numerators * denominators;
        value *= factor;
        if (factor - 1.0).abs() <= 4.0 * f64::EPSILON {
            break;
        }
    }
    value
}
