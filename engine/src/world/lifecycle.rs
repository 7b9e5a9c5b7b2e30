//! Entities being created and leaving.

use super::block::grown_to;
use super::functions::Computation;
use super::ranked_set::RankedSet;
use super::{State, Who, World};
use crate::misuse::misuse;
use crate::run::Observation;

/// Slots and serial numbers are 32 bits, with a few values kept as marks.
pub(crate) const MAX_ENTITIES: u32 = 4_000_000_000;
const MEMORY_CHECK_INTERVAL: u32 = 1 << 12;

impl World {
    pub(crate) fn create(&self, kind: usize, key: Option<u64>) -> u32 {
        self.refuse_in_function("creates an entity");
        let who = self.state.borrow_mut().add_entity(kind, key);
        self.claim_key(who, key.is_some());
        if who.slot % MEMORY_CHECK_INTERVAL == MEMORY_CHECK_INTERVAL - 1 {
            self.check_memory();
        }
        self.observe(|state| Observation::Create {
            entity: state.reference(who),
            entity_id: state.frame.entity_id(state.frame.created),
            seed: state.frame.shown_seed,
        });
        self.place_movers(who);
        self.refresh_all_values(who);
        who.slot
    }

    fn refresh_all_values(&self, who: Who) {
        {
            let state = &mut *self.state.borrow_mut();
            let functions = state.kinds[who.kind()].functions.of_values();
            state
                .pending
                .stale_values
                .extend(functions.map(|function| Computation { function, who }));
        }
        self.refresh_values();
    }

    fn claim_key(&self, who: Who, given: bool) {
        let state = &mut *self.state.borrow_mut();
        let population = &mut state.kinds[who.kind()];
        let store = &population.store;
        if population.keys_in_use.is_none() && given {
            let earlier = store.living_slots().filter(|&slot| slot != who.slot);
            population.keys_in_use =
                Some(earlier.map(|slot| store.key(slot, &state.frame)).collect());
        }
        let key = || store.key(who.slot, &state.frame);
        if population
            .keys_in_use
            .as_mut()
            .is_some_and(|keys| !keys.insert(key()))
        {
            let kind = self.setup.definition.entities[who.kind()].name;
            misuse(format_args!("{}", duplicate_key(kind, key())));
        }
    }

    pub(crate) fn key(&self, who: Who) -> u64 {
        self.state.borrow().key(who)
    }

    pub(crate) fn birth(&self, who: Who) -> f64 {
        self.state.borrow().kinds[who.kind()].store.birth(who.slot)
    }

    #[inline]
    pub(crate) fn has_left(&self, who: Who) -> bool {
        self.state.borrow().kinds[who.kind()]
            .store
            .is_gone(who.slot)
    }

    pub(crate) fn living(&self) -> u64 {
        self.state
            .borrow()
            .kinds
            .iter()
            .map(|kind| u64::from(kind.living))
            .sum()
    }

    pub(crate) fn set_age(&self, who: Who, age: f64) {
        self.refuse_in_function("sets an age");
        let entity = || self.name_of(who);
        if who.slot < self.state.borrow().kinds[who.kind()].entered {
            misuse(format_args!(
                "the age of {} was set after it entered the simulation; set it where it is created",
                entity()
            ));
        }
        if !(0.0..f64::INFINITY).contains(&age) {
            misuse(format_args!(
                "the age of {} must be at least 0 and finite, but is {age}",
                entity()
            ));
        }
        let time = self.now() - age;
        *grown_to(
            &mut self.state.borrow_mut().kinds[who.kind()].store.births,
            who.slot,
        ) = time;
        self.observe(|state| Observation::Birth {
            entity: state.reference(who),
            time,
        });
        self.place_movers(who);
        self.state.borrow_mut().wake_watchers(who, None);
        self.refresh_all_values(who);
    }

    pub(crate) fn leave(&self, who: Who) {
        self.refuse_in_function("makes an entity leave");
        if self.has_left(who) {
            return;
        }
        self.observe(|state| Observation::Leave {
            entity: state.reference(who),
        });
        self.outdate_cursors();
        self.state.borrow_mut().remove_entity(who);
        self.refresh_values();
    }

    /// For each kind of entity, the keys that these cases have used, if the model gave any.
    pub(crate) fn take_keys(&mut self) -> Vec<Vec<u64>> {
        let kinds = self.state.get_mut().kinds.iter_mut();
        let keys = kinds.map(|kind| kind.keys_in_use.take().filter(|_| kind.recorder.is_some()));
        keys.map(|keys| keys.iter().flat_map(RankedSet::iter).collect())
            .collect()
    }
}

pub(crate) fn duplicate_key(kind: &str, key: u64) -> String {
    format!(
        "a second {kind} has the key {key}, so the two could not be told apart; give each a key of its own"
    )
}

impl State {
    fn add_entity(&mut self, kind: usize, key: Option<u64>) -> Who {
        if self.frame.created == MAX_ENTITIES {
            misuse(format_args!(
                "it has created {MAX_ENTITIES} entities, which is the limit for one member or case"
            ));
        }
        self.frame.created += 1;
        (self.pending.any, self.pending.traffic) = (true, true);
        let population = &mut self.kinds[kind];
        let store = &mut population.store;
        let slot = store.push(self.frame.created);
        if key.is_some() {
            *grown_to(&mut store.keys, slot) = key;
        }
        if self.frame.now > 0.0 {
            *grown_to(&mut store.births, slot) = self.frame.now;
        }
        population
            .streams
            .add_entity(&self.streams, store.stream_key(slot, &self.frame));
        if let Some(recorder) = &mut population.recorder {
            recorder.add_entity();
        }
        if let Some(ranks) = &mut population.ranks {
            ranks.insert(slot);
        }
        population.created += 1;
        population.living += 1;
        population.most_living = population.most_living.max(population.living);
        Who::new(kind, slot)
    }

    fn remove_entity(&mut self, who: Who) {
        self.cancel_timers(who);
        self.leave_sets(who);
        self.wake_watchers(who, None);
        self.pending.leavers.push(who);
        (self.pending.any, self.pending.traffic) = (true, true);
        let population = &mut self.kinds[who.kind()];
        for function in 0..population.functions.list.len() as u32 {
            self.watchers.forget(Computation { function, who });
        }
        if let Some(recorder) = &mut population.recorder {
            recorder.end_last_spell(&population.store, &self.frame, who.slot);
        } else if let Some(keys) = &mut population.keys_in_use {
            // Memory follows the living, unless microdata could confuse two holders of a key.
            keys.remove(population.store.key(who.slot, &self.frame));
        }
        *grown_to(&mut population.store.gone, who.slot) = true;
        population.living -= 1;
    }
}
