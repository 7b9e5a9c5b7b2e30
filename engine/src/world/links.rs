//! Making, breaking and following links, with both sides kept in step.

use serde::{Deserialize, Serialize};

use super::link_lists::slot_in;
use super::watchers::Input;
use super::{State, Who, World};
use crate::declaration::LinkDeclaration;
use crate::run::Observation;

/// A link, by the kind of entity that declares it and its position among that kind's links.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct LinkId {
    pub(crate) kind: usize,
    pub(crate) index: usize,
}

/// How far a loop over a link has come.
#[derive(Clone, Copy, Default)]
pub(crate) struct Cursor {
    pub(crate) place: u32,
    /// The cells from `place` on, which hold as long as the world's edition of links is this one.
    ahead: u128,
    edition: u64,
}

impl State {
    /// The first living target at or after place `cursor`, which moves past it.
    #[inline(always)]
    fn next_target(&self, link: LinkId, from: u32, target: usize, cursor: &mut u32) -> Option<u32> {
        let population = &self.kinds[link.kind];
        let cells = population.links[link.index].cells(&population.store, from);
        loop {
            let cell = *cells.get(*cursor as usize)?;
            *cursor += 1;
            if let Some(slot) = slot_in(cell)
                && !self.kinds[target].store.is_gone(slot)
            {
                return Some(slot);
            }
        }
    }

    fn next_owner(&mut self, link: LinkId, to: u32, first: u32) -> Option<u32> {
        let population = &mut self.kinds[link.kind];
        let owners = population.links[link.index].owners(&population.store, to);
        let rest = &owners[owners.partition_point(|&owner| owner < first)..];
        rest.iter()
            .copied()
            .find(|&owner| !population.store.is_gone(owner))
    }

    /// Adds or removes one direction of a link, and says whether that changed anything.
    fn connect(&mut self, link: LinkId, from: u32, to: Who, add: bool) -> bool {
        let population = &self.kinds[link.kind];
        let cells = population.links[link.index].cells(&population.store, from);
        let present = cells
            .iter()
            .position(|&cell| slot_in(cell) == Some(to.slot));
        let targets = &self.kinds[to.kind()].store;
        let is_free = |&cell| slot_in(cell).is_none_or(|slot| targets.is_gone(slot));
        let place = match present {
            None if add => cells.iter().position(is_free).unwrap_or(cells.len()),
            Some(place) if !add => place,
            _ => return false,
        };
        let population = &mut self.kinds[link.kind];
        population.links[link.index].put(
            &mut population.store,
            from,
            place,
            add.then_some(to.slot),
        );
        self.wake_watchers(Who::new(link.kind, from), Some(Input::Link(link)));
        self.wake_watchers(to, Some(Input::ReverseLink(link)));
        true
    }
}

impl World {
    fn link_rules(&self, link: LinkId) -> &LinkDeclaration {
        &self.setup.definition.entities[link.kind].links[link.index]
    }

    /// Moves the cursor to the next living target of `from`, which is of kind `target`.
    #[inline(always)]
    pub(crate) fn follow(
        &self,
        link: LinkId,
        from: u32,
        target: usize,
        cursor: &mut Cursor,
    ) -> Option<u32> {
        loop {
            if cursor.edition != self.link_edition.get() {
                let Some(ahead) = self.look_ahead(link, from, target) else {
                    let (found, place) = self.follow_slowly(link, from, target, cursor.place);
                    cursor.place = place;
                    return found;
                };
                cursor.ahead = ahead
                    .checked_shr(cursor.place.saturating_mul(32))
                    .unwrap_or(0);
                cursor.edition = self.link_edition.get();
            }
            if cursor.ahead == 0 {
                return None;
            }
            let cell = (cursor.ahead as u32).to_le_bytes();
            cursor.ahead >>= 32;
            cursor.place += 1;
            if let Some(slot) = slot_in(cell) {
                return Some(slot);
            }
        }
    }

    /// All cells of a short list, if each filled one is sure to be living and nobody is watching.
    #[inline(always)]
    fn look_ahead(&self, link: LinkId, from: u32, target: usize) -> Option<u128> {
        let state = self.state.borrow();
        let population = &state.kinds[link.kind];
        let plain = !self.attentive.get() && state.kinds[target].store.gone.is_empty();
        population.links[link.index]
            .short_list(&population.store, from)
            .filter(|_| plain)
    }

    #[inline(always)]
    fn follow_slowly(
        &self,
        link: LinkId,
        from: u32,
        target: usize,
        mut place: u32,
    ) -> (Option<u32>, u32) {
        let found = self
            .state
            .borrow()
            .next_target(link, from, target, &mut place);
        if self.attentive.get() {
            self.note_follow(link, false, from, found);
        }
        (found, place)
    }

    /// The first living owner at or after slot `first`.
    pub(crate) fn follow_back(&self, link: LinkId, to: u32, first: u32) -> Option<u32> {
        let found = self.state.borrow_mut().next_owner(link, to, first);
        if self.attentive.get() {
            self.note_follow(link, true, to, found);
        }
        found
    }

    /// Makes every cursor look at its list again.
    pub(super) fn outdate_cursors(&self) {
        self.link_edition.set(self.link_edition.get() + 1);
    }

    #[cold]
    #[inline(never)]
    fn note_follow(&self, link: LinkId, reverse: bool, start: u32, found: Option<u32>) {
        let target = self.link_rules(link).target;
        let (near, far, input) = match reverse {
            false => (link.kind, target, Input::Link(link)),
            true => (target, link.kind, Input::ReverseLink(link)),
        };
        let (start, found) = (Who::new(near, start), found.map(|slot| Who::new(far, slot)));
        self.depend_on(start, input);
        if let Some(found) = found {
            self.depend_on(found, Input::Presence);
        }
        self.observe(|state| Observation::Follow {
            entity: state.reference(start),
            kind: link.kind as u32,
            link: link.index as u32,
            reverse,
            found: found.map(|who| state.reference(who)),
        });
    }

    /// Links two entities, first breaking any link that the new one displaces.
    pub(crate) fn link(&self, link: LinkId, from: u32, to: u32) {
        self.refuse_in_function("changes a link");
        let rules = self.link_rules(link);
        if self.has_left(Who::new(rules.target, to)) || self.has_left(Who::new(link.kind, from)) {
            return;
        }
        let make_room = |slot, keep| {
            let old = self
                .state
                .borrow()
                .next_target(link, slot, rules.target, &mut 0);
            if let Some(old) = old.filter(|&old| old != keep) {
                self.connect_both(link, slot, old, false);
            }
        };
        if !rules.many {
            make_room(from, to);
        }
        if !rules.many && rules.mutual {
            make_room(to, from);
        }
        if rules.exclusive {
            let owner = self.state.borrow_mut().next_owner(link, to, 0);
            if let Some(owner) = owner.filter(|&owner| owner != from) {
                self.connect_both(link, owner, to, false);
            }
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
        let rules = self.link_rules(link);
        self.outdate_cursors();
        let connect = |from, to| {
            let target = Who::new(rules.target, to);
            if self.state.borrow_mut().connect(link, from, target, added) {
                self.observe(|state| Observation::Link {
                    entity: state.reference(Who::new(link.kind, from)),
                    link: link.index as u32,
                    target: state.reference(target),
                    added,
                });
            }
        };
        connect(from, to);
        if rules.mutual {
            connect(to, from);
        }
    }
}
