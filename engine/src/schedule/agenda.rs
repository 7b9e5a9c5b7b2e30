//! What can be in the queue, in which order, and the entities' pending times.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;

use crate::containers::memory::Row;
use crate::containers::queue::{Queue, Record};
use crate::data::{EventUse, PartSort, Shortcut};
use crate::entities::clock::Clock;
use crate::entities::cuts::earlier;
use crate::entities::layout::Layout;
use crate::entities::{EntityRow, EntitySlot};
use crate::spec::declaration::CodeId;
use crate::spec::setup::Setup;

pub(crate) struct Agenda {
    /// All that can be in the queue. A timer's position is its rank at one instant.
    pub(crate) timers: Box<[Timer]>,
    pub(crate) queue: RefCell<Queue>,
    /// The queue holds what is due up to and including this time, which is at most the end.
    pub(crate) horizon: Cell<f64>,
    pub(crate) next_tick: Cell<Option<f64>>,
    next_pause: Cell<Option<f64>>,
    /// The rank and slot of the step that is running or ran last.
    pub(crate) current: Cell<Option<(u32, u32)>>,
    tick: u32,
    /// Up to this many pending times need no horizon.
    pub(super) fewest_queued: usize,
}

/// Where the rows of one kind of entity hold their pending times.
pub(crate) struct RowTimers {
    /// The offset and rank of each event's timer, and then of that for boundaries if it has one.
    pub(crate) all: Box<[(u16, u32)]>,
    event_count: usize,
    /// `None` unless a time past the entity's next boundary waits in the row. Most such times are
    /// moved again at that boundary, and so are never queued.
    waiting: Option<Waiting>,
}

/// Where a row holds its next boundary, and a time before which none of those that wait is due.
#[derive(Clone, Copy)]
pub(crate) struct Waiting {
    boundary: u16,
    earliest: u16,
}

impl Waiting {
    pub(crate) fn new(layout: &mut Layout, boundary: Option<u16>, setup: &Setup) -> Option<Self> {
        let never = f64::INFINITY.to_ne_bytes();
        Some(Self {
            boundary: boundary.filter(|_| setup.shortcuts.allow(Shortcut::LateQueueing))?,
            earliest: layout.add("what waits for a boundary", PartSort::Internal, &never),
        })
    }

    /// Whether the time is past the next boundary, and so is left to wait.
    #[inline(always)]
    fn takes(self, row: Row<'_>, time: f64) -> bool {
        if time <= row.get(self.boundary) {
            return false;
        }
        row.set(self.earliest, earlier(row.get(self.earliest), time));
        true
    }
}

impl RowTimers {
    #[inline(always)]
    pub(crate) fn events(&self) -> &[(u16, u32)] {
        &self.all[..self.event_count]
    }

    #[inline(always)]
    pub(crate) fn pending(&self, entity: EntityRow<'_>, event: usize) -> f64 {
        entity.row.get(self.all[event].0)
    }

    /// For an entity whose boundary is running: has the later times that `work` sets wait until its
    /// next boundary is set.
    #[inline(always)]
    pub(crate) fn keep_waiting(&self, row: Row<'_>, now: f64, work: impl FnOnce()) {
        let set_boundary = |time| self.waiting.map(|waiting| row.set(waiting.boundary, time));
        set_boundary(now);
        work();
        set_boundary(f64::INFINITY);
    }

    /// The earlier of `time` and the first of the entity's times that may not be in the queue.
    #[inline(always)]
    pub(crate) fn first_waiting(&self, row: Row<'_>, time: f64) -> f64 {
        let Some(waiting) = self
            .waiting
            .filter(|waiting| row.get::<f64>(waiting.earliest) < time)
        else {
            return time;
        };
        // That may be a time which has since been moved.
        let times = self.events().iter().map(|&(offset, _)| row.get(offset));
        let first = times.fold(f64::INFINITY, earlier);
        row.set(waiting.earliest, first);
        earlier(first, time)
    }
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
    /// At a whole time it runs before the clock ticks.
    pub(crate) is_before_tick: bool,
    /// Any of those four.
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
        events.sort_by_key(|(event, ..)| {
            (
                !event.is_before_tick,
                std::cmp::Reverse(event.priority),
                event.name,
            )
        });
        let early = events.partition_point(|(event, ..)| event.is_before_tick);
        let events = events
            .iter()
            .map(|&(event, kind, index)| (Action::Event(index, event.run), kind, event.offset));
        let boundaries = kinds().map(|(kind, _)| (Action::Boundary, kind, 0));
        let all = boundaries
            .chain(events.clone().take(early))
            .chain([(Action::Tick, 0, 0)])
            .chain(events.skip(early))
            .chain([(Action::Pause, 0, 0)]);
        let tick = (definition.entities.len() + early) as u32;
        let timers = (0..).zip(all).map(|(rank, (action, kind, offset))| Timer {
            action,
            kind,
            rank,
            offset,
            function: None,
            is_counted: false,
            is_recorded: false,
            is_before_tick: rank < tick,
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
            current: Cell::new(None),
            tick,
            fewest_queued: setup.shortcuts.thresholds().fewest_queued,
        }
    }

