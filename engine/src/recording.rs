//! Tables and microdata as they fill.

pub(crate) mod microdata;
pub(crate) mod observer;
pub(crate) mod tables;

use crate::entities::clock::Clock;
use crate::entities::ids::Ids;
use crate::entities::store::Store;
use crate::entities::{EntityRow, EntitySlot, LinkId};
use crate::spec::setup::Recorded;

/// A write that changed an attribute which tables follow, in the running event.
#[derive(Clone, Copy)]
pub(crate) struct Change {
    pub(crate) who: EntitySlot,
    pub(crate) attribute: usize,
    pub(crate) old: u64,
    pub(crate) new: u64,
}

/// An entity as it is now.
#[derive(Clone, Copy)]
pub(crate) struct Subject<'a> {
    pub(crate) store: &'a Store,
    pub(crate) clock: &'a Clock,
    pub(crate) ids: &'a Ids,
    pub(crate) entity: EntityRow<'a>,
    pub(crate) kind: usize,
    pub(crate) definer: &'a dyn Definer,
}

pub(crate) trait Definer {
    /// Computes an attribute that tables define.
    fn define(&self, kind: usize, entity: EntityRow<'_>, attribute: usize) -> u64;

    /// The key of the entity to which a link leads.
    fn linked_key(&self, link: LinkId, from: EntityRow<'_>) -> Option<u64>;
}

impl Subject<'_> {
    #[inline]
    fn recorded(&self, column: Recorded) -> u64 {
        match column {
            Recorded::Attribute(attribute) | Recorded::RunningTotal(attribute) => {
                self.value(attribute)
            }
            Recorded::Link(index) => {
                let link = LinkId {
                    kind: self.kind,
                    index,
                };
                let key = self.definer.linked_key(link, self.entity);
                key.unwrap_or((-1_i64).cast_unsigned())
            }
        }
    }

    #[inline]
    fn value(&self, attribute: usize) -> u64 {
        if attribute >= self.store.first_defined
            && !self.store.keeps_defined(self.entity, attribute)
        {
            return self.definer.define(self.kind, self.entity, attribute);
        }
        self.store
            .value(self.entity, attribute, self.clock, self.ids)
    }
}
