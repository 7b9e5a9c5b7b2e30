//! What the entities in one cell add up to, as they come and go.
//!
//! Durations come from this, so no entity carries the state of any table.

use serde::{Deserialize, Serialize};

use crate::containers::exact::two_sum;

/// A total is put right once rounding has taken it off by this share.
const TOLERATED_ERROR: f64 = 1e-12;

/// For entities that count as 1 each.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Headcount {
    pub(super) count: f64,
    since: f64,
}

impl Headcount {
    /// Adds the time for which it has held to `sum`, and changes it.
    #[inline(always)]
    pub(super) fn change(&mut self, sum: &mut f64, now: f64, count_change: f64) {
        *sum += self.count * (now - self.since);
        (self.count, self.since) = (self.count + count_change, now);
    }
}

/// For entities that have any amounts.
#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Occupancy {
    count: i64,
    /// How many of those add something other than 0.
    contributors: i64,
    total: f64,
    /// What rounding has lost from the total.
    error: f64,
    since: f64,
}

impl Occupancy {
    pub(super) fn new(count: i64, total: f64, since: f64) -> Self {
        Self {
            count,
            contributors: count,
            total,
            error: 0.0,
            since,
        }
    }

    #[inline(always)]
    pub(super) fn count(&self) -> i64 {
        self.count
    }

    /// Gives the total times the time for which it has held, and starts that time again.
    #[inline(always)]
    pub(super) fn advance_to(&mut self, now: f64) -> f64 {
        self.total * (now - std::mem::replace(&mut self.since, now))
    }

    /// `count_change` is 1 for an entity that comes with this amount, and -1 for one that goes.
    #[inline(always)]
    pub(super) fn change(&mut self, count_change: i64, amount: f64) {
        self.count += count_change;
        if amount != 0.0 {
            self.contributors += count_change;
        }
        let (total, lost) = two_sum(self.total, count_change as f64 * amount);
        (self.total, self.error) = (total, self.error + lost);
    }

    /// Keeps what large amounts have left behind from swamping small ones.
    #[inline(always)]
    pub(super) fn drop_residue(&mut self) {
        if self.contributors == 0 {
            (self.total, self.error) = (0.0, 0.0);
        } else if self.error.abs() > TOLERATED_ERROR * self.total.abs() {
            (self.total, self.error) = two_sum(self.total, self.error);
        }
    }
}

impl From<Headcount> for Occupancy {
    fn from(Headcount { count, since }: Headcount) -> Self {
        Self::new(count as i64, count, since)
    }
}

impl From<Occupancy> for Headcount {
    fn from(Occupancy { total, since, .. }: Occupancy) -> Self {
        Self {
            count: total,
            since,
        }
    }
}
