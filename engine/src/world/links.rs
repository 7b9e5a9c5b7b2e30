//! Following and changing links.

use super::World;
use crate::data::Observation;
use crate::dependencies::inputs::Aspect;
use crate::entities::links::{INLINE, SPILLED};
use crate::entities::{EntityRow, EntitySlot, LinkId};
use crate::kinds::LinkSide;
use crate::misuse::misuse;
use crate::spec::declaration::LinkDeclaration;

impl World {
    /// Moves `place` past the next living target. The cells are at `offset` in the owner's row.
    #[inline(always)]
    pub(crate) fn follow(
        &self,
        link: LinkId,
        (offset, many): (u16, bool),
        from: EntityRow<'_>,
        place: &mut u32,
    ) -> Option<u32> {
        if (self.tracker.is_slow() | self.kinds.has_gaps())
            || (many && from.row.get::<u32>(offset) == SPILLED)
        {
            let found;
            (found, *place) = self.follow_slowly(link, from, *place);
            return found;
        }
        while *place != if many { INLINE } else { 1 } {
            let cell: u32 = from.row.get(offset + 4 * *place as u16);
            *place += 1;
            if let Some(slot) = cell.checked_sub(1) {
                return Some(slot);
            }
        }
        None
    }

    #[inline(never)]
    fn follow_slowly(&self, link: LinkId, from: EntityRow<'_>, place: u32) -> (Option<u32>, u32) {
        let (found, place) = self.kinds.next_target(link, from, place);
        if self.tracker.is_slow() {
            self.note_follow(
                LinkSide {
                    link,
                    reverse: false,
                },
                from.slot,
                found,
            );
        }
        (found, place)
    }

    /// The first living owner at or after slot `first`.
    pub(crate) fn follow_back(&self, link: LinkId, to: u32, first: u32) -> Option<u32> {
        let (lists, [owners, _]) = self.kinds.lists(link);
        let found = lists.next_owner(owners, to, first);
        if self.tracker.is_slow() {
            self.note_follow(
                LinkSide {
                    link,
                    reverse: true,
                },
                to,
                found,
            );
        }
        found
    }

    #[inline]
    fn note_follow(
        &self,
        side @ LinkSide { link, reverse }: LinkSide,
        start: u32,
        found: Option<u32>,
    ) {
        let (near, far) = self.kinds.ends(side);
        if self.tracker.is_tracking() {
            let aspect = if reverse {
                Aspect::Owners
            } else {
                Aspect::Targets
            };
            self.tracker.note_list(
                self.kinds[link.kind].inputs.of_link(link.index, aspect),
                start,
            );
            if let Some(found) = found {
                self.tracker.note_input(far.inputs.presence(), found);
            }
        }
        self.observer.note(|| Observation::Follow {
            entity: self.kinds.reference(EntitySlot::new(near.index, start)),
            kind: link.kind as u32,
            link: link.index as u32,
            reverse,
            found: found.map(|slot| self.kinds.reference(EntitySlot::new(far.index, slot))),
        });
    }

    /// How many entities one side of a link has, unless it is as well to count them. An observer
    /// must see each.
    pub(crate) fn link_size(&self, side: LinkSide, of: EntityRow<'_>) -> Option<usize> {
        if self.observer.is_on() {
            return None;
        }
        let (size, input) = self.kinds.link_size(side, of)?;
        if self.tracker.is_tracking() {
            self.tracker.note_input(input, of.slot);
        }
        Some(size)
    }

    /// A stable pick among `members`, which may be the whole list of a holder.
    pub(crate) fn pick_linked(
        &self,
        side: LinkSide,
        holder: Option<EntityRow<'_>>,
        members: impl Iterator<Item = u32>,
        draw: f64,
    ) -> Option<u32> {
        let must_list = self.observer.is_on() || self.tracker.is_tracking();
        self.kinds
            .pick_linked(side, holder.filter(|_| !must_list), members, draw)
    }

    fn link_rules(&self, link: LinkId) -> &LinkDeclaration {
        &self.setup.definition.entities[link.kind].links[link.index]
    }

    /// Links two entities, first breaking any link that the new one displaces.
    pub(crate) fn link(&self, link: LinkId, from: u32, to: u32) {
        self.refuse_in_function("changes a link");
        let (rules, (lists, [owners, targets])) = (self.link_rules(link), self.kinds.lists(link));
        if targets.is_gone(to) || owners.is_gone(from) {
            self.refuse_link_of_waiting(EntitySlot::new(link.kind, from));
            return self.refuse_link_of_waiting(EntitySlot::new(lists.target, to));
        }
        let make_room = |owner, wanted| {
            let (old, _) = self.kinds.next_target(link, owners.entity(owner), 0);
            if let Some(old) = old.filter(|&old| old != wanted) {
                self.connect_both(link, owner, old, false);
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

    fn refuse_link_of_waiting(&self, who: EntitySlot) {
        if self
            .kinds
            .entry_time(&self.kinds[who.kind()], self.handle(who).entity)
            .is_some()
        {
            misuse(format_args!(
                "{} cannot be linked before it enters; link it in an event at that time",
                self.kinds.name_of(who)
            ));
        }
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
        if !self.kinds.connect(&self.tracker, link, from, to, added) {
            return;
        }
        self.sums.connect(self, link, from, to, added);
        self.observer.note(|| Observation::Link {
            entity: self.kinds.reference(EntitySlot::new(link.kind, from)),
            link: link.index as u32,
            target: self
                .kinds
                .reference(EntitySlot::new(self.link_rules(link).target, to)),
            added,
        });
    }
}
