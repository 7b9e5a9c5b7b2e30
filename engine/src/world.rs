//! One running member or case. Only this calls model code, and joins the parts below it.
//!
//! Handles share the world, so all its state is in cells, and no borrow is held while model code
//! runs. One byte, the mode, turns reads, writes and draws onto the slow paths that serve observers
//! and note what a function depends on.

mod arrivals;
mod attributes;
mod boundaries;
mod checkpoint;
mod compaction;
mod computing;
mod derived;
mod draws;
mod handle;
mod hazards;
mod kind;
mod lifecycle;
mod links;
mod main_loop;
mod observer;
mod parameters;
mod sets;
mod settling;
mod sums;
mod timers;
mod unrun;
mod usage;
mod warnings;

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::sync::Arc;

use arrivals::Life;
pub(crate) use checkpoint::agrees;
pub(crate) use draws::Site;
pub(crate) use handle::Lookup;
pub use handle::{Code, Field, Handle, Scene};
use kind::Kind;
pub(crate) use lifecycle::duplicate_key;
pub(crate) use links::LinkId;
pub(crate) use main_loop::Halt;
use parameters::Parameter;
pub(crate) use sets::{SetId, Slots};
use sums::LinkSum;

use crate::containers::memory::CellVec;
use crate::data::{Observation, Shortcut, StreamTally, Warning};
use crate::dependencies::Computation;
use crate::dependencies::cells_read::Reading;
use crate::dependencies::functions::Function;
use crate::dependencies::stale::{Deferred, StaleValues};
use crate::dependencies::watches::{Source, Watches};
use crate::entities::ages_read::AgesRead;
use crate::entities::frame::Frame;
use crate::entities::streams::Streams;
use crate::entities::{EntityRow, EntitySlot, lone_keys};
use crate::recording::{Change, Subject};
use crate::schedule::agenda::Agenda;
use crate::schedule::periodic::Steps;
use crate::spec::MAX_ATTRIBUTES;
use crate::spec::setup::{Audience, Setup};

/// The bits of [`World::mode`].
mod mode {
    /// Someone counts draws, and perhaps observes everything.
    pub(super) const WATCHED: u8 = 1;
    pub(super) const OBSERVED: u8 = 2;
    /// A derived value, or an event's time, is being computed.
    pub(super) const VALUE: u8 = 4;
    pub(super) const TIME: u8 = 8;
    pub(super) const FUNCTION: u8 = VALUE | TIME;
    /// A derived value could not be computed for a blank entity.
    pub(super) const PUT_OFF: u8 = 16;
    /// It matters which functions read which parameters.
    pub(super) const PARAMETERS: u8 = 32;
    /// Nothing may go straight to a row.
    pub(super) const INDIRECT: u8 = 64;
    /// Some slots are of entities that have left.
    pub(super) const GAPS: u8 = 128;
    pub(super) const ATTENTIVE: u8 = OBSERVED | FUNCTION | PUT_OFF | INDIRECT;
}

pub(crate) struct World {
    mode: Cell<u8>,
    setup: Arc<Setup>,
    code: Code,
    frame: Frame,
    ages_read: AgesRead,
    kinds: Box<[Kind]>,
    agenda: Agenda,
    steps: Steps,
    parameters: Vec<Parameter>,
    streams: RefCell<Streams>,
    /// Of all kinds, in the order in which stale ones are computed.
    functions: Box<[Function]>,
    watches: Watches,
    sums: Vec<LinkSum>,
    /// The lives of this case that are still to come, by number, and the number of the present one.
    lives: RefCell<BTreeMap<u64, (f64, Life)>>,
    life: Cell<u64>,
    /// The first times of a new entity are being computed.
    is_entering: Cell<bool>,
    /// What is being computed from the parameters alone, and the first parameter and cell that it may not read.
    computed_cell: Option<(String, (usize, usize))>,
    reading: Readings,
    pending: Pending,
    /// The rank and slot of the step that is running or ran last.
    current: Cell<Option<(u32, u32)>>,
    /// When the present report time began.
    period: Cell<f64>,
    /// A checkpoint or a branch is still to come.
    notes_cells: bool,
    /// DenseSums so that coasting does not allocate.
    coasted_times: RefCell<Vec<f64>>,
    observations: RefCell<Vec<Observation>>,
    tallies: RefCell<Vec<StreamTally>>,
    warnings: RefCell<Vec<Warning>>,
}

const NOBODY: u64 = u64::MAX;

/// The function that is being computed, and what it has read so far.
struct Readings {
    computing: Cell<Computation>,
    /// Its entity, packed, or [`NOBODY`] if even reads of that take the slow path.
    entity: Cell<u64>,
    /// A bit for each attribute of that entity.
    own: [Cell<u64>; MAX_ATTRIBUTES / 64],
    others: CellVec<Source>,
    cells: RefCell<Vec<Reading>>,
    /// A value that is being remembered may depend on the time.
    may_read_clock: Cell<bool>,
    /// The derived value for whose sake any others are being computed.
    outermost: Cell<Computation>,
    /// No level has changed since that one's turn came, so all below it is up to date.
    is_in_turn: Cell<bool>,
}

