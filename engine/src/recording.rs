//! Tables and microdata as they fill.

pub(crate) mod gauge;
pub(crate) mod general;
mod lane;
pub(crate) mod microdata;
pub(crate) mod tables;
mod traits;

use crate::entities::frame::Frame;
use crate::entities::store::Store;
use crate::entities::{Spot, Who};
use crate::spec::statistic::Trigger;

/// A write that changed an attribute which tables follow, in the running event.
#[derive(Clone, Copy)]
pub(crate) struct Change {
    pub(crate) who: Who,
    pub(crate) attribute: usize,
    pub(crate) old: u64,
    pub(crate) new: u64,
}

impl Change {
    /// Whether the trigger counts it.
    #[inline]
    fn is(&self, trigger: Trigger) -> bool {
        matches!(trigger, Trigger::Change { attribute, from, to }
            if attribute == self.attribute && from.is_none_or(|from| from == self.old) && to.is_none_or(|to| to == self.new))
    }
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
    /// The value of an attribute that tables define, unless it is kept up to date in the row.
    fn define(&self, kind: usize, spot: Spot<'_>, attribute: usize) -> Option<u64>;
}

impl Subject<'_> {
    fn value(&self, attribute: usize) -> u64 {
        let defined = (attribute >= self.store.first_defined)
            .then(|| self.definer.define(self.kind, self.spot, attribute));
        defined
            .flatten()
            .unwrap_or_else(|| self.store.value(self.spot, attribute, self.frame))
    }
}
