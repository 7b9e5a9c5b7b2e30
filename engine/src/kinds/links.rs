//! Reading the links between the kinds, and keeping their sizes and pick trees up to date.

use super::Kinds;
use super::kind::Kind;
use crate::containers::pick_tree::PickTree;
use crate::dependencies::inputs::Aspect;
use crate::dependencies::tracker::Tracker;
use crate::entities::links::LinkLists;
use crate::entities::store::Store;
use crate::entities::{EntityRow, LinkId};

/// The targets of a link, or on its reverse side the owners.
#[derive(Clone, Copy)]
pub(crate) struct LinkSide {
    pub(crate) link: LinkId,
    pub(crate) reverse: bool,
}

impl Kinds {
    /// A link's lists, and the stores of its owners and its targets.
    #[inline(always)]
    pub(crate) fn lists(&self, link: LinkId) -> (&LinkLists, [&Store; 2]) {
        let kind = &self[link.kind];
        let lists = &kind.links[link.index];
        (lists, [&kind.store, &self[lists.target].store])
    }

    /// The kind from which a side is read, and the kind that it lists.
    #[inline(always)]
    pub(crate) fn ends(&self, LinkSide { link, reverse }: LinkSide) -> (&Kind, &Kind) {
        let owner = &self[link.kind];
        let target = &self[owner.links[link.index].target];
        if reverse {
            (target, owner)
        } else {
            (owner, target)
        }
    }

    /// The first living target at or after a place, and the place after it.
    #[inline(always)]
    pub(crate) fn next_target(
        &self,
        link: LinkId,
        from: EntityRow<'_>,
        first: u32,
    ) -> (Option<u32>, u32) {
        let (lists, [_, targets]) = self.lists(link);
        let list = lists.list(from.row);
        for place in first..list.places {
            if let Some(slot) = list.at(place).filter(|&slot| !targets.is_gone(slot)) {
                return (Some(slot), place + 1);
            }
        }
        (None, first.max(list.places))
    }

    /// How many entities one side has, and the input that says so; unless it is as well to count them.
    #[inline]
    pub(crate) fn link_size(
        &self,
        LinkSide { link, reverse }: LinkSide,
        of: EntityRow<'_>,
    ) -> Option<(usize, u32)> {
        let (lists, stores @ [owners, _]) = self.lists(link);
        let (size, aspect) = match reverse {
            true if self.searches(|| lists.with_owners(owners, of.slot, <[_]>::len)) => {
                return None;
            }
            true => (lists.owner_count(owners, of.slot), Aspect::OwnerCount),
            false => (lists.long_size(stores, of)?, Aspect::Size),
        };
        Some((size, self[link.kind].inputs.of_link(link.index, aspect)))
    }

