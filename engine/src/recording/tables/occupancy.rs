//! What the entities in one cell of a sparse table add up to, as they come and go.

use serde::{Deserialize, Serialize};

use crate::containers::exact::two_sum;

/// A total is put right once rounding has taken it off by this share.
const TOLERATED_ERROR: f64 = 1e-12;

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(crate) struct Occupancy {
    count: i64,
    /// How many of those add something other than 0.
    contributors: i64,
    total: f64,
    /// What rounding has lost from the total.
    error: f64,
    since: f64,
}

/// The count, the total and since when they have held, as a checkpoint of format 2 has them.
pub(crate) type FormerOccupancy = (u64, f64, f64);

impl From<FormerOccupancy> for Occupancy {
    fn from((count, total, since): FormerOccupancy) -> Self {
        let count = count.cast_signed();
        Self {
            count,
            contributors: count,
            total,
            error: 0.0,
            since,
        }
    }
}

impl Occupancy {
    pub(super) fn is_empty(&self) -> bool {
        self.count == 0
    }

    /// Gives the total times the time for which it has held, and starts that time again.
    pub(super) fn advance_to(&mut self, now: f64) -> f64 {
        self.total * (now - std::mem::replace(&mut self.since, now))
    }

    /// `count_change` is 1 for an entity that comes with this amount, and -1 for one that goes.
    pub(super) fn change(&mut self, count_change: i64, amount: f64) {
        self.count += count_change;
        if amount != 0.0 {
            self.contributors += count_change;
        }
        let (total, lost) = two_sum(self.total, count_change as f64 * amount);
        (self.total, self.error) = (total, self.error + lost);
    }

    /// Keeps what large amounts have left behind from swamping small ones.
    pub(super) fn drop_residue(&mut self) {
        if self.contributors == 0 {
            (self.total, self.error) = (0.0, 0.0);
        } else if self.error.abs() > TOLERATED_ERROR * self.total.abs() {
            (self.total, self.error) = two_sum(self.total, self.error);
        }
    }
}
