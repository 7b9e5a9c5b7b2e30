//! Passing many boundaries of one entity at once, in a case.
//!
//! Most age boundaries only move the entity to the next cell of some tables, or make the times of its
//! events stale. A stretch of those before anything else is due needs no queue, and tables follow it
//! in one go. It leaves the same bits as one step at a time. A duration that nothing reads may pass
//! its boundaries on the way.

use super::World;
use crate::containers::queue::Record;
use crate::data::Shortcut;
use crate::entities::EntityRow;
use crate::entities::cuts::{count_below, earlier};
use crate::kinds::Kind;
use crate::schedule::timed::DurationAttribute;

/// A stretch that a duration ends this soon holds about one birthday, and an ordinary step is quicker.
const SHORTEST: f64 = 1.0;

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
            world,
            kind,
            entity,
        } = self;
        let (timed, clock) = (&kind.timed, &world.clock);
        let (first, mut due, mut boundaries) = (timed.reached(entity), clock.now(), 0);
        loop {
            let unread = self.unread_duration();
            let Some(stop) = self.stop_after(due, unread.is_some()) else {
                break;
            };
            boundaries += self.pass_ages(stop);
            if let Some(duration) = unread {
                Shortcut::SkipUnreadDuration.note_taken();
                boundaries += timed.pass_duration(duration, (&kind.store, clock), entity, stop);
            }
            due = timed.next_boundary(&kind.store, clock, entity);
            if !world.tracker.has_stale_times() {
                break;
            }
            self.compute_times();
        }
        if boundaries == 0 {
            return false;
        }
        self.tabulate_from(first);
        let occurrences = &world.agenda.timers[kind.index].occurrences;
        occurrences.update(|count| count + boundaries - 1);
        (world.agenda).move_boundary((kind.index, &kind.timers), entity, due, clock);
        true
    }

    /// The time before which boundaries can be passed together, if the one that is `due` is among them.
    #[inline(always)]
    fn stop_after(self, due: f64, passes_durations: bool) -> Option<f64> {
        let Self {
            world,
            kind,
            entity,
        } = self;
        let after_due = |stop: f64| (stop > due).then_some(stop);
        let mut stop = world.agenda.horizon.get();
        if !passes_durations {
            stop = earlier(stop, kind.timed.next_of_durations(entity));
            if stop <= due + SHORTEST {
                return None;
            }
        }
        stop = after_due(self.end_of_quiet_ages(stop))?;
        let queue = &mut *world.agenda.queue.borrow_mut();
        stop = earlier(
            stop,
            queue.nothing_before(|record| self.is_outdated(record)),
        );
        after_due(kind.timers.first_waiting(entity.row, stop))
    }

    /// Does what the end of a boundary's step would.
    #[inline(always)]
    fn compute_times(self) {
        let Self {
            world,
            kind,
            entity,
        } = self;
        world.kinds.ages_read.clear();
        kind.timers
            .keep_waiting(entity.row, world.now(), || world.settle());
        world.report_nan(None);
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

    /// Whether the ages at which its attributes move are also the times.
    #[inline(always)]
    fn are_cuts_times(self, birth: f64) -> bool {
        birth == 0.0 && !self.world.clock.rounds() && self.world.allows(Shortcut::CutsAsTimes)
    }

    /// Takes every age past its cuts before `stop`, and says how many boundaries they made.
    #[inline(always)]
    fn pass_ages(self, stop: f64) -> u64 {
        let Self {
            world,
            kind,
            entity,
        } = self;
        let (store, clock, timed) = (&kind.store, &world.clock, &kind.timed);
        let (birth, reached) = (store.births.of(entity.slot), timed.reached(entity));
        let cuts = &store.age_cuts.list[reached..];
        let passed = if self.are_cuts_times(birth) {
            Shortcut::CutsAsTimes.note_taken();
            count_below(cuts, stop)
        } else {
            cuts.iter()
                .take_while(|&cut| clock.round(birth + cut) < stop)
                .count()
        };
        if passed == 0 {
            return 0;
        }
        Shortcut::SkipAges.note_taken();
        for (age, steps) in timed.steps_between(reached, reached + passed) {
            store.save(entity, age.offset, age.width, steps.end as u64);
            (world.tracker).wake_readers(&world.kinds, &kind.inputs, entity, age.attribute);
        }
        timed.pass_cuts(store, clock, entity, passed)
    }

    /// Has tables follow the ages from when the entity had reached so many of their cuts.
    #[inline(always)]
    fn tabulate_from(self, first: usize) {
        let Self {
            world,
            kind,
            entity,
        } = self;
        let (tables, room) = (
            &mut *kind.tables.borrow_mut(),
            &mut *world.skipped_times.borrow_mut(),
        );
        let (birth, subject) = (
            kind.store.births.of(entity.slot),
            world.subject(kind, entity),
        );
        let is_alone = kind.living.get() == 1 && world.allows(Shortcut::LoneStays);
        tables.begin_skipping(&subject);
        for (age, steps) in kind.timed.steps_between(first, kind.timed.reached(entity)) {
            let mut times = &age.cuts[steps];
            if !self.are_cuts_times(birth) {
                room.clear();
                room.extend(times.iter().map(|cut| world.clock.round(birth + cut)));
                times = room;
            }
            tables.skip_ages(&subject, age.attribute, times, is_alone);
        }
    }
}
