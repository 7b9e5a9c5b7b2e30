//! Running totals, whose value is worked out when it is read.
//!
//! The attribute holds the total as it was when its rate last changed, or a lump was added. The next
//! two attributes are the rate and the discount rate that have held since.

use super::clock::Clock;
use crate::containers::memory::Row;

/// Where a row has one.
#[derive(Clone, Copy)]
pub(crate) struct RunningTotal {
    pub(super) attribute: u16,
    /// When it was last brought up to date, the force of its discount, and whether it is in a spell.
    pub(super) workings: u16,
}

impl RunningTotal {
    pub(super) const BLANK_WORKINGS: [u8; 20] = [0; 20];

    #[inline]
    fn since(self, row: Row<'_>) -> f64 {
        row.get(self.workings)
    }

    #[inline]
    fn force(self, row: Row<'_>) -> f64 {
        row.get(self.workings + 8)
    }

    /// Its rate and its discount rate.
    #[inline]
    pub(crate) fn rates(self, row: Row<'_>) -> [f64; 2] {
        [8, 16].map(|after| row.get(self.attribute + after))
    }

    pub(crate) fn value(self, row: Row<'_>, clock: &Clock) -> f64 {
        let (total, [rate, _]) = (row.get::<f64>(self.attribute), self.rates(row));
        let (since, force) = (self.since(row), self.force(row));
        let elapsed = clock.now() - since;
        if rate == 0.0 || elapsed <= 0.0 {
            total
        } else if force == 0.0 {
            total + rate * elapsed
        } else {
            total - rate * self.discount_factor(row, clock) * libm::expm1(-force * elapsed) / force
        }
    }

    /// What 1 is worth at the start of the run, if it comes when the total was last brought up to date.
    #[inline]
    pub(crate) fn discount_factor(self, row: Row<'_>, clock: &Clock) -> f64 {
        match self.force(row) {
            0.0 => 1.0,
            force => libm::exp(force * (clock.begin - self.since(row))),
        }
    }

    /// Has it accrue only from this time on. The caller writes the total.
    #[inline]
    pub(crate) fn advance_to(self, row: Row<'_>, time: f64) {
        row.set(self.workings, time.max(self.since(row)));
    }

    /// Takes note of a new discount rate. The caller writes its attribute.
    pub(crate) fn discount_by(self, row: Row<'_>, rate: f64) {
        row.set(self.workings + 8, libm::log1p(rate));
    }

    /// Notes whether it is in a spell, and says whether one has just begun.
    #[inline]
    pub(crate) fn begins_spell(self, row: Row<'_>, is_in_spell: bool) -> bool {
        row.replace(self.workings + 16, u32::from(is_in_spell)) == 0 && is_in_spell
    }
}
