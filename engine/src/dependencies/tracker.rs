//! Noting what the running function reads, and marking functions stale when that changes.

mod order;

use std::cell::Cell;

use order::Order;
pub(crate) use order::Standing;
use smallvec::SmallVec;

use super::Computation;
use super::fan_out::{FanOuts, WIDE};
use super::functions::Function;
use super::inputs::Inputs;
use super::own_reads::{Mask, Reader, Reads, STALE};
use super::watches::{Source, Watches};
use crate::containers::memory::CellVec;
use crate::data::Shortcut;
use crate::entities::store::Store;
use crate::entities::{EntityRow, EntitySlot};
use crate::spec::setup::{Audience, Setup};

/// What model code is running for.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Activity {
    /// An event, or the start. Only these may change anything.
    Event,
    EventTime,
    /// This and the rest must give the same whenever they are computed.
    HazardShape,
    DerivedValue,
    /// An attribute that a table asks for, and that is not kept up to date.
    TableAttribute,
    /// How far apart two entities are, for a matching in an event.
    Distance,
    /// Something that follows from the parameters alone.
    Parameters,
}

/// The entities of every kind, as the tracker needs them.
pub(crate) trait Tracked {
    fn store(&self, kind: usize) -> &Store;
    fn inputs(&self, kind: usize) -> &Inputs;
}

const NOBODY: u64 = u64::MAX;

pub(crate) struct Tracker {
    activity: Cell<Activity>,
    /// Whether reads and writes must take the slow path: now, and in an event. Both follow from the rest.
    is_slow: Cell<bool>,
    is_slow_in_events: Cell<bool>,
    /// Tables keep attributes of someone who has left in this event, and a write may reach those.
    follows_leaver: Cell<bool>,
    /// Someone observes the run, or it goes the plain way.
    is_always_slow: bool,
    /// Of all kinds, in the order in which stale ones are computed.
    pub(crate) functions: Box<[Function]>,
    pub(crate) watches: Watches,
    pub(crate) fan_outs: FanOuts,
    reading: Reading,
    /// These are computed when the event ends.
    stale_times: CellVec<Computation>,
    /// Stale values are computed before model code goes on.
    order: Order,
    /// How many attributes of its own entity a function may have bits for.
    read_bits: u32,
}

/// The function that is being computed, and what it has read so far.
struct Reading {
    computing: Cell<Computation>,
    /// Its entity, packed, or [`NOBODY`] if even reads of that take the slow path.
    entity: Cell<u64>,
    /// Of that entity.
    own: Reads,
    others: CellVec<Source>,
    /// A value that is being remembered may depend on the time.
    may_read_clock: Cell<bool>,
}

impl Tracker {
    pub(crate) fn new(functions: Box<[Function]>, inputs: usize, setup: &Setup) -> Self {
        let is_always_slow =
            setup.audience == Audience::Observer || !setup.shortcuts.allow(Shortcut::DirectAccess);
        Self {
            activity: Cell::new(Activity::Event),
            is_slow: Cell::new(is_always_slow),
            is_slow_in_events: Cell::new(is_always_slow),
            follows_leaver: Cell::new(false),
            is_always_slow,
            watches: Watches::new(inputs, functions.len()),
            fan_outs: FanOuts::default(),
            functions,
            reading: Reading {
                computing: Cell::default(),
                entity: Cell::new(NOBODY),
                own: [const { Cell::new(0) }; _],
                others: CellVec::default(),
                may_read_clock: Cell::new(false),
            },
            stale_times: CellVec::default(),
            order: Order::default(),
            read_bits: setup.shortcuts.thresholds().read_bits,
        }
    }

    #[inline(always)]
    pub(crate) fn activity(&self) -> Activity {
        self.activity.get()
    }

    #[inline(always)]
    pub(crate) fn set_activity(&self, activity: Activity) {
        self.activity.set(activity);
        self.is_slow
            .set(activity != Activity::Event || self.is_slow_in_events.get());
    }

    fn choose_path(&self) {
        self.is_slow_in_events
            .set(self.is_always_slow || self.follows_leaver.get() || self.has_failed_values());
        self.set_activity(self.activity());
    }