    /// A stable pick among `members`. If they are the whole list of `holder` and that is long, their
    /// tree is kept.
    pub(crate) fn pick_linked(
        &self,
        side: LinkSide,
        holder: Option<EntityRow<'_>>,
        members: impl Iterator<Item = u32>,
        draw: f64,
    ) -> Option<u32> {
        let (lists, listed) = (self.lists(side.link).0, &self.ends(side).1.store);
        let build = || {
            members
                .map(|slot| (listed.stream_key(slot, &self.ids), slot, 1.0))
                .collect::<PickTree>()
        };
        let is_long = |&holder: &EntityRow<'_>| {
            self.link_size(side, holder)
                .is_some_and(|(size, _)| size > lists.long as usize)
        };
        match holder.filter(is_long) {
            Some(holder) => lists
                .pick_trees
                .borrow_mut()
                .entry((side.reverse, holder.slot))
                .or_insert_with(build)
                .pick(draw),
            None => build().pick(draw),
        }
    }

    /// Adds or removes one link, wakes those who read it, and says whether that changed anything.
    pub(crate) fn connect(
        &self,
        tracker: &Tracker,
        link: LinkId,
        from: u32,
        to: u32,
        is_added: bool,
    ) -> bool {
        let (kind, (lists, stores)) = (&self[link.kind], self.lists(link));
        let owner = kind.store.entity(from);
        if !lists.connect(stores, owner, to, is_added) {
            return false;
        }
        if !tracker.watches.is_empty() {
            for (aspect, slot) in [
                (Aspect::Targets, from),
                (Aspect::Size, from),
                (Aspect::Owners, to),
                (Aspect::OwnerCount, to),
            ] {
                tracker.wake_watchers(self, kind.inputs.of_link(link.index, aspect), slot);
            }
        }
        // One who has left watches no list.
        if kind.store.is_gone(from) {
            for &id in kind
                .functions
                .values
                .iter()
                .chain(&kind.functions.values_of_leavers)
            {
                tracker.wake(id, tracker.function(id), owner);
            }
        }
        if !lists.pick_trees.borrow().is_empty() {
            self.enrol(
                LinkSide {
                    link,
                    reverse: false,
                },
                from,
                to,
                is_added,
            );
            self.enrol(
                LinkSide {
                    link,
                    reverse: true,
                },
                to,
                from,
                is_added,
            );
        }
        true
    }

    /// Keeps the pick tree of one list up to date, if it has one.
    fn enrol(&self, side: LinkSide, holder: u32, member: u32, is_in: bool) {
        let trees = &mut *self.lists(side.link).0.pick_trees.borrow_mut();
        if let Some(tree) = trees.get_mut(&(side.reverse, holder)) {
            let key = self.ends(side).1.store.stream_key(member, &self.ids);
            tree.set(key, member, is_in.into());
        }
    }

    /// Takes one who is leaving out of the lists of others. Its own can still be read.
    #[inline]
    pub(crate) fn leave_links(&self, tracker: &Tracker, leaver: &Kind, entity: EntityRow<'_>) {
        for kind in self.iter() {
            for (index, lists) in kind.links.iter().enumerate() {
                let link = LinkId {
                    kind: kind.index,
                    index,
                };
                if kind.index == leaver.index {
                    self.owner_leaves(tracker, link, entity);
                }
                if lists.target == leaver.index {
                    self.target_leaves(tracker, link, entity.slot);
                }
            }
        }
    }

    fn owner_leaves(&self, tracker: &Tracker, link: LinkId, owner: EntityRow<'_>) {
        let (lists, input) = (
            self.lists(link).0,
            self[link.kind]
                .inputs
                .of_link(link.index, Aspect::OwnerCount),
        );
        if !lists.pick_trees.borrow().is_empty() {
            for target in lists.list(owner.row).targets() {
                self.enrol(
                    LinkSide {
                        link,
                        reverse: true,
                    },
                    target,
                    owner.slot,
                    false,
                );
            }
        }
        lists.owner_leaves(owner.row, |target| {
            tracker.wake_watchers(self, input, target)
        });
    }

    fn target_leaves(&self, tracker: &Tracker, link: LinkId, target: u32) {
        let ((lists, [owners, _]), input) = (
            self.lists(link),
            self[link.kind].inputs.of_link(link.index, Aspect::Size),
        );
        if !lists.pick_trees.borrow().is_empty() {
            lists.with_owners(owners, target, |all| {
                for &(owner, _) in all {
                    self.enrol(
                        LinkSide {
                            link,
                            reverse: false,
                        },
                        owner,
                        target,
                        false,
                    );
                }
            });
        }
        lists.target_leaves(owners, target, |owner| {
            tracker.wake_watchers(self, input, owner)
        });
    }

    /// Whether the entity links to anyone, or anyone to it.
    pub(crate) fn is_linked(&self, kind: &Kind, entity: EntityRow<'_>) -> bool {
        let has_targets = |link: &LinkLists| link.list(entity.row).targets().next().is_some();
        let has_owners = |owner: &Kind| {
            let mut links = owner.links.iter().filter(|link| link.target == kind.index);
            links.any(|link| link.owner_count(&owner.store, entity.slot) > 0)
        };
        kind.links.iter().any(has_targets) || self.iter().any(has_owners)
    }
}
