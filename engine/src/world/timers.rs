//! Setting and reading the times of events.

use super::kind::Kind;
use super::{World, mode};
use crate::containers::queue::Record;
use crate::data::{Observation, Shortcut};
use crate::entities::instants::earlier;
use crate::entities::{EntityRow, EntitySlot};
use crate::misuse::misuse;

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
        if self.is(mode::ATTENTIVE) {
            return self.schedule_attentively(kind, entity, event, time);
        }
        self.schedule(
            kind,
            entity,
            event,
            self.instant_meant(kind, entity, event, time),
        );
    }

    #[cold]
    #[inline(never)]
    fn schedule_attentively(&self, kind: &Kind, entity: EntityRow<'_>, event: usize, time: f64) {
        self.refuse_in_function("schedules an event");
        self.schedule_observed(
            kind,
            entity,
            event,
            self.instant_meant(kind, entity, event, time),
        );
    }

    #[inline(always)]
    pub(super) fn schedule_observed(
        &self,
        kind: &Kind,
        entity: EntityRow<'_>,
        event: usize,
        time: f64,
    ) {
        let (old, new) = self.schedule(kind, entity, event, time);
        self.observe(move || {
            let (entity, event) = (
                self.reference(EntitySlot::new(kind.index, entity.slot)),
                self.event_index(kind.index, event),
            );
            Observation::Schedule {
                entity,
                event,
                old,
                new,
            }
        });
    }

    /// Gives the old and new times.
    #[inline(always)]
    fn schedule(&self, kind: &Kind, entity: EntityRow<'_>, event: usize, time: f64) -> (f64, f64) {
        if self.is(mode::GAPS)
            && kind.store.is_gone(entity.slot)
            && !self.is_waiting_until(kind, entity, time)
        {
            return (f64::INFINITY, f64::INFINITY);
        }
        // Most times past the entity's next boundary are moved again there, and so are never queued.
        let next_boundary = || match kind.timed.timer {
            Some(offset) if kind.queues_late => entity.row.get(offset),
            _ => f64::INFINITY,
        };
        let timer = &self.agenda.timers[kind.timers[event].1 as usize];
        self.agenda
            .set(timer, entity, time, next_boundary, &self.frame)
    }

    /// Those who have left keep no times, and those who wait keep their time of entry.
    #[inline(always)]
    pub(super) fn set_boundary(&self, kind: &Kind, entity: EntityRow<'_>, time: f64) {
        if !(self.is(mode::GAPS) && kind.store.is_gone(entity.slot)) {
            self.move_boundary(kind, entity, time, 0.0);
        }
    }

    /// Sets the entity's next boundary, and queues the events that have come within it. None of
    /// them is before `next_event`.
    #[inline(always)]
    pub(super) fn move_boundary(
        &self,
        kind: &Kind,
        entity: EntityRow<'_>,
        time: f64,
        next_event: f64,
    ) {
        let (old, new) = self.agenda.set(
            &self.agenda.timers[kind.index],
            entity,
            time,
            || f64::INFINITY,
            &self.frame,
        );
        let from = if old == f64::INFINITY {
            self.now()
        } else {
            old
        };
        let to = earlier(new, self.agenda.horizon.get());
        if from < to && next_event <= to && kind.queues_late {
            self.queue_between(kind, entity, from, to);
        }
    }

    #[inline(always)]
    fn queue_between(&self, kind: &Kind, entity: EntityRow<'_>, from: f64, to: f64) {
        for &(offset, rank) in &kind.timers[..kind.timers.len() - 1] {
            let time: f64 = entity.row.get(offset);
            if time <= to && time > from {
                std::hint::cold_path();
                Shortcut::LateQueueing.note_taken();
                let record = Record::new(time, rank, entity.slot);
                self.agenda.queue.borrow_mut().push(record);
            }
        }
    }

    /// The instant that model code means by this time: the last boundary that falls at it, if any.
    #[inline(always)]
    pub(super) fn instant_meant(
        &self,
        kind: &Kind,
        entity: EntityRow<'_>,
        event: usize,
        time: f64,
    ) -> f64 {
        let is_plain = kind.timed.timer.is_none() && self.ages_read.is_empty();
        match time > self.now() && (is_plain || time == f64::INFINITY) {
            true => time,
            false => self.aligned(kind, entity, event, time),
        }
    }

    #[inline(never)]
    fn aligned(&self, kind: &Kind, entity: EntityRow<'_>, event: usize, time: f64) -> f64 {
        let (frame, now) = (&self.frame, self.now());
        if time > now {
            let durations = kind
                .timed
                .under_way(entity)
                .filter_map(|duration| duration.boundary_at(frame, entity, time));
            let own = durations.chain(frame.boundary_at(
                time,
                kind.store.births.of(entity.slot),
                &kind.store.age_cuts,
            ));
            let (mut last, cuts_of) = (own.fold(now, f64::max), |kind: usize| {
                &self.kinds[kind].store.age_cuts
            });
            self.ages_read.visit_near(
                time,
                cuts_of,
                |birth| frame.slack(time, birth),
                |kind, birth| {
                    let boundary = frame.boundary_at(time, birth, cuts_of(kind));
                    if let Some(instant) = boundary.or_else(|| frame.whole_birthday_at(time, birth))
                    {
                        last = last.max(instant);
                    }
                },
            );
            // A model that steps by very little must still move on.
            return if last > now { last } else { time };
        }
        if time >= now - frame.slack(now, kind.store.births.of(entity.slot)) {
            return now;
        }
        let event = self.setup.definition.entities[kind.index].events[event].name;
        let name = self.name_of(EntitySlot::new(kind.index, entity.slot));
        let fault = if time.is_nan() {
            "is not a number"
        } else {
            "is in the past"
        };
        misuse(format_args!(
            "{event} of {name} was given the time {time}, which {fault}; \
             give it the present time or a later one, or NEVER"
        ))
    }

    /// Moves the events of an entity onto the boundaries of the age that it has just been given.
    pub(super) fn realign_timers(&self, kind: &Kind, entity: EntityRow<'_>) {
        for (event, &(offset, rank)) in kind.timers.iter().enumerate() {
            let time: f64 = entity.row.get(offset);
            if time.is_finite() && rank as usize != kind.index {
                let aligned = self.aligned(kind, entity, event, time);
                if aligned != time {
                    self.schedule(kind, entity, event, aligned);
                }
            }
        }
    }

    pub(crate) fn pending_time(&self, kind: usize, entity: EntityRow<'_>, event: usize) -> f64 {
        self.refuse_in_function("reads the time of an event");
        let time = entity.row.get(self.kinds[kind].timers[event].0);
        self.observe(|| Observation::ReadTime {
            entity: self.reference(EntitySlot::new(kind, entity.slot)),
            event: self.event_index(kind, event),
            time,
        });
        time
    }

    pub(super) fn event_index(&self, kind: usize, event: usize) -> u32 {
        (self.setup.definition.first_event(kind) + event) as u32
    }

    /// Makes [`Self::run`] halt once the events up to and including this time have run.
    pub(crate) fn pause_at(&mut self, time: Option<f64>) {
        self.agenda
            .next_pause
            .set(time.map(|time| self.frame.round(time)));
        self.agenda.queue_pause(&self.frame);
    }

    pub(super) fn rebuild_queue(&self) {
        let kinds: Vec<_> = self
            .kinds
            .iter()
            .map(|kind| (&kind.store, &kind.timers[..]))
            .collect();
        self.agenda.rebuild_queue(&kinds, &self.frame);
    }
}
