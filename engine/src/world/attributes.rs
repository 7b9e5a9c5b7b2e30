//! Reading and writing attributes.

use super::{Field, Handle, World};
use crate::data::{Observation, Shortcut};
use crate::dependencies::Computation;
use crate::dependencies::tracker::Activity;
use crate::entities::store::load_wide;
use crate::entities::{EntityRow, EntitySlot, LinkId};
use crate::kinds::{Assign, Kind, Kinds};
use crate::recording::{Change, Definer};
use crate::spec::declaration::Width;

impl Handle<'_> {
    #[inline(always)]
    pub fn read(self, field: Field) -> u64 {
        let Self { world, entity } = self;
        if world.tracker.is_slow() {
            std::hint::cold_path();
            let may_be_stale =
                field.is_computed && world.tracker.activity() == Activity::DerivedValue;
            if may_be_stale || !world.tracker.is_own(self.who(field.kind)) {
                return world.read_slowly(field.kind, entity.slot, field.index);
            }
            world.tracker.note_own(field.index);
        }
        match field.width {
            Width::Byte => {
                let bytes = &world.kinds[field.kind].store.byte_attributes;
                bytes
                    .at(entity.slot as usize * field.byte_count + usize::from(field.offset))
                    .into()
            }
            width => load_wide(entity.row, field.offset, width),
        }
    }

    #[inline(always)]
    pub fn write(self, field: Field, bits: u64) {
        let Self { world, entity } = self;
        let store = &world.kinds[field.kind].store;
        if store.watched(field.index).get() || world.tracker.is_slow() {
            return world.write_slowly(field.kind, entity, field.index, bits);
        }
        Shortcut::DirectAccess.note_taken();
        store.save(entity, field.offset, field.width, bits);
    }
}

impl Definer for World {
    fn define(&self, kind: usize, entity: EntityRow<'_>, attribute: usize) -> u64 {
        Shortcut::DefinedOnDemand.note_taken();
        let id = self.kinds[kind].inputs.listeners[attribute].computed_by;
        let id = id.expect("each attribute that a table of the run defines has a function");
        let function = self.tracker.function(id);
        self.tracker.begin(
            Computation {
                function: id,
                slot: entity.slot,
            },
            function,
            Activity::TableAttribute,
        );
        let bits = self.observer.unseen(|| {
            self.code.call(
                function.code,
                Handle {
                    world: self,
                    entity,
                },
            )
        });
        self.tracker.drop_reads(function);
        bits
    }

    fn linked_key(&self, link: LinkId, from: EntityRow<'_>) -> Option<u64> {
        let target = self.kinds.next_target(link, from, 0).0?;
        Some(
            self.kinds
                .key(EntitySlot::new(self.kinds.lists(link).0.target, target)),
        )
    }
}

impl Assign for World {
    fn kinds(&self) -> &Kinds {
        &self.kinds
    }

    /// The caller then refreshes derived values.
    #[inline(never)]
    fn assign(&self, kind: &Kind, entity: EntityRow<'_>, attribute: usize, bits: u64) {
        self.assign_inline(kind, entity, attribute, bits);
    }
}

impl World {
    #[inline(never)]
    fn read_slowly(&self, kind: usize, slot: u32, attribute: usize) -> u64 {
        let (who, kind) = (EntitySlot::new(kind, slot), &self.kinds[kind]);
        self.make_attribute_final(kind, slot, attribute);
        self.tracker.note_attribute(&self.kinds, who, attribute);
        let value = kind.store.declared(kind.store.entity(slot), attribute);
        self.observe_read(who, attribute, value);
        value
    }

    #[inline(always)]
    pub(super) fn make_attribute_final(&self, kind: &Kind, slot: u32, attribute: usize) {
        if let Some(function) = kind.inputs.listeners[attribute].computed_by
            && !self.tracker.are_values_final()
        {
            self.make_final(function, slot);
        }
    }

    #[inline(always)]
    pub(super) fn observe_read(&self, who: EntitySlot, attribute: usize, value: u64) {
        self.observer.note(move || Observation::Read {
            entity: self.kinds.reference(who),
            attribute: attribute as u32,
            value,
        });
    }

    pub(crate) fn read_id(&self, who: EntitySlot) -> u64 {
        let id = self.kinds.read_id(who);
        self.observe_read(who, self.kinds[who.kind()].inputs.built_in, id);
        id
    }

    #[inline]
    pub(crate) fn read_birth(&self, who: EntitySlot) -> f64 {
        let kind = &self.kinds[who.kind()];
        let birth = kind.store.births.of(who.slot);
        // Only a new entity's birth can change, and event times come after that.
        if self.tracker.activity() >= Activity::DerivedValue {
            self.tracker
                .note_attribute(&self.kinds, who, kind.inputs.age());
        } else {
            self.kinds.ages_read.note(kind.index, birth);
        }
        birth
    }

    #[inline]
    pub(crate) fn read_age(&self, who: EntitySlot) -> f64 {
        self.read_clock();
        let kind = &self.kinds[who.kind()];
        let age = self.clock.age(self.read_birth(who), &kind.store.age_cuts);
        self.observe_read(who, kind.inputs.age(), age.to_bits());
        age
    }

    #[inline(never)]
    fn write_slowly(&self, kind: usize, entity: EntityRow<'_>, attribute: usize, bits: u64) {
        self.refuse_in_function("sets an attribute");
        self.assign_inline(&self.kinds[kind], entity, attribute, bits);
        self.refresh_values();
    }

    #[inline(always)]
    fn assign_inline(&self, kind: &Kind, entity: EntityRow<'_>, attribute: usize, new: u64) {
        let (place, who) = (&kind.store.attributes[attribute], kind.who(entity));
        let old = kind.store.load(entity, place.offset, place.width);
        if self.observer.is_on() && attribute < kind.inputs.built_in {
            self.observe_write(who, attribute, old, new);
        }
        if old == new {
            return;
        }
        let listeners = &kind.inputs.listeners[attribute];
        if listeners.microdata {
            self.end_spell(kind, entity);
        }
        kind.store.save(entity, place.offset, place.width, new);
        if listeners.tables && entity.slot < kind.entered.get() {
            self.pending.note_change(Change {
                who,
                attribute,
                old,
                new,
            });
        }
        self.tracker
            .wake_readers(&self.kinds, &kind.inputs, entity, attribute);
    }

    #[cold]
    #[inline(never)]
    fn observe_write(&self, who: EntitySlot, attribute: usize, old: u64, new: u64) {
        self.observer.note(|| Observation::Write {
            entity: self.kinds.reference(who),
            attribute: attribute as u32,
            old,
            new,
        });
    }

    #[inline(never)]
    fn end_spell(&self, kind: &Kind, entity: EntityRow<'_>) {
        if let Some(recorder) = &kind.recorder {
            recorder.borrow_mut().end_spell(self.subject(kind, entity));
        }
    }
}
