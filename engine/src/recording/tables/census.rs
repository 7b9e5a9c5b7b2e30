//! Counting the living at a tick, some neighbours at a time.
//!
//! Each condition, dimension and statistic has one short loop over the batch. A cell still takes its
//! entities in order, so the sums are those of counting one entity at a time.

use super::column::Column;
use super::view::{Copies, View};
use crate::data::Shortcut;
use crate::entities::batch::Batch;
use crate::entities::layout::Place;
use crate::entities::store::Store;
use crate::recording::Subject;
use crate::spec::declaration::Width;
use crate::spec::statistic::Condition;

/// The conditions and dimensions of a group.
pub(super) struct BatchFinder {
    conditions: Vec<(Read, u64)>,
    strides: Vec<(Read, usize)>,
}

#[derive(Clone, Copy)]
struct Read {
    attribute: usize,
    is_in_row: bool,
}

impl BatchFinder {
    /// `axes` are attributes with their strides.
    pub(super) fn new(
        conditions: &[Condition],
        axes: &[(usize, usize)],
        is_in_row: impl Fn(usize) -> bool,
    ) -> Self {
        let read = |attribute| Read {
            attribute,
            is_in_row: is_in_row(attribute),
        };
        let conditions = conditions.iter();
        let mut conditions: Vec<_> = conditions
            .map(|condition| (read(condition.attribute), condition.bits))
            .collect();
        // No function is computed for one who fails a cheaper condition.
        conditions.sort_by_key(|(read, _)| !read.is_in_row);
        let strides = axes.iter().map(|&(axis, stride)| (read(axis), stride));
        Self {
            conditions,
            strides: strides.collect(),
        }
    }
}

/// The statistics of a group that count the living at this tick.
pub(super) struct Census<'a> {
    pub(super) finder: &'a BatchFinder,
    pub(super) first_cell: usize,
    pub(super) columns: Vec<&'a mut Column>,
}

/// Takes each census of the kind that `any` is of, in batches of so many slots.
pub(super) fn take(due: &mut [Census<'_>], copies: &mut Copies, any: &Subject<'_>, slots: u32) {
    Shortcut::CensusInBatches.note_taken();
    let store = any.store;
    for first in (0..store.slots()).step_by(slots as usize) {
        let living = Batch::living(store, first, slots);
        copies.begin_batch();
        for census in &mut *due {
            census.count(living, any, copies);
        }
    }
}

impl Census<'_> {
    #[inline(never)]
    fn count(&mut self, mut batch: Batch, any: &Subject<'_>, copies: &Copies) {
        for &(read, wanted) in &self.finder.conditions {
            let mut passed = batch.emptied();
            read.each(batch, any, copies, |slot, bits| {
                passed.add_if(slot, bits == wanted)
            });
            batch = passed;
        }
        let mut cells = [self.first_cell; Batch::MOST_SLOTS];
        for &(read, stride) in &self.finder.strides {
            read.each(batch, any, copies, |slot, item| {
                cells[Batch::place_of(slot)] += item as usize * stride;
            });
        }
        for column in &mut self.columns {
            for slot in add_weights(column, batch, &cells, any.store) {
                let entity = any.store.entity(slot);
                let subject = &Subject { entity, ..*any };
                column.count(cells[Batch::place_of(slot)], View { subject, copies });
            }
        }
    }
}

/// Counts those who only add a weight above 0 to a dense cell, and gives the others.
#[inline(always)]
fn add_weights(
    column: &mut Column,
    batch: Batch,
    cells: &[usize; Batch::MOST_SLOTS],
    store: &Store,
) -> Batch {
    let sums = &mut column.sums.cells.dense[..];
    if !column.sums_weights || sums.is_empty() {
        return batch;
    }
    let mut others = batch.emptied();
    // A test of the bits is much quicker than comparing floats.
    let is_usual = |weight: f64| (1..f64::INFINITY.to_bits()).contains(&weight.to_bits());
    let mut add = |slot, weight| match is_usual(weight) {
        true => sums[cells[Batch::place_of(slot)]] += weight,
        false => others.add_if(slot, true),
    };
    match column.reader.weight_offset() {
        Some(offset) => batch.for_each(|slot| add(slot, store.entity(slot).row.get(offset))),
        None => batch.for_each(|slot| add(slot, 1.0)),
    }
    others
}

impl Read {
    /// Gives each slot and the bits of its attribute to `work`.
    #[inline(always)]
    fn each(
        self,
        batch: Batch,
        any: &Subject<'_>,
        copies: &Copies,
        mut work: impl FnMut(u32, u64),
    ) {
        let store = any.store;
        let Place { offset, width, .. } = store.attributes[self.attribute];
        let entities = batch.map(|slot| store.entity(slot));
        // A loop for each way of reading leaves no choice to be made within it.
        if !self.is_in_row {
            for entity in entities {
                let subject = &Subject { entity, ..*any };
                work(entity.slot, View { subject, copies }.value(self.attribute));
            }
        } else if width == Width::Byte {
            entities.for_each(|entity| work(entity.slot, store.load(entity, offset, Width::Byte)));
        } else {
            entities.for_each(|entity| work(entity.slot, store.load(entity, offset, width)));
        }
    }
}
