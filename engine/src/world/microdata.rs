//! Recording microdata.
//!
//! A snapshot only moves a counter. An entity's rows go out as one spell when a recorded attribute
//! is about to change, so the cost follows the changes and not the snapshots.

use super::store::Store;
use super::{Frame, SetId, Who, World};
use crate::declaration::MicrodataTimes;
use crate::misuse::misuse;
use crate::run::setup::Setup;
use crate::run::{MicrodataBatch, MicrodataWritten, Row, RowReason, Snapshot, Spell};

/// In place of a snapshot's number, marks an entity that takes part in no more.
const CLOSED: u32 = u32::MAX;

pub(super) struct Recorder {
    pub(super) times: MicrodataTimes,
    columns: Vec<usize>,
    /// For each entity, the first snapshot that has not gone out in a spell.
    pub(super) first_open: Vec<u32>,
    pub(super) written: MicrodataWritten,
    batch: MicrodataBatch,
    pub(super) largest_batch_bytes: usize,
}

impl Recorder {
    pub(super) fn new(setup: &Setup, kind: usize) -> Option<Self> {
        let case_based = setup.definition.schema.case_based;
        let usual = MicrodataTimes {
            exit: case_based,
            ticks: !case_based,
            ..MicrodataTimes::default()
        };
        Some(Self {
            columns: setup.microdata[kind].clone()?,
            times: setup.definition.entities[kind].microdata.unwrap_or(usual),
            first_open: Vec::new(),
            written: MicrodataWritten::default(),
            batch: MicrodataBatch {
                entity: kind,
                ..MicrodataBatch::default()
            },
            largest_batch_bytes: 0,
        })
    }

    #[inline]
    pub(super) fn records(&self, attribute: usize) -> bool {
        self.columns.contains(&attribute)
    }

    pub(super) fn add_entity(&mut self) {
        self.first_open.push(self.written.snapshots);
    }

    pub(super) fn take_snapshot(&mut self, time: f64) {
        let number = self.written.snapshots;
        if number == CLOSED - 1 {
            misuse(format_args!(
                "it has taken {number} snapshots, which is the limit"
            ));
        }
        self.batch.snapshots.push(Snapshot { number, time });
        self.written.snapshots += 1;
    }

    /// Sends out the entity's rows in the snapshots so far, with its present values.
    #[inline(never)]
    pub(super) fn end_spell(&mut self, store: &Store, frame: &Frame, slot: u32) {
        let first = self.first_open[slot as usize];
        if first < self.written.snapshots {
            self.first_open[slot as usize] = self.written.snapshots;
            let (key, birth) = (store.key(slot, frame), store.birth(slot));
            self.batch.spells.push(Spell {
                key,
                birth,
                first,
                last: self.written.snapshots - 1,
            });
            let values = self
                .columns
                .iter()
                .map(|&column| store.value(slot, column, frame));
            self.batch.spell_values.extend(values);
        }
    }

    pub(super) fn end_last_spell(&mut self, store: &Store, frame: &Frame, slot: u32) {
        self.end_spell(store, frame, slot);
        self.first_open[slot as usize] = CLOSED;
    }

    fn write_row(&mut self, store: &Store, frame: &Frame, slot: u32, reason: RowReason) {
        let (key, birth) = (store.key(slot, frame), store.birth(slot));
        self.batch.rows.push(Row {
            key,
            birth,
            time: frame.now,
            reason,
        });
        let values = self
            .columns
            .iter()
            .map(|&column| store.value(slot, column, frame));
        self.batch.row_values.extend(values);
        self.written.rows += 1;
    }

    /// The batch, if it holds at least this many spells, rows and snapshots.
    fn take_batch(&mut self, at_least: usize) -> Option<MicrodataBatch> {
        let batch = &self.batch;
        if batch.spells.len() + batch.rows.len() + batch.snapshots.len() < at_least {
            return None;
        }
        let bytes = size_of_val(batch.spells.as_slice())
            + size_of_val(batch.rows.as_slice())
            + size_of::<u64>() * (batch.spell_values.len() + batch.row_values.len());
        self.largest_batch_bytes = self.largest_batch_bytes.max(bytes);
        let empty = MicrodataBatch {
            entity: batch.entity,
            ..MicrodataBatch::default()
        };
        Some(std::mem::replace(&mut self.batch, empty))
    }
}

impl World {
    #[inline]
    pub(super) fn microdata_times(&self, who: Who) -> MicrodataTimes {
        let recorder = &self.state.borrow().kinds[who.kind()].recorder;
        recorder
            .as_ref()
            .map_or_else(MicrodataTimes::default, |recorder| recorder.times)
    }

    pub(crate) fn write_row(&self, who: Who, reason: RowReason) {
        self.refuse_in_function("writes microdata");
        let state = &mut *self.state.borrow_mut();
        let population = &mut state.kinds[who.kind()];
        if let Some(recorder) = &mut population.recorder {
            recorder.write_row(&population.store, &state.frame, who.slot, reason);
        }
    }

    pub(crate) fn write_set(&self, set: SetId) {
        self.refuse_in_function("writes microdata");
        let now = self.now();
        match &mut self.state.borrow_mut().kinds[set.kind].recorder {
            None => return,
            Some(recorder) if set.index.is_none() && !self.setup.definition.schema.case_based => {
                return recorder.take_snapshot(now);
            }
            Some(_) => {}
        }
        let members = self.set_slots(set).map(|slot| Who::new(set.kind, slot));
        for who in members.filter(|&who| !self.has_left(who)) {
            self.write_row(who, RowReason::Demand);
        }
    }

    /// Each kind's microdata, where at least this many records are waiting.
    pub(crate) fn take_microdata(
        &mut self,
        at_least: usize,
    ) -> impl Iterator<Item = MicrodataBatch> {
        let kinds = self.state.get_mut().kinds.iter_mut();
        kinds.filter_map(move |kind| kind.recorder.as_mut()?.take_batch(at_least))
    }
}
