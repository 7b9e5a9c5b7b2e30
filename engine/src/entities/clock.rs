//! The simulated time, and telling when two times are one instant.
//!
//! The boundary at an age is at `birth + age`, rounded. Model code reaches the same instant by
//! other sums, such as `now + (65 - age)`, which differ in their last bits. Such times are moved
//! onto the boundary, and an age that close to a boundary or a whole number is given as that.

use std::cell::Cell;

use super::cuts::{Cuts, is_near_grid, whole};
use crate::spec::setup::Setup;

pub(crate) struct Clock {
    now: Cell<f64>,
    pub(crate) begin: f64,
    pub(crate) end: f64,
    /// Times below this power of two are rounded to its precision; 0 for none.
    rounding: f64,
    pub(crate) events_since_tick: Cell<u64>,
}

impl Clock {
    pub(crate) fn new(setup: &Setup) -> Self {
        // Clearing the mantissa leaves the largest power of two that is not above the time.
        let power_of_two = |time: f64| f64::from_bits(time.to_bits() >> 52 << 52);
        let clock = Self {
            now: Cell::new(0.0),
            begin: setup.begin,
            end: setup.end,
            rounding: setup.definition.schema.max_time.map_or(0.0, power_of_two),
            events_since_tick: Cell::new(0),
        };
        clock.set(clock.round(setup.begin));
        clock
    }

    #[inline(always)]
    pub(crate) fn now(&self) -> f64 {
        self.now.get()
    }

    #[inline(always)]
    pub(crate) fn set(&self, time: f64) {
        self.now.set(time);
    }

    #[inline(always)]
    pub(crate) fn round(&self, time: f64) -> f64 {
        if time > self.rounding {
            return time;
        }
        std::hint::cold_path();
        // This also turns -0 into 0, whose bits the queue can order.
        if time >= 0.0 {
            (time + self.rounding) - self.rounding
        } else {
            time
        }
    }

    #[inline]
    pub(crate) fn rounds(&self) -> bool {
        self.rounding.to_bits() != 0
    }

    /// How far rounding can take a time from `origin` plus a cut, after a handful of operations.
    #[inline]
    pub(crate) fn slack(&self, time: f64, origin: f64) -> f64 {
        16.0 * f64::EPSILON * (time.abs() + origin.abs() + self.rounding)
    }

    /// Whether no time on the grid from this one is a boundary of these cuts from `origin`.
    #[inline(always)]
    pub(crate) fn is_off_grid(&self, time: f64, origin: f64, cuts: &Cuts) -> bool {
        cuts.on_grid && !is_near_grid(time - origin, self.slack(time, origin))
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
