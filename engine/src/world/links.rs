//! Following and changing links.

use super::kind::{Aspect, Kind};
use super::{World, mode};
use crate::containers::pick_tree::PickTree;
use crate::data::{Observation, Shortcut};
use crate::entities::links::{INLINE, LinkLists, SPILLED};
use crate::entities::store::Store;
use crate::entities::{EntityRow, EntitySlot};
use crate::misuse::misuse;
use crate::spec::declaration::LinkDeclaration;

/// A link, by the kind that declares it and its position there.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, serde::Serialize, serde::Deserialize,
)]
pub(crate) struct LinkId {
    pub(crate) kind: usize,
    pub(crate) index: usize,
}

impl World {
    fn link_rules(&self, link: LinkId) -> &LinkDeclaration {
        &self.setup.definition.entities[link.kind].links[link.index]
    }

    /// A link's lists, and the stores of its owners and its targets.
    #[inline(always)]
    pub(super) fn lists(&self, link: LinkId) -> (&LinkLists, [&Store; 2]) {
        let kind = &self.kinds[link.kind];
        let lists = &kind.links[link.index];
        (lists, [&kind.store, &self.kinds[lists.target].store])
    }

    /// Moves `place` past the next living target. The cells are at `offset` in the owner's row.
    #[inline(always)]
    pub(crate) fn follow(
        &self,
        link: LinkId,
        (offset, many): (u16, bool),
        from: EntityRow<'_>,
        place: &mut u32,
    ) -> Option<u32> {
        if self.is(mode::ATTENTIVE | mode::GAPS) || (many && from.row.get::<u32>(offset) == SPILLED)
        {
            let found;
            (found, *place) = self.follow_slowly(link, from, *place);
            return found;
        }
        while *place != if many { INLINE } else { 1 } {
            *place += 1;
            if let Some(slot) = from
                .row
                .get::<u32>(offset + 4 * (*place as u16 - 1))
                .checked_sub(1)
            {
                return Some(slot);
            }
        }
        None
    }

    #[inline(never)]
    fn follow_slowly(&self, link: LinkId, from: EntityRow<'_>, place: u32) -> (Option<u32>, u32) {
        let (found, place) = self.next_target(link, from, place);
        if self.is(mode::ATTENTIVE) {
            self.note_follow(link, false, from.slot, found);
        }
        (found, place)
    }

    /// The first living target at or after a place, and the place after it.
    #[inline(always)]
    fn next_target(&self, link: LinkId, from: EntityRow<'_>, first: u32) -> (Option<u32>, u32) {
        let (lists, [_, targets]) = self.lists(link);
        let list = lists.list(from.row);
        let living = |place| {
            Some((
                Some(list.at(place).filter(|&slot| !targets.is_gone(slot))?),
                place + 1,
            ))
        };
        (first..list.places)
            .find_map(living)
            .unwrap_or((None, first.max(list.places)))
    }

    /// The first living owner at or after slot `first`.
    pub(crate) fn follow_back(&self, link: LinkId, to: u32, first: u32) -> Option<u32> {
        let (lists, [owners, _]) = self.lists(link);
        let found = lists.next_owner(owners, to, first);
        if self.is(mode::ATTENTIVE) {
            self.note_follow(link, true, to, found);
        }
        found
    }

    /// How many entities one side of a link has, unless it is as well to count them.
    pub(crate) fn link_size(
        &self,
        link: LinkId,
        reverse: bool,
        of: EntityRow<'_>,
    ) -> Option<usize> {
        let (lists, stores) = self.lists(link);
        let (size, aspect) = match reverse {
            _ if self.is(mode::OBSERVED) => return None,
            true if self.searches(|| lists.with_owners(stores[0], of.slot, <[_]>::len)) => {
                return None;
            }
            true => (lists.owner_count(stores[0], of.slot), Aspect::OwnerCount),
            false => (lists.long_size(stores, of)?, Aspect::Size),
        };
        if self.is(mode::FUNCTION) {
            self.depend_on(
                self.kinds[link.kind].link_input(link.index, aspect),
                of.slot,
            );
        }
        Some(size)
    }