    #[inline]
    pub(crate) fn follow_leaver(&self, follows: bool) {
        if self.follows_leaver.replace(follows) != follows {
            self.choose_path();
        }
    }

    #[inline(always)]
    pub(crate) fn is_slow(&self) -> bool {
        self.is_slow.get()
    }

    /// Whether what is read now will be remembered.
    #[inline(always)]
    pub(crate) fn is_tracking(&self) -> bool {
        matches!(
            self.activity(),
            Activity::EventTime | Activity::HazardShape | Activity::DerivedValue
        )
    }

    #[inline(always)]
    pub(crate) fn function(&self, id: u32) -> &Function {
        &self.functions[id as usize]
    }

    /// The function that is being computed, or was last.
    #[inline(always)]
    pub(crate) fn computing(&self) -> Computation {
        self.reading.computing.get()
    }

    pub(crate) fn may_read_clock(&self) -> bool {
        self.reading.may_read_clock.get()
    }

    #[inline]
    pub(crate) fn allow_clock(&self, is_allowed: bool) {
        self.reading.may_read_clock.set(is_allowed);
    }

    /// Comes before a function runs, and [`Self::keep_reads`] or [`Self::drop_reads`] after.
    #[inline(always)]
    pub(crate) fn begin(&self, computation: Computation, function: &Function, activity: Activity) {
        self.reading.computing.set(computation);
        let entity = EntitySlot::new(function.kind, computation.slot).packed();
        self.reading
            .entity
            .set(if self.is_always_slow { NOBODY } else { entity });
        self.set_activity(activity);
    }

    #[inline(always)]
    fn end(&self) {
        self.set_activity(Activity::Event);
        self.reading.entity.set(NOBODY);
    }

    /// Whether a read of this entity needs no more than [`Self::note_own`].
    #[inline(always)]
    pub(crate) fn is_own(&self, who: EntitySlot) -> bool {
        who.packed() == self.reading.entity.get()
    }

    #[inline(always)]
    pub(crate) fn note_own(&self, attribute: usize) {
        self.reading.own[attribute / 64].update(|bits| bits | 1 << (attribute % 64));
    }

    /// Notes that the function being computed, if any, read this attribute.
    #[inline(always)]
    pub(crate) fn note_attribute(
        &self,
        entities: &impl Tracked,
        who: EntitySlot,
        attribute: usize,
    ) {
        if !self.is_tracking() {
            return;
        }
        let (reader, kind) = (self.computing(), who.kind());
        if reader.slot == who.slot && self.function(reader.function).kind == kind {
            self.note_own(attribute);
        } else {
            self.note_input(
                entities
                    .inputs(kind)
                    .watched(entities.store(kind), attribute),
                who.slot,
            );
        }
    }

    /// Notes that the function being computed read this input of another entity, or of a link.
    #[inline(always)]
    pub(crate) fn note_input(&self, input: u32, slot: u32) {
        self.reading.others.push(Source { input, slot });
    }

    /// Likewise for a list. A loop asks again for each entity, and one watch on the list will do.
    #[inline]
    pub(crate) fn note_list(&self, input: u32, slot: u32) {
        let others = &self.reading.others;
        let mut latest = (0..others.len()).rev().take(8);
        if !latest.any(|index| others.at(index) == Source { input, slot }) {
            self.note_input(input, slot);
        }
    }

    #[inline(always)]
    pub(crate) fn drop_reads(&self, function: &Function) {
        self.end();
        // Most kinds need one word, and a loop would call `memset`.
        self.reading.own[0].set(0);
        if function.bits.words() > 1 {
            for word in &self.reading.own[1..function.bits.words()] {
                word.set(0);
            }
        }
    }

    #[inline(always)]
    pub(crate) fn keep_reads(
        &self,
        entities: &impl Tracked,
        id: u32,
        function: &Function,
        entity: EntityRow<'_>,
    ) {
        let computation = Computation {
            function: id,
            slot: entity.slot,
        };
        self.keep_own_reads(entities, computation, function, entity);
        self.end();
        if !self.reading.others.is_empty() || function.watches.get() {
            self.keep_other_reads(entities, computation);
        }
    }

