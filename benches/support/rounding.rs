//! When two programs' values count as the same.

/// Sums of the same terms differ by this much when they are taken in another order.
pub(crate) const ROUNDING: f64 = 1e-9;

/// Whether rounding alone can have made `value` differ from `expected`.
pub(crate) fn explains(value: f64, expected: f64) -> bool {
    // Counts must be equal however large they are.
    let are_whole = value.fract() == 0.0 && expected.fract() == 0.0;
    value == expected || (!are_whole && ((value - expected) / expected).abs() <= ROUNDING)
}
