//! Entities being created and leaving.

use super::{Handle, World};
use crate::data::Observation;
use crate::dependencies::Computation;
use crate::dependencies::functions::Target;
use crate::entities::streams::Source;
use crate::entities::{EntityRow, EntitySlot, lone_keys};
use crate::kinds::Kind;
use crate::misuse::misuse;
use crate::spec::MAX_ENTITIES;

const MEMORY_CHECK_INTERVAL: u32 = 1 << 12;

impl World {
    pub(crate) fn create(&self, kind: usize, key: Option<u64>) -> Handle<'_> {
        self.refuse_in_function("creates an entity");
        self.refuse_for_state(kind, "created");
        let created = &self.kinds.ids.created;
        if created.get() == MAX_ENTITIES {
            misuse(format_args!(
                "it has created {MAX_ENTITIES} entities, which is the limit for one member or case"
            ));
        }
        created.update(|count| count + 1);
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
        let (kind, ids) = (&self.kinds[kind], &self.kinds.ids);
        let entity = self.add_entity(kind, key);
        if key.is_some() || kind.keys_in_use.borrow().is_some() {
            self.kinds.claim_key(kind, entity.slot);
        }
        if entity.slot % MEMORY_CHECK_INTERVAL == MEMORY_CHECK_INTERVAL - 1 {
            self.check_memory();
        }
        self.observer.note(|| Observation::Create {
            entity: self.kinds.reference(kind.who(entity)),
            entity_id: ids.entity_id(ids.created.get()),
            seed: ids.shown_seed.get(),
        });
        self.tracker.require(&kind.functions.values, entity);
        self.start_calendars(kind, entity);
        self.place_ages(kind, entity, 0.0);
        self.refresh_values();
        Handle {
            world: self,
            entity,
        }
    }

    #[inline]
    fn add_entity<'a>(&self, kind: &'a Kind, key: Option<u64>) -> EntityRow<'a> {
        self.pending.note_newcomer();
        let entity = kind.store.push(self.kinds.ids.created.get());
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
            let key = self.kinds.stream_key(kind.who(entity));
            kind.streams.add_generators(&self.streams.borrow(), key);
        }
        if let Some(recorder) = &kind.recorder {
            recorder.borrow_mut().add_entity();
        }
        kind.created.update(|count| count + 1);
        self.kinds.join(&self.tracker, kind, entity);
        entity
    }

    pub(crate) fn set_age(&self, kind: usize, entity: EntityRow<'_>, age: f64) {
        self.refuse_in_function("sets an age");
        let (who, kind) = (EntitySlot::new(kind, entity.slot), &self.kinds[kind]);
        if entity.slot < kind.entered.get() {
            misuse(format_args!(
                "the age of {} was set after it entered the simulation; set it where it is created",
                self.kinds.name_of(who)
            ));
        }
        if !(0.0..f64::INFINITY).contains(&age) {
            misuse(format_args!(
                "the age of {} must be at least 0 and finite, but is {age}",
                self.kinds.name_of(who)
            ));
        }
        let entry = self.kinds.entry_time(kind, entity).unwrap_or(self.now());
        let time = self.clock.birth_at_age(age, entry);
        kind.store.births.put(entity.slot, time);
        self.observer.note(|| Observation::Birth {
            entity: self.kinds.reference(who),
            time,
        });
        self.place_ages(kind, entity, age);
        self.realign_events(kind, entity);
        self.tracker
            .wake_readers(&self.kinds, &kind.inputs, entity, kind.inputs.age());
        self.refresh_values();
    }

    pub(crate) fn leave(&self, kind: usize, entity: EntityRow<'_>) {
        self.refuse_in_function("makes an entity leave");
        self.refuse_for_state(kind, "made to leave");
        let (who, kind) = (EntitySlot::new(kind, entity.slot), &self.kinds[kind]);
        if let Some(time) = self.kinds.entry_time(kind, entity) {
            misuse(format_args!(
                "{} cannot leave before it enters at {time}",
                self.kinds.name_of(who)
            ));
        }
        if kind.store.is_gone(entity.slot) {
            return;
        }
        // From here on the entity no longer follows others, so tables must see it as it is now.
        if !kind.functions.values_of_leavers.is_empty() {
            self.tracker.follow_leaver(true);
            self.tracker
                .require(&kind.functions.values_of_leavers, entity);
            self.refresh_values();
        }
        self.agenda.cancel_all(&kind.timers, entity, &self.clock);
        self.observe_leaving(who);
        self.pending.note_leaver(who);
        if let Some(recorder) = &kind.recorder {
            recorder
                .borrow_mut()
                .end_last_spell(self.subject(kind, entity));
        } else if let Some(keys) = &mut *kind.keys_in_use.borrow_mut() {
            // Memory follows the living, unless microdata could confuse two holders of a key.
            keys.remove(&self.kinds.key(who));
        }
        self.withdraw(kind, entity);
        self.refresh_values();
    }

    #[inline(always)]
    pub(super) fn observe_leaving(&self, who: EntitySlot) {
        self.observer.note(move || Observation::Leave {
            entity: self.kinds.reference(who),
        });
    }

    /// Takes an entity out of the living, its sets and all links to it.
    #[inline]
    pub(super) fn withdraw(&self, kind: &Kind, entity: EntityRow<'_>) {
        if self.tracker.has_failed_values() {
            // It is in no set, so its order there no longer matters.
            for &function in &kind.functions.values {
                if matches!(self.tracker.function(function).target, Target::Set(_)) {
                    self.tracker.forgive(Computation {
                        function,
                        slot: entity.slot,
                    });
                }
            }
        }
        self.tracker
            .withdraw(&self.kinds, kind.who(entity), kind.functions.all());
        self.sums.leave(self, kind, entity);
        self.kinds.leave_links(&self.tracker, kind, entity);
        self.kinds.remove(&self.tracker, kind, entity);
    }
}
