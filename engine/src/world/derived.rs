//! Computing derived attributes, durations, sets, sums, remembered values and the rates of totals.
//!
//! The [tracker](crate::dependencies::tracker) says which are stale, and in which order they run.

use std::ops::RangeBounds;

use super::totals::Accruing;
use super::{Handle, World};
use crate::data::{self, Observation};
use crate::dependencies::Computation;
use crate::dependencies::functions::{Function, Target};
use crate::dependencies::tracker::{Activity, Standing};
use crate::entities::sets::{Membership, OUTSIDE, UNORDERED};
use crate::entities::{EntityRow, EntitySlot};
use crate::kinds::{Assign, Kind};
use crate::misuse::{attempt, misuse};
use crate::spec::declaration::{CodeId, Keep, Memory};

/// What the functions of one derived value gave, and where that goes.
#[derive(Clone, Copy)]
enum Outcome {
    Attribute(usize, u64),
    /// By its position among the durations, whether its condition holds.
    Duration(usize, bool),
    Set(usize, Membership),
    Share(usize, f64),
    Accrual(usize, Accruing),
    Memory {
        attribute: usize,
        offset: u16,
        keep: Keep,
        signal: u64,
        /// The value, if this is a time to keep it.
        value: Option<u64>,
    },
}

impl World {
    #[inline(always)]
    pub(super) fn refresh_values(&self) {
        if self.tracker.has_stale_values() {
            self.refresh_stale_values();
        }
    }

    #[inline(never)]
    fn refresh_stale_values(&self) {
        // Any NaN so far is the event's own.
        self.report_nan(None);
        self.tracker.drain_stale_values(|computation| {
            let (function, kind, entity) = self.locate(computation);
            if function.is_stale(entity.row) {
                self.compute_value(computation.function, function, kind, entity, false);
            }
        });
    }

    #[inline(always)]
    pub(super) fn locate(
        &self,
        Computation { function, slot }: Computation,
    ) -> (&Function, &Kind, EntityRow<'_>) {
        let function = self.tracker.function(function);
        let kind = &self.kinds[function.kind];
        (function, kind, kind.store.entity(slot))
    }

    /// `is_within` says that another derived value is waiting for it.
    #[inline(always)]
    fn compute_value(
        &self,
        id: u32,
        function: &Function,
        kind: &Kind,
        entity: EntityRow<'_>,
        is_within: bool,
    ) {
        if matches!(function.target, Target::Set(_)) && kind.store.is_gone(entity.slot) {
            return;
        }
        let computation = Computation {
            function: id,
            slot: entity.slot,
        };
        let needs_care = is_within || function.is_in_circle.get() || self.tracker.has_deferred();
        if needs_care {
            self.tracker.begin_carefully(computation);
        }
        if let Target::Defined(attribute) = function.target {
            return self.compute_defined(computation, attribute, needs_care);
        }
        self.observe_computing(function, entity.slot);
        let outcome = self.evaluate(id, function, kind, entity, self.pending.has_newcomers.get());
        if needs_care || outcome.is_none() {
            self.conclude(computation, outcome.is_none());
        }
        match (outcome, function.target) {
            (Some(outcome), _) => self.apply(outcome, kind, entity),
            (None, Target::Set(set)) => {
                self.kinds
                    .place(&self.tracker, kind, entity, set, Membership::NONE)
            }
            (None, _) => {}
        }
        if self.observer.is_on() && !function.is_hidden() {
            self.observer.note(|| Observation::Computed);
        }
    }

    #[inline(never)]
    fn compute_defined(&self, computation: Computation, attribute: usize, needs_care: bool) {
        let (function, kind, entity) = self.locate(computation);
        // Unless tables follow it, none may ever ask for this value. If one does, it fails then.
        let is_tentative = !kind.inputs.listeners[attribute].tables;
        let is_lenient = is_tentative || self.pending.has_newcomers.get();
        let outcome = self
            .observer
            .unseen(|| self.evaluate(computation.function, function, kind, entity, is_lenient));
        let has_failed = outcome.is_none() && !is_tentative;
        if needs_care || has_failed {
            self.conclude(computation, has_failed);
        }
        kind.store
            .mark_defined(entity, attribute, outcome.is_some());
        if let Some(Outcome::Attribute(_, bits)) = outcome {
            self.assign(kind, entity, attribute, bits);
        }
    }

    /// Tells an observer that a function is about to run.
    #[inline(always)]
    pub(super) fn observe_computing(&self, function: &Function, slot: u32) {
        if !self.observer.is_on() || function.is_hidden() {
            return;
        }
        self.observer.note(move || Observation::Compute {
            entity: self.kinds.reference(EntitySlot::new(function.kind, slot)),
            function: match function.target {
                Target::Set(set) => data::Function::Set(set as u32),
                Target::EventTime(event) => data::Function::EventTime(
                    self.setup.definition.event_index(function.kind, event),
                ),
                _ => data::Function::Attribute(function.attribute().unwrap_or_default() as u32),
            },
        });
    }

