//! Keeping derived attributes, durations and sets up to date, without glitches.
//!
//! Stale functions run lowest level first. One that reads a derived value which may still be about
//! to change has that value computed first. So each runs on final inputs, and only its final result
//! is seen.
//!
//! A new entity is blank until its creator has filled it in. While there is one, a function that
//! fails or raises a doubt is given until the end of the event to come right.

use std::cell::Cell;
use std::ops::RangeBounds;

use super::kind::Kind;
use super::{Handle, World, mode};
use crate::data::{Observation, Shortcut, ValueType};
use crate::dependencies::Computation;
use crate::dependencies::functions::{Function, STALE, Target, learn};
use crate::dependencies::stale::Deferred;
use crate::dependencies::watches::Source;
use crate::entities::sets::{Membership, OUTSIDE, UNORDERED};
use crate::entities::{EntityRow, EntitySlot};
use crate::misuse::{attempt, misuse};
use crate::spec::declaration::Keep;

impl World {
    #[inline(always)]
    pub(super) fn refresh_values(&self) {
        if self.pending.has_stale_values.get() {
            self.refresh_stale_values();
        }
    }

    #[inline(never)]
    fn refresh_stale_values(&self) {
        // Any doubt so far is the event's own.
        self.report_nan(None);
        while let Some(computation) = { self.pending.stale_values.borrow_mut().pop() } {
            self.reading.outermost.set(computation);
            self.reading
                .is_in_turn
                .set(self.allows(Shortcut::TrustLevels));
            self.compute_value(computation, false);
        }
        self.pending.has_stale_values.set(false);
        if self.pending.has_deferred.get() {
            let unusual = &mut *self.pending.unusual.borrow_mut();
            unusual.visited.clear();
            self.pending
                .has_deferred
                .set(!(unusual.put_off.is_empty() && unusual.doubts.is_empty()));
        }
    }

    pub(super) fn wake_values(&self, kind: &Kind, entity: EntityRow<'_>) {
        for &id in kind.values.iter().chain(&kind.values_of_leavers) {
            self.wake(id, &self.functions[id as usize], entity);
        }
    }

    fn unusual<T>(&self, work: impl FnOnce(&mut Deferred) -> T) -> T {
        let unusual = &mut *self.pending.unusual.borrow_mut();
        let result = work(unusual);
        self.pending.has_deferred.set(true);
        self.set_mode(mode::PUT_OFF, !unusual.put_off.is_empty());
        result
    }

    #[inline(always)]
    fn compute_value(&self, computation: Computation, is_within: bool) {
        let (function, kind, entity) = self.locate(computation);
        let is_set = matches!(function.target, Target::Set(_));
        if !(is_within || entity.row.get::<u16>(function.offset) == STALE)
            || (is_set && kind.store.is_gone(entity.slot))
        {
            return;
        }
        let is_unusual =
            is_within || function.is_in_circle.get() || self.pending.has_deferred.get();
        if is_unusual {
            self.unusual(|unusual| {
                (
                    unusual.visited.insert(computation, false),
                    unusual.doubts.remove(&computation),
                )
            });
        }
        // What tables define must not show in a trace.
        let is_unseen = self.is(mode::OBSERVED) && matches!(function.target, Target::Defined(_));
        if is_unseen {
            self.set_mode(mode::OBSERVED, false);
        }
        // No table may ever ask for this value, and if one does it fails then.
        let is_tentative = matches!(function.target, Target::Defined(attribute) if !kind.listeners[attribute].tables);
        let (is_lenient, more) = (
            is_tentative || self.pending.newcomers.get(),
            Cell::new(None),
        );
        let result = self.evaluate(
            computation.function,
            function,
            entity,
            mode::VALUE,
            |compute| {
                let compute = || match function.target {
                    Target::Attribute(_) | Target::Duration(..) | Target::Defined(_) => {
                        Some(compute())
                    }
                    _ => self.compute_more(function, entity, compute(), &more),
                };
                let bits = if is_lenient {
                    attempt(compute).flatten()
                } else {
                    compute()
                };
                self.report_nan(Some(EntitySlot::new(kind.index, entity.slot)));
                bits
            },
        );
        let is_done = result.is_some() || is_tentative;
        if is_unusual || !is_done {
            self.conclude_unusually(computation, is_done);
        }
        if let Target::Defined(attribute) = function.target {
            kind.store.mark_defined(entity, attribute, result.is_some());
        }
        match (function.target, result) {
            (Target::Attribute(attribute) | Target::Defined(attribute), Some(bits)) => {
                self.assign(kind, entity, attribute, bits)
            }
            (Target::Duration(_, duration), Some(bits))
                if kind.timed.durations[duration].is_under_way(entity) != (bits != 0) =>
            {
                self.start_duration(
                    kind,
                    entity,
                    &kind.timed.durations[duration],
                    if bits == 0 { f64::INFINITY } else { self.now() },
                );
            }
            (Target::Duration(..), _) => {}
            _ => self.apply_more(function, entity, result, more.get()),
        }
        if self.is(mode::OBSERVED) && !function.is_hidden() {
            self.observe(|| Observation::Computed);
        }
        if is_unseen {
            self.set_mode(mode::OBSERVED, true);
        }
    }

