//! What the ids of entities are made from.

use std::cell::Cell;

use crate::spec::setup::Setup;

pub(crate) struct Ids {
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

impl Ids {
    pub(crate) fn new(setup: &Setup) -> Self {
        Self {
            member: setup.member.into(),
            members: setup.members.into(),
            case: Cell::new(0),
            cases: setup.cases.max(1),
            shown_seed: Cell::new(setup.family.seed() + setup.seed_offset),
            created: Cell::new(0),
        }
    }

    /// The first entities of a member's cases are numbered first, then the second ones, so that no
    /// case's ids depend on another case.
    pub(crate) fn entity_id(&self, serial: u32) -> u64 {
        // The state of the model takes no number from the others.
        let Some(earlier) = serial.checked_sub(1) else {
            return self.spread(self.case.get());
        };
        let before = u64::from(earlier).wrapping_mul(self.cases);
        self.spread(before.wrapping_add(self.case.get() + 1))
    }

    /// Makes a number of this member differ from those of all others.
    #[inline]
    pub(crate) fn spread(&self, number: u64) -> u64 {
        number.wrapping_mul(self.members).wrapping_add(self.member)
    }
}
