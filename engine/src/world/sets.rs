//! Sets as model code reads them. The engine follows only their sizes, and only for the times of events.

use super::World;
use crate::data::{Observation, RowReason};
use crate::dependencies::tracker::Activity;
use crate::entities::EntitySlot;
use crate::kinds::{SetId, Slots};

impl World {
    #[inline]
    pub(crate) fn set_len(&self, set: SetId) -> usize {
        if self.tracker.activity() != Activity::Event {
            self.note_size(set);
        }
        let size = self.kinds.set_len(set);
        self.observer.note(move || Observation::Count {
            kind: set.kind as u32,
            set: set.index.map(|(index, _)| index as u32),
            size: size as u64,
        });
        size
    }

    #[inline(never)]
    fn note_size(&self, SetId { kind, index }: SetId) {
        if !matches!(
            self.tracker.activity(),
            Activity::EventTime | Activity::HazardShape
        ) {
            self.refuse_deed(
                "reads a set",
                "do that in an event, or in the function of its time or hazard",
            );
        }
        let (set, cell) = index.unzip();
        let input = self.kinds[kind].inputs.of_set(set);
        self.tracker.note_list(input, cell.unwrap_or(0) as u32);
    }

    #[inline]
    pub(crate) fn set_member(&self, set: SetId, position: usize) -> Option<u32> {
        self.refuse_in_function("reads a set");
        let slot = self.kinds.set_member(set, position)?;
        self.observe_pick(set, slot);
        Some(slot)
    }

    /// A stable pick.
    pub(crate) fn pick_member(&self, set: SetId, draw: f64) -> Option<u32> {
        self.refuse_in_function("reads a set");
        let slot = self.kinds.pick_member(set, draw);
        self.observer.note(move || Observation::StablePick {
            kind: set.kind as u32,
            set: set.index.map(|(index, _)| index as u32),
            found: slot.map(|slot| self.kinds.reference(EntitySlot::new(set.kind, slot))),
        });
        slot
    }

    pub(crate) fn set_slots(&self, set: SetId) -> Slots {
        self.refuse_in_function("reads a set");
        self.kinds.set_slots(set)
    }

    #[inline(never)]
    pub(crate) fn fetch_member(&self, kind: usize, slots: &Slots) {
        if let Some(slot) = slots.ahead() {
            let kind = &self.kinds[kind];
            kind.store
                .prefetch(kind.store.entity(slot), kind.streams.need_keys());
        }
    }

    /// Whether a loop over the set should stop at this slot.
    #[inline(always)]
    pub(crate) fn visit(&self, set: SetId, slot: u32) -> bool {
        let is_present = !self.kinds[set.kind].store.is_gone(slot);
        if is_present {
            self.observe_pick(set, slot);
        }
        is_present
    }

    #[inline(always)]
    fn observe_pick(&self, set: SetId, slot: u32) {
        self.observer.note(move || Observation::Pick {
            set: set.index.map(|(index, _)| index as u32),
            found: self.kinds.reference(EntitySlot::new(set.kind, slot)),
        });
    }

    #[inline(always)]
    pub(crate) fn observe_bid(&self, who: EntitySlot, value: f64) {
        self.observer.note(move || Observation::Bid {
            entity: self.kinds.reference(who),
            value: value.to_bits(),
        });
    }

    /// Each entrant comes with a hash of its bids, and with its partner.
    pub(crate) fn observe_contest(
        &self,
        set: SetId,
        target: Option<f64>,
        entrants: impl Iterator<Item = (EntitySlot, u64, Option<EntitySlot>)>,
    ) {
        self.observer.note(|| Observation::Contest {
            kind: set.kind as u32,
            set: set.index.map(|(index, _)| index as u32),
            cell: set.index.map_or(0, |(_, cell)| cell as u32),
            target,
        });
        for (who, bids, partner) in entrants {
            self.observer.note(|| Observation::Entrant {
                entity: self.kinds.reference(who),
                bids,
                partner: partner.map(|partner| self.kinds.reference(partner)),
            });
        }
    }

    pub(crate) fn write_set(&self, set: SetId) {
        self.refuse_in_function("writes microdata");
        let kind = &self.kinds[set.kind];
        if kind.recorder.is_none() {
            return;
        }
        if self.tracker.has_failed_values() {
            self.compute_deferred(..);
        }
        if set.index.is_none() && !self.setup.definition.schema.case_based {
            return self.take_snapshot(kind);
        }
        for slot in self
            .kinds
            .set_slots(set)
            .filter(|&slot| !kind.store.is_gone(slot))
        {
            self.write_row(EntitySlot::new(set.kind, slot), RowReason::Demand);
        }
    }
}