    /// Runs the functions, and keeps what they read. `None` if the result cannot be used, or if they
    /// fail and that `is_lenient`.
    #[inline(always)]
    fn evaluate(
        &self,
        id: u32,
        function: &Function,
        kind: &Kind,
        entity: EntityRow<'_>,
        is_lenient: bool,
    ) -> Option<Outcome> {
        self.tracker.begin(
            Computation {
                function: id,
                slot: entity.slot,
            },
            function,
            Activity::DerivedValue,
        );
        let outcome = match is_lenient {
            true => self.call_leniently(function, kind, entity),
            false => self.call_functions(function, kind, entity),
        };
        self.report_nan(Some(kind.who(entity)));
        self.tracker.keep_reads(&self.kinds, id, function, entity);
        outcome
    }

    #[inline(never)]
    fn call_leniently(
        &self,
        function: &Function,
        kind: &Kind,
        entity: EntityRow<'_>,
    ) -> Option<Outcome> {
        let outcome = attempt(|| self.call_functions(function, kind, entity));
        self.tracker.allow_clock(false);
        outcome.flatten()
    }

    #[inline(always)]
    pub(super) fn call(&self, code: CodeId, entity: EntityRow<'_>) -> u64 {
        self.code.call(
            code,
            Handle {
                world: self,
                entity,
            },
        )
    }

    #[inline(always)]
    fn call_functions(
        &self,
        function: &Function,
        kind: &Kind,
        entity: EntityRow<'_>,
    ) -> Option<Outcome> {
        let bits = self.call(function.code, entity);
        match function.target {
            Target::Attribute(attribute) | Target::Defined(attribute) => {
                Some(Outcome::Attribute(attribute, bits))
            }
            Target::Duration(_, duration) => Some(Outcome::Duration(duration, bits != 0)),
            Target::Set(set) => Some(Outcome::Set(set, self.membership(kind, entity, set, bits)?)),
            Target::Share(sum) => f64::from_bits(bits)
                .is_finite()
                .then_some(Outcome::Share(sum, f64::from_bits(bits))),
            Target::Memory(attribute, offset, memory) => Some(Outcome::Memory {
                attribute,
                offset,
                keep: memory.keep,
                signal: bits,
                value: self.value_to_remember(kind, entity, offset, &memory, bits),
            }),
            Target::Accrual(attribute, accrual) => Some(Outcome::Accrual(
                attribute,
                self.accruing(accrual, entity, bits)?,
            )),
            Target::EventTime(_) => None,
        }
    }

    /// `None` if its order is NaN, or its weight is no weight.
    #[inline(never)]
    fn membership(
        &self,
        kind: &Kind,
        entity: EntityRow<'_>,
        set: usize,
        place: u64,
    ) -> Option<Membership> {
        match place {
            OUTSIDE => return Some(Membership::NONE),
            UNORDERED => return None,
            _ => {}
        }
        let declared = &self.setup.definition.entities[kind.index].sets[set];
        let weight = declared
            .weight
            .map_or(1.0, |code| f64::from_bits(self.call(code, entity)));
        let cell = declared
            .cells
            .map_or(0, |(code, _)| self.call(code, entity) as usize);
        (0.0..f64::INFINITY)
            .contains(&weight)
            .then_some(Membership {
                place,
                cell,
                weight,
            })
    }

    /// The row has the last signal at `offset`, and after it whether a value has been kept.
    #[inline(never)]
    fn value_to_remember(
        &self,
        kind: &Kind,
        entity: EntityRow<'_>,
        offset: u16,
        memory: &Memory,
        signal: u64,
    ) -> Option<u64> {
        let is_signalled = signal != entity.row.get(offset) && (memory.on_change || signal == 1);
        let has_entered = entity.slot < kind.entered.get() && !self.pending.is_entering.get();
        let is_settled = memory.keep == Keep::First && entity.row.get::<u32>(offset + 8) == 1;
        if !is_signalled || !has_entered || is_settled {
            return None;
        }
        self.tracker.allow_clock(true);
        let value = self
            .tracker
            .without_reads(|| self.call(memory.value, entity));
        self.tracker.allow_clock(false);
        Some(value)
    }

