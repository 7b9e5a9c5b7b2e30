//! The clock, and what the ids of entities are made from.

use std::cell::Cell;

use crate::spec::setup::Setup;

#[derive(Default)]
pub(crate) struct Frame {
    pub(crate) now: Cell<f64>,
    pub(crate) end: f64,
    /// Times below this power of two are rounded to its precision; 0 for none.
    pub(super) rounding: f64,
    pub(crate) events_since_tick: Cell<u64>,
    member: u64,
    members: u64,
    pub(crate) case: Cell<u64>,
    /// The cases of the whole member; 1 in a time-based model.
    cases: u64,
    /// The `SimulationSeed` that repeats this case or member.
    pub(crate) shown_seed: Cell<u64>,
    /// Entities of all kinds created in this case or member.
    pub(crate) created: Cell<u32>,
}

impl Frame {
    pub(crate) fn new(setup: &Setup) -> Self {
        // Clearing the mantissa leaves the largest power of two that is not above the time.
        let power_of_two = |time: f64| f64::from_bits(time.to_bits() >> 52 << 52);
        let frame = Self {
            end: setup.end,
            rounding: setup.definition.schema.max_time.map_or(0.0, power_of_two),
            member: setup.member.into(),
            members: setup.members.into(),
            cases: setup.cases.max(1),
            shown_seed: Cell::new(setup.family.seed() + setup.seed_offset),
            ..Self::default()
        };
        frame.now.set(frame.round(setup.begin));
        frame
    }

    #[inline(always)]
    pub(crate) fn now(&self) -> f64 {
        self.now.get()
    }

    #[inline(always)]
    pub(crate) fn round(&self, time: f64) -> f64 {
        if time > self.rounding {
            return time;
        }
        std::hint::cold_path();
        // This also turns -0 into 0, whose bits the queue can order.
        match time >= 0.0 {
            true => (time + self.rounding) - self.rounding,
            false => time,
        }
    }

    #[inline]
    pub(crate) fn rounds(&self) -> bool {
        self.rounding.to_bits() != 0
    }

    /// The first entities of a member's cases are numbered first, then the second ones, so that no
    /// case's ids depend on another case.
    pub(crate) fn entity_id(&self, serial: u32) -> u64 {
        // The state of the model takes no number from the others.
        let Some(earlier) = serial
            .checked_sub(1)
            .map(|earlier| u64::from(earlier).wrapping_mul(self.cases))
        else {
            return self.spread(self.case.get());
        };
        self.spread(earlier.wrapping_add(self.case.get() + 1))
    }

    #[inline]
    pub(crate) fn spread(&self, number: u64) -> u64 {
        number.wrapping_mul(self.members).wrapping_add(self.member)
    }
}