    /// Checks the first result of a set, a memory or a share, and runs any further functions that it has.
    #[inline(never)]
    fn compute_more(
        &self,
        function: &Function,
        entity: EntityRow<'_>,
        bits: u64,
        more: &Cell<Option<[u64; 2]>>,
    ) -> Option<u64> {
        let call = |code| {
            self.code.call(
                code,
                Handle {
                    world: self,
                    entity,
                },
            )
        };
        match function.target {
            Target::Set(set) if bits < UNORDERED => {
                let declared = &self.setup.definition.entities[function.kind].sets[set];
                let weight = declared
                    .weight
                    .map_or(1.0, |code| f64::from_bits(call(code)));
                more.set(Some([
                    declared.cells.map_or(0, |(code, _)| call(code)),
                    weight.to_bits(),
                ]));
                (0.0..f64::INFINITY).contains(&weight).then_some(bits)
            }
            Target::Set(_) => (bits == OUTSIDE).then_some(bits),
            Target::Memory(_, offset, memory) => {
                let kind = &self.kinds[function.kind];
                let is_signalled = bits != entity.row.get(offset)
                    && (memory.on_change || bits == 1)
                    && entity.slot < kind.entered.get()
                    && !self.is_entering.get();
                if is_signalled
                    && !(memory.keep == Keep::First && entity.row.get::<u32>(offset + 8) == 1)
                {
                    self.reading.may_read_clock.set(true);
                    let value = if self.pending.newcomers.get() {
                        attempt(|| call(memory.value))
                    } else {
                        Some(call(memory.value))
                    };
                    self.reading.may_read_clock.set(false);
                    more.set(Some([value?, 0]));
                }
                Some(bits)
            }
            _ => f64::from_bits(bits).is_finite().then_some(bits),
        }
    }

    #[inline(never)]
    fn apply_more(
        &self,
        function: &Function,
        entity: EntityRow<'_>,
        result: Option<u64>,
        more: Option<[u64; 2]>,
    ) {
        let kind = &self.kinds[function.kind];
        match (function.target, result) {
            (Target::Set(set), _) => {
                let member = result.zip(more).map(|(place, [cell, weight])| Membership {
                    place,
                    cell: cell as usize,
                    weight: f64::from_bits(weight),
                });
                kind.sets.borrow_mut().place(
                    entity,
                    set,
                    member.unwrap_or(Membership::NONE),
                    || kind.store.stream_key(entity.slot, &self.frame),
                );
            }
            (Target::Share(sum), Some(bits))
                if !kind.store.is_gone(entity.slot) || kind.entry_time(entity).is_some() =>
            {
                self.change_share(&self.sums[sum], entity, f64::from_bits(bits))
            }
            (Target::Memory(attribute, offset, memory), Some(signal)) => {
                entity.row.set(offset, signal);
                if let Some([new, _]) = more {
                    entity.row.set(offset + 8, 1_u32);
                    let old = kind.store.declared(entity, attribute);
                    let kept = match (
                        memory.keep,
                        self.setup.definition.value_type(kind.index, attribute),
                    ) {
                        (Keep::Sum, ValueType::Float) => {
                            (f64::from_bits(old) + f64::from_bits(new)).to_bits()
                        }
                        (Keep::Sum, ValueType::Unsigned) => self.whole_sum(
                            kind,
                            entity.slot,
                            attribute,
                            i128::from(old) + i128::from(new),
                        ),
                        (Keep::Sum, _) => self.whole_sum(
                            kind,
                            entity.slot,
                            attribute,
                            i128::from(old.cast_signed()) + i128::from(new.cast_signed()),
                        ),
                        _ => new,
                    };
                    self.assign(kind, entity, attribute, kept);
                }
            }
            _ => {}
        }
    }

