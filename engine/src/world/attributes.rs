//! Reading and writing attributes.

use super::tabulation::Change;
use super::watchers::Input;
use super::{State, Who, World};
use crate::declaration::Width;
use crate::definition::BUILT_IN;
use crate::run::{AttributeSource, Observation};

impl World {
    #[inline(always)]
    pub(crate) fn read(&self, who: Who, attribute: usize, width: Width) -> u64 {
        let value = {
            let store = &self.state.borrow().kinds[who.kind()].store;
            store.load(who.slot, store.attributes[attribute].offset, width)
        };
        if self.attentive.get() {
            std::hint::cold_path();
            if self.timing.get() == Some(who) && attribute < 32 {
                self.own_reads.update(|reads| reads | 1 << attribute);
            } else {
                self.note_read(who, attribute, value);
            }
        }
        value
    }

    #[cold]
    #[inline(never)]
    fn note_read(&self, who: Who, attribute: usize, value: u64) {
        match self.computing.get() {
            Some(reader) if reader.who == who && attribute < 32 => {
                self.own_reads.set(self.own_reads.get() | 1 << attribute)
            }
            Some(_) => self.depend_on(who, Input::Attribute(attribute as u32)),
            None => {}
        }
        self.observe_read(who, attribute, value);
    }

    #[inline]
    fn observe_read(&self, who: Who, attribute: usize, value: u64) {
        let attribute = attribute as u32;
        self.observe(move |state| Observation::Read {
            entity: state.reference(who),
            attribute,
            value,
        });
    }

    pub(crate) fn read_id(&self, who: Who) -> u64 {
        self.read_built_in(who, AttributeSource::EntityId)
    }

    pub(crate) fn read_age(&self, who: Who) -> f64 {
        self.refuse_clock_in_value();
        f64::from_bits(self.read_built_in(who, AttributeSource::Age))
    }

    fn read_built_in(&self, who: Who, source: AttributeSource) -> u64 {
        let state = self.state.borrow();
        let store = &state.kinds[who.kind()].store;
        let earlier = BUILT_IN
            .iter()
            .take_while(|(_, other, ..)| *other != source);
        let attribute = store.attributes.len() + earlier.count();
        let value = store.value(who.slot, attribute, &state.frame);
        self.observe_read(who, attribute, value);
        value
    }

    #[inline(always)]
    pub(crate) fn write(&self, who: Who, attribute: usize, width: Width, bits: u64) {
        {
            let store = &mut self.state.borrow_mut().kinds[who.kind()].store;
            let place = store.attributes[attribute];
            if !(place.watched | self.attentive.get()) {
                return store.save(who.slot, place.offset, width, bits);
            }
        }
        self.write_watched(who, attribute, bits);
    }

    #[inline(never)]
    fn write_watched(&self, who: Who, attribute: usize, bits: u64) {
        self.refuse_in_function("sets an attribute");
        self.assign(who, attribute, bits);
        self.refresh_values();
    }

    /// Writes an attribute and tells all who watch it. The caller then refreshes derived values.
    #[inline(never)]
    pub(super) fn assign(&self, who: Who, attribute: usize, new: u64) {
        self.assign_in(&mut self.state.borrow_mut(), who, attribute, new);
    }

    #[inline(always)]
    pub(super) fn assign_in(&self, state: &mut State, who: Who, attribute: usize, new: u64) {
        let old = state.assign(who, attribute, new);
        if self.is_observed() {
            let (entity, attribute) = (state.reference(who), attribute as u32);
            self.record(Observation::Write {
                entity,
                attribute,
                old,
                new,
            });
        }
    }
}

impl State {
    #[inline(always)]
    fn assign(&mut self, who: Who, attribute: usize, new: u64) -> u64 {
        let population = &mut self.kinds[who.kind()];
        let place = population.store.attributes[attribute];
        let old = population.store.load(who.slot, place.offset, place.width);
        if old == new {
            return old;
        }
        if let Some(recorder) = &mut population.recorder
            && recorder.records(attribute)
        {
            recorder.end_spell(&population.store, &self.frame, who.slot);
        }
        population
            .store
            .save(who.slot, place.offset, place.width, new);
        if who.slot < population.entered && place.tables != 0 {
            self.pending.changes.push(Change {
                who,
                attribute,
                old,
                new,
            });
            self.pending.any = true;
        }
        self.wake_readers(who, attribute);
        old
    }
}
