//! The ages or durations at which something moves.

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

/// Ages or durations at which something moves, in order.
#[derive(Clone, Default)]
pub(crate) struct Cuts {
    pub(crate) list: Vec<f64>,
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
    pub(crate) fn new(list: Vec<f64>) -> Self {
        let on_grid = list.iter().all(|cut| whole(cut * GRID) == cut * GRID);
        let mut fractions: Vec<_> = list.iter().map(|cut| cut - cut.floor()).collect();
        fractions.sort_by(f64::total_cmp);
        fractions.dedup();
        Self {
            list,
            on_grid,
            fractions,
        }
    }

    #[inline]
    pub(super) fn near(&self, span: f64, slack: f64) -> Option<f64> {
        let first = self.list.partition_point(|&cut| cut < span - slack);
        self.list
            .get(first)
            .copied()
            .filter(|&cut| cut <= span + slack)
    }
}
