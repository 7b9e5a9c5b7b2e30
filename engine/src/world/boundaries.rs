//! Moving attributes at the boundaries of ages and durations.
//!
//! In a case, most age boundaries only move the entity to the next cell of some tables. A stretch
//! of those before anything else is due needs no queue: *coasting* through it leaves the same bits as
//! one at a time. The last of them may also make the times of events stale, and a duration that
//! nothing reads may pass its boundaries on the way.

use super::kind::Kind;
use super::{World, mode};
use crate::containers::queue::Record;
use crate::data::Shortcut;
use crate::entities::instants::earlier;
use crate::entities::store::Place;
use crate::entities::{EntityRow, EntitySlot};
use crate::misuse::misuse;
use crate::schedule::timed::DurationAttribute;

impl World {
    /// The event at which one or more of an entity's attributes move.
    #[inline(never)]
    pub(super) fn cross_boundaries(&self, kind: &Kind, entity: EntityRow<'_>) {
        if self.is(mode::GAPS) && kind.store.is_gone(entity.slot) {
            self.open_period();
            return self.arrive(kind, entity);
        }
        if self.setup.cases > 0
            && !self.is(mode::OBSERVED)
            && self.watches.is_empty()
            && self.allows(Shortcut::SkipAges)
        {
            let unread = self.unread_duration(kind, entity);
            if (unread.is_some() || kind.timed.next_of_durations(entity) > self.now())
                && self.coast(kind, entity, unread)
            {
                return;
            }
        }
        self.open_period();
        self.move_attributes(kind, entity);
        self.refresh_values();
    }

    /// Takes every step that is due, and schedules the entity's next boundary.
    #[inline(never)]
    pub(super) fn move_attributes(&self, kind: &Kind, entity: EntityRow<'_>) {
        let next = kind
            .timed
            .step(&kind.store, &self.frame, entity, |attribute, position| {
                self.assign(kind, entity, attribute, position)
            });
        self.set_boundary(kind, entity, next);
    }

    /// Places the attributes of an entity whose birth has just been set.
    #[inline]
    pub(super) fn place_ages(&self, kind: &Kind, entity: EntityRow<'_>, age: f64) {
        if !kind.timed.ages.is_empty() {
            kind.timed.place(entity, age, |attribute, position| {
                self.assign(kind, entity, attribute, position)
            });
            self.move_attributes(kind, entity);
        }
    }

    /// Places the attributes that follow the time.
    #[inline]
    pub(super) fn start_moving(&self, kind: &Kind, entity: EntityRow<'_>) {
        for duration in &kind.timed.durations {
            if duration.is_calendar {
                self.start_duration(kind, entity, duration, 0.0);
            }
        }
    }

    /// `start` is infinite to end it. Other boundaries of this instant wait for their turn.
    #[inline(never)]
    pub(super) fn start_duration(
        &self,
        kind: &Kind,
        entity: EntityRow<'_>,
        duration: &DurationAttribute,
        start: f64,
    ) {
        if self.is(mode::GAPS) && kind.entry_time(entity).is_some() {
            return;
        }
        self.assign(
            kind,
            entity,
            duration.attribute,
            duration.start_at(&self.frame, entity, start),
        );
        kind.timed
            .review_durations(&kind.store, &self.frame, entity);
        self.set_boundary(
            kind,
            entity,
            kind.timed.next_boundary(&kind.store, &self.frame, entity),
        );
    }

    pub(crate) fn set_time_spent(
        &self,
        kind: usize,
        entity: EntityRow<'_>,
        attribute: usize,
        spent: f64,
    ) {
        self.refuse_in_function("sets a time spent");
        let (who, kind) = (EntitySlot::new(kind, entity.slot), &self.kinds[kind]);
        let mut under_way = kind.timed.under_way(entity);
        let fault = match under_way
            .find(|duration| duration.attribute == attribute && !duration.is_calendar)
        {
            _ if !(0.0..f64::INFINITY).contains(&spent) => "must be at least 0 and finite",
            None => {
                "needs a #[duration] whose condition holds, in an entity that is not waiting to enter"
            }
            Some(duration) => {
                self.start_duration(kind, entity, duration, self.now() - spent);
                return self.refresh_values();
            }
        };
        let name = self.setup.definition.schema.entities[kind.index]
            .attributes
            .get(attribute)
            .map_or("", |attribute| &attribute.name);
        misuse(format_args!(
            "the time spent in {name} of {}, {spent}, {fault}",
            self.name_of(who)
        ));
    }

