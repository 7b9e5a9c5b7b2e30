//! Reading and writing attributes.

use super::kind::Kind;
use super::{Field, Handle, NOBODY, World, mode};
use crate::data::{Observation, Shortcut};
use crate::dependencies::Computation;
use crate::dependencies::watches::Source;
use crate::entities::store::load_wide;
use crate::entities::{EntityRow, EntitySlot, lone_keys};
use crate::recording::{Change, Definer};
use crate::spec::declaration::Width;

/// The position of `age` among the built-in attributes. As an input it stands for the birth.
pub(super) const AGE: usize = 2;

impl Handle<'_> {
    #[inline(always)]
    pub fn read(self, field: Field) -> u64 {
        let Self { world, entity } = self;
        if world.is(mode::ATTENTIVE) {
            std::hint::cold_path();
            if self.who(field.kind).packed() != world.reading.entity.get()
                || (field.is_computed && world.is(mode::VALUE))
            {
                return world.read_attentively(field.kind, entity.slot, field.index);
            }
            world.note_own(field.index);
        }
        match field.width {
            Width::Byte => world.kinds[field.kind]
                .store
                .byte_attributes
                .at(entity.slot as usize * field.byte_count + usize::from(field.offset))
                .into(),
            width => load_wide(entity.row, field.offset, width),
        }
    }

    #[inline(always)]
    pub fn write(self, field: Field, bits: u64) {
        let store = &self.world.kinds[field.kind].store;
        if store.watched(field.index).get() || self.world.is(mode::ATTENTIVE) {
            return self
                .world
                .write_watched(field.kind, self.entity, field.index, bits);
        }
        Shortcut::DirectAccess.note_taken();
        store.save(self.entity, field.offset, field.width, bits);
    }
}

impl Definer for World {
    fn define(&self, kind: usize, entity: EntityRow<'_>, attribute: usize) -> u64 {
        Shortcut::DefinedOnDemand.note_taken();
        let Some(id) = self.kinds[kind].listeners[attribute].follows else {
            return 0;
        };
        let function = &self.functions[id as usize];
        // Both sorts of function at once: it may do what a value may, and all that it reads is final.
        let mode = self
            .mode
            .replace(self.mode.get() & !mode::OBSERVED | mode::FUNCTION);
        self.reading.computing.set(Computation {
            function: id,
            slot: entity.slot,
        });
        self.reading
            .entity
            .set(EntitySlot::new(kind, entity.slot).packed());
        let bits = self.code.call(
            function.code,
            Handle {
                world: self,
                entity,
            },
        );
        self.mode.set(mode);
        self.reading.entity.set(NOBODY);
        self.reading.own[..function.words]
            .iter()
            .for_each(|word| word.set(0));
        self.reading.others.clear();
        bits
    }
}

impl World {
    #[inline(always)]
    fn note_own(&self, attribute: usize) {
        self.reading.own[attribute / 64].update(|bits| bits | 1 << (attribute % 64));
    }

    #[inline(never)]
    fn read_attentively(&self, kind: usize, slot: u32, attribute: usize) -> u64 {
        let kind = &self.kinds[kind];
        let entity = kind.store.entity(slot);
        if let Some(function) = kind.listeners[attribute].follows
            && !self.is_surely_final(function)
        {
            self.make_final(function, entity.slot);
        }
        self.depend_on_attribute(kind, entity, attribute);
        let value = kind.store.declared(entity, attribute);
        self.observe_read(kind, entity, attribute, value);
        value
    }

    /// Notes that the function being computed, if any, read this.
    #[inline(always)]
    fn depend_on_attribute(&self, kind: &Kind, entity: EntityRow<'_>, attribute: usize) {
        if !self.is(mode::FUNCTION) {
            return;
        }
        let reader = self.reading.computing.get();
        if reader.slot == entity.slot && self.functions[reader.function as usize].kind == kind.index
        {
            return self.note_own(attribute);
        }
        self.depend_on(kind.watched_input(attribute), entity.slot);
    }

    #[inline(always)]
    fn observe_read(&self, kind: &Kind, entity: EntityRow<'_>, attribute: usize, value: u64) {
        self.observe(move || Observation::Read {
            entity: self.reference(EntitySlot::new(kind.index, entity.slot)),
            attribute: attribute as u32,
            value,
        });
    }