    #[cold]
    fn conclude_unusually(&self, computation: Computation, has_result: bool) {
        if !(has_result || self.pending.newcomers.get()) {
            let name = self.name_function(computation);
            match self.locate(computation).0.target {
                Target::Set(_) => misuse(format_args!(
                    "the order in the set {name} is NaN, or its weight is not from 0 up and finite"
                )),
                _ => misuse(format_args!(
                    "the share in {name} is not a finite number, or has more digits than an f64 holds"
                )),
            }
        }
        let waiting = self.unusual(|unusual| {
            unusual.visited.insert(computation, true);
            unusual.put_off.entry(computation).or_default();
            has_result
                .then(|| unusual.put_off.remove(&computation))
                .flatten()
        });
        waiting
            .into_iter()
            .flatten()
            .for_each(|waiting| self.wake_computation(waiting));
    }

    /// Whether every value of this function is final, whoever is reading.
    #[inline(always)]
    pub(super) fn is_surely_final(&self, source: u32) -> bool {
        let reader = self.reading.computing.get();
        let is_below = || {
            let is_below = reader == self.reading.outermost.get()
                && self.reading.is_in_turn.get()
                && self.functions[reader.function as usize].is_above.of(source);
            if is_below {
                Shortcut::TrustLevels.note_taken();
            }
            is_below
        };
        !self.is(mode::PUT_OFF) && (self.mode.get() & mode::FUNCTION != mode::VALUE || is_below())
    }

    /// Makes sure that a value which is about to be read is final.
    #[inline(never)]
    pub(super) fn make_final(&self, function: u32, slot: u32) {
        let (source, reader) = (Computation { function, slot }, self.reading.computing.get());
        let is_sum = matches!(self.functions[function as usize].target, Target::Share(_));
        if !self.is(mode::VALUE) {
            let slots = if is_sum { [0, u32::MAX] } else { [slot; 2] };
            return self.insist(
                Computation {
                    function,
                    slot: slots[0],
                }..=Computation {
                    function,
                    slot: slots[1],
                },
            );
        }
        if learn(&self.functions, reader.function, function) {
            self.reading.is_in_turn.set(false);
            self.pending
                .stale_values
                .borrow_mut()
                .reorder(&self.functions);
        }
        if is_sum {
            return self.finish_shares(&self.functions[function as usize]);
        }
        let visited = self.pending.unusual.borrow().visited.get(&source).copied();
        if visited == Some(false) || source == self.reading.outermost.get() {
            let (reader, source) = (self.name_function(reader), self.name_function(source));
            misuse(format_args!(
                "derived values depend on each other in a circle: {reader} reads {source}, which needs it"
            ));
        }
        if visited.is_none() && self.is_in_doubt(source) {
            self.compute_within(source);
        }
        let is_put_off = self
            .pending
            .unusual
            .borrow_mut()
            .put_off
            .get_mut(&source)
            .map(|waiting| waiting.push(reader));
        if is_put_off.is_some() {
            misuse(format_args!(
                "{} cannot be computed",
                self.name_function(source)
            ));
        }
    }

    /// Computes all that is stale up to the shares of a sum that is about to be read.
    fn finish_shares(&self, shares: &Function) {
        if shares.is_in_circle.get() {
            misuse(format_args!(
                "the sum {} depends on itself, in a circle",
                shares.name
            ));
        }
        let next = || {
            let stale = &mut *self.pending.stale_values.borrow_mut();
            stale
                .lowest_level()
                .filter(|&lowest| lowest <= shares.level.get())
                .and_then(|_| stale.pop())
        };
        // Those that the sum does not rest on may well read it.
        let mut others = Vec::new();
        while let Some(stale) = next() {
            let (function, _, entity) = self.locate(stale);
            let is_needed = std::ptr::eq(function, shares)
                || shares.rests_on.borrow().contains(&stale.function);
            if !is_needed {
                others.push(stale);
            } else if entity.row.get::<u16>(function.offset) == STALE {
                self.compute_within(stale);
            }
        }
        others
            .into_iter()
            .for_each(|stale| self.enqueue(stale.function, self.locate(stale).0, stale.slot));
    }

