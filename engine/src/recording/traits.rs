//! The discrete attributes of one entity as a few bytes, from which tables find its cells.

use super::{Change, Subject};
use crate::entities::store::Store;
use crate::misuse::misuse;
use crate::spec::declaration::Width;
use crate::spec::statistic::Condition;

/// Long enough for any position, so that none needs a check.
pub(super) type Bytes = [u8; 1 << 16];

/// An entity's one-byte attributes, then any wider ones that tables ask for.
pub(super) struct Traits {
    /// For each attribute, the position of its first byte and how many it has.
    places: Vec<(usize, usize)>,
    wide: Vec<usize>,
    len: usize,
    pub(super) after: Box<Bytes>,
    pub(super) before: Box<Bytes>,
}

/// Conditions on bytes of [`Traits`], and the strides of those that are dimensions.
#[derive(Default)]
pub(super) struct Pattern {
    /// The first few need no loop. Those not in use have a stride of 0.
    strides: [(u16, usize); 3],
    more_strides: Vec<(u16, usize)>,
    conditions: Vec<(u16, u8)>,
    is_simple: bool,
}

impl Traits {
    pub(super) fn new(store: &Store) -> Self {
        let places = store
            .attributes
            .iter()
            .map(|place| (place.offset.into(), usize::from(place.width == Width::Byte)));
        let bytes = || {
            vec![0; size_of::<Bytes>()]
                .try_into()
                .unwrap_or_else(|_| Box::new([0; _]))
        };
        Self {
            places: places.collect(),
            wide: Vec::new(),
            len: store.narrow_width,
            after: bytes(),
            before: bytes(),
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
            pattern.more_strides.extend(
                self.bytes_of(attribute)
                    .zip([0, 8, 16, 24].map(|shift| stride << shift)),
            );
        }
        let first = pattern
            .more_strides
            .drain(..pattern.more_strides.len().min(3));
        pattern
            .strides
            .iter_mut()
            .zip(first)
            .for_each(|(place, stride)| *place = stride);
        pattern.is_simple = pattern.conditions.is_empty() && pattern.more_strides.is_empty();
        pattern
    }

    fn bytes_of(&mut self, attribute: usize) -> impl Iterator<Item = u16> + use<> {
        if self.places[attribute].1 == 0 {
            self.places[attribute] = (self.len, 4);
            self.wide.push(attribute);
            self.len += 4;
        }
        if self.len > size_of::<Bytes>() {
            misuse(format_args!("its tables use too many attributes"));
        }
        let (start, len) = self.places[attribute];
        (start..start + len).map(|byte| byte as u16)
    }

    /// Fills `after` from the entity as it is.
    #[inline(always)]
    pub(super) fn load(&mut self, Subject { store, spot, .. }: Subject<'_>) {
        store.narrow.copy_to(
            spot.slot as usize * store.narrow_width,
            &mut self.after[..store.narrow_width],
        );
        for &attribute in &self.wide {
            let bytes = (store.declared(spot, attribute) as u32).to_le_bytes();
            self.after[self.places[attribute].0..][..4].copy_from_slice(&bytes);
        }
    }

    /// Fills `before` from `after`, with these changes taken back.
    #[inline(always)]
    pub(super) fn undo(&mut self, changes: &[Change]) {
        self.before[..self.len].copy_from_slice(&self.after[..self.len]);
        for change in changes.iter().rev() {
            match self.places[change.attribute] {
                (start, 1) => self.before[usize::from(start as u16)] = change.old as u8,
                (start, 4) => {
                    self.before[start..][..4].copy_from_slice(&(change.old as u32).to_le_bytes())
                }
                _ => {}
            }
        }
    }
}

impl Pattern {
    /// The cell of an entity that meets the conditions.
    #[inline(always)]
    pub(super) fn cell(&self, traits: &Bytes) -> Option<usize> {
        let byte = |position: u16| traits[usize::from(position)];
        let offset = |&(position, stride): &(u16, usize)| usize::from(byte(position)) * stride;
        let cell = offset(&self.strides[0]) + offset(&self.strides[1]) + offset(&self.strides[2]);
        if self.is_simple {
            return Some(cell);
        }
        for &(position, value) in &self.conditions {
            (byte(position) == value).then_some(())?;
        }
        Some(if self.more_strides.is_empty() {
            cell
        } else {
            cell + self.rest_of_cell(traits)
        })
    }

    #[inline(never)]
    fn rest_of_cell(&self, traits: &Bytes) -> usize {
        self.more_strides
            .iter()
            .map(|&(position, stride)| usize::from(traits[usize::from(position)]) * stride)
            .sum()
    }

    pub(super) fn is_empty(&self) -> bool {
        self.is_simple && self.strides[0].1 == 0
    }
}
