//! Running the model's functions, keeping what they read, and what they may not do.

use std::cell::Cell;

use super::kind::Kind;
use super::{Handle, NOBODY, World, mode};
use crate::data::{self, Observation};
use crate::dependencies::Computation;
use crate::dependencies::functions::{Function, NOTHING, STALE, Target, ones};
use crate::dependencies::watches::Source;
use crate::entities::{EntityRow, EntitySlot};
use crate::misuse::misuse;

impl World {
    /// Marks a function as stale, unless it is so already.
    #[inline(always)]
    pub(super) fn wake(&self, id: u32, function: &Function, entity: EntityRow<'_>) {
        if entity.row.replace(function.offset, STALE) != STALE {
            self.enqueue(id, function, entity.slot);
        }
    }

    #[inline(always)]
    pub(super) fn enqueue(&self, id: u32, function: &Function, slot: u32) {
        let computation = Computation { function: id, slot };
        if function.is_time() {
            self.pending.stale_times.push(computation);
            self.pending.any.set(true);
        } else {
            self.pending
                .stale_values
                .borrow_mut()
                .push(function.level.get(), computation);
            self.pending.has_stale_values.set(true);
        }
    }

    pub(super) fn wake_computation(&self, computation: Computation) {
        let (function, _, entity) = self.locate(computation);
        self.wake(computation.function, function, entity);
    }

    #[inline(always)]
    pub(super) fn locate(
        &self,
        Computation { function, slot }: Computation,
    ) -> (&Function, &Kind, EntityRow<'_>) {
        let function = &self.functions[function as usize];
        let kind = &self.kinds[function.kind];
        (function, kind, kind.store.entity(slot))
    }

    /// Notes that the function being computed read this input of another entity, or of a link.
    #[inline(always)]
    pub(super) fn depend_on(&self, input: u32, slot: u32) {
        self.reading.others.push(Source { input, slot });
    }

    /// Computes the times of events that the step has made stale.
    #[inline(always)]
    pub(super) fn compute_stale_times(&self) {
        let stale = &self.pending.stale_times;
        let order = |stale: Computation| u64::from(stale.function) << 32 | u64::from(stale.slot);
        if !stale.iter().is_sorted_by_key(order) {
            stale.edit(|stale| stale.sort_unstable_by_key(|&stale| order(stale)));
        }
        for computation in stale.iter() {
            let (function, kind, entity) = self.locate(computation);
            if entity.row.get::<u16>(function.offset) == STALE {
                self.compute_time(computation.function, function, kind, entity);
            }
        }
        stale.clear();
    }

    #[inline(always)]
    pub(super) fn compute_time(
        &self,
        id: u32,
        function: &Function,
        kind: &Kind,
        entity: EntityRow<'_>,
    ) {
        let (Target::EventTime(event), false) = (function.target, kind.store.is_gone(entity.slot))
        else {
            return;
        };
        let bits = self.evaluate(id, function, entity, mode::TIME, |compute| compute());
        if self.is(mode::PARAMETERS) {
            self.keep_cells_read(kind, entity.slot, event);
        }
        let time = f64::from_bits(bits);
        // A wait that comes from a hazard is meant for no boundary.
        let time = match function.has_hazard && time > self.now() {
            true => time,
            false => self.instant_meant(kind, entity, event, time),
        };
        self.schedule_observed(kind, entity, event, time);
        self.observe(|| Observation::Computed);
    }

    /// Has `call` run the function, and keeps what it read.
    #[inline(always)]
    pub(super) fn evaluate<T>(
        &self,
        id: u32,
        function: &Function,
        entity: EntityRow<'_>,
        sort: u8,
        call: impl FnOnce(&dyn Fn() -> u64) -> T,
    ) -> T {
        let (reading, computation) = (
            &self.reading,
            Computation {
                function: id,
                slot: entity.slot,
            },
        );
        reading.computing.set(computation);
        reading
            .entity
            .set(EntitySlot::new(function.kind, entity.slot).packed());
        if self.is(mode::OBSERVED | mode::INDIRECT) {
            self.begin_attentively(function, entity.slot);
        }
        self.set_mode(sort, true);
        let result = call(&|| {
            self.code.call(
                function.code,
                Handle {
                    world: self,
                    entity,
                },
            )
        });
        self.set_mode(sort, false);
        reading.entity.set(NOBODY);
        self.keep_own_reads(computation, function, entity);
        if !reading.others.is_empty() || function.watches.get() {
            self.keep_other_reads(computation, function);
        }
        result
    }