    /// Whether `source` may change before the present write has been dealt with.
    fn is_in_doubt(&self, source: Computation) -> bool {
        let outermost = self.reading.outermost.get();
        let ((first, kind, _), function) = (
            self.locate(outermost),
            &self.functions[source.function as usize],
        );
        // A circle through another entity needs a way back to this one.
        let may_circle = || {
            let mut computed = (kind.first_input..)
                .zip(&kind.listeners)
                .filter(|(_, listeners)| listeners.follows.is_some());
            self.reading.computing.get() != outermost
                || (function.kind, source.slot) == (first.kind, outermost.slot)
                || computed.any(|(input, _)| {
                    self.watches.is_watched(Source {
                        input,
                        slot: outermost.slot,
                    })
                })
        };
        let lowest = self.pending.stale_values.borrow().lowest_level();
        lowest.is_some_and(|lowest| lowest <= function.level.get())
            || (first.level <= function.level && may_circle())
    }

    /// Computes one function in the middle of another. To an observer it comes first.
    #[cold]
    fn compute_within(&self, source: Computation) {
        let reading = &self.reading;
        let (reader, entity) = (reading.computing.get(), reading.entity.get());
        self.report_nan(None);
        let own: Vec<_> = reading.own[..self.locate(reader).0.words]
            .iter()
            .map(Cell::take)
            .collect();
        let others = reading.others.edit(std::mem::take);
        let begun = {
            let mut seen = self.observations.borrow_mut();
            let start = seen
                .iter()
                .rposition(|seen| matches!(seen, Observation::Compute { .. }));
            seen.split_off(start.unwrap_or_default())
        };
        self.set_mode(mode::VALUE, false);
        let may_read_clock = reading.may_read_clock.take();
        // A chain of links can be as long as the population.
        stacker::maybe_grow(256 << 10, 4 << 20, || self.compute_value(source, true));
        self.set_mode(mode::VALUE, true);
        reading.may_read_clock.set(may_read_clock);
        self.observations.borrow_mut().extend(begun);
        reading
            .own
            .iter()
            .zip(own)
            .for_each(|(word, bits)| word.set(bits));
        reading.others.extend(&others);
        reading.computing.set(reader);
        reading.entity.set(entity);
    }

    /// Computes those of these functions that were put off, now letting them fail.
    pub(super) fn insist(&self, range: impl RangeBounds<Computation>) {
        let needed = self.pending.unusual.borrow().put_off_for(range);
        needed
            .into_iter()
            .for_each(|failed| self.wake_computation(failed));
        let newcomers = self.pending.newcomers.replace(false);
        self.refresh_values();
        self.pending.newcomers.set(newcomers);
    }

    /// Ends the leniency that new entities had.
    #[cold]
    pub(super) fn confirm_values(&self) {
        self.insist(..);
        let doubts = self.unusual(std::mem::take).doubts;
        self.pending.has_deferred.set(false);
        for (computation, (cause, value)) in doubts {
            let who = EntitySlot::new(self.locate(computation).0.kind, computation.slot);
            self.warn(&cause, Some(who), &value);
        }
    }

    /// Keeps back a warning from a function that may have read a blank entity.
    pub(super) fn holds_doubt(&self, cause: &str, value: &dyn std::fmt::Display) -> bool {
        let holds = self.is(mode::VALUE) && self.pending.newcomers.get();
        if holds {
            self.unusual(|unusual| {
                unusual.doubts.insert(
                    self.reading.computing.get(),
                    (cause.into(), value.to_string()),
                )
            });
        }
        holds
    }

    /// A leaver is in no set, so its order there no longer matters.
    #[cold]
    pub(super) fn drop_put_off_places(&self, kind: &Kind, slot: u32) {
        for &function in kind
            .values
            .iter()
            .filter(|&&id| matches!(self.functions[id as usize].target, Target::Set(_)))
        {
            self.unusual(|unusual| unusual.put_off.remove(&Computation { function, slot }));
        }
    }
}
