//! One statistic of a table, in all its cells.

use serde::{Deserialize, Serialize};

use super::Frame;
use super::store::Store;
use super::traits::{Pattern, Traits};
use crate::api::{Statistic, Trigger};
use crate::run::{AttributeSchema, CategoryKind, Value, ValueType};

pub(super) struct Tally {
    pub(super) statistic: Statistic,
    pub(super) conditions: Pattern,
    value_type: ValueType,
    pub(super) kept: Kept,
}

/// What a tally has gathered.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Kept {
    pub(super) sums: Vec<f64>,
    /// For a duration or a population: each cell's count of entities, and since when it has held.
    pub(super) stays: Vec<(f64, f64)>,
}

impl Tally {
    pub(super) fn new(
        statistic: &Statistic,
        traits: &mut Traits,
        attributes: &[AttributeSchema],
        cells_per_period: usize,
        periods: usize,
    ) -> Self {
        let stays = if statistic.trigger.follows_stays() {
            cells_per_period
        } else {
            0
        };
        Self {
            statistic: statistic.clone(),
            conditions: traits.pattern(&statistic.conditions, &[]),
            value_type: statistic
                .value
                .map_or(ValueType::Float, |a| attributes[a].value_type.clone()),
            kept: Kept {
                sums: vec![statistic.reduction.nothing(); cells_per_period * periods],
                stays: vec![(0.0, 0.0); stays],
            },
        }
    }

    /// The cell, if the entity meets this statistic's own conditions.
    #[inline(always)]
    pub(super) fn narrow(&self, cell: Option<usize>, traits: &[u8]) -> Option<usize> {
        cell.filter(|_| self.conditions.admits(traits))
    }

    #[inline(always)]
    pub(super) fn count(&mut self, cell: usize, store: &Store, frame: &Frame, slot: u32) {
        match self.statistic.value {
            None => self.kept.sums[cell] += 1.0,
            Some(attribute) => self.add_value(cell, store.value(slot, attribute, frame)),
        }
    }

    #[inline(never)]
    fn add_value(&mut self, cell: usize, bits: u64) {
        let number = match (self.value_type.decode(bits), &self.value_type) {
            (Value::Float(number), _) => number,
            (Value::Integer(number), _) => number as f64,
            (_, ValueType::Category(items)) if let CategoryKind::Range { first } = items.kind => {
                (first + bits as i64) as f64
            }
            _ => bits as f64,
        };
        self.statistic
            .reduction
            .add(&mut self.kept.sums[cell], number);
    }

    /// Closes the time that a cell has had its count, and changes the count. `base` is the first
    /// cell of the report time that the time belongs to.
    #[inline(always)]
    pub(super) fn stay(&mut self, base: usize, cell: usize, now: f64, change: f64) {
        let (count, since) = &mut self.kept.stays[cell];
        if matches!(self.statistic.trigger, Trigger::Duration) {
            self.kept.sums[base + cell] += *count * (now - *since);
        }
        (*count, *since) = (*count + change, now);
    }
}

impl Kept {
    pub(super) fn bytes(&self) -> usize {
        size_of_val(self.sums.as_slice()) + size_of_val(self.stays.as_slice())
    }
}
