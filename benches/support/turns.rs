//! Two sides that take turns, so that a machine whose speed drifts treats them alike.

use crate::figures::{median, ratio, rounded};

/// The sides in the order in which they run in a round. Each comes first in every other round.
pub(crate) fn order(round: u32) -> [usize; 2] {
    match round % 2 {
        0 => [0, 1],
        _ => [1, 0],
    }
}

/// The median of the rounds' ratios, with their range if there is one.
pub(crate) fn ratio_with_range(seconds: &[f64], baselines: &[f64]) -> String {
    let rounds = seconds.iter().zip(baselines);
    let ratios = rounds.map(|(seconds, baseline)| seconds / baseline);
    let middle = ratio(median(ratios.clone()), 1.0);
    let lowest = rounded(ratios.clone().fold(f64::INFINITY, f64::min));
    let highest = rounded(ratios.fold(0.0, f64::max));
    match lowest == highest {
        true => middle,
        false => format!("{middle} ({lowest} to {highest})"),
    }
}
