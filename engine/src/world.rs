//! One running member or case. Only this calls model code, and joins the parts below it.
//!
//! Each of those parts owns its state. Handles share the world, so all that state is in cells, and no
//! borrow is held while model code runs.

mod arrivals;
mod attributes;
mod boundaries;
mod checkpoint;
mod derived;
mod draws;
mod events;
mod handle;
mod hazards;
mod lifecycle;
mod links;
mod main_loop;
mod matching;
mod mistakes;
mod parameters;
mod pending;
mod sets;
mod settling;
mod skipping;
mod totals;
mod unrun;

use std::cell::{Cell, RefCell};
use std::sync::Arc;

use arrivals::Lives;
pub(crate) use checkpoint::{Restored, agrees};
pub(crate) use draws::Site;
pub(crate) use handle::Lookup;
pub use handle::{Code, Field, Handle, Scene};
pub(crate) use main_loop::Halt;
use pending::Pending;
pub(crate) use unrun::Unrun;

use crate::data::{MemoryEstimate, ResourceUse, Shortcut, Warning};
use crate::dependencies::parameters::Parameters;
use crate::dependencies::tracker::{Activity, Tracker};
use crate::entities::clock::Clock;
use crate::entities::streams::Streams;
use crate::entities::{EntityRow, EntitySlot};
use crate::kinds::{Kind, Kinds, LinkSums};
use crate::recording::Subject;
use crate::recording::observer::Observer;
use crate::schedule::agenda::Agenda;
use crate::schedule::periodic::Steps;
use crate::spec::setup::Setup;

pub(crate) struct World {
    setup: Arc<Setup>,
    code: Code,
    pub(crate) clock: Clock,
    pub(crate) kinds: Kinds,
    pub(crate) observer: Observer,
    pub(crate) lives: Lives,
    agenda: Agenda,
    tracker: Tracker,
    parameters: Parameters,
    streams: RefCell<Streams>,
    sums: LinkSums,
    steps: Steps,
    pending: Pending,
    warnings: RefCell<Vec<Warning>>,
    /// By model code, since the last hazard began to be computed.
    was_clock_read: Cell<bool>,
    /// When the present report time began.
    period: Cell<f64>,
    /// Kept so that skipping boundaries does not allocate.
    skipped_times: RefCell<Vec<f64>>,
}

impl World {
    pub(crate) fn new(setup: Arc<Setup>, code: &Code) -> Self {
        crate::misuse::take_nan();
        let (clock, mut agenda) = (Clock::new(&setup), Agenda::new(&setup));
        let (kinds, tracker, sums) = Kinds::assemble(&setup, &mut agenda);
        agenda
            .next_tick
            .set(kinds.iter().any(Kind::needs_ticks).then(|| clock.now()));
        Self {
            code: code.clone(),
            clock,
            kinds,
            observer: Observer::new(setup.audience),
            lives: Lives::default(),
            agenda,
            tracker,
            parameters: Parameters::new(&setup),
            streams: RefCell::new(Streams::new(&setup)),
            sums,
            steps: Steps::new(&setup.definition),
            pending: Pending::default(),
            warnings: RefCell::default(),
            was_clock_read: Cell::new(false),
            period: Cell::new(f64::NAN),
            skipped_times: RefCell::default(),
            setup,
        }
    }

    #[inline(always)]
    fn allows(&self, shortcut: Shortcut) -> bool {
        self.setup.shortcuts.allow(shortcut)
    }

    #[inline(always)]
    pub(crate) fn now(&self) -> f64 {
        self.clock.now()
    }

    /// The time, as model code asks for it.
    #[inline(always)]
    pub(crate) fn read_clock(&self) -> f64 {
        if self.tracker.activity() >= Activity::HazardShape {
            self.check_clock();
        }
        self.was_clock_read.set(true);
        self.now()
    }

    /// The number of the case, as model code asks for it.
    pub(crate) fn case(&self) -> u64 {
        if self.tracker.activity() == Activity::Parameters {
            self.refuse_deed("reads the case", "it is computed once for all cases");
        }
        self.kinds.ids.case.get()
    }

    /// The entity that holds the state of the model, which is of this kind.
    #[inline]
    pub(crate) fn state(&self, kind: usize) -> Handle<'_> {
        if self.tracker.activity() == Activity::Parameters {
            self.refuse_deed("reads the state", "it is computed before the run");
        }
        self.handle(EntitySlot::new(kind, 0))
    }

    /// This member's number, and how many the run has.
    pub(crate) fn members(&self) -> (u32, u32) {
        (self.setup.member, self.setup.members)
    }

    #[inline(always)]
    fn subject<'a>(&'a self, kind: &'a Kind, entity: EntityRow<'a>) -> Subject<'a> {
        Subject {
            store: &kind.store,
            clock: &self.clock,
            ids: &self.kinds.ids,
            entity,
            kind: kind.index,
            definer: self,
        }
    }

    #[inline(always)]
    pub(crate) fn handle(&self, who: EntitySlot) -> Handle<'_> {
        Handle {
            world: self,
            entity: self.kinds[who.kind()].store.entity(who.slot),
        }
    }

    /// The sizes now, and the counts so far.
    pub(crate) fn measure(&self) -> ResourceUse {
        ResourceUse {
            parameter_bytes: self
                .parameters
                .values()
                .map(|values| size_of_val(&**values) as u64)
                .sum(),
            draws: self.draw_counts(),
            global_stream_bytes: self.streams.borrow().bytes() as u64,
            ..self.kinds.measure(&self.setup, &self.agenda, &self.tracker)
        }
    }

    /// What the starting population will need.
    pub(crate) fn estimate(&self) -> MemoryEstimate {
        self.kinds
            .estimate(&self.setup, self.measure().total_bytes())
    }

    /// Fails the member once it has outgrown its memory limit.
    pub(crate) fn check_memory(&self) {
        self.kinds
            .check_memory(&self.setup, &self.agenda, &self.tracker.watches);
    }

    pub(crate) fn needs_compacting(&self) -> bool {
        self.kinds.need_compacting(&self.agenda)
    }

    /// No handle can outlive this, as entities move.
    pub(crate) fn compact(&mut self) {
        self.kinds.compact(&self.tracker, &self.agenda, &self.clock);
    }

    /// See [`Kinds::reindex`].
    pub(crate) fn reindex(&mut self) -> u64 {
        self.kinds.reindex(&self.tracker.watches)
    }
}