    #[inline(always)]
    fn keep_own_reads(
        &self,
        entities: &impl Tracked,
        computation: Computation,
        function: &Function,
        entity: EntityRow<'_>,
    ) {
        let (mut mask, has_others) = function.bits.take_at_home(&self.reading.own);
        if has_others {
            mask |= self.take_other_own_reads(entities, computation);
        }
        entity.row.set(function.offset, mask);
    }

    /// Gives their mask. Once a function's bits have run out, it watches further attributes as it
    /// would another entity's.
    #[inline(never)]
    fn take_other_own_reads(&self, entities: &impl Tracked, computation: Computation) -> Mask {
        let function = self.function(computation.function);
        let (store, inputs) = (
            entities.store(function.kind),
            entities.inputs(function.kind),
        );
        let mut mask = 0;
        for (index, word) in self.reading.own[..function.bits.words()].iter().enumerate() {
            while word.get() != 0 {
                let attribute = 64 * index + word.get().trailing_zeros() as usize;
                word.update(|word| word & (word - 1));
                let Some((bit, is_new)) = function.bits.bit_for(attribute, self.read_bits) else {
                    self.note_input(inputs.watched(store, attribute), computation.slot);
                    continue;
                };
                mask |= bit;
                if is_new {
                    // Writes to a leaver take the slow path anyway, and those to the living need not.
                    if !function.is_for_leavers {
                        store.watched(attribute).set(true);
                    }
                    inputs.listeners[attribute].add_reader(Reader {
                        function: computation.function,
                        bit,
                        offset: function.offset,
                        is_time: function.is_time(),
                    });
                }
            }
        }
        mask
    }

    #[inline(never)]
    fn keep_other_reads(&self, entities: &impl Tracked, computation: Computation) {
        let (function, others) = (self.function(computation.function), &self.reading.others);
        if others.is_empty() && !self.watches.has_watches(computation) {
            return;
        }
        function.watches.set(true);
        if entities.store(function.kind).is_gone(computation.slot) {
            let inputs = entities.inputs(function.kind);
            others.edit(|others| {
                others.retain(|&source| inputs.is_attribute_of(computation.slot, source))
            });
        }
        self.watches.replace(computation, others.iter());
        others.clear();
    }

    /// Takes up from a checkpoint which of its own attributes a function had read. Gives those that
    /// it must watch instead.
    pub(crate) fn restore_reads(
        &self,
        entities: &impl Tracked,
        computation: Computation,
        words: impl Iterator<Item = u64>,
    ) -> Vec<Source> {
        let function = self.function(computation.function);
        for (own, word) in self.reading.own.iter().zip(words) {
            own.set(word);
        }
        let entity = entities.store(function.kind).entity(computation.slot);
        self.keep_own_reads(entities, computation, function, entity);
        function.watches.set(true);
        self.reading.others.edit(std::mem::take)
    }

    /// Does work in the middle of a derived value, and then goes on with what that had read.
    pub(crate) fn interrupt(&self, work: impl FnOnce()) {
        let reading = &self.reading;
        let (reader, entity) = (reading.computing.get(), reading.entity.get());
        let own = &reading.own[..self.function(reader.function).bits.words()];
        let own_reads: Vec<_> = own.iter().map(Cell::take).collect();
        let (others, may_read_clock) = (
            reading.others.edit(std::mem::take),
            reading.may_read_clock.take(),
        );
        self.end();
        work();
        self.set_activity(Activity::DerivedValue);
        for (word, bits) in own.iter().zip(own_reads) {
            word.set(bits);
        }
        reading.others.extend(&others);
        reading.may_read_clock.set(may_read_clock);
        reading.computing.set(reader);
        reading.entity.set(entity);
    }

    /// Does part of a function on which it does not depend. What that reads is kept only if it fails.
    pub(crate) fn without_reads<T>(&self, work: impl FnOnce() -> T) -> T {
        let reading = &self.reading;
        let own = &reading.own[..self.function(self.computing().function).bits.words()];
        let own_reads: SmallVec<[u64; 4]> = own.iter().map(Cell::get).collect();
        let others = reading.others.len();
        let result = work();
        for (word, bits) in own.iter().zip(own_reads) {
            word.set(bits);
        }
        reading.others.edit(|all| all.truncate(others));
        result
    }

