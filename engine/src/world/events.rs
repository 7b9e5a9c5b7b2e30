//! The times of events: set by hand, or computed from a function or a step.

use super::{Handle, World};
use crate::data::Observation;
use crate::dependencies::Computation;
use crate::dependencies::functions::{Function, Target};
use crate::dependencies::tracker::Activity;
use crate::entities::{EntityRow, EntitySlot};
use crate::kinds::Kind;
use crate::misuse::misuse;
use crate::schedule::periodic::shifted_multiple;

impl World {
    #[inline(always)]
    pub(crate) fn schedule_by_hand(
        &self,
        kind: usize,
        entity: EntityRow<'_>,
        event: usize,
        time: f64,
    ) {
        let kind = &self.kinds[kind];
        if self.tracker.is_slow() {
            return self.schedule_slowly(kind, entity, event, time);
        }
        let time = self
            .kinds
            .instant_meant(kind, entity, event, time, &self.clock);
        self.schedule(kind, entity, event, time);
    }

    #[cold]
    #[inline(never)]
    fn schedule_slowly(&self, kind: &Kind, entity: EntityRow<'_>, event: usize, time: f64) {
        self.refuse_in_function("schedules an event");
        let time = self
            .kinds
            .instant_meant(kind, entity, event, time, &self.clock);
        self.schedule_observed(kind, entity, event, time);
    }

    #[inline(always)]
    fn schedule_observed(&self, kind: &Kind, entity: EntityRow<'_>, event: usize, time: f64) {
        let (old, new) = self.schedule(kind, entity, event, time);
        self.observer.note(move || Observation::Schedule {
            entity: self.kinds.reference(kind.who(entity)),
            event: self.setup.definition.event_index(kind.index, event),
            old,
            new,
        });
    }

    /// Gives the old and new times. Those who have left keep none.
    #[inline(always)]
    fn schedule(&self, kind: &Kind, entity: EntityRow<'_>, event: usize, time: f64) -> (f64, f64) {
        if self.kinds.is_gone(kind, entity.slot) && !self.waits_to_enter_by(kind, entity, time) {
            return (f64::INFINITY, f64::INFINITY);
        }
        self.agenda
            .schedule(&kind.timers, entity, event, time, &self.clock)
    }

    /// Fails if it waits, but until later.
    #[cold]
    fn waits_to_enter_by(&self, kind: &Kind, entity: EntityRow<'_>, time: f64) -> bool {
        let Some(entry) = self.kinds.entry_time(kind, entity) else {
            return false;
        };
        if self.clock.round(time) < entry {
            misuse(format_args!(
                "an event of {} was given the time {time}, before it enters at {entry}",
                self.kinds.name_of(kind.who(entity))
            ));
        }
        true
    }

    /// Moves the events of an entity onto the boundaries of the age that it has just been given.
    pub(super) fn realign_events(&self, kind: &Kind, entity: EntityRow<'_>) {
        for event in 0..kind.timers.events().len() {
            let time = kind.timers.pending(entity, event);
            let meant = self
                .kinds
                .instant_meant(kind, entity, event, time, &self.clock);
            if meant != time {
                self.schedule(kind, entity, event, meant);
            }
        }
    }

    pub(crate) fn pending_time(&self, kind: usize, entity: EntityRow<'_>, event: usize) -> f64 {
        self.refuse_in_function("reads the time of an event");
        let time = self.kinds[kind].timers.pending(entity, event);
        self.observer.note(|| Observation::ReadTime {
            entity: self.kinds.reference(EntitySlot::new(kind, entity.slot)),
            event: self.setup.definition.event_index(kind, event),
            time,
        });
        time
    }

    /// Computes the times of events that the step has made stale.
    #[inline(always)]
    pub(super) fn compute_stale_times(&self) {
        self.tracker.drain_stale_times(|computation| {
            let (function, kind, entity) = self.locate(computation);
            if function.is_stale(entity.row) {
                self.compute_time(computation.function, function, kind, entity);
            }
        });
    }

    #[inline(always)]
    pub(super) fn compute_time(
        &self,
        id: u32,
        function: &Function,
        kind: &Kind,
        entity: EntityRow<'_>,
    ) {
        let (Target::EventTime(event), false) =
            (function.target, self.kinds.is_gone(kind, entity.slot))
        else {
            return;
        };
        // Both an observer and a branch to come make reads of parameters slow.
        if self.parameters.is_slow() {
            return self.compute_time_slowly(id, kind, entity, event);
        }
        let time = self.call_time(id, function, kind, entity, event);
        self.agenda
            .schedule(&kind.timers, entity, event, time, &self.clock);
    }

    #[cold]
    #[inline(never)]
    fn compute_time_slowly(&self, id: u32, kind: &Kind, entity: EntityRow<'_>, event: usize) {
        let function = self.tracker.function(id);
        self.observe_computing(function, entity.slot);
        let time = self.call_time(id, function, kind, entity, event);
        if self.parameters.expects_branch() {
            self.parameters.take_cells_read(|cells| {
                kind.cells_read.borrow_mut().note(entity.slot, event, cells)
            });
        }
        self.schedule_observed(kind, entity, event, time);
        self.observer.note(|| Observation::Computed);
    }

    /// Runs the function of an event's time, and keeps what it read.
    #[inline(always)]
    fn call_time(
        &self,
        id: u32,
        function: &Function,
        kind: &Kind,
        entity: EntityRow<'_>,
        event: usize,
    ) -> f64 {
        self.tracker.begin(
            Computation {
                function: id,
                slot: entity.slot,
            },
            function,
            Activity::EventTime,
        );
        let time = f64::from_bits(self.code.call(
            function.code,
            Handle {
                world: self,
                entity,
            },
        ));
        self.tracker.keep_reads(&self.kinds, id, function, entity);
        // A wait that comes from a hazard is meant for no boundary.
        if time == f64::INFINITY || (function.has_hazard && time > self.now()) {
            return time;
        }
        self.kinds
            .instant_meant(kind, entity, event, time, &self.clock)
    }

    /// The next multiple of `step` from `offset`. The present counts only for an entity that is
    /// entering, or whose event was due now and has yet to run.
    pub(crate) fn next_multiple(
        &self,
        kind: usize,
        entity: EntityRow<'_>,
        event: usize,
        (step, offset): (f64, f64),
    ) -> f64 {
        if !(step > 0.0 && step.is_finite()) {
            let name = self.name_running_function();
            misuse(format_args!(
                "the step of {name} must be above 0 and finite, but is {step}"
            ));
        }
        if !offset.is_finite() {
            let name = self.name_running_function();
            misuse(format_args!(
                "the offset of {name} must be finite, but is {offset}"
            ));
        }
        let period = self.setup.definition.entities[kind].events[event].period;
        let at = |count: f64| {
            self.clock.round(match offset {
                0.0 => self.steps.multiple(count, step, period),
                _ => shifted_multiple(count, step, offset),
            })
        };
        let (kind, now) = (&self.kinds[kind], self.now());
        // A multiple may have been moved onto a boundary, a few bits before or after it.
        let slack = self
            .clock
            .slack(now, kind.store.births.of(entity.slot).abs() + offset.abs());
        let is_due = kind.timers.pending(entity, event) <= now + slack;
        let nearest = ((now - offset) / step).round();
        let is_ahead = match self.pending.is_entering.get() || is_due {
            true => at(nearest) >= now - slack,
            false => at(nearest) > now + slack,
        };
        at(nearest + f64::from(!is_ahead))
    }
}
