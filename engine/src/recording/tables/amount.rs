//! How much an entity counts for in a statistic.

use serde::{Deserialize, Serialize};

use super::view::{View, value_before};
use crate::data::ValueType;
use crate::entities::store::Store;
use crate::misuse::misuse;
use crate::recording::Change;
use crate::spec::setup::Setup;
use crate::spec::statistic::Statistic;
use crate::spec::table::TableSpec;

/// Each of these is 1 where the statistic has none.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Amount {
    pub(super) value: f64,
    pub(super) weight: f64,
}

impl Amount {
    pub(super) const ONE: Self = Self {
        value: 1.0,
        weight: 1.0,
    };

    #[inline(always)]
    pub(super) fn product(self) -> f64 {
        self.value * self.weight
    }

    /// By bits, so that a NaN which stays as it is moves nothing.
    #[inline(always)]
    pub(super) fn is_same_as(self, other: Self) -> bool {
        let bits = |Self { value, weight }| [(value + 0.0).to_bits(), (weight + 0.0).to_bits()];
        bits(self) == bits(other)
    }
}

/// Where a statistic takes its amounts from.
pub(super) struct AmountReader {
    value: Option<(usize, ValueType)>,
    /// The attribute, and where a row has it.
    weight: Option<(usize, u16)>,
    table: String,
}

impl AmountReader {
    pub(super) fn new(
        spec: &TableSpec,
        statistic: &Statistic,
        setup: &Setup,
        store: &Store,
    ) -> Self {
        let with_type = |attribute| {
            let value_type = setup.definition.value_type(spec.kind, attribute);
            (attribute, value_type.clone())
        };
        let with_offset = |attribute: usize| (attribute, store.attributes[attribute].offset);
        Self {
            value: statistic.value.map(with_type),
            weight: setup.weights[spec.kind].map(with_offset),
            table: spec.name.clone(),
        }
    }

    /// Where a row has the weight, if there is one.
    pub(super) fn weight_offset(&self) -> Option<u16> {
        self.weight.map(|(_, offset)| offset)
    }

    /// Whether any of these changes is of its value or its weight.
    #[inline(always)]
    pub(super) fn reads_any(&self, changes: &[Change]) -> bool {
        let value = self.value.as_ref().map(|&(attribute, _)| attribute);
        let weight = self.weight.map(|(attribute, _)| attribute);
        let mut changed = changes.iter().map(|change| Some(change.attribute));
        changed.any(|attribute| attribute == value || attribute == weight)
    }

    #[inline(always)]
    pub(super) fn now(&self, view: View<'_>) -> Amount {
        self.before(view, &[])
    }

    #[inline(always)]
    pub(super) fn before(&self, view: View<'_>, changes: &[Change]) -> Amount {
        let mut amount = Amount::ONE;
        if let Some((attribute, value_type)) = &self.value {
            let bits = value_before(changes, *attribute).unwrap_or_else(|| view.value(*attribute));
            amount.value = value_type.number(bits);
        }
        if let Some((attribute, offset)) = self.weight {
            let now = view.subject.entity.row.get(offset);
            amount.weight = f64::from_bits(value_before(changes, attribute).unwrap_or(now));
            // The bits of NaN and of negative numbers are above those of infinity.
            if amount.weight.to_bits() >= f64::INFINITY.to_bits() && amount.weight != 0.0 {
                self.refuse(amount.weight);
            }
        }
        amount
    }

    #[cold]
    #[inline(never)]
    fn refuse(&self, weight: f64) -> ! {
        misuse(format_args!(
            "a weight in table {} must be at least 0 and finite, but is {weight}",
            self.table
        ))
    }
}
