//! The main loop.

use super::{Handle, World};
use crate::containers::queue::{GLANCE, Queue, Record};
use crate::data::StepCause;
use crate::entities::EntityRow;
use crate::entities::store::FITS_CACHE;
use crate::kinds::Kind;
use crate::recording::tables::Step;
use crate::schedule::agenda::{Action, Timer};

/// Why [`World::run`] returned.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Halt {
    BudgetSpent,
    Paused,
    QueueEmpty,
}

/// Which fetches ahead are worth their instructions at the present size of the population.
#[derive(Clone, Copy)]
struct Lookahead {
    rows: bool,
    links: bool,
}

impl World {
    /// Runs at most `budget` events, and takes those it ran off the budget.
    #[inline(never)]
    pub(crate) fn run(&self, budget: &mut u32) -> Halt {
        let (lookahead, mut left) = (self.lookahead(), *budget);
        let halt = loop {
            if left == 0 {
                break Halt::BudgetSpent;
            }
            let mut queue = self.agenda.queue.borrow_mut();
            let Some(record) = queue.pop() else {
                drop(queue);
                if self.agenda.horizon.get() >= self.clock.end {
                    break Halt::QueueEmpty;
                }
                self.kinds.rebuild_queue(&self.agenda, &self.clock);
                continue;
            };
            if lookahead.rows && queue.has_unseen_near() {
                self.fetch_ahead(&mut queue, lookahead);
            }
            drop(queue);
            let timer = &self.agenda.timers[record.rank() as usize];
            if timer.action.is_of_the_clock() {
                left -= 1;
                self.begin_step(record);
                if timer.action == Action::Pause {
                    break Halt::Paused;
                }
                self.tick();
            } else if self.run_event(timer, record) {
                left -= 1;
            }
        };
        *budget = left;
        halt
    }

    #[inline(always)]
    fn begin_step(&self, record: Record) {
        self.clock.set(record.time());
        self.kinds.ages_read.clear();
        self.agenda
            .current
            .set(Some((record.rank(), record.slot())));
    }

    /// False if the event was moved or cancelled, which leaves its old record in the queue.
    #[inline(always)]
    fn run_event(&self, timer: &Timer, record: Record) -> bool {
        let kind = &self.kinds[timer.kind as usize];
        let entity = kind.store.entity(record.slot());
        if entity.row.get::<u64>(timer.offset) != record.time().to_bits() {
            return false;
        }
        entity.row.set(timer.offset, f64::INFINITY);
        self.begin_step(record);
        self.clock.events_since_tick.update(|count| count + 1);
        timer.queued.update(|count| count - 1);
        if let (Action::Event(event, _), true) = (timer.action, timer.is_heard) {
            self.announce(timer, event as usize, kind, entity);
        }
        timer.occurrences.update(|count| count + 1);
        if let Action::Event(_, code) = timer.action {
            self.code.call(
                code,
                Handle {
                    world: self,
                    entity,
                },
            );
        } else if self.kinds.is_gone(kind, entity.slot) {
            self.arrive(kind, entity);
        } else {
            self.cross_boundaries(kind, entity);
        }
        if !self.pending.is_empty() || self.tracker.has_stale_times() {
            self.settle();
        }
        self.report_nan(None);
        true
    }

    /// Out of line, so that an event that nothing hears of keeps its state in registers.
    #[inline(never)]
    fn announce(&self, timer: &Timer, event: usize, kind: &Kind, entity: EntityRow<'_>) {
        if timer.is_before_tick {
            self.open_period();
        }
        if timer.is_counted {
            kind.tables
                .borrow_mut()
                .record(Step::Event(event), &self.subject(kind, entity));
        }
        if let Some(id) = timer.function {
            self.tracker.wake(id, self.tracker.function(id), entity);
        }
        if timer.is_recorded {
            self.pending.note_traffic();
        }
    }

