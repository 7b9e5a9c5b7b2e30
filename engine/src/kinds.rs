//! The entities of every kind, with all that is kept for them. Nothing here calls model code.

mod assembly;
mod compaction;
mod instants;
mod kind;
mod links;
mod sets;
mod sums;
mod usage;

use std::cell::Cell;
use std::collections::BTreeSet;
use std::ops::Deref;
use std::sync::Arc;

pub(crate) use kind::Kind;
pub(crate) use links::LinkSide;
pub(crate) use sets::{SetId, Slots};
pub(crate) use sums::{Assign, LinkSums};

use crate::data::{EntityRef, Shortcut, Shortcuts};
use crate::dependencies::Computation;
use crate::dependencies::inputs::Inputs;
use crate::dependencies::tracker::{Tracked, Tracker};
use crate::entities::ages_read::AgesRead;
use crate::entities::ids::Ids;
use crate::entities::sets::Membership;
use crate::entities::store::Store;
use crate::entities::{EntityRow, EntitySlot, lone_keys};
use crate::misuse::misuse;
use crate::spec::definition::Definition;

pub(crate) struct Kinds {
    all: Box<[Kind]>,
    definition: Arc<Definition>,
    pub(crate) ids: Ids,
    pub(crate) ages_read: AgesRead,
    /// Some slots are of entities that have left, or that wait to enter.
    has_gaps: Cell<bool>,
    shortcuts: Shortcuts,
}

impl Deref for Kinds {
    type Target = [Kind];

    #[inline(always)]
    fn deref(&self) -> &[Kind] {
        &self.all
    }
}

impl Tracked for Kinds {
    #[inline(always)]
    fn store(&self, kind: usize) -> &Store {
        &self[kind].store
    }

    #[inline(always)]
    fn inputs(&self, kind: usize) -> &Inputs {
        &self[kind].inputs
    }
}

impl Kinds {
    #[inline(always)]
    pub(crate) fn has_gaps(&self) -> bool {
        self.has_gaps.get()
    }

    /// Whether it has left, or waits to enter.
    #[inline(always)]
    pub(crate) fn is_gone(&self, kind: &Kind, slot: u32) -> bool {
        self.has_gaps() && kind.store.is_gone(slot)
    }

    /// When the entity will enter, if it is waiting to. One who waits counts as gone, but has that
    /// time where its next boundary would be.
    #[inline(always)]
    pub(crate) fn entry_time(&self, kind: &Kind, entity: EntityRow<'_>) -> Option<f64> {
        if self.is_gone(kind, entity.slot) {
            kind.next_boundary(entity)
        } else {
            None
        }
    }

