//! The shape that each entity's pending time came from.
//!
//! When a hazard changes, its function can no longer give the old shape, and yet a coupling must know
//! how much of that has accumulated. A checkpoint leaves them out, and has them computed again.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::sync::Arc;

use crate::containers::sparse::keep_in;
use crate::schedule::curve::{Curve, Knot};
use crate::schedule::shape::Shape;

/// Entities mostly have one of a few tables, and so many are shared.
const SHARED_TABLES: usize = 256;

#[derive(Default)]
pub(crate) struct HeldShapes {
    by_slot: RefCell<Vec<Option<Shape>>>,
    tables: RefCell<VecDeque<Arc<[Knot]>>>,
}

impl HeldShapes {
    #[inline]
    pub(super) fn take(&self, slot: u32) -> Option<Shape> {
        self.by_slot.borrow_mut().get_mut(slot as usize)?.take()
    }

    #[inline]
    pub(super) fn put(&self, slot: u32, mut shape: Shape) {
        if let Curve::Table(table) = &mut shape.curve {
            self.share(&mut table.knots);
        }
        let by_slot = &mut *self.by_slot.borrow_mut();
        if by_slot.len() <= slot as usize {
            by_slot.resize_with(slot as usize + 1, || None);
        }
        by_slot[slot as usize] = Some(shape);
    }

    fn share(&self, knots: &mut Arc<[Knot]>) {
        let tables = &mut *self.tables.borrow_mut();
        match tables.iter().find(|known| known[..] == knots[..]) {
            Some(known) => *knots = known.clone(),
            None => {
                tables.truncate(SHARED_TABLES - 1);
                tables.push_front(knots.clone());
            }
        }
    }

    /// Keeps only these slots.
    #[inline]
    pub(crate) fn keep(&self, slots: &[u32]) {
        keep_in(&mut self.by_slot.borrow_mut(), slots, 1);
    }

    /// Without their tables.
    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&self.by_slot.borrow()[..])
    }
}
