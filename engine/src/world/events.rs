//! The main loop.

use super::agenda::{Action, Agenda, Item};
use super::{State, Who, World};
use crate::api::Handle;
use crate::queue::Record;
use crate::run::{RowReason, StepCause};

/// The rank of an item on the agenda, and the slot it is due for.
#[derive(Clone, Copy)]
pub(super) struct Due {
    rank: u32,
    slot: u32,
}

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
    pub(crate) fn run(&self, budget: &mut u32) -> Halt {
        let lookahead = self.state.borrow().lookahead();
        while *budget > 0 {
            let Some((due, item)) = self.state.borrow_mut().take_due(&self.agenda, lookahead)
            else {
                return Halt::QueueEmpty;
            };
            *budget -= 1;
            self.current.set(Some(due));
            match item.action {
                Action::Event(run) => run(Handle {
                    world: self,
                    slot: due.slot,
                }),
                Action::Boundary => self.cross_boundaries(Who::new(item.kind as usize, due.slot)),
                Action::Tick => self.state.borrow_mut().tick(&self.agenda),
                Action::Pause => return Halt::Paused,
            }
            if self.state.borrow().pending.any {
                self.settle();
            }
        }
        Halt::BudgetSpent
    }

    /// The rank and cause of the step that is running or ran last.
    pub(crate) fn current_step(&self) -> (u32, StepCause) {
        let Some((due, item, who)) = self.current_item() else {
            return (0, StepCause::Start);
        };
        let entity = || self.state.borrow().reference(who);
        let cause = match item.action {
            Action::Event(_) => StepCause::Event {
                entity: entity(),
                event: self.event_index(who, item.timer as usize),
            },
            Action::Boundary => StepCause::Boundary { entity: entity() },
            Action::Tick => StepCause::Tick,
            Action::Pause => StepCause::Branch,
        };
        (due.rank + 1, cause)
    }

    /// Writes the row of the event that has just run, if its kind of entity writes on events.
    pub(super) fn write_event_row(&self) {
        if let Some((
            _,
            Item {
                action: Action::Event(_),
                timer,
                ..
            },
            who,
        )) = self.current_item()
            && self.microdata_times(who).events
        {
            self.write_row(who, RowReason::Event(self.event_index(who, timer as usize)));
        }
    }

    fn current_item(&self) -> Option<(Due, Item, Who)> {
        let due = self.current.get()?;
        let item = self.agenda.items[due.rank as usize];
        Some((due, item, Who::new(item.kind as usize, due.slot)))
    }
}

impl State {
    /// Advances the clock to the next record that is still wanted, and counts it.
    #[inline(always)]
    fn take_due<'a>(
        &mut self,
        agenda: &'a Agenda,
        lookahead: Lookahead,
    ) -> Option<(Due, &'a Item)> {
        loop {
            let Some(record) = self.queue.pop() else {
                if self.refill_queue(agenda) {
                    continue;
                }
                return None;
            };
            if lookahead.rows && self.queue.has_unseen_near() {
                self.fetch_ahead(agenda, lookahead);
            }
            let (time, rank, slot) = (record.time(), record.rank(), record.slot());
            let item = &agenda.items[rank as usize];
            if item.action.is_of_the_clock() || self.begin_event(item, slot, time) {
                self.frame.now = time;
                return Some((Due { rank, slot }, item));
            }
        }
    }

    /// False if the event was moved or cancelled, which leaves its old record in the queue.
    #[inline(always)]
    fn begin_event(&mut self, item: &Item, slot: u32, time: f64) -> bool {
        let population = &mut self.kinds[item.kind as usize];
        let timer = &mut population.timers[item.timer as usize];
        let pending_time = population.store.get_mut(slot, timer.offset);
        if *pending_time != time.to_le_bytes() {
            return false;
        }
        *pending_time = f64::INFINITY.to_le_bytes();
        self.frame.now = time;
        self.frame.events_since_tick += 1;
        timer.queued -= 1;
        timer.usage.occurrences += 1;
        for counter in &timer.counters {
            population.tables[counter.table].count_event(
                counter,
                &mut population.traits,
                &population.store,
                &self.frame,
                slot,
            );
        }
        if let Some(function) = timer.function {
            self.pending
                .stale_time(Who::new(item.kind as usize, slot), function);
        }
        if population.recorder.as_ref().is_some_and(|r| r.times.events) {
            (self.pending.any, self.pending.traffic) = (true, true);
        }
        true
    }

    fn tick(&mut self, agenda: &Agenda) {
        for population in &mut self.kinds {
            for table in &mut population.tables {
                table.begin_period(self.frame.now);
            }
            if let Some(recorder) = population.recorder.as_mut().filter(|r| r.times.ticks) {
                recorder.take_snapshot(self.frame.now);
            }
        }
        self.frame.events_since_tick = 0;
        self.frame.next_tick = Some(self.frame.now + 1.0);
        self.queue_tick(agenda);
    }

    fn lookahead(&self) -> Lookahead {
        const FITS_CACHE: usize = 768 << 10;
        let rows = self.kinds.iter().any(|k| k.store.bytes() > FITS_CACHE);
        let links = rows
            && self.kinds.iter().any(|kind| {
                kind.store.narrow_bytes() > FITS_CACHE / 4
                    || kind
                        .links
                        .iter()
                        .any(|link| link.spill_bytes() > FITS_CACHE)
            });
        Lookahead { rows, links }
    }

    /// Fetches the rows of some events to come, and what the rows fetched last time link to.
    ///
    /// A fetch waits for its page to be looked up. Made together, the fetches wait together.
    #[inline(never)]
    fn fetch_ahead(&mut self, agenda: &Agenda, lookahead: Lookahead) {
        let (later, sooner) = self.queue.see_more();
        let subject = |record: &Record| {
            let kind = agenda.items.get(record.rank() as usize)?.kind;
            let population = self.kinds.get(kind as usize)?;
            (record.slot() < population.store.slots())
                .then_some((population, Who::new(kind as usize, record.slot())))
        };
        if lookahead.links {
            for (population, Who { slot, .. }) in sooner.iter().filter_map(subject) {
                for link in &population.links {
                    link.prefetch(&population.store, slot, &self.kinds[link.target].store);
                }
            }
        }
        for (population, who @ Who { slot, .. }) in later.iter().filter_map(subject) {
            self.watchers.prefetch(who);
            population.store.prefetch_row(slot);
            population.store.prefetch_birth(slot);
            if population.streams.need_keys() {
                population.store.prefetch_key(slot);
            }
        }
    }
}