    /// Whether to search a list of this length, although an index would serve.
    #[inline]
    pub(super) fn searches(&self, length: impl FnOnce() -> usize) -> bool {
        !self.allows(Shortcut::ListIndexes)
            && length() <= self.setup.shortcuts.thresholds().long_list as usize
    }

    #[inline]
    fn note_follow(&self, link: LinkId, reverse: bool, start: u32, found: Option<u32>) {
        let owner = &self.kinds[link.kind];
        let target = &self.kinds[owner.links[link.index].target];
        let (near, far, aspect) = if reverse {
            (target, owner, Aspect::Owners)
        } else {
            (owner, target, Aspect::Targets)
        };
        if self.is(mode::FUNCTION) {
            let (others, input) = (&self.reading.others, owner.link_input(link.index, aspect));
            // A loop asks again for each entity, and one watch on the list will do.
            let mut latest = (0..others.len())
                .rev()
                .take(8)
                .filter_map(|index| others.get(index));
            if !latest.any(|source| (source.input, source.slot) == (input, start)) {
                self.depend_on(input, start);
            }
            found
                .into_iter()
                .for_each(|found| self.depend_on(far.first_input + far.built_in as u32, found));
        }
        self.observe(|| Observation::Follow {
            entity: self.reference(EntitySlot::new(near.index, start)),
            kind: link.kind as u32,
            link: link.index as u32,
            reverse,
            found: found.map(|slot| self.reference(EntitySlot::new(far.index, slot))),
        });
    }

    /// Links two entities, first breaking any link that the new one displaces.
    pub(crate) fn link(&self, link: LinkId, from: u32, to: u32) {
        self.refuse_in_function("changes a link");
        let (rules, (lists, [owners, targets])) = (self.link_rules(link), self.lists(link));
        if targets.is_gone(to) || owners.is_gone(from) {
            let mut ends = [
                EntitySlot::new(link.kind, from),
                EntitySlot::new(lists.target, to),
            ]
            .into_iter();
            if let Some(who) = ends.find(|who| {
                self.kinds[who.kind()]
                    .entry_time(self.handle(*who).entity)
                    .is_some()
            }) {
                misuse(format_args!(
                    "{} cannot be linked before it enters; link it in an event at that time",
                    self.name_of(who)
                ));
            }
            return;
        }
        let make_room = |slot, keep| {
            if let Some(old) = self
                .next_target(link, owners.entity(slot), 0)
                .0
                .filter(|&old| old != keep)
            {
                self.connect_both(link, slot, old, false);
            }
        };
        if !rules.many {
            make_room(from, to);
        }
        if !rules.many && rules.mutual {
            make_room(to, from);
        }
        if rules.exclusive
            && let Some(owner) = lists
                .next_owner(owners, to, 0)
                .filter(|&owner| owner != from)
        {
            self.connect_both(link, owner, to, false);
        }
        self.connect_both(link, from, to, true);
        self.refresh_values();
    }

    pub(crate) fn unlink(&self, link: LinkId, from: u32, to: u32) {
        self.refuse_in_function("changes a link");
        self.connect_both(link, from, to, false);
        self.refresh_values();
    }

    fn connect_both(&self, link: LinkId, from: u32, to: u32, added: bool) {
        self.connect(link, from, to, added);
        if self.link_rules(link).mutual {
            self.connect(link, to, from, added);
        }
    }

