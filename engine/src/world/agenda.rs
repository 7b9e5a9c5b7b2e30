//! What can be in the queue, in which order, and the entities' pending times.

use super::population::Population;
use super::store::Store;
use super::tabulator::Counter;
use super::{Frame, State, Who, World};
use crate::api::Handle;
use crate::declaration::{EntityDeclaration, Movement};
use crate::definition::Definition;
use crate::misuse::misuse;
use crate::queue::Record;
use crate::run::{EventUse, Observation, PartSort};

/// All that can be in the queue. An item's position is its rank at one instant.
pub(super) struct Agenda {
    pub(super) items: Vec<Item>,
    tick: u32,
}

#[derive(Clone, Copy)]
pub(super) struct Item {
    pub(super) action: Action,
    pub(super) kind: u32,
    pub(super) timer: u32,
}

#[derive(Clone, Copy)]
pub(super) enum Action {
    Event(fn(Handle<'_>)),
    Boundary,
    Tick,
    Pause,
}

impl Action {
    /// Whether it happens to no entity.
    #[inline(always)]
    pub(super) fn is_of_the_clock(self) -> bool {
        matches!(self, Self::Tick | Self::Pause)
    }
}

/// The pending time of one kind of event, or of an entity's next boundary.
pub(super) struct Timer {
    pub(super) offset: u32,
    pub(super) rank: u32,
    /// The function that computes its time, unless the model sets it by hand.
    pub(super) function: Option<u32>,
    pub(super) counters: Vec<Counter>,
    /// How many are due by the end, in the queue or beyond its horizon.
    pub(super) queued: u64,
    pub(super) usage: EventUse,
}

impl Agenda {
    pub(super) fn new(definition: &Definition) -> Self {
        let item = |action, kind: usize, timer: usize| Item {
            action,
            kind: kind as u32,
            timer: timer as u32,
        };
        let kinds = || definition.entities.iter().enumerate();
        let mut items: Vec<_> = kinds()
            .map(|(kind, declared)| item(Action::Boundary, kind, declared.events.len()))
            .collect();
        let tick = items.len() as u32;
        items.push(item(Action::Tick, 0, 0));
        let mut events: Vec<_> = kinds()
            .flat_map(|(kind, k)| k.events.iter().enumerate().map(move |(t, e)| (e, kind, t)))
            .collect();
        events.sort_by_key(|(event, ..)| (std::cmp::Reverse(event.priority), event.name));
        items.extend(
            events
                .iter()
                .map(|&(e, kind, timer)| item(Action::Event(e.run), kind, timer)),
        );
        items.push(item(Action::Pause, 0, 0));
        Self { items, tick }
    }

    /// Whether the record's event has been moved or cancelled since it was queued.
    #[inline]
    pub(super) fn is_stale(&self, record: Record, kinds: &[Population]) -> bool {
        let item = &self.items[record.rank() as usize];
        let population = &kinds[item.kind as usize];
        !item.action.is_of_the_clock() && {
            let offset = population.timers[item.timer as usize].offset;
            population.store.float(record.slot(), offset) != record.time()
        }
    }

    fn rank(&self, kind: usize, timer: usize) -> u32 {
        let other = |item: &&Item| {
            matches!(item.action, Action::Tick)
                || (item.kind, item.timer) != (kind as u32, timer as u32)
        };
        self.items.iter().take_while(other).count() as u32
    }
}

impl Timer {
    pub(super) fn all(
        store: &mut Store,
        declared: &EntityDeclaration,
        agenda: &Agenda,
        kind: usize,
    ) -> Vec<Self> {
        let mut movements = declared.attributes.iter().map(|a| &a.movement);
        let moves = movements.any(|m| matches!(m, Movement::Age(_) | Movement::Duration(..)));
        let events = declared
            .events
            .iter()
            .map(|event| (event.name, PartSort::Event));
        let parts = events.chain(moves.then_some(("next boundary", PartSort::Internal)));
        let timers = parts.enumerate().map(|(timer, (name, sort))| Self {
            offset: store.add_part(name, sort, &f64::INFINITY.to_le_bytes()),
            rank: agenda.rank(kind, timer),
            function: None,
            counters: Vec::new(),
            queued: 0,
            usage: EventUse::default(),
        });
        timers.collect()
    }
}

impl World {
    #[inline(always)]
    pub(crate) fn schedule_by_hand(&self, who: Who, event: usize, time: f64) {
        if self.attentive.get() {
            return self.schedule_attentively(who, event, time);
        }
        self.set_checked(who, event, time);
    }

    #[cold]
    #[inline(never)]
    fn schedule_attentively(&self, who: Who, event: usize, time: f64) {
        self.refuse_in_function("schedules an event");
        self.schedule(who, event, time);
    }

    #[inline]
    pub(super) fn schedule(&self, who: Who, event: usize, time: f64) {
        let (old, new) = self.set_checked(who, event, time);
        self.observe(move |state| {
            let (entity, event) = (state.reference(who), self.event_index(who, event));
            Observation::Schedule {
                entity,
                event,
                old,
                new,
            }
        });
    }

    #[inline(always)]
    fn set_checked(&self, who: Who, event: usize, time: f64) -> (f64, f64) {
        let mut state = self.state.borrow_mut();
        if time >= state.frame.now {
            return state.set_timer(who, event, time);
        }
        drop(state);
        self.refuse_time(who, event, time)
    }

    #[cold]
    #[inline(never)]
    fn refuse_time(&self, who: Who, event: usize, time: f64) -> ! {
        let event = self.setup.definition.entities[who.kind()].events[event].name;
        let entity = self.name_of(who);
        let fault = if time.is_nan() {
            "is not a number"
        } else {
            "is in the past"
        };
        misuse(format_args!(
            "{event} of {entity} was given the time {time}, which {fault}; \
             give it the present time or a later one, or NEVER"
        ))
    }

    pub(crate) fn pending_time(&self, who: Who, event: usize) -> f64 {
        self.refuse_in_function("reads the time of an event");
        let state = self.state.borrow();
        let population = &state.kinds[who.kind()];
        let time = population
            .store
            .float(who.slot, population.timers[event].offset);
        self.observe(|state| {
            let (entity, event) = (state.reference(who), self.event_index(who, event));
            Observation::ReadTime {
                entity,
                event,
                time,
            }
        });
        time
    }

    pub(super) fn event_index(&self, who: Who, event: usize) -> u32 {
        (self.setup.definition.first_event(who.kind()) + event) as u32
    }

    /// Makes [`Self::run`] halt once the events up to and including this time have run.
    pub(crate) fn pause_at(&mut self, time: Option<f64>) {
        let state = self.state.get_mut();
        state.frame.next_pause = time.map(|time| state.frame.round(time));
        state.queue_pause(&self.agenda);
    }
}

impl State {
    /// Gives the timer's old and new times. Those who have left keep none.
    #[inline(always)]
    pub(super) fn set_timer(&mut self, who: Who, timer: usize, time: f64) -> (f64, f64) {
        let population = &mut self.kinds[who.kind()];
        if population.store.is_gone(who.slot) {
            return (f64::INFINITY, f64::INFINITY);
        }
        let timer = &mut population.timers[timer];
        let new = self.frame.round(time);
        let old = population.store.swap_float(who.slot, timer.offset, new);
        timer.usage.times_computed += 1;
        timer.queued -= u64::from(old <= self.frame.end);
        if new <= self.frame.end {
            timer.queued += 1;
            timer.usage.most_queued = timer.usage.most_queued.max(timer.queued);
            if new <= self.frame.horizon && new != old {
                self.queue.push(Record::new(new, timer.rank, who.slot));
            }
        } else {
            timer.usage.censored += 1;
        }
        (old, new)
    }

    pub(super) fn cancel_timers(&mut self, who: Who) {
        let population = &mut self.kinds[who.kind()];
        for timer in &mut population.timers {
            let old = population
                .store
                .swap_float(who.slot, timer.offset, f64::INFINITY);
            timer.queued -= u64::from(old <= self.frame.end);
        }
    }

    pub(super) fn queue_tick(&mut self, agenda: &Agenda) {
        let Frame {
            next_tick, horizon, ..
        } = self.frame;
        if let Some(time) = next_tick.filter(|&time| time <= horizon) {
            self.queue.push(Record::new(time, agenda.tick, 0));
        }
    }

    pub(super) fn queue_pause(&mut self, agenda: &Agenda) {
        let Frame {
            next_pause,
            horizon,
            end,
            ..
        } = self.frame;
        // Rounding can put a pause at the end just past it.
        if let Some(time) = next_pause.filter(|time| time.min(end) <= horizon) {
            self.queue
                .push(Record::new(time, agenda.items.len() as u32 - 1, 0));
        }
    }
}
