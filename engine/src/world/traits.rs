//! The discrete attributes of one entity as a few bytes, from which tables find its cells.

use super::store::Store;
use super::tabulation::Change;
use crate::api::Condition;
use crate::declaration::Width;

/// An entity's one-byte attributes, then any wider ones that tables ask for.
pub(super) struct Traits {
    /// For each attribute, the position of its first byte; past the end if it has none.
    starts: Vec<usize>,
    wide: Vec<usize>,
    pub(super) after: Vec<u8>,
    pub(super) before: Vec<u8>,
}

/// Conditions on bytes of [`Traits`], and the strides of those that are dimensions.
#[derive(Default)]
pub(super) struct Pattern {
    conditions: Vec<(usize, u8)>,
    strides: Vec<(usize, usize)>,
}

impl Traits {
    pub(super) fn new(store: &Store) -> Self {
        let places = store.attributes.iter();
        let starts = places.map(|place| {
            if place.width == Width::Byte {
                place.offset as usize
            } else {
                usize::MAX
            }
        });
        let bytes = vec![0; store.narrow_width()];
        Self {
            starts: starts.collect(),
            wide: Vec::new(),
            after: bytes.clone(),
            before: bytes,
        }
    }

    pub(super) fn pattern(&mut self, conditions: &[Condition], axes: &[(usize, usize)]) -> Pattern {
        let mut pattern = Pattern::default();
        for condition in conditions {
            pattern.conditions.extend(
                self.bytes_of(condition.attribute)
                    .zip(condition.bits.to_le_bytes()),
            );
        }
        for &(attribute, stride) in axes {
            pattern.strides.extend(
                self.bytes_of(attribute)
                    .zip([0, 8, 16, 24].map(|shift| stride << shift)),
            );
        }
        pattern
    }

    fn bytes_of(&mut self, attribute: usize) -> std::ops::Range<usize> {
        if self.starts[attribute] == usize::MAX {
            self.starts[attribute] = self.after.len();
            self.wide.push(attribute);
            self.after.extend([0; 4]);
            self.before.extend([0; 4]);
        }
        let start = self.starts[attribute];
        start..start + if self.wide.contains(&attribute) { 4 } else { 1 }
    }

    /// Fills `after` from the entity as it is.
    #[inline(always)]
    pub(super) fn load(&mut self, store: &Store, slot: u32) {
        let narrow = store.narrow_row(slot);
        self.after[..narrow.len()].copy_from_slice(narrow);
        for &attribute in &self.wide {
            let bytes = (store.declared(slot, attribute) as u32).to_le_bytes();
            self.after[self.starts[attribute]..][..4].copy_from_slice(&bytes);
        }
    }

    /// Fills `before` from `after`, with these changes taken back.
    #[inline(always)]
    pub(super) fn undo(&mut self, changes: &[Change]) {
        self.before.copy_from_slice(&self.after);
        for change in changes.iter().rev() {
            let start = self.starts[change.attribute];
            if self.wide.contains(&change.attribute) {
                self.before[start..][..4].copy_from_slice(&(change.old as u32).to_le_bytes());
            } else if let Some(byte) = self.before.get_mut(start) {
                *byte = change.old as u8;
            }
        }
    }
}

impl Pattern {
    #[inline(always)]
    pub(super) fn admits(&self, traits: &[u8]) -> bool {
        self.conditions
            .iter()
            .all(|&(byte, value)| traits[byte] == value)
    }

    /// The cell of an entity that meets the conditions.
    #[inline(always)]
    pub(super) fn cell(&self, traits: &[u8]) -> Option<usize> {
        let offsets = self
            .strides
            .iter()
            .map(|&(byte, stride)| usize::from(traits[byte]) * stride);
        self.admits(traits).then(|| offsets.sum())
    }

    pub(super) fn is_empty(&self) -> bool {
        self.conditions.is_empty() && self.strides.is_empty()
    }
}