    /// The rank and cause of the step that is running or ran last.
    pub(crate) fn current_step(&self) -> (u32, StepCause) {
        let Some((timer, who)) = self.agenda.current_step() else {
            return (0, StepCause::Start);
        };
        let cause = match timer.action {
            Action::Event(event, _) => StepCause::Event {
                entity: self.kinds.reference(who),
                event: self
                    .setup
                    .definition
                    .event_index(who.kind(), event as usize),
            },
            Action::Boundary => StepCause::Boundary {
                entity: self.kinds.reference(who),
            },
            Action::Tick => StepCause::Tick,
            Action::Pause => StepCause::Branch,
        };
        (timer.rank + 1, cause)
    }

    /// Makes [`Self::run`] halt once the events up to and including this time have run.
    pub(crate) fn pause_at(&mut self, time: Option<f64>) {
        self.agenda.pause_at(time, &self.clock);
    }

    /// Begins the report time that starts at this instant, if any. Attributes move and some
    /// events run before the clock ticks, but what they do belongs to the new report time.
    #[inline]
    pub(super) fn open_period(&self) {
        if self.agenda.next_tick.get() == Some(self.now()) {
            self.change_period();
        }
    }

    #[inline(never)]
    fn change_period(&self) {
        if self.period.replace(self.now()) != self.now() {
            self.count_events();
            for kind in self.kinds.iter() {
                kind.tables
                    .borrow_mut()
                    .open_period(&self.setup, self.now());
            }
        }
    }

    /// Brings up to date the tables that count events from their totals.
    pub(super) fn count_events(&self) {
        for kind in self.kinds.iter() {
            let timers = self.agenda.events_of(&kind.timers);
            kind.tables
                .borrow_mut()
                .count_totals(timers.map(|timer| timer.occurrences.get()));
        }
    }

    #[inline(never)]
    fn tick(&self) {
        self.open_period();
        for kind in self.kinds.iter() {
            let any = self.subject(kind, kind.store.entity(0));
            kind.tables.borrow_mut().count_population(&self.setup, any);
            self.report_nan(None);
            if kind.microdata.ticks {
                self.take_snapshot(kind);
            }
        }
        // Tables may grow at each tick in a model that has too few events for any upkeep.
        self.check_memory();
        self.clock.events_since_tick.set(0);
        self.agenda.next_tick.set(Some(self.now().floor() + 1.0));
        self.agenda.queue_tick();
    }

    #[inline]
    fn lookahead(&self) -> Lookahead {
        let rows = self
            .kinds
            .iter()
            .any(|kind| kind.store.is_worth_prefetching());
        let is_large = |kind: &Kind| {
            kind.store.byte_attributes.bytes() > FITS_CACHE / 4
                || kind.links.iter().any(|link| link.pool.bytes() > FITS_CACHE)
        };
        Lookahead {
            rows,
            links: rows && self.kinds.iter().any(is_large),
        }
    }

    /// Fetches the rows of some events to come, and what the rows fetched last time link to.
    ///
    /// A fetch waits for its page to be looked up. Made together, the fetches wait together.
    #[inline(never)]
    fn fetch_ahead(&self, queue: &mut Queue, lookahead: Lookahead) {
        let (later, sooner) = queue.see_more();
        let subject = |record: &Record| {
            let kind = self
                .kinds
                .get(self.agenda.timers.get(record.rank() as usize)?.kind as usize)?;
            (record.slot() < kind.store.slots()).then_some((kind, record.slot()))
        };
        if lookahead.links {
            for (kind, slot) in sooner.iter().filter_map(subject) {
                let row = kind.store.entity(slot).row;
                for link in &kind.links {
                    link.prefetch(row, &self.kinds[link.target].store);
                }
            }
        }
        let mut found = [None; GLANCE];
        for (found, record) in found.iter_mut().zip(later) {
            *found = subject(record).map(|(kind, slot)| (kind, kind.store.entity(slot)));
        }
        for (_, entity) in found.iter().flatten() {
            entity.row.prefetch(0);
        }
        for &(kind, entity) in found.iter().flatten() {
            kind.store.prefetch(entity, kind.streams.need_keys());
        }
    }
}
