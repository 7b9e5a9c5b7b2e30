//! Telling when two times are one instant.
//!
//! The boundary at an age is at `birth + age`, rounded. Model code reaches the same instant by
//! other sums, such as `now + (65 - age)`, which differ in their last bits. Such times are moved
//! onto the boundary, and an age that close to a boundary or a whole number is given as that.

use super::frame::Frame;

/// The nearest whole number. Unlike `round`, this needs no call on plain x86-64.
#[inline]
fn whole(number: f64) -> f64 {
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
    fn near(&self, span: f64, slack: f64) -> Option<f64> {
        let first = self.list.partition_point(|&cut| cut < span - slack);
        self.list
            .get(first)
            .copied()
            .filter(|&cut| cut <= span + slack)
    }
}

impl Frame {
    /// How far rounding can take a time from `origin` plus a cut, after a handful of operations.
    #[inline]
    pub(crate) fn slack(&self, time: f64, origin: f64) -> f64 {
        16.0 * f64::EPSILON * (time.abs() + origin.abs() + self.rounding)
    }

    /// Whether no time on the grid from this one is a boundary of these cuts from `origin`.
    #[inline(always)]
    pub(crate) fn is_off_grid(&self, time: f64, origin: f64, cuts: &Cuts) -> bool {
        let steps = (time - origin) * GRID;
        cuts.on_grid && (steps - whole(steps)).abs() > 2.0 * GRID * self.slack(time, origin)
    }

    /// The boundary that falls at this finite time, if one does.
    #[inline]
    pub(crate) fn boundary_at(&self, time: f64, origin: f64, cuts: &Cuts) -> Option<f64> {
        let cut = cuts.near(time - origin, self.slack(time, origin))?;
        let boundary = self.round(origin + cut);
        // A whole time would fall back into the period before.
        Some(if time == whole(time) {
            boundary.max(time)
        } else {
            boundary
        })
    }

    /// The whole time that this is, if it is also a birthday.
    pub(crate) fn whole_birthday_at(&self, time: f64, birth: f64) -> Option<f64> {
        let is_near = (time - whole(time)).abs() <= self.slack(time, birth);
        (is_near && birth == whole(birth)).then(|| whole(time))
    }

    #[inline]
    pub(crate) fn age(&self, birth: f64, cuts: &Cuts) -> f64 {
        let (age, slack) = (self.now() - birth, self.slack(self.now(), birth));
        if (age - whole(age)).abs() <= slack {
            return whole(age);
        }
        cuts.near(age, slack).unwrap_or(age)
    }

    /// When someone who has this age at this time was born. Birthdays that are meant for whole times fall on them.
    pub(crate) fn birth_at_age(&self, age: f64, time: f64) -> f64 {
        let birth = time - age;

        let is_whole = (birth - whole(birth)).abs() <= self.slack(time, birth);
        if is_whole && age > 0.0 {
            whole(birth)
        } else {
            birth
        }
    }
}