    pub(crate) fn read_id(&self, kind: usize, entity: EntityRow<'_>) -> u64 {
        let kind = &self.kinds[kind];
        let id = kind.store.value(entity, kind.built_in, &self.frame);
        if self.setup.definition.schema.case_based {
            lone_keys::note(
                id,
                self.frame
                    .spread(kind.store.serials.get(entity.slot).into()),
            );
        }
        self.observe_read(kind, entity, kind.built_in, id);
        id
    }

    #[inline]
    pub(crate) fn read_birth(&self, kind: usize, entity: EntityRow<'_>) -> f64 {
        let kind = &self.kinds[kind];
        let birth = kind.store.births.of(entity.slot);
        // Only a new entity's birth can change, and event times come after that.
        if self.is(mode::VALUE) {
            self.depend_on_attribute(kind, entity, kind.built_in + AGE);
        } else {
            self.ages_read.note(kind.index, birth);
        }
        birth
    }

    #[inline]
    pub(crate) fn read_age(&self, kind: usize, entity: EntityRow<'_>) -> f64 {
        self.read_clock();
        let (birth, kind) = (self.read_birth(kind, entity), &self.kinds[kind]);
        let age = self.frame.age(birth, &kind.store.age_cuts);
        self.observe_read(kind, entity, kind.built_in + AGE, age.to_bits());
        age
    }

    #[inline(never)]
    fn write_watched(&self, kind: usize, entity: EntityRow<'_>, attribute: usize, bits: u64) {
        self.refuse_in_function("sets an attribute");
        self.assign_inline(&self.kinds[kind], entity, attribute, bits);
        self.refresh_values();
    }

    /// Writes an attribute and tells all who watch it. The caller then refreshes derived values.
    #[inline(never)]
    pub(super) fn assign(&self, kind: &Kind, entity: EntityRow<'_>, attribute: usize, new: u64) {
        self.assign_inline(kind, entity, attribute, new);
    }

    #[inline(always)]
    fn assign_inline(&self, kind: &Kind, entity: EntityRow<'_>, attribute: usize, new: u64) {
        let (place, who) = (
            &kind.store.attributes[attribute],
            EntitySlot::new(kind.index, entity.slot),
        );
        let old = kind.store.load(entity, place.offset, place.width);
        if self.is(mode::OBSERVED) && attribute < kind.built_in {
            self.observe_write(who, attribute, old, new);
        }
        if old == new {
            return;
        }
        let listeners = &kind.listeners[attribute];
        if listeners.microdata {
            self.end_spell(kind, entity);
        }
        kind.store.save(entity, place.offset, place.width, new);
        if listeners.tables && entity.slot < kind.entered.get() {
            self.pending.changes.borrow_mut().push(Change {
                who,
                attribute,
                old,
                new,
            });
            self.pending.any.set(true);
        }
        self.wake_readers(kind, entity, attribute);
    }

    #[cold]
    #[inline(never)]
    fn observe_write(&self, who: EntitySlot, attribute: usize, old: u64, new: u64) {
        self.observe(|| Observation::Write {
            entity: self.reference(who),
            attribute: attribute as u32,
            old,
            new,
        });
    }

    #[inline(never)]
    fn end_spell(&self, kind: &Kind, entity: EntityRow<'_>) {
        kind.recorder
            .iter()
            .for_each(|recorder| recorder.borrow_mut().end_spell(self.subject(kind, entity)));
    }

    #[inline(always)]
    pub(super) fn wake_readers(&self, kind: &Kind, entity: EntityRow<'_>, attribute: usize) {
        let listeners = &kind.listeners[attribute];
        for id in listeners.readers.iter() {
            let function = &self.functions[id as usize];
            if function.has_read(entity.row, attribute) {
                self.wake(id, function, entity);
            }
        }
        if listeners.watchers.get() {
            self.wake_watchers(kind.first_input + attribute as u32, entity.slot);
        }
    }

    #[inline(always)]
    pub(super) fn wake_watchers(&self, input: u32, slot: u32) {
        if self.watches.is_watched(Source { input, slot }) {
            self.wake_found_watchers(Source { input, slot });
        }
    }

    #[inline(never)]
    fn wake_found_watchers(&self, source: Source) {
        self.watches
            .readers(source)
            .for_each(|reader| self.wake_computation(reader));
    }
}
