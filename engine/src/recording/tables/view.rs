//! An entity's attributes as tables read them.
//!
//! The discrete ones are copied into a few bytes at each step, and cells are found from those.

use std::cell::Cell;

use crate::data::Shortcut;
use crate::entities::batch::Batch;
use crate::entities::store::Store;
use crate::misuse::misuse;
use crate::recording::{Change, Subject};
use crate::spec::declaration::Width;

/// Long enough for any position, so that none needs a check.
pub(super) type Bytes = [u8; 1 << 16];

/// What has been copied from the entity of the present step.
pub(super) struct Copies {
    /// For each attribute, the position of its first byte and how many it has.
    places: Vec<(usize, usize)>,
    /// The attributes of more than a byte that tables ask for. They follow the one-byte ones.
    wide: Vec<usize>,
    len: usize,
    pub(super) after: Box<Bytes>,
    pub(super) before: Box<Bytes>,
    /// Counts the steps.
    step: u64,
    /// For each attribute that tables define and each slot of a batch, a step and the value in it.
    worked_out: Vec<[Cell<(u64, u64)>; Batch::MOST_SLOTS]>,
    shares_values: bool,
}

impl Copies {
    pub(super) fn new(store: &Store, shares_values: bool) -> Self {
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
            step: 0,
            worked_out: vec![Default::default(); store.attributes.len() - store.first_defined],
            shares_values,
        }
    }

    /// Where the bytes of an attribute with so many items will be, lowest first.
    pub(super) fn bytes_of(
        &mut self,
        attribute: usize,
        items: usize,
    ) -> impl Iterator<Item = u16> + use<> {
        if self.places[attribute].1 == 0 {
            self.places[attribute] = (self.len, 4);
            self.wide.push(attribute);
            self.len += 4;
        }
        if self.len > size_of::<Bytes>() {
            misuse(format_args!("its tables use too many attributes"));
        }
        let (start, len) = self.places[attribute];
        let len = if items <= 1 << 8 { 1 } else { len };
        (start..start + len).map(|byte| byte as u16)
    }

    /// Begins a step, and fills `after` from the entity as it is.
    #[inline(always)]
    pub(super) fn load(&mut self, &Subject { store, entity, .. }: &Subject<'_>) {
        self.step += 1;
        store.byte_attributes.copy_to(
            entity.slot as usize * store.byte_count,
            &mut self.after[..store.byte_count],
        );
        for &attribute in &self.wide {
            let bytes = (store.declared(entity, attribute) as u32).to_le_bytes();
            self.after[self.places[attribute].0..][..4].copy_from_slice(&bytes);
        }
    }

    /// Begins a step of all in a batch, of whom nothing is copied.
    pub(super) fn begin_batch(&mut self) {
        self.step += 1;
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

/// The entity of the present step.
#[derive(Clone, Copy)]
pub(super) struct View<'a> {
    pub(super) subject: &'a Subject<'a>,
    pub(super) copies: &'a Copies,
}

impl View<'_> {
    /// The bits of an attribute as they are now.
    #[inline]
    pub(super) fn value(self, attribute: usize) -> u64 {
        let Subject { store, entity, .. } = self.subject;
        if attribute < store.first_defined || !self.copies.shares_values {
            return self.subject.value(attribute);
        }
        let of_batch = &self.copies.worked_out[attribute - store.first_defined];
        let (known, step) = (&of_batch[Batch::place_of(entity.slot)], self.copies.step);
        if known.get().0 == step {
            Shortcut::SharedValues.note_taken();
        } else {
            known.set((step, self.subject.value(attribute)));
        }
        known.get().1
    }
}

/// The bits that an attribute had before these changes, if they are of it.
#[inline(always)]
pub(super) fn value_before(changes: &[Change], attribute: usize) -> Option<u64> {
    let first = changes.iter().find(|change| change.attribute == attribute);
    first.map(|change| change.old)
}
