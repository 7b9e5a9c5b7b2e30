//! All that is kept for one kind of entity.

use std::cell::{Cell, RefCell};

use rustc_hash::FxHashSet;

use crate::dependencies::cells_read::CellsRead;
use crate::dependencies::inputs::Inputs;
use crate::entities::links::LinkLists;
use crate::entities::sets::Sets;
use crate::entities::store::Store;
use crate::entities::streams::LocalStreams;
use crate::entities::{EntityRow, EntitySlot};
use crate::recording::microdata::Recorder;
use crate::recording::tables::Tables;
use crate::schedule::agenda::RowTimers;
use crate::schedule::hazards::EventHazards;
use crate::schedule::timed::TimedAttributes;
use crate::spec::declaration::MicrodataTimes;

pub(crate) struct Kind {
    pub(crate) index: usize,
    pub(crate) store: Store,
    pub(crate) streams: LocalStreams,
    pub(crate) links: Box<[LinkLists]>,
    pub(crate) inputs: Inputs,
    pub(crate) timers: RowTimers,
    pub(crate) functions: OwnFunctions,
    pub(crate) cells_read: RefCell<CellsRead>,
    /// For each event.
    pub(crate) hazards: Vec<EventHazards>,
    /// Those whose hazard is a shape.
    pub(super) shaped_events: Vec<usize>,
    pub(crate) timed: TimedAttributes,
    pub(crate) sets: RefCell<Sets>,
    pub(crate) tables: RefCell<Tables>,
    pub(crate) recorder: Option<RefCell<Recorder>>,
    pub(crate) microdata: MicrodataTimes,
    /// The keys in use, kept only from when the model first gives one.
    pub(crate) keys_in_use: RefCell<Option<FxHashSet<u64>>>,
    /// Slots before this have entered the simulation; later ones were created by this event.
    pub(crate) entered: Cell<u32>,
    pub(crate) living: Cell<u32>,
    /// How many were waiting to enter at the last compaction.
    pub(super) waiting: Cell<usize>,
    pub(crate) most_living: Cell<u32>,
    pub(crate) created: Cell<u64>,
}

/// The numbers of a kind's functions.
#[derive(Default)]
pub(crate) struct OwnFunctions {
    pub(crate) values: Vec<u32>,
    pub(crate) times: Vec<u32>,
    /// Those of defined attributes that are kept up to date only from when the entity leaves.
    pub(crate) values_of_leavers: Vec<u32>,
    /// The position of the first of `times` among all its functions, by which checkpoints know them.
    pub(crate) first_time: usize,
}

impl OwnFunctions {
    pub(crate) fn all(&self) -> impl Iterator<Item = u32> {
        self.values
            .iter()
            .chain(&self.times)
            .chain(&self.values_of_leavers)
            .copied()
    }
}

impl Kind {
    #[inline(always)]
    pub(crate) fn who(&self, entity: EntityRow<'_>) -> EntitySlot {
        EntitySlot::new(self.index, entity.slot)
    }

    #[inline]
    pub(super) fn next_boundary(&self, entity: EntityRow<'_>) -> Option<f64> {
        Some(entity.row.get::<f64>(self.timed.timer?)).filter(|time| time.is_finite())
    }

    /// One who waits to enter counts as gone too, but has a next boundary.
    #[inline]
    pub(crate) fn has_left(&self, entity: EntityRow<'_>) -> bool {
        self.store.is_gone(entity.slot) && self.next_boundary(entity).is_none()
    }

    pub(crate) fn needs_ticks(&self) -> bool {
        self.tables.borrow().need_ticks || self.microdata.ticks
    }
}
