//! Entities being created and leaving.

use super::attributes::AGE;
use super::kind::Kind;
use super::{Handle, World, mode};
use crate::containers::ranked_set::RankedSet;
use crate::data::Observation;
use crate::dependencies::Computation;
use crate::entities::streams::Source;
use crate::entities::{EntityRow, EntitySlot, lone_keys};
use crate::misuse::misuse;
use crate::spec::MAX_ENTITIES;

const MEMORY_CHECK_INTERVAL: u32 = 1 << 12;

impl World {
    pub(crate) fn create(&self, kind: usize, key: Option<u64>) -> Handle<'_> {
        self.refuse_in_function("creates an entity");
        self.refuse_for_state(kind, "created");
        if self.frame.created.get() == MAX_ENTITIES {
            misuse(format_args!(
                "it has created {MAX_ENTITIES} entities, which is the limit for one member or case"
            ));
        }
        self.frame.created.update(|count| count + 1);
        self.create_counted(kind, key)
    }

    #[inline]
    fn refuse_for_state(&self, kind: usize, deed: &str) {
        if self.setup.definition.state == Some(kind) {
            let name = self.setup.definition.entities[kind].name;
            misuse(format_args!(
                "{name} is the state of the model, so it cannot be {deed}; there is always just one"
            ));
        }
    }

    #[inline]
    pub(super) fn create_counted(&self, kind: usize, key: Option<u64>) -> Handle<'_> {
        let kind = &self.kinds[kind];
        let entity = self.add_entity(kind, key);
        if key.is_some() || kind.keys_in_use.borrow().is_some() {
            self.claim_key(kind, entity.slot);
        }
        if entity.slot % MEMORY_CHECK_INTERVAL == MEMORY_CHECK_INTERVAL - 1 {
            self.check_memory();
        }
        self.observe(|| Observation::Create {
            entity: self.reference(EntitySlot::new(kind.index, entity.slot)),
            entity_id: self.frame.entity_id(self.frame.created.get()),
            seed: self.shown_seed(),
        });
        for &id in &kind.values {
            self.enqueue(id, &self.functions[id as usize], entity.slot);
        }
        self.start_moving(kind, entity);
        self.place_ages(kind, entity, 0.0);
        self.refresh_values();
        Handle {
            world: self,
            entity,
        }
    }

    #[inline]
    fn add_entity<'a>(&self, kind: &'a Kind, key: Option<u64>) -> EntityRow<'a> {
        self.note_traffic();
        self.pending.newcomers.set(true);
        let entity = kind.store.push(self.frame.created.get());
        if let Some(given) = key {
            kind.store.keys.put(entity.slot, key);
            if let lone @ Some(_) = lone_keys::of_given(given) {
                kind.store.lone_keys.put(entity.slot, lone);
            }
        }
        if self.now() > 0.0 {
            kind.store.births.put(entity.slot, self.now());
        }
        if kind.streams.source == Source::Generators {
            kind.streams.add_generators(
                &self.streams.borrow(),
                kind.store.stream_key(entity.slot, &self.frame),
            );
        }
        if let Some(recorder) = &kind.recorder {
            recorder.borrow_mut().add_entity();
        }
        kind.created.update(|count| count + 1);
        self.join(kind, entity.slot);
        entity
    }

    /// Counts an entity among the living.
    #[inline]
    pub(super) fn join(&self, kind: &Kind, slot: u32) {
        kind.sets
            .borrow_mut()
            .set_living(kind.store.entity(slot), true, || {
                kind.store.stream_key(slot, &self.frame)
            });
        kind.living.update(|count| count + 1);
        kind.most_living.update(|most| most.max(kind.living.get()));
    }

    fn claim_key(&self, kind: &Kind, slot: u32) {
        let key = |slot| kind.store.key(slot, &self.frame);
        let earlier = || {
            kind.kept_slots()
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
                duplicate_key(self.setup.definition.entities[kind.index].name, key(slot))
            ));
        }
    }

    #[inline]
    pub(crate) fn has_left(&self, who: EntitySlot) -> bool {
        self.kinds[who.kind()].store.is_gone(who.slot)
    }

    pub(crate) fn living(&self) -> u64 {
        self.kinds
            .iter()
            .map(|kind| u64::from(kind.living.get()))
            .sum()
    }

    pub(crate) fn set_age(&self, kind: usize, entity: EntityRow<'_>, age: f64) {
        self.refuse_in_function("sets an age");
        let (who, kind) = (EntitySlot::new(kind, entity.slot), &self.kinds[kind]);
        if entity.slot < kind.entered.get() {
            let name = self.name_of(who);
            misuse(format_args!(
                "the age of {name} was set after it entered the simulation; set it where it is created"
            ));
        }
        if !(0.0..f64::INFINITY).contains(&age) {
            misuse(format_args!(
                "the age of {} must be at least 0 and finite, but is {age}",
                self.name_of(who)
            ));
        }
        let time = self
            .frame
            .birth_at_age(age, kind.entry_time(entity).unwrap_or(self.now()));
        kind.store.births.put(entity.slot, time);
        self.observe(|| Observation::Birth {
            entity: self.reference(who),
            time,
        });
        self.place_ages(kind, entity, age);
        self.realign_timers(kind, entity);
        self.wake_readers(kind, entity, kind.built_in + AGE);
        self.refresh_values();
    }

    pub(crate) fn leave(&self, kind: usize, entity: EntityRow<'_>) {
        self.refuse_in_function("makes an entity leave");
        self.refuse_for_state(kind, "made to leave");
        let (who, kind) = (EntitySlot::new(kind, entity.slot), &self.kinds[kind]);
        if let Some(time) = kind.entry_time(entity) {
            misuse(format_args!(
                "{} cannot leave before it enters at {time}",
                self.name_of(who)
            ));
        }
        if kind.store.is_gone(entity.slot) {
            return;
        }
        // From here on the entity no longer follows others, so tables must see it as it is now.
        for &id in &kind.values_of_leavers {
            self.enqueue(id, &self.functions[id as usize], entity.slot);
        }
        self.refresh_values();
        for &(offset, rank) in &kind.timers {
            if entity.row.get::<f64>(offset) < f64::INFINITY {
                self.agenda.timers[rank as usize].cancel(entity, &self.frame);
            }
        }
        self.observe(|| Observation::Leave {
            entity: self.reference(who),
        });
        self.pending.leavers.push(who);
        self.note_traffic();
        if let Some(recorder) = &kind.recorder {
            recorder
                .borrow_mut()
                .end_last_spell(self.subject(kind, entity));
        } else if let Some(keys) = &mut *kind.keys_in_use.borrow_mut() {
            // Memory follows the living, unless microdata could confuse two holders of a key.
            keys.remove(self.key(who));
        }
        self.withdraw(kind, entity);
        self.refresh_values();
    }

    /// Takes an entity out of the living, its sets and all links to it.
    #[inline]
    pub(super) fn withdraw(&self, kind: &Kind, entity: EntityRow<'_>) {
        kind.sets.borrow_mut().set_living(entity, false, || {
            kind.store.stream_key(entity.slot, &self.frame)
        });
        if self.is(mode::PUT_OFF) {
            self.drop_put_off_places(kind, entity.slot);
        }
        if !self.watches.is_empty() {
            let own = kind
                .values
                .iter()
                .chain(&kind.times)
                .chain(&kind.values_of_leavers)
                .map(|&function| Computation {
                    function,
                    slot: entity.slot,
                });
            for own in own {
                self.watches
                    .retain(own, |source| kind.is_attribute_of(entity.slot, source));
            }
            self.wake_watchers(kind.first_input + kind.built_in as u32, entity.slot);
        }
        self.leave_links(kind, entity);
        kind.store.gone.put(entity.slot, true);
        self.set_mode(mode::GAPS, true);
        kind.living.update(|count| count - 1);
    }

    /// For each kind of entity, the keys that these cases have used, if the model gave any.
    pub(crate) fn take_keys(&mut self) -> Vec<Vec<u64>> {
        let keys = self
            .kinds
            .iter()
            .map(|kind| kind.keys_in_use.take().filter(|_| kind.recorder.is_some()));
        keys.map(|keys| keys.iter().flat_map(RankedSet::iter).collect())
            .collect()
    }
}

pub(crate) fn duplicate_key(kind: &str, key: u64) -> String {
    format!(
        "a second {kind} has the key {key}, so the two could not be told apart; give each a key of its own"
    )
}
