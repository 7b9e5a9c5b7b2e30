//! Passing many boundaries of one entity at once, in a case.
//!
//! Most age boundaries only move the entity to the next cell of some tables. A stretch of those before
//! anything else is due needs no queue, and leaves the same bits as one step at a time. The last of
//! them may also make the times of events stale, and a duration that nothing reads may pass its
//! boundaries on the way.

use super::World;
use crate::containers::queue::Record;
use crate::data::Shortcut;
use crate::entities::EntityRow;
use crate::entities::cuts::{count_below, earlier};
use crate::kinds::Kind;
use crate::schedule::timed::{AgeAttribute, DurationAttribute};

/// The time from an entity's boundary, which is due, to the next thing that matters.
#[derive(Clone, Copy)]
pub(super) struct Stretch<'a> {
    pub(super) world: &'a World,
    pub(super) kind: &'a Kind,
    pub(super) entity: EntityRow<'a>,
}

impl<'a> Stretch<'a> {
    /// Runs the boundary that is due and as many more as it can, or does nothing and says so.
    #[inline(always)]
    pub(super) fn skip(self) -> bool {
        let Self {
            world: World { clock, agenda, .. },
            kind,
            entity,
        } = self;
        let unread = self.unread_duration();
        let mut stop = if unread.is_some() {
            f64::INFINITY
        } else {
            kind.timed.next_of_durations(entity)
        };
        if stop <= clock.now() {
            return false;
        }
        stop = self.end_of_quiet_ages(earlier(stop, agenda.horizon.get()));
        if stop > clock.now() {
            let first_queued = agenda
                .queue
                .borrow_mut()
                .nothing_before(|record| self.is_outdated(record));
            stop = kind
                .timers
                .first_waiting(entity.row, earlier(stop, first_queued));
        }
        if stop <= clock.now() {
            return false;
        }
        let mut boundaries = self.pass_ages(stop);
        if let Some(duration) = unread {
            Shortcut::SkipUnreadDuration.note_taken();
            boundaries += kind
                .timed
                .pass_duration(duration, (&kind.store, clock), entity, stop);
        }
        agenda.timers[kind.index]
            .occurrences
            .update(|count| count + boundaries - 1);
        let next = kind.timed.next_boundary(&kind.store, clock, entity);
        agenda.move_boundary((kind.index, &kind.timers), entity, next, clock);
        true
    }

    /// A duration whose steps matter to nothing at present.
    #[inline(always)]
    fn unread_duration(self) -> Option<&'a DurationAttribute> {
        let Self {
            world,
            kind,
            entity,
        } = self;
        if !kind.timed.has_skippable_duration {
            return None;
        }
        let duration = kind
            .timed
            .lone_duration(&kind.store, &world.clock, entity)?;
        let listeners = &kind.inputs.listeners[duration.attribute];
        let mut is_read = listeners.moves_tables || listeners.watchers.get();
        listeners.visit_readers(entity.row, |_| is_read = true);
        (!is_read).then_some(duration)
    }

    /// The time, up to `stop`, before which ages do nothing but step along the dimensions of tables.
    /// The last of those steps may make the times of events stale.
    #[inline(always)]
    fn end_of_quiet_ages(self, mut stop: f64) -> f64 {
        let Self {
            world,
            kind,
            entity,
        } = self;
        for age in &kind.timed.ages {
            let listeners = &kind.inputs.listeners[age.attribute];
            let (mut is_read, mut is_passable) =
                (false, age.is_skippable && !listeners.watchers.get());
            listeners.visit_readers(entity.row, |reader| {
                (is_read, is_passable) = (true, is_passable && reader.is_time);
            });
            if is_passable && !is_read {
                continue;
            }
            let position = kind.store.load(entity, age.offset, age.width);
            if let Some(cut) = age.cuts.get(position as usize) {
                let next = world.clock.round(kind.store.births.of(entity.slot) + cut);
                // Times are never negative, so the next float is one more in its bits.
                stop = earlier(
                    stop,
                    f64::from_bits(next.to_bits() + u64::from(is_passable)),
                );
            }
        }
        stop
    }

    /// Whether the record's event has been moved or cancelled since it was queued.
    #[inline]
    fn is_outdated(self, record: Record) -> bool {
        let timer = &self.world.agenda.timers[record.rank() as usize];
        let row = self.world.kinds[timer.kind as usize]
            .store
            .entity(record.slot())
            .row;
        !timer.action.is_of_the_clock() && row.get::<f64>(timer.offset) != record.time()
    }

    /// Takes every age past its cuts before `stop`, and says how many boundaries they made.
    #[inline(always)]
    fn pass_ages(self, stop: f64) -> u64 {
        let Self {
            world,
            kind,
            entity,
        } = self;
        let (store, clock) = (&kind.store, &world.clock);
        let (tables, room) = (
            &mut *kind.tables.borrow_mut(),
            &mut *world.skipped_times.borrow_mut(),
        );
        let (birth, mut passed) = (store.births.of(entity.slot), 0);
        let cuts_are_times = birth == 0.0 && !clock.rounds() && world.allows(Shortcut::CutsAsTimes);
        let is_alone = kind.living.get() == 1 && world.allows(Shortcut::LoneStays);
        let subject = world.subject(kind, entity);
        tables.begin_skipping(&subject);
        for age in &kind.timed.ages {
            let AgeAttribute { offset, width, .. } = *age;
            let position = store.load(entity, offset, width) as usize;
            let cuts = &age.cuts[position..];
            if cuts
                .first()
                .is_none_or(|next| clock.round(birth + next) >= stop)
            {
                continue;
            }
            let times = if cuts_are_times {
                Shortcut::CutsAsTimes.note_taken();
                &cuts[..count_below(cuts, stop)]
            } else {
                let times = cuts.iter().map(|cut| clock.round(birth + cut));
                room.clear();
                room.extend(times.take_while(|&time| time < stop));
                &room[..]
            };
            Shortcut::SkipAges.note_taken();
            tables.skip_ages(&subject, age.attribute, times, is_alone);
            store.save(entity, offset, width, (position + times.len()) as u64);
            // An age that is read takes one step at most.
            if times.len() == 1 {
                world
                    .tracker
                    .wake_readers(&world.kinds, &kind.inputs, entity, age.attribute);
            }
            passed += times.len();
        }
        if passed == 0 {
            0
        } else {
            kind.timed.pass_cuts(store, clock, entity, passed)
        }
    }
}