    /// Those who are living or waiting.
    fn kept_slots<'a>(&'a self, kind: &'a Kind) -> impl Iterator<Item = u32> {
        (0..kind.store.slots()).filter(|&slot| !kind.has_left(kind.store.entity(slot)))
    }

    pub(crate) fn living(&self) -> u64 {
        self.iter().map(|kind| u64::from(kind.living.get())).sum()
    }

    /// Counts an entity among the living.
    #[inline]
    pub(crate) fn join(&self, tracker: &Tracker, kind: &Kind, entity: EntityRow<'_>) {
        tracker.wake_watchers(self, kind.inputs.of_set(None), 0);
        let key = || kind.store.stream_key(entity.slot, &self.ids);
        kind.sets.borrow_mut().join(entity, key);
        kind.living.update(|count| count + 1);
        kind.most_living.update(|most| most.max(kind.living.get()));
    }

    /// Takes an entity out of the living and of its sets.
    #[inline]
    pub(crate) fn remove(&self, tracker: &Tracker, kind: &Kind, entity: EntityRow<'_>) {
        for set in 0..kind.inputs.sets {
            self.place(tracker, kind, entity, set, Membership::NONE);
        }
        tracker.wake_watchers(self, kind.inputs.of_set(None), 0);
        let key = || kind.store.stream_key(entity.slot, &self.ids);
        kind.sets.borrow_mut().remove(entity, key);
        self.mark_gone(kind, entity.slot);
    }

    #[inline]
    fn mark_gone(&self, kind: &Kind, slot: u32) {
        kind.store.gone.put(slot, true);
        kind.living.update(|count| count - 1);
        self.has_gaps.set(true);
    }

    /// In a kind that has just been filled or closed up.
    pub(crate) fn mark_waiting(&self, kind: &Kind, slots: &[u32]) {
        for &slot in slots {
            self.mark_gone(kind, slot);
            if let Some(recorder) = &kind.recorder {
                recorder.borrow_mut().close(slot);
            }
        }
        kind.waiting.set(slots.len());
    }

    pub(crate) fn key(&self, who: EntitySlot) -> u64 {
        self[who.kind()].store.key(who.slot, &self.ids)
    }

    #[inline]
    pub(crate) fn stream_key(&self, who: EntitySlot) -> u64 {
        self[who.kind()].store.stream_key(who.slot, &self.ids)
    }

    /// The key, as model code asks for it.
    pub(crate) fn read_key(&self, who: EntitySlot) -> u64 {
        self[who.kind()]
            .store
            .keys
            .of(who.slot)
            .unwrap_or_else(|| self.read_id(who))
    }

    /// Likewise the `entity_id`.
    pub(crate) fn read_id(&self, who: EntitySlot) -> u64 {
        let serial = self[who.kind()].store.serials.get(who.slot);
        let id = self.ids.entity_id(serial);
        if self.definition.schema.case_based {
            lone_keys::note(id, self.ids.spread(serial.into()));
        }
        id
    }

    /// Fails if another of its kind has the key of this new entity.
    pub(crate) fn claim_key(&self, kind: &Kind, slot: u32) {
        let key = |slot| kind.store.key(slot, &self.ids);
        let earlier = || {
            self.kept_slots(kind)
                .filter(|&other| other != slot)
                .map(key)
                .collect()
        };
        if !kind
            .keys_in_use
            .borrow_mut()
            .get_or_insert_with(earlier)
            .insert(key(slot))
        {
            misuse(format_args!(
                "{}",
                duplicate_key(self.definition.entities[kind.index].name, key(slot))
            ));
        }
    }

    /// For each kind of entity, the keys that these cases have used, if microdata hold them.
    pub(crate) fn take_keys(&self) -> Vec<BTreeSet<u64>> {
        let keys_of = |kind: &Kind| match kind.keys_in_use.take() {
            Some(keys) if kind.recorder.is_some() => keys.into_iter().collect(),
            _ => BTreeSet::new(),
        };
        self.iter().map(keys_of).collect()
    }

    /// As observers know it.
    pub(crate) fn reference(&self, who: EntitySlot) -> EntityRef {
        EntityRef {
            kind: who.kind,
            key: self.key(who),
        }
    }

    /// "Host 17", for messages.
    pub(crate) fn name_of(&self, who: EntitySlot) -> String {
        format!(
            "{} {}",
            self.definition.entities[who.kind()].name,
            self.key(who)
        )
    }

    /// "tax of Person 17", for messages.
    pub(crate) fn name_function(
        &self,
        tracker: &Tracker,
        Computation { function, slot }: Computation,
    ) -> String {
        let function = tracker.function(function);
        format!(
            "{} of {}",
            function.name,
            self.name_of(EntitySlot::new(function.kind, slot))
        )
    }

    /// Whether to search a list of this length, although an index would serve.
    #[inline]
    fn searches(&self, length: impl FnOnce() -> usize) -> bool {
        !self.shortcuts.allow(Shortcut::ListIndexes)
            && length() <= self.shortcuts.thresholds().long_list as usize
    }
}

pub(crate) fn duplicate_key(kind: &str, key: u64) -> String {
    format!(
        "a second {kind} has the key {key}, so the two could not be told apart; give each a key of its own"
    )
}
