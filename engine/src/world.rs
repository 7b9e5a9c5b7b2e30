//! The state of one running member or case, and every way in which model code reaches it.
//!
//! Handles share the world, so its state sits in a `RefCell`. No borrow is held while model code
//! runs. One flag, `attentive`, turns reads, writes and draws onto the slow paths that serve
//! observers and record what a function depends on.

mod agenda;
mod attributes;
mod block;
mod boundaries;
mod checkpoint;
mod coasting;
mod compaction;
mod computing;
mod draws;
mod events;
mod functions;
mod horizon;
mod lifecycle;
mod link_lists;
mod links;
mod microdata;
mod observer;
mod population;
mod ranked_set;
mod serials;
mod sets;
mod settling;
mod store;
mod streams;
mod tabulation;
mod tabulator;
mod tally;
mod traits;
mod usage;
mod watchers;

use std::cell::{Cell, RefCell};
use std::sync::Arc;

pub(crate) use draws::Site;
pub(crate) use events::Halt;
pub use horizon::most_queue_bytes;
pub(crate) use lifecycle::{MAX_ENTITIES, duplicate_key};
pub(crate) use links::{Cursor, LinkId};
use serde::{Deserialize, Serialize};
pub(crate) use sets::{OUTSIDE, SetId, Slots};

use crate::queue::Queue;
use crate::run::setup::{Setup, Watch};
use crate::run::{Observation, StreamTally};
use agenda::Agenda;

use events::Due;
use functions::Computation;
use population::Population;
use streams::Streams;
use tabulation::Change;
use watchers::Watchers;

/// An entity, by its kind and its place among those of its kind. Places follow `entity_id`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Who {
    kind: u32,
    slot: u32,
}

impl Who {
    #[inline]
    pub(crate) fn new(kind: usize, slot: u32) -> Self {
        let kind = kind as u32;
        Self { kind, slot }
    }

    #[inline]
    fn kind(self) -> usize {
        self.kind as usize
    }
}

pub(crate) struct World {
    setup: Arc<Setup>,
    agenda: Agenda,
    parameters: Vec<Parameter>,
    state: RefCell<State>,
    /// An observer is watching, or a function is being computed.
    attentive: Cell<bool>,
    computing: Cell<Option<Computation>>,
    /// Its entity, if it is an event's time and nobody is watching. Most of what it does then
    /// needs no slow path.
    timing: Cell<Option<Who>>,
    /// Which of the first 64 parameters it has read so far.
    parameter_reads: Cell<u64>,
    /// Which of its own entity's first 32 attributes that function has read so far.
    own_reads: Cell<u32>,
    /// The event that is running or ran last.
    current: Cell<Option<Due>>,
    /// Counts from 1 the changes to links and the entities that have left.
    link_edition: Cell<u64>,
    observations: RefCell<Vec<Observation>>,
}

struct Parameter {
    values: Arc<[u64]>,
    read: Cell<bool>,
    read_at_start: bool,
}

struct State {
    frame: Frame,
    kinds: Vec<Population>,
    queue: Queue,
    streams: Streams,
    watchers: Watchers,
    pending: Pending,
    /// Kept so that coasting does not allocate.
    coasted_times: Vec<f64>,
    tallies: Vec<StreamTally>,
}

/// The clock, and what the ids of entities are made from.
struct Frame {
    now: f64,
    end: f64,
    /// The queue holds what is due up to and including this time, which is at most the end.
    horizon: f64,
    /// Times below this power of two are rounded to its precision; 0 for none.
    rounding: f64,
    next_tick: Option<f64>,
    next_pause: Option<f64>,
    events_since_tick: u64,
    member: u64,
    members: u64,
    case: u64,
    /// The cases of the whole member; 1 in a time-based model.
    cases: u64,
    /// The `SimulationSeed` that repeats this case or member.
    shown_seed: u64,
    /// Entities of all kinds created in this case or member.
    created: u32,
}

/// What the running event has left to be done when it ends.
#[derive(Default)]
struct Pending {
    any: bool,
    /// Entities came or went, or the event has a row of microdata to write.
    traffic: bool,
    changes: Vec<Change>,
    leavers: Vec<Who>,
    stale_times: Vec<Computation>,
    /// Unlike the rest, these are computed before model code goes on.
    stale_values: Vec<Computation>,
}

impl Frame {
    #[inline]
    fn round(&self, time: f64) -> f64 {
        // Adding 0 turns -0 into 0, whose bits the queue can order.
        if time < self.rounding && time > 0.0 {
            (time + self.rounding) - self.rounding
        } else {
            time + 0.0
        }
    }

