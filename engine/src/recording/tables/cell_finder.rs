//! The discrete attributes of one entity as a few bytes, from which tables find its cells.

use crate::entities::store::Store;
use crate::misuse::misuse;
use crate::recording::{Change, Subject};
use crate::spec::declaration::Width;
use crate::spec::statistic::Condition;

/// Long enough for any position, so that none needs a check.
pub(super) type Bytes = [u8; 1 << 16];

/// An entity's one-byte attributes, then any wider ones that tables ask for.
pub(super) struct AttributeBytes {
    /// For each attribute, the position of its first byte and how many it has.
    places: Vec<(usize, usize)>,
    wide: Vec<usize>,
    len: usize,
    pub(super) after: Box<Bytes>,
    pub(super) before: Box<Bytes>,
}

/// Conditions on bytes of [`AttributeBytes`], and the strides of those that are dimensions.
#[derive(Default)]
pub(super) struct CellFinder {
    /// The first few need no loop. Those not in use have a stride of 0.
    strides: [(u16, usize); 3],
    more_strides: Vec<(u16, usize)>,
    conditions: Vec<(u16, u8)>,
    is_simple: bool,
}

impl AttributeBytes {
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
            len: store.byte_count,
            after: bytes(),
            before: bytes(),
        }
    }

    pub(super) fn finder(
        &mut self,
        conditions: &[Condition],
        axes: &[(usize, usize)],
    ) -> CellFinder {
        let mut finder = CellFinder::default();
        for condition in conditions {
            finder.conditions.extend(
                self.bytes_of(condition.attribute)
                    .zip(condition.bits.to_le_bytes()),
            );
        }
        for &(attribute, stride) in axes {
            finder.more_strides.extend(
                self.bytes_of(attribute)
                    .zip([0, 8, 16, 24].map(|shift| stride << shift)),
            );
        }
        let first = finder.more_strides.len().min(finder.strides.len());
        for (place, stride) in finder
            .strides
            .iter_mut()
            .zip(finder.more_strides.drain(..first))
        {
            *place = stride;
        }
        finder.is_simple = finder.conditions.is_empty() && finder.more_strides.is_empty();
        finder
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
    pub(super) fn load(&mut self, &Subject { store, entity, .. }: &Subject<'_>) {
        store.byte_attributes.copy_to(
            entity.slot as usize * store.byte_count,
            &mut self.after[..store.byte_count],
        );
        for &attribute in &self.wide {
            let bytes = (store.declared(entity, attribute) as u32).to_le_bytes();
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

impl CellFinder {
    /// The cell of an entity that meets the conditions.
    #[inline(always)]
    pub(super) fn cell(&self, bytes: &Bytes) -> Option<usize> {
        let byte = |position: u16| bytes[usize::from(position)];
        let offset = |&(position, stride): &(u16, usize)| usize::from(byte(position)) * stride;
        let cell = offset(&self.strides[0]) + offset(&self.strides[1]) + offset(&self.strides[2]);
        if self.is_simple {
            return Some(cell);
        }
        for &(position, value) in &self.conditions {
            if byte(position) != value {
                return None;
            }
        }
        Some(if self.more_strides.is_empty() {
            cell
        } else {
            cell + self.rest_of_cell(bytes)
        })
    }

    #[inline(never)]
    fn rest_of_cell(&self, bytes: &Bytes) -> usize {
        self.more_strides
            .iter()
            .map(|&(position, stride)| usize::from(bytes[usize::from(position)]) * stride)
            .sum()
    }

    pub(super) fn is_empty(&self) -> bool {
        self.is_simple && self.strides[0].1 == 0
    }
}
