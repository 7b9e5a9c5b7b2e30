//! Finding the cell that an entity is in.

use super::view::{Bytes, Copies, View, value_before};
use crate::recording::Change;
use crate::spec::statistic::Condition;

/// Conditions and the strides of dimensions, on [copied bytes](Copies) wherever that can be.
#[derive(Default)]
pub(super) struct CellFinder {
    /// The first few need no loop. Those not in use have a stride of 0.
    strides: [(u16, usize); 3],
    conditions: Vec<(u16, u8)>,
    rest: Option<Box<Rest>>,
    /// It has no more than `strides`.
    is_simple: bool,
}

#[derive(Default)]
struct Rest {
    strides: Vec<(u16, usize)>,
    /// These are on attributes, each of which is read only if all conditions before it are met.
    read_conditions: Vec<Condition>,
    read_strides: Vec<(usize, usize)>,
}

impl CellFinder {
    /// `axes` are attributes with their strides. `items_if_copied` says how many items one has.
    pub(super) fn new(
        conditions: &[Condition],
        axes: &[(usize, usize)],
        copies: &mut Copies,
        items_if_copied: impl Fn(usize) -> Option<usize>,
    ) -> Self {
        let (mut finder, mut rest) = (Self::default(), Rest::default());
        for condition in conditions {
            if let Some(items) = items_if_copied(condition.attribute) {
                let bytes = copies.bytes_of(condition.attribute, items);
                finder
                    .conditions
                    .extend(bytes.zip(condition.bits.to_le_bytes()));
            } else {
                rest.read_conditions.push(*condition);
            }
        }
        for &(attribute, stride) in axes {
            if let Some(items) = items_if_copied(attribute) {
                let strides = [0, 8, 16, 24].map(|shift| stride << shift);
                rest.strides
                    .extend(copies.bytes_of(attribute, items).zip(strides));
            } else {
                rest.read_strides.push((attribute, stride));
            }
        }
        let first = rest.strides.len().min(finder.strides.len());
        for (place, stride) in finder.strides.iter_mut().zip(rest.strides.drain(..first)) {
            *place = stride;
        }
        if rest.strides.len() + rest.read_conditions.len() + rest.read_strides.len() > 0 {
            finder.rest = Some(Box::new(rest));
        }
        finder.is_simple = finder.conditions.is_empty() && finder.rest.is_none();
        finder
    }

    /// The cell of an entity that meets the conditions.
    #[inline(always)]
    pub(super) fn cell(&self, view: View<'_>) -> Option<usize> {
        self.find(&view.copies.after, view, &[])
    }

    /// Likewise before these changes, once they have been [undone](Copies::undo).
    #[inline(always)]
    pub(super) fn cell_before(&self, view: View<'_>, changes: &[Change]) -> Option<usize> {
        self.find(&view.copies.before, view, changes)
    }

    #[inline(always)]
    fn find(&self, bytes: &Bytes, view: View<'_>, undone: &[Change]) -> Option<usize> {
        let [first, second, third] = &self.strides;
        let cell = || offset(bytes, first) + offset(bytes, second) + offset(bytes, third);
        if self.is_simple {
            return Some(cell());
        }
        for &(position, value) in &self.conditions {
            if bytes[usize::from(position)] != value {
                return None;
            }
        }
        match &self.rest {
            None => Some(cell()),
            Some(rest) => Some(cell() + rest.offset(bytes, view, undone)?),
        }
    }

    /// Whether every entity is in cell 0.
    pub(super) fn is_empty(&self) -> bool {
        self.is_simple && self.strides[0].1 == 0
    }
}

impl Rest {
    #[inline(never)]
    fn offset(&self, bytes: &Bytes, view: View<'_>, undone: &[Change]) -> Option<usize> {
        let value =
            |attribute| value_before(undone, attribute).unwrap_or_else(|| view.value(attribute));
        for condition in &self.read_conditions {
            if value(condition.attribute) != condition.bits {
                return None;
            }
        }
        let mut cell = 0;
        for stride in &self.strides {
            cell += offset(bytes, stride);
        }
        for &(attribute, stride) in &self.read_strides {
            cell += value(attribute) as usize * stride;
        }
        Some(cell)
    }
}

#[inline(always)]
fn offset(bytes: &Bytes, &(position, stride): &(u16, usize)) -> usize {
    usize::from(bytes[usize::from(position)]) * stride
}
