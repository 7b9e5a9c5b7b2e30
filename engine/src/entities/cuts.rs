//! The ages or durations at which something moves.

use crate::data::{Shortcut, Shortcuts};

/// The nearest whole number. Unlike `round`, this needs no call on plain x86-64.
#[inline]
pub(super) fn whole(number: f64) -> f64 {
    const NO_FRACTION: f64 = (3u64 << 51) as f64;
    (number + NO_FRACTION) - NO_FRACTION
}

/// Unlike `min`, this spends nothing on NaN, which no pending time is.
#[inline(always)]
pub(crate) fn earlier(one: f64, other: f64) -> f64 {
    if other < one { other } else { one }
}

/// How many of these cuts, which are in order, are below `limit`.
#[inline(always)]
pub(crate) fn count_below(cuts: &[f64], limit: f64) -> usize {
    // Mostly they are few, so a binary search would take longer.
    let (eights, _) = cuts.as_chunks::<8>();
    let passed = 8 * eights.iter().take_while(|cuts| cuts[7] < limit).count();
    passed
        + cuts[passed..]
            .iter()
            .take_while(|&&cut| cut < limit)
            .count()
}

/// Ages or durations at which something moves, in order.
#[derive(Clone, Default)]
pub(crate) struct Cuts {
    pub(crate) list: Vec<f64>,
    /// Those of them that are no whole numbers. In the plain way it has them all.
    between_wholes: Vec<f64>,
    /// All are multiples of `1 / GRID`.
    pub(crate) on_grid: bool,
    /// The different parts that they have beyond a whole number.
    pub(crate) fractions: Vec<f64>,
}

const GRID: f64 = 64.0;

#[inline(always)]
pub(super) fn is_near_grid(span: f64, slack: f64) -> bool {
    let steps = span * GRID;
    (steps - whole(steps)).abs() <= 2.0 * GRID * slack
}

impl Cuts {
    pub(crate) fn new(list: Vec<f64>, shortcuts: Shortcuts) -> Self {
        let mut between_wholes = list.clone();
        if shortcuts.allow(Shortcut::AgeIndex) {
            between_wholes.retain(|&cut| cut != whole(cut));
        }
        let on_grid = list.iter().all(|cut| whole(cut * GRID) == cut * GRID);
        let mut fractions: Vec<_> = list.iter().map(|cut| cut - cut.floor()).collect();
        fractions.sort_by(f64::total_cmp);
        fractions.dedup();
        Self {
            list,
            between_wholes,
            on_grid,
            fractions,
        }
    }

    #[inline]
    pub(super) fn near(&self, span: f64, slack: f64) -> Option<f64> {
        let cuts = match (span - whole(span)).abs() > 2.0 * slack {
            true => &self.between_wholes,
            false => &self.list,
        };
        let first = cuts.partition_point(|&cut| cut < span - slack);
        cuts.get(first).copied().filter(|&cut| cut <= span + slack)
    }
}