    #[inline(always)]
    pub(super) fn keep_own_reads(
        &self,
        computation: Computation,
        function: &Function,
        entity: EntityRow<'_>,
    ) {
        let own = &self.reading.own[..function.words];
        let known = function.find_recent(own);
        entity.row.set(
            function.offset,
            known.unwrap_or_else(|| self.number_reads(computation)),
        );
        for word in own {
            word.set(0);
        }
    }

    #[cold]
    #[inline(never)]
    fn begin_attentively(&self, function: &Function, slot: u32) {
        self.reading.entity.set(NOBODY);
        if function.is_hidden() {
            return;
        }
        self.observe(|| {
            let computed = match function.target {
                Target::Set(index) => data::Function::Set(index as u32),
                Target::EventTime(event) => {
                    data::Function::EventTime(self.event_index(function.kind, event))
                }
                Target::Attribute(index)
                | Target::Duration(index, _)
                | Target::Memory(index, ..)
                | Target::Share(index)
                | Target::Defined(index) => data::Function::Attribute(index as u32),
            };
            Observation::Compute {
                entity: self.reference(EntitySlot::new(function.kind, slot)),
                function: computed,
            }
        });
    }

    /// The number of the set of its own attributes that a function has just read.
    #[inline(never)]
    fn number_reads(&self, computation: Computation) -> u16 {
        let (function, kind, _) = self.locate(computation);
        let words: smallvec::SmallVec<[u64; 8]> = self.reading.own[..function.words]
            .iter()
            .map(Cell::get)
            .collect();
        let found = function.find(&words, self.setup.shortcuts);
        for attribute in ones(&words).filter(|_| found.is_none_or(|(_, is_new)| is_new)) {
            kind.store.watched(attribute).set(true);
            let readers = &kind.listeners[attribute].readers;
            if found.is_none() {
                self.depend_on(kind.watched_input(attribute), computation.slot);
            } else if !readers.iter().any(|reader| reader == computation.function) {
                // In order, they mostly wake the times of events in the order of computing them.
                readers.push(computation.function);
                readers.edit(|readers| readers.sort_unstable());
            }
        }
        found.map_or(NOTHING, |(number, _)| number)
    }

    #[inline(never)]
    fn keep_other_reads(&self, computation: Computation, function: &Function) {
        if self.reading.others.is_empty() && !self.watches.has_watches(computation) {
            return;
        }
        function.watches.set(true);
        let kind = self.locate(computation).1;
        if self.is(mode::GAPS) && kind.store.is_gone(computation.slot) {
            self.reading.others.edit(|others| {
                others.retain(|&source| kind.is_attribute_of(computation.slot, source))
            });
        }
        self.watches
            .replace(computation, self.reading.others.iter());
        self.reading.others.clear();
    }

    /// "Tax of Person 17", for messages.
    pub(super) fn name_function(&self, Computation { function, slot }: Computation) -> String {
        let function = &self.functions[function as usize];
        format!(
            "{} of {}",
            function.name,
            self.name_of(EntitySlot::new(function.kind, slot))
        )
    }

    /// Functions may not change anything, nor read what the engine does not follow.
    #[inline(always)]
    pub(super) fn refuse_in_function(&self, deed: &str) {
        if self.is(mode::FUNCTION) {
            self.refuse_deed(deed, "do that in an event");
        }
    }

    /// Unlike an event's time, a derived value must be the same whenever it is computed.
    #[cold]
    #[inline(never)]
    pub(super) fn note_clock(&self) {
        if self.is(mode::VALUE) && !self.reading.may_read_clock.get() {
            let remedy = "it would go stale, so read an #[age] attribute or birth_time() instead";
            self.refuse_deed("reads the time or an age", remedy);
        }
    }

    #[cold]
    #[inline(never)]
    pub(super) fn refuse_deed(&self, deed: &str, remedy: &str) -> ! {
        let name = self.computed_cell.as_ref().map_or_else(
            || self.name_function(self.reading.computing.get()),
            |(name, _)| name.clone(),
        );
        misuse(format_args!(
            "the function that computes {name} {deed}; {remedy}"
        ))
    }
}