    #[inline(always)]
    fn apply(&self, outcome: Outcome, kind: &Kind, entity: EntityRow<'_>) {
        match outcome {
            Outcome::Attribute(attribute, bits) => self.assign(kind, entity, attribute, bits),
            Outcome::Duration(duration, holds) => {
                let duration = &kind.timed.durations[duration];
                if duration.is_under_way(entity) != holds {
                    self.start_duration(
                        kind,
                        entity,
                        duration,
                        if holds { self.now() } else { f64::INFINITY },
                    );
                }
            }
            Outcome::Accrual(attribute, accruing) => self.accrue(kind, entity, attribute, accruing),
            Outcome::Set(set, membership) => {
                self.kinds
                    .place(&self.tracker, kind, entity, set, membership)
            }
            Outcome::Share(sum, share) => {
                if !kind.has_left(entity) {
                    self.sums.change_share(self, sum, entity, share);
                }
            }
            Outcome::Memory {
                attribute,
                offset,
                keep,
                signal,
                value,
            } => {
                entity.row.set(offset, signal);
                if let Some(value) = value {
                    entity.row.set(offset + 8, 1_u32);
                    let kept = match keep {
                        Keep::Sum => self.kinds.with_added(kind, entity, attribute, value),
                        Keep::First | Keep::Latest => value,
                    };
                    self.assign(kind, entity, attribute, kept);
                }
            }
        }
    }

    /// Only a blank entity excuses a failure.
    #[cold]
    fn conclude(&self, computation: Computation, has_failed: bool) {
        if has_failed && !self.pending.has_newcomers.get() {
            let name = self.kinds.name_function(&self.tracker, computation);
            match self.tracker.function(computation.function).target {
                Target::Set(_) => misuse(format_args!(
                    "the order in the set {name} is NaN, or its weight is not from 0 up and finite"
                )),
                Target::Accrual(..) => misuse(format_args!(
                    "the rate of {name} is not a finite number, or its discount rate is not one above -1"
                )),
                _ => misuse(format_args!(
                    "the share in {name} is not a finite number, or has more digits than an f64 holds"
                )),
            }
        }
        self.tracker
            .conclude_carefully(&self.kinds, computation, has_failed);
    }

    /// Makes sure that a value which is about to be read is final.
    #[inline(never)]
    pub(super) fn make_final(&self, function: u32, slot: u32) {
        let (tracker, source) = (&self.tracker, Computation { function, slot });
        let is_sum = matches!(tracker.function(function).target, Target::Share(_));
        if tracker.activity() != Activity::DerivedValue {
            // A sum needs the shares of all its members.
            let [first, last] = if is_sum { [0, u32::MAX] } else { [slot; 2] };
            return self.compute_deferred(
                Computation {
                    function,
                    slot: first,
                }..=Computation {
                    function,
                    slot: last,
                },
            );
        }
        tracker.note_source(function);
        if is_sum {
            return self.finish_shares(function);
        }
        let name = |computation| self.kinds.name_function(tracker, computation);
        match tracker.standing(&self.kinds, source) {
            Standing::Final => {}
            Standing::MayBeStale => self.compute_within(source),
            Standing::InACircle => misuse(format_args!(
                "derived values depend on each other in a circle: {} reads {}, which needs it",
                name(tracker.computing()),
                name(source)
            )),
        }
        if tracker.waits_for(source) {
            misuse(format_args!("{} cannot be computed", name(source)));
        }
    }

    /// Computes all that is stale up to the shares of a sum that is about to be read.
    fn finish_shares(&self, shares: u32) {
        let function = self.tracker.function(shares);
        if function.is_in_circle.get() {
            misuse(format_args!(
                "the sum {} depends on itself, in a circle",
                function.name
            ));
        }
        self.tracker.drain_shares(shares, |stale| {
            let (function, _, entity) = self.locate(stale);
            if function.is_stale(entity.row) {
                self.compute_within(stale);
            }
        });
    }

    /// Computes one function in the middle of another.
    #[cold]
    fn compute_within(&self, source: Computation) {
        self.report_nan(None);
        let (function, kind, entity) = self.locate(source);
        let compute = || self.compute_value(source.function, function, kind, entity, true);
        // A chain of links can be as long as the population.
        let compute = || stacker::maybe_grow(256 << 10, 4 << 20, compute);
        self.observer
            .before_present_function(|| self.tracker.interrupt(compute));
    }

    /// Computes those of these functions that were deferred, now letting them fail.
    pub(super) fn compute_deferred(&self, range: impl RangeBounds<Computation>) {
        self.tracker.wake_failed(&self.kinds, range);
        let has_newcomers = self.pending.has_newcomers.replace(false);
        self.refresh_values();
        self.pending.has_newcomers.set(has_newcomers);
    }

    /// Ends the leniency that new entities had.
    #[cold]
    pub(super) fn confirm_values(&self) {
        self.compute_deferred(..);
        for (computation, (cause, value)) in self.tracker.end_deferring() {
            let (_, kind, entity) = self.locate(computation);
            self.warn(&cause, Some(kind.who(entity)), &value);
        }
    }
}
