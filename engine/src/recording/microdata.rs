//! Recording microdata.
//!
//! A snapshot only moves a counter. An entity's rows go out as one spell when a recorded attribute
//! is about to change, so the cost follows the changes and not the snapshots. Running totals and
//! links change with no write, and where one is recorded each snapshot ends every spell.

use std::collections::BTreeSet;

use super::Subject;
use crate::data::{
    MicrodataBatch, MicrodataWritten, Row, RowReason, Snapshot, Spell, is_recorded_time,
};
use crate::misuse::misuse;
use crate::spec::declaration::MicrodataTimes;
use crate::spec::setup::{Recorded, Setup};

/// In place of a snapshot's number, marks an entity that takes part in no more.
const CLOSED: u32 = u32::MAX;

pub(crate) struct Recorder {
    pub(crate) times: MicrodataTimes,
    columns: Vec<Recorded>,
    report_times: Option<BTreeSet<u64>>,
    /// Every column changes only by a write, so a spell can stay open until then.
    pub(crate) hears_every_change: bool,
    /// For each entity, the first snapshot that has not gone out in a spell.
    pub(crate) first_open: Vec<u32>,
    pub(crate) written: MicrodataWritten,
    batch: MicrodataBatch,
    pub(crate) largest_batch_bytes: usize,
}

impl Recorder {
    pub(crate) fn new(setup: &Setup, kind: usize) -> Option<Self> {
        let case_based = setup.definition.schema.case_based;
        let usual = MicrodataTimes {
            exit: case_based,
            ticks: !case_based,
            ..MicrodataTimes::default()
        };
        let columns = setup.microdata[kind].clone()?;
        let is_attribute = |column: &Recorded| matches!(column, Recorded::Attribute(_));
        Some(Self {
            hears_every_change: columns.iter().all(is_attribute),
            report_times: setup.microdata_times.clone(),
            columns,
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
    pub(crate) fn records(&self, attribute: usize) -> bool {
        self.columns.contains(&Recorded::Attribute(attribute))
    }

    #[inline]
    pub(crate) fn records_at(&self, time: f64) -> bool {
        is_recorded_time(self.report_times.as_ref(), time)
    }

    pub(crate) fn add_entity(&mut self) {
        self.first_open.push(self.written.snapshots);
    }

    /// For one who has waited to enter.
    pub(crate) fn open(&mut self, slot: u32) {
        self.first_open[slot as usize] = self.written.snapshots;
    }

    pub(crate) fn close(&mut self, slot: u32) {
        self.first_open[slot as usize] = CLOSED;
    }

    pub(crate) fn take_snapshot(&mut self, time: f64) {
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
    pub(crate) fn end_spell(&mut self, subject: Subject<'_>) {
        let (Subject { store, .. }, slot) = (subject, subject.entity.slot);
        let first = self.first_open[slot as usize];
        if first < self.written.snapshots {
            self.first_open[slot as usize] = self.written.snapshots;
            let (key, birth) = (store.key(slot, subject.ids), store.births.of(slot));
            self.batch.spells.push(Spell {
                key,
                birth,
                first,
                last: self.written.snapshots - 1,
            });
            let values = self.columns.iter().map(|&column| subject.recorded(column));
            self.batch.spell_values.extend(values);
        }
    }

    pub(crate) fn end_last_spell(&mut self, subject: Subject<'_>) {
        self.end_spell(subject);
        self.first_open[subject.entity.slot as usize] = CLOSED;
    }

    pub(crate) fn write_row(&mut self, subject: Subject<'_>, reason: RowReason) {
        let (Subject { store, clock, .. }, slot) = (subject, subject.entity.slot);
        if !self.records_at(clock.now()) {
            return;
        }
        let (key, mut birth) = (store.key(slot, subject.ids), store.births.of(slot));
        // Readers subtract, and must get the age that the model saw.
        let age = clock.age(birth, &store.age_cuts);
        if age != clock.now() - birth {
            birth = clock.now() - age;
        }
        self.batch.rows.push(Row {
            key,
            birth,
            time: clock.now(),
            reason,
        });
        let values = self.columns.iter().map(|&column| subject.recorded(column));
        self.batch.row_values.extend(values);
        self.written.rows += 1;
    }

    /// The batch, if it holds at least this many spells, rows and snapshots.
    pub(crate) fn take_batch(&mut self, at_least: usize) -> Option<MicrodataBatch> {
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
