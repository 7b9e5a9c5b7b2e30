//! Tables and microdata as they fill.

pub(crate) mod microdata;
pub(crate) mod tables;

use crate::entities::frame::Frame;
use crate::entities::store::Store;
use crate::entities::{Spot, Who};

/// A write that changed an attribute which tables follow, in the running event.
#[derive(Clone, Copy)]
pub(crate) struct Change {
    pub(crate) who: Who,
    pub(crate) attribute: usize,
    pub(crate) old: u64,
    pub(crate) new: u64,
}

/// An entity as it is now.
#[derive(Clone, Copy)]
pub(crate) struct Subject<'a> {
    pub(crate) store: &'a Store,
    pub(crate) frame: &'a Frame,
    pub(crate) spot: Spot<'a>,
    pub(crate) kind: usize,
    pub(crate) definer: &'a dyn Definer,
}

pub(crate) trait Definer {
    /// Computes an attribute that tables define.
    fn define(&self, kind: usize, spot: Spot<'_>, attribute: usize) -> u64;
}

impl Subject<'_> {
    #[inline]
    fn value(&self, attribute: usize) -> u64 {
        if attribute >= self.store.first_defined && !self.store.keeps_defined(self.spot, attribute)
        {
            return self.definer.define(self.kind, self.spot, attribute);
        }
        self.store.value(self.spot, attribute, self.frame)
    }
}