/// What the running event has left to be done when it ends.
#[derive(Default)]
struct Pending {
    any: Cell<bool>,
    /// Entities came or went, or the event has a row of microdata to write.
    traffic: Cell<bool>,
    /// Some entity has yet to enter.
    newcomers: Cell<bool>,
    changes: RefCell<Vec<Change>>,
    leavers: CellVec<EntitySlot>,
    stale_times: CellVec<Computation>,
    /// Unlike the rest, these are computed before model code goes on.
    stale_values: RefCell<StaleValues>,
    has_stale_values: Cell<bool>,
    unusual: RefCell<Deferred>,
    has_deferred: Cell<bool>,
}

impl World {
    pub(crate) fn new(setup: Arc<Setup>, code: &Code) -> Self {
        crate::misuse::take_nan();
        let mut agenda = Agenda::new(&setup);
        let (kinds, functions, sums) = Kind::all(&setup, &mut agenda);
        agenda.next_tick.set(
            kinds
                .iter()
                .any(Kind::needs_ticks)
                .then(|| Frame::new(&setup).now()),
        );
        Self {
            mode: Cell::new(
                match setup.audience {
                    Audience::Nobody => 0,
                    Audience::DrawCounter => mode::WATCHED,
                    Audience::Observer => mode::WATCHED | mode::OBSERVED,
                } | if setup.shortcuts.allow(Shortcut::DirectAccess) {
                    0
                } else {
                    mode::INDIRECT
                },
            ),
            code: code.clone(),
            frame: Frame::new(&setup),
            watches: Watches::new(kinds.last().map_or(0, Kind::end_of_inputs), functions.len()),
            ages_read: AgesRead::new(setup.shortcuts.thresholds().many_ages),
            kinds,
            agenda,
            steps: Steps::new(&setup.definition),
            parameters: setup.stages[0]
                .values
                .iter()
                .cloned()
                .map(Parameter::new)
                .collect(),
            streams: RefCell::new(Streams::new(&setup)),
            functions,
            sums,
            lives: RefCell::default(),
            life: Cell::new(0),
            is_entering: Cell::new(false),
            computed_cell: None,
            reading: Readings {
                computing: Cell::default(),
                entity: Cell::new(NOBODY),
                own: [const { Cell::new(0) }; _],
                others: CellVec::default(),
                cells: RefCell::default(),
                may_read_clock: Cell::new(false),
                outermost: Cell::default(),
                is_in_turn: Cell::new(false),
            },
            pending: Pending::default(),
            current: Cell::new(None),
            period: Cell::new(f64::NAN),
            notes_cells: false,
            coasted_times: RefCell::default(),
            observations: RefCell::default(),
            tallies: RefCell::default(),
            warnings: RefCell::default(),
            setup,
        }
    }

    #[inline(always)]
    fn allows(&self, shortcut: Shortcut) -> bool {
        self.setup.shortcuts.allow(shortcut)
    }

    /// Whether any of these bits of the mode is set.
    #[inline(always)]
    fn is(&self, bits: u8) -> bool {
        self.mode.get() & bits != 0
    }

    #[inline(always)]
    fn set_mode(&self, bits: u8, on: bool) {
        self.mode
            .update(|mode| if on { mode | bits } else { mode & !bits });
    }

    #[inline(always)]
    pub(crate) fn now(&self) -> f64 {
        self.frame.now()
    }

    /// The time, as model code asks for it.
    #[inline(always)]
    pub(crate) fn read_clock(&self) -> f64 {
        if self.is(mode::VALUE) {
            self.note_clock();
        }
        self.now()
    }

    pub(crate) fn case(&self) -> u64 {
        if self.computed_cell.is_some() {
            self.refuse_deed("reads the case", "it is computed once for all cases");
        }
        self.frame.case.get()
    }

    /// This member's number, and how many the run has.
    pub(crate) fn members(&self) -> (u32, u32) {
        (self.setup.member, self.setup.members)
    }

    #[inline(always)]
    fn subject<'a>(&'a self, kind: &'a Kind, entity: EntityRow<'a>) -> Subject<'a> {
        Subject {
            store: &kind.store,
            frame: &self.frame,
            entity,
            kind: kind.index,
            definer: self,
        }
    }

    pub(crate) fn shown_seed(&self) -> u64 {
        self.frame.shown_seed.get()
    }

    #[inline(always)]
    pub(crate) fn handle(&self, who: EntitySlot) -> Handle<'_> {
        Handle {
            world: self,
            entity: self.kinds[who.kind()].store.entity(who.slot),
        }
    }

    /// "Host 17", for messages.
    pub(crate) fn name_of(&self, who: EntitySlot) -> String {
        format!(
            "{} {}",
            self.setup.definition.entities[who.kind()].name,
            self.key(who)
        )
    }

    /// The key, as model code asks for it.
    pub(crate) fn read_key(&self, who: EntitySlot) -> u64 {
        let (key, store) = (self.key(who), &self.kinds[who.kind()].store);
        if self.setup.definition.schema.case_based && store.keys.of(who.slot).is_none() {
            lone_keys::note(key, store.stream_key(who.slot, &self.frame));
        }
        key
    }

    pub(crate) fn key(&self, who: EntitySlot) -> u64 {
        self.kinds[who.kind()].store.key(who.slot, &self.frame)
    }
}