    /// A duration whose steps matter to nothing at present.
    #[inline(always)]
    fn unread_duration<'a>(
        &self,
        kind: &'a Kind,
        entity: EntityRow<'_>,
    ) -> Option<&'a DurationAttribute> {
        if !self.allows(Shortcut::SkipUnreadDuration) {
            return None;
        }
        let duration = kind.timed.lone_duration(&kind.store, &self.frame, entity)?;
        let listeners = &kind.listeners[duration.attribute];
        let has_read = |id| self.functions[id as usize].has_read(entity.row, duration.attribute);
        (!(listeners.moves_tables || listeners.readers.iter().any(has_read))).then_some(duration)
    }

    /// The time before which nothing happens but steps along the dimensions of tables. The last of
    /// those may make the times of events stale.
    #[inline(always)]
    fn end_of_coast(&self, kind: &Kind, entity: EntityRow<'_>) -> f64 {
        let mut stop = self.agenda.horizon.get();
        for age in &kind.timed.ages {
            let (mut is_read, mut is_passable) = (false, age.is_skippable);
            for id in kind.listeners[age.attribute].readers.iter() {
                let function = &self.functions[id as usize];
                if function.has_read(entity.row, age.attribute) {
                    (is_read, is_passable) = (true, is_passable && function.is_time());
                }
            }
            if (is_read || !is_passable)
                && let Some(cut) = age
                    .cuts
                    .get(kind.store.declared(entity, age.attribute) as usize)
            {
                let next = self.frame.round(kind.store.births.of(entity.slot) + cut);
                // Times are never negative, so the next float is one more in its bits.
                stop = earlier(
                    stop,
                    f64::from_bits(next.to_bits() + u64::from(is_passable)),
                );
            }
        }
        if stop <= self.now() {
            return stop;
        }
        let queue = &mut *self.agenda.queue.borrow_mut();
        earlier(
            stop,
            queue.nothing_before(|record| self.is_outdated(record)),
        )
    }

    /// Runs the boundary that is due and as many more as it can, or does nothing and says so.
    #[inline(always)]
    fn coast(
        &self,
        kind: &Kind,
        entity: EntityRow<'_>,
        unread: Option<&DurationAttribute>,
    ) -> bool {
        let (store, frame) = (&kind.store, &self.frame);
        let own = kind
            .timers
            .iter()
            .map(|&(offset, _)| entity.row.get(offset));
        let next_event = own.fold(f64::INFINITY, earlier);
        let mut stop = earlier(next_event, self.end_of_coast(kind, entity));
        if unread.is_none() {
            stop = earlier(stop, kind.timed.next_of_durations(entity));
        }
        if stop <= frame.now() {
            return false;
        }
        let (tables, room) = (
            &mut *kind.tables.borrow_mut(),
            &mut *self.coasted_times.borrow_mut(),
        );
        let (birth, mut passed) = (store.births.of(entity.slot), 0);
        let cuts_are_times = birth == 0.0 && !frame.rounds();
        tables.begin_skipping(&self.subject(kind, entity));
        for age in &kind.timed.ages {
            let Place { offset, width, .. } = store.attributes[age.attribute];
            let position = store.load(entity, offset, width) as usize;
            let cuts = &age.cuts[position..];
            let times = if cuts_are_times {
                &cuts[..cuts.partition_point(|&cut| cut < stop)]
            } else {
                room.clear();
                let times = cuts.iter().map(|cut| frame.round(birth + cut));
                room.extend(times.take_while(|&time| time < stop));
                &room[..]
            };
            if !times.is_empty() {
                Shortcut::SkipAges.note_taken();
                tables.skip_ages(age.attribute, times);
                store.save(entity, offset, width, (position + times.len()) as u64);
                self.wake_readers(kind, entity, age.attribute);
                passed += times.len();
            }
        }
        let mut boundaries = match passed {
            0 => 0,
            _ => kind.timed.pass_cuts(store, frame, entity, passed),
        };
        if let Some(stint) = unread {
            Shortcut::SkipUnreadDuration.note_taken();
            boundaries += kind
                .timed
                .pass_duration(stint, (store, frame), entity, stop);
        }
        let timer = &self.agenda.timers[kind.index];
        timer.occurrences.update(|count| count + boundaries - 1);
        self.move_boundary(
            kind,
            entity,
            kind.timed.next_boundary(store, frame, entity),
            next_event,
        );
        true
    }

    /// Whether the record's event has been moved or cancelled since it was queued.
    #[inline]
    fn is_outdated(&self, record: Record) -> bool {
        let timer = &self.agenda.timers[record.rank() as usize];
        let row = self.kinds[timer.kind as usize]
            .store
            .entity(record.slot())
            .row;
        !timer.action.is_of_the_clock() && row.get::<f64>(timer.offset) != record.time()
    }
}
