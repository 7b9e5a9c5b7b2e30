//! Attributes that move by themselves as an age or a duration passes its boundaries.

use super::store::Store;
use super::{State, Who, World};
use crate::declaration::{EntityDeclaration, Movement};
use crate::run::PartSort;

/// One such attribute. Its value is the number of cuts that have been reached.
pub(super) struct Mover {
    attribute: usize,
    cuts: Vec<f64>,
    /// Where a row holds the time at which it moves next.
    next_offset: u32,
    /// Where a row holds the start of the spell, which is infinite outside one. An age has none.
    origin_offset: Option<u32>,
}

impl Mover {
    pub(super) fn all(store: &mut Store, declared: &EntityDeclaration) -> Vec<Self> {
        let attributes = declared.attributes.iter().enumerate();
        let movers = attributes.filter_map(|(attribute, declared)| {
            let mut add_time = |what| {
                let name = format!("{what} of {}", declared.name);
                store.add_part(&name, PartSort::Internal, &f64::INFINITY.to_le_bytes())
            };
            let (cuts, origin_offset) = match &declared.movement {
                Movement::Age(cuts) => (cuts.clone(), None),
                Movement::Duration(cuts, _) => (cuts.clone(), Some(add_time("start"))),
                Movement::Assigned | Movement::Derived(_) => return None,
            };
            Some(Self {
                attribute,
                cuts,
                next_offset: add_time("next move"),
                origin_offset,
            })
        });
        movers.collect()
    }
}

impl State {
    /// Finds the first mover from `index` on that is due, plans its next move, and gives its
    /// attribute and new position. With none left it schedules the entity's next boundary.
    #[inline]
    fn next_move(
        &mut self,
        who: Who,
        index: &mut usize,
        earliest: &mut f64,
        restart: bool,
    ) -> Option<(usize, u64)> {
        let population = &mut self.kinds[who.kind()];
        let (store, now) = (&mut population.store, self.frame.now);
        while let Some(mover) = population.movers.get(*index) {
            *index += 1;
            let mut next = store.float(who.slot, mover.next_offset);
            let mut moved = None;
            if next <= now || restart {
                let origin = mover.origin_offset.map_or_else(
                    || store.birth(who.slot),
                    |offset| store.float(who.slot, offset),
                );
                let mut position = if restart {
                    0
                } else {
                    store.declared(who.slot, mover.attribute) as usize + 1
                };
                let time_of = |position| {
                    mover
                        .cuts
                        .get(position)
                        .map_or(f64::INFINITY, |cut| self.frame.round(origin + cut))
                };
                next = time_of(position);
                while next <= now {
                    position += 1;
                    next = time_of(position);
                }
                store.swap_float(who.slot, mover.next_offset, next);
                moved = Some((mover.attribute, position as u64));
            }
            if next < *earliest {
                *earliest = next;
            }
            if moved.is_some() {
                return moved;
            }
        }
        if *index > 0 {
            let timer = population.timers.len() - 1;
            self.set_timer(who, timer, *earliest);
        }
        None
    }
}

impl World {
    /// The event at which one or more of an entity's attributes move.
    #[inline]
    pub(super) fn cross_boundaries(&self, who: Who) {
        self.move_attributes(who, false);
        self.refresh_values();
    }

    /// Places all of an entity's movers afresh, after its birth or the start of a spell was set.
    pub(super) fn place_movers(&self, who: Who) {
        self.move_attributes(who, true);
    }

    /// Starts or ends the spell whose duration an attribute follows, unless it is already so.
    pub(super) fn set_spell(&self, who: Who, attribute: usize, holds: bool) {
        {
            let state = &mut *self.state.borrow_mut();
            let population = &mut state.kinds[who.kind()];
            let mover = population.movers.iter().find(|m| m.attribute == attribute);
            let Some(&Mover {
                origin_offset: Some(offset),
                next_offset,
                ..
            }) = mover
            else {
                return;
            };
            if population.store.float(who.slot, offset).is_finite() == holds {
                return;
            }
            let origin = if holds {
                state.frame.now
            } else {
                f64::INFINITY
            };
            population.store.swap_float(who.slot, offset, origin);
            let first_cut = mover.and_then(|mover| mover.cuts.first());
            let next = first_cut.map_or(f64::INFINITY, |cut| state.frame.round(origin + cut));
            population.store.swap_float(who.slot, next_offset, next);
        }
        self.assign(who, attribute, 0);
        self.move_attributes(who, false);
    }

    #[inline(always)]
    fn move_attributes(&self, who: Who, restart: bool) {
        let (mut index, mut earliest) = (0, f64::INFINITY);
        loop {
            let found = self
                .state
                .borrow_mut()
                .next_move(who, &mut index, &mut earliest, restart);
            let Some((attribute, position)) = found else {
                return;
            };
            self.assign(who, attribute, position);
        }
    }
}