    /// `boundary` is where the kind's rows hold their next boundary, if they have one.
    pub(crate) fn lay_out(
        &mut self,
        kind: usize,
        boundary: Option<u16>,
        waiting: Option<Waiting>,
    ) -> RowTimers {
        let mut events = BTreeMap::new();
        for timer in self
            .timers
            .iter()
            .filter(|timer| timer.kind as usize == kind)
        {
            if let Action::Event(index, _) = timer.action {
                events.insert(index, (timer.offset, timer.rank));
            }
        }
        let mut all: Vec<_> = events.into_values().collect();
        let event_count = all.len();
        if let Some(offset) = boundary {
            self.timers[kind].offset = offset;
            all.push((offset, kind as u32));
        }
        RowTimers {
            all: all.into(),
            event_count,
            waiting,
        }
    }

    /// The timers of a kind's events, in the order of their declaration.
    pub(crate) fn events_of<'a>(
        &'a self,
        timers: &'a RowTimers,
    ) -> impl Iterator<Item = &'a Timer> {
        timers
            .events()
            .iter()
            .map(|&(_, rank)| &self.timers[rank as usize])
    }

    /// The timer and entity of the step that is running or ran last.
    #[inline]
    pub(crate) fn current_step(&self) -> Option<(&Timer, EntitySlot)> {
        let (rank, slot) = self.current.get()?;
        let timer = &self.timers[rank as usize];
        Some((timer, EntitySlot::new(timer.kind as usize, slot)))
    }

    /// Sets the time of an event, and gives its old and new times.
    #[inline(always)]
    pub(crate) fn schedule(
        &self,
        timers: &RowTimers,
        entity: EntityRow<'_>,
        event: usize,
        time: f64,
        clock: &Clock,
    ) -> (f64, f64) {
        let waits = |time| {
            timers
                .waiting
                .is_some_and(|waiting| waiting.takes(entity.row, time))
        };
        self.set(
            &self.timers[timers.all[event].1 as usize],
            entity,
            time,
            waits,
            clock,
        )
    }

    /// Sets the entity's next boundary, and queues the events that have come within it.
    #[inline(always)]
    pub(crate) fn move_boundary(
        &self,
        (kind, timers): (usize, &RowTimers),
        entity: EntityRow<'_>,
        time: f64,
        clock: &Clock,
    ) {
        let (old, new) = self.set(&self.timers[kind], entity, time, |_| false, clock);
        let to = earlier(new, self.horizon.get());
        if let Some(waiting) = timers.waiting
            && entity.row.get::<f64>(waiting.earliest) <= to
        {
            let from = if old == f64::INFINITY {
                clock.now()
            } else {
                old
            };
            let earliest = self.queue_between(timers, entity, from, to);
            entity.row.set(waiting.earliest, earliest);
        }
    }

    /// Queues the entity's times after `from` and up to `to`, and gives the first of the later ones.
    #[inline(never)]
    fn queue_between(&self, timers: &RowTimers, entity: EntityRow<'_>, from: f64, to: f64) -> f64 {
        let mut first_later = f64::INFINITY;
        for &(offset, rank) in timers.events() {
            let time: f64 = entity.row.get(offset);
            if time > to {
                first_later = earlier(first_later, time);
            } else if time > from {
                Shortcut::LateQueueing.note_taken();
                self.queue
                    .borrow_mut()
                    .push(Record::new(time, rank, entity.slot));
            }
        }
        first_later
    }

    #[inline]
    pub(crate) fn cancel_all(&self, timers: &RowTimers, entity: EntityRow<'_>, clock: &Clock) {
        for &(offset, rank) in &timers.all {
            if entity.row.replace(offset, f64::INFINITY) <= clock.end {
                self.timers[rank as usize]
                    .queued
                    .update(|queued| queued - 1);
            }
        }
    }

    pub(crate) fn pause_rank(&self) -> u32 {
        self.timers.len() as u32 - 1
    }

    /// Has the main loop halt once the events up to and including this time have run.
    pub(crate) fn pause_at(&self, time: Option<f64>, clock: &Clock) {
        self.next_pause.set(time.map(|time| clock.round(time)));
        self.queue_pause(clock);
    }

    /// Gives the timer's old and new times. A time that `waits` is not queued yet.
    #[inline(always)]
    fn set(
        &self,
        timer: &Timer,
        entity: EntityRow<'_>,
        time: f64,
        waits: impl FnOnce(f64) -> bool,
        clock: &Clock,
    ) -> (f64, f64) {
        let new = clock.round(time);
        let old = entity.row.replace(timer.offset, new);
        timer.times_computed.update(|count| count + 1);
        let queued = timer.queued.get() - u64::from(old <= clock.end);
        if new <= clock.end {
            timer.queued.set(queued + 1);
            timer.most_queued.update(|most| most.max(queued + 1));
            if new <= self.horizon.get() && new != old && !waits(new) {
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

    pub(super) fn queue_pause(&self, clock: &Clock) {
        // Rounding can put a pause at the end just past it.
        if let Some(time) = self
            .next_pause
            .get()
            .filter(|time| time.min(clock.end) <= self.horizon.get())
        {
            self.queue
                .borrow_mut()
                .push(Record::new(time, self.pause_rank(), 0));
        }
    }
}