    fn connect(&self, link: LinkId, from: u32, to: u32, added: bool) {
        let (kind, (lists, stores)) = (&self.kinds[link.kind], self.lists(link));
        let entity = stores[0].entity(from);
        if !lists.connect(stores, entity, to, added) {
            return;
        }
        if !self.watches.is_empty() {
            for (aspect, slot) in [
                (Aspect::Targets, from),
                (Aspect::Size, from),
                (Aspect::Owners, to),
                (Aspect::OwnerCount, to),
            ] {
                self.wake_watchers(kind.link_input(link.index, aspect), slot);
            }
        }
        if kind.store.is_gone(from) {
            self.wake_values(kind, entity);
        }
        if !self.sums.is_empty() {
            self.link_sums(link, from, to, added);
        }
        if !lists.pick_trees.borrow().is_empty() {
            self.enrol(link, (false, from), to, added);
            self.enrol(link, (true, to), from, added);
        }
        self.observe(|| Observation::Link {
            entity: self.reference(EntitySlot::new(link.kind, from)),
            link: link.index as u32,
            target: self.reference(EntitySlot::new(lists.target, to)),
            added,
        });
    }

    /// Keeps the pick tree of one list up to date, if it has one.
    fn enrol(&self, link: LinkId, list @ (reverse, _): (bool, u32), member: u32, is_in: bool) {
        let (lists, [owners, targets]) = self.lists(link);
        if let Some(tree) = lists.pick_trees.borrow_mut().get_mut(&list) {
            let members = if reverse { owners } else { targets };
            tree.set(
                members.stream_key(member, &self.frame),
                member,
                is_in.into(),
            );
        }
    }

    /// A stable pick from one side of a link, given its size and a way to list it.
    pub(crate) fn pick_linked(
        &self,
        link: LinkId,
        list: (bool, u32),
        size: usize,
        members: impl Iterator<Item = u32>,
        draw: f64,
    ) -> Option<u32> {
        let (lists, stores) = self.lists(link);
        let all = || {
            members
                .map(|slot| {
                    (
                        stores[usize::from(!list.0)].stream_key(slot, &self.frame),
                        slot,
                        1.0,
                    )
                })
                .collect::<PickTree>()
        };
        match size > lists.long as usize && !self.is(mode::OBSERVED | mode::FUNCTION) {
            true => lists
                .pick_trees
                .borrow_mut()
                .entry(list)
                .or_insert_with(all)
                .pick(draw),
            false => all().pick(draw),
        }
    }

    /// Takes one who is leaving out of the lists of others. Its own can still be read.
    #[inline]
    pub(super) fn leave_links(&self, leaver: &Kind, entity: EntityRow<'_>) {
        if !self.sums.is_empty() {
            self.leave_sums(leaver, entity);
        }
        for kind in &self.kinds {
            for (index, lists) in kind.links.iter().enumerate() {
                if !lists.pick_trees.borrow().is_empty() {
                    let link = LinkId {
                        kind: kind.index,
                        index,
                    };
                    if kind.index == leaver.index {
                        lists.list(entity.row).targets().for_each(|target| {
                            self.enrol(link, (true, target), entity.slot, false)
                        });
                    }
                    if lists.target == leaver.index {
                        lists.with_owners(&kind.store, entity.slot, |all| {
                            all.iter().for_each(|owner| {
                                self.enrol(link, (false, owner.0), entity.slot, false)
                            })
                        });
                    }
                }
                if kind.index == leaver.index {
                    lists.owner_leaves(entity.row, |target| {
                        self.wake_watchers(kind.link_input(index, Aspect::OwnerCount), target)
                    });
                }
                if lists.target == leaver.index {
                    lists.target_leaves(&kind.store, entity.slot, |owner| {
                        self.wake_watchers(kind.link_input(index, Aspect::Size), owner)
                    });
                }
            }
        }
    }

    /// Takes up again the sizes that functions are watching.
    pub(super) fn recount_links(&self) {
        for kind in &self.kinds {
            for index in 0..kind.links.len() {
                let (lists, stores) = self.lists(LinkId {
                    kind: kind.index,
                    index,
                });
                let is_watched = |aspect| {
                    self.watches
                        .was_ever_watched(kind.link_input(index, aspect))
                };
                lists.recount(
                    stores,
                    is_watched(Aspect::Size),
                    is_watched(Aspect::OwnerCount),
                );
            }
        }
    }
}