    /// Marks as stale all that read this attribute.
    #[inline(always)]
    pub(crate) fn wake_readers(
        &self,
        entities: &impl Tracked,
        inputs: &Inputs,
        entity: EntityRow<'_>,
        attribute: usize,
    ) {
        let listeners = &inputs.listeners[attribute];
        listeners.visit_readers(
            entity.row,
            #[inline(always)]
            |reader| {
                entity.row.set(reader.offset, STALE);
                self.enqueue(reader.function, reader.is_time, entity.slot);
            },
        );
        if listeners.watchers.get() {
            self.wake_watchers(entities, inputs.first + attribute as u32, entity.slot);
        }
    }

    #[inline(always)]
    pub(crate) fn wake_watchers(&self, entities: &impl Tracked, input: u32, slot: u32) {
        if self.watches.is_watched(Source { input, slot }) {
            self.wake_watching(entities, Source { input, slot });
        }
    }

    #[inline(never)]
    fn wake_watching(&self, entities: &impl Tracked, source: Source) {
        let mut reached = 0;
        self.wake_all(
            entities,
            self.watches.readers(source).inspect(|_| reached += 1),
        );
        if reached >= WIDE {
            self.fan_outs
                .note(source.input, self.watches.readers(source));
        }
    }

    #[inline]
    pub(crate) fn wake_all(
        &self,
        entities: &impl Tracked,
        computations: impl IntoIterator<Item = Computation>,
    ) {
        for Computation { function: id, slot } in computations {
            let function = self.function(id);
            self.wake(id, function, entities.store(function.kind).entity(slot));
        }
    }

    /// Marks a function as stale, unless it is so already.
    #[inline(always)]
    pub(crate) fn wake(&self, id: u32, function: &Function, entity: EntityRow<'_>) {
        if entity.row.replace(function.offset, STALE) != STALE {
            self.enqueue(id, function.is_time(), entity.slot);
        }
    }

    /// Has these functions of an entity computed, whether or not they ever were.
    #[inline(always)]
    pub(crate) fn require(&self, functions: &[u32], entity: EntityRow<'_>) {
        for &id in functions {
            let function = self.function(id);
            entity.row.set(function.offset, STALE);
            self.enqueue(id, function.is_time(), entity.slot);
        }
    }

    #[inline(always)]
    fn enqueue(&self, id: u32, is_time: bool, slot: u32) {
        let computation = Computation { function: id, slot };
        if is_time {
            self.stale_times.push(computation);
        } else {
            self.order.push(self.function(id), computation);
        }
    }

    /// For an entity that is leaving, with these functions: they stop following others, and those
    /// that found it go stale.
    #[inline]
    pub(crate) fn withdraw(
        &self,
        entities: &impl Tracked,
        who: EntitySlot,
        functions: impl Iterator<Item = u32>,
    ) {
        if self.watches.is_empty() {
            return;
        }
        let (inputs, slot) = (entities.inputs(who.kind()), who.slot);
        for function in functions {
            self.watches
                .retain(Computation { function, slot }, |source| {
                    inputs.is_attribute_of(slot, source)
                });
        }
        self.wake_watchers(entities, inputs.presence(), slot);
    }

    #[inline(always)]
    pub(crate) fn has_stale_times(&self) -> bool {
        !self.stale_times.is_empty()
    }

    /// Hands over the times of events that have gone stale, in the order in which they may draw.
    #[inline(always)]
    pub(crate) fn drain_stale_times(&self, mut compute: impl FnMut(Computation)) {
        let stale = &self.stale_times;
        let order = |stale: Computation| u64::from(stale.function) << 32 | u64::from(stale.slot);
        if !stale.iter().is_sorted_by_key(order) {
            stale.edit(|stale| stale.sort_unstable_by_key(|&stale| order(stale)));
        }
        for computation in stale.iter() {
            compute(computation);
        }
        stale.clear();
    }
}
