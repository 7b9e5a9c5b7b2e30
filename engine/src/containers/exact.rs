//! Adding numbers without losing what rounding takes.

/// The rounded sum, and what it lacks of the true one.
#[inline]
pub(crate) fn two_sum(one: f64, other: f64) -> (f64, f64) {
    let sum = one + other;
    let other_part = sum - one;
    (sum, (one - (sum - other_part)) + (other - other_part))
}

/// A sum with about twice the precision of an `f64`.
#[derive(Clone, Copy, Default)]
pub(crate) struct PreciseSum {
    pub(crate) rounded: f64,
    pub(crate) error: f64,
}

impl PreciseSum {
    #[inline]
    #[must_use]
    pub(crate) fn plus(self, term: f64) -> Self {
        let (sum, lost) = two_sum(self.rounded, term);
        let (rounded, error) = two_sum(sum, self.error + lost);
        Self { rounded, error }
    }
}

/// A share of the weights that falls short by no more than this has fallen short by rounding.
pub(crate) const ROUNDING: f64 = 1e-13;

/// The first of these sorted values at which this share of their weights is reached.
pub(crate) fn percentile(
    sorted: impl Iterator<Item = (f64, f64)> + Clone,
    percent: f64,
) -> Option<f64> {
    let weights = sorted.clone().map(|(_, weight)| weight);
    let all = weights.fold(PreciseSum::default(), PreciseSum::plus);
    let wanted = all.rounded * (percent / 100.0) * (1.0 - ROUNDING);
    let mut rank = PreciseSum::default();
    for (value, weight) in sorted {
        rank = rank.plus(weight);
        if rank.rounded >= wanted {
            return Some(value);
        }
    }
    None
}
