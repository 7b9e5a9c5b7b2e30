//! What can be in the queue, in which order, and the entities' pending times.

use std::cell::{Cell, RefCell};

use crate::containers::queue::{Queue, Record};
use crate::data::EventUse;
use crate::entities::EntityRow;
use crate::entities::frame::Frame;
use crate::spec::declaration::CodeId;
use crate::spec::setup::Setup;

pub(crate) struct Agenda {
    /// All that can be in the queue. A timer's position is its rank at one instant.
    pub(crate) timers: Box<[Timer]>,
    pub(crate) queue: RefCell<Queue>,
    /// The queue holds what is due up to and including this time, which is at most the end.
    pub(crate) horizon: Cell<f64>,
    pub(crate) next_tick: Cell<Option<f64>>,
    pub(crate) next_pause: Cell<Option<f64>>,
    tick: u32,
    /// Up to this many pending times need no horizon.
    pub(super) fewest_queued: usize,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Action {
    /// With its position among the events of its kind.
    Event(u32, CodeId),
    Boundary,
    Tick,
    Pause,
}

impl Action {
    /// Whether it happens to no entity.
    #[inline(always)]
    pub(crate) fn is_of_the_clock(self) -> bool {
        matches!(self, Self::Tick | Self::Pause)
    }
}

/// The pending times of one kind of event, or of the next boundaries of one kind of entity.
pub(crate) struct Timer {
    pub(crate) action: Action,
    pub(crate) kind: u32,
    pub(crate) rank: u32,
    pub(crate) offset: u16,
    /// The function that computes its time, unless the model sets it by hand.
    pub(crate) function: Option<u32>,
    /// Some table counts it.
    pub(crate) is_counted: bool,
    /// Its entity writes a row of microdata after it.
    pub(crate) is_recorded: bool,
    /// Any of those three.
    pub(crate) is_heard: bool,
    /// How many are due by the end, in the queue or beyond its horizon.
    pub(crate) queued: Cell<u64>,
    pub(crate) times_computed: Cell<u64>,
    pub(crate) censored: Cell<u64>,
    pub(crate) occurrences: Cell<u64>,
    most_queued: Cell<u64>,
}

impl Timer {
    pub(crate) fn usage(&self) -> EventUse {
        EventUse {
            times_computed: self.times_computed.get(),
            censored: self.censored.get(),
            occurrences: self.occurrences.get(),
            most_queued: self.most_queued.get(),
        }
    }

    pub(crate) fn take_up(&self, usage: EventUse) {
        self.times_computed.set(usage.times_computed);
        self.censored.set(usage.censored);
        self.occurrences.set(usage.occurrences);
        self.most_queued.set(usage.most_queued);
    }

    #[inline(always)]
    pub(crate) fn cancel(&self, entity: EntityRow<'_>, frame: &Frame) {
        if entity.row.replace(self.offset, f64::INFINITY) <= frame.end {
            self.queued.update(|queued| queued - 1);
        }
    }
}

impl Agenda {
    pub(crate) fn new(setup: &Setup) -> Self {
        let definition = &setup.definition;
        let kinds = || (0..).zip(&definition.entities);
        let mut events: Vec<_> = kinds()
            .flat_map(|(kind, k)| {
                (0..)
                    .zip(&k.events)
                    .map(move |(index, event)| (event, kind, index))
            })
            .collect();
        events.sort_by_key(|(event, ..)| (std::cmp::Reverse(event.priority), event.name));
        let events = events
            .iter()
            .map(|&(event, kind, index)| (Action::Event(index, event.run), kind, event.offset));
        let boundaries = kinds().map(|(kind, _)| (Action::Boundary, kind, 0));
        let all = boundaries
            .chain([(Action::Tick, 0, 0)])
            .chain(events)
            .chain([(Action::Pause, 0, 0)]);
        let timers = (0..).zip(all).map(|(rank, (action, kind, offset))| Timer {
            action,
            kind,
            rank,
            offset,
            function: None,
            is_counted: false,
            is_recorded: false,
            is_heard: false,
            queued: Cell::new(0),
            times_computed: Cell::new(0),
            censored: Cell::new(0),
            occurrences: Cell::new(0),
            most_queued: Cell::new(0),
        });
        Self {
            timers: timers.collect(),
            queue: RefCell::default(),
            horizon: Cell::new(f64::NEG_INFINITY),
            next_tick: Cell::new(None),
            next_pause: Cell::new(None),
            tick: definition.entities.len() as u32,
            fewest_queued: setup.shortcuts.thresholds().fewest_queued,
        }
    }

    /// The ranks of a kind's events, in the order of their declaration.
    pub(crate) fn events_of(&self, kind: usize) -> Vec<u32> {
        let events = self.timers.iter().filter_map(|timer| match timer.action {
            Action::Event(index, _) if timer.kind as usize == kind => Some((index, timer.rank)),
            _ => None,
        });
        std::collections::BTreeMap::from_iter(events)
            .into_values()
            .collect()
    }

    /// Gives the timer's old and new times. A time past `limit` is left for the caller to queue.
    #[inline(always)]
    pub(crate) fn set(
        &self,
        timer: &Timer,
        entity: EntityRow<'_>,
        time: f64,
        limit: impl FnOnce() -> f64,
        frame: &Frame,
    ) -> (f64, f64) {
        let new = frame.round(time);
        let old = entity.row.replace(timer.offset, new);
        timer.times_computed.update(|count| count + 1);
        let queued = timer.queued.get() - u64::from(old <= frame.end);
        if new <= frame.end {
            timer.queued.set(queued + 1);
            timer.most_queued.update(|most| most.max(queued + 1));
            if new <= self.horizon.get() && new != old && new <= limit() {
                self.queue
                    .borrow_mut()
                    .push(Record::new(new, timer.rank, entity.slot));
            }
        } else {
            timer.queued.set(queued);
            timer.censored.update(|count| count + 1);
        }
        (old, new)
    }

    pub(crate) fn queue_tick(&self) {
        if let Some(time) = self
            .next_tick
            .get()
            .filter(|&time| time <= self.horizon.get())
        {
            self.queue
                .borrow_mut()
                .push(Record::new(time, self.tick, 0));
        }
    }

    pub(crate) fn queue_pause(&self, frame: &Frame) {
        // Rounding can put a pause at the end just past it.
        if let Some(time) = self
            .next_pause
            .get()
            .filter(|time| time.min(frame.end) <= self.horizon.get())
        {
            self.queue
                .borrow_mut()
                .push(Record::new(time, self.timers.len() as u32 - 1, 0));
        }
    }
}