    /// The first entities of a member's cases are numbered first, then the second ones, so that no
    /// case's ids depend on another case.
    fn entity_id(&self, serial: u32) -> u64 {
        let earlier = u64::from(serial - 1).wrapping_mul(self.cases);
        self.spread(earlier.wrapping_add(self.case + 1))
    }

    #[inline]
    fn spread(&self, number: u64) -> u64 {
        number.wrapping_mul(self.members).wrapping_add(self.member)
    }
}

impl World {
    pub(crate) fn new(setup: Arc<Setup>) -> Self {
        let definition = &setup.definition;
        let agenda = Agenda::new(definition);
        let kinds = (0..definition.entities.len()).map(|k| Population::new(&setup, &agenda, k));
        let kinds: Vec<_> = kinds.collect();
        // Clearing the mantissa leaves the largest power of two that is not above the time.
        let power_of_two = |time: f64| f64::from_bits(time.to_bits() >> 52 << 52);
        let frame = Frame {
            now: 0.0,
            end: setup.end,
            horizon: f64::NEG_INFINITY,
            rounding: definition.schema.max_time.map_or(0.0, power_of_two),
            next_tick: kinds.iter().any(Population::needs_ticks).then_some(0.0),
            next_pause: None,
            events_since_tick: 0,
            member: setup.member.into(),
            members: setup.members.into(),
            case: 0,
            cases: setup.cases.max(1),
            shown_seed: setup.family.seed() + setup.seed_offset,
            created: 0,
        };
        let parameters = setup.stages[0].values.iter().map(|values| Parameter {
            values: values.clone(),
            read: Cell::new(false),
            read_at_start: false,
        });
        Self {
            agenda,
            parameters: parameters.collect(),
            state: RefCell::new(State {
                frame,
                kinds,
                queue: Queue::default(),
                streams: Streams::new(&setup),
                watchers: Watchers::default(),
                pending: Pending::default(),
                coasted_times: Vec::new(),
                tallies: Vec::new(),
            }),
            attentive: Cell::new(setup.watch != Watch::Nothing),
            computing: Cell::new(None),
            timing: Cell::new(None),
            parameter_reads: Cell::new(0),
            own_reads: Cell::new(0),
            current: Cell::new(None),
            link_edition: Cell::new(1),
            observations: RefCell::default(),
            setup,
        }
    }

    #[inline]
    pub(crate) fn now(&self) -> f64 {
        self.state.borrow().frame.now
    }

    /// The time, as model code asks for it.
    #[inline]
    pub(crate) fn read_clock(&self) -> f64 {
        if self.attentive.get() && self.timing.get().is_none() {
            self.refuse_clock_in_value();
        }
        self.now()
    }

    pub(crate) fn case(&self) -> u64 {
        self.state.borrow().frame.case
    }

    pub(crate) fn shown_seed(&self) -> u64 {
        self.state.borrow().frame.shown_seed
    }

    #[inline]
    pub(crate) fn parameter(&self, parameter: usize, index: usize) -> u64 {
        let slot = &self.parameters[parameter];
        slot.read.set(true);
        let value = slot.values[index];
        if self.attentive.get() {
            std::hint::cold_path();
            if self.timing.get().is_some() && parameter < 64 {
                self.parameter_reads.update(|reads| reads | 1 << parameter);
            } else {
                self.note_parameter(parameter, index, value);
            }
        }
        value
    }

    pub(crate) fn parameter_len(&self, parameter: usize) -> usize {
        let slot = &self.parameters[parameter];
        slot.read.set(true);
        slot.values.len()
    }

    #[inline(never)]
    fn note_parameter(&self, parameter: usize, index: usize, value: u64) {
        self.depend_on_parameter(parameter);
        let (parameter, index) = (parameter as u32, index as u64);
        self.observe(|_| Observation::Parameter {
            parameter,
            index,
            value,
        });
    }

    /// Whether each parameter was read by the start, and whether by anything later.
    pub(crate) fn parameter_reads(&self) -> impl Iterator<Item = (bool, bool)> {
        self.parameters
            .iter()
            .enumerate()
            .map(|(index, parameter)| {
                let later = parameter.read.get() || self.state.borrow().any_function_reads(index);
                (parameter.read_at_start, later)
            })
    }

    /// "Host 17", for messages.
    pub(crate) fn name_of(&self, who: Who) -> String {
        let kind = self.setup.definition.entities[who.kind()].name;
        // A message may be worded in the middle of a change.
        match self.state.try_borrow() {
            Ok(state) => format!("{kind} {}", state.key(who)),
            Err(_) => kind.to_owned(),
        }
    }
}

impl State {
    fn key(&self, who: Who) -> u64 {
        self.kinds[who.kind()].store.key(who.slot, &self.frame)
    }
}
