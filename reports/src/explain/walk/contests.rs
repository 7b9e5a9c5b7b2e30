//! Alignments and matchings, in which an entity's place depends on who else is there.
//!
//! An entrant has *changed* if only one run has it in the pool, or its score or traits differ. It has
//! *moved* if it is taken in one run only, or has another partner. One who has moved but not changed
//! was displaced, unless a changed parameter gave it the place.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use twinsim_engine::run::{EntityRef, Observation};

use super::Walk;
use crate::explain::clues::Clue;
use crate::explain::difference::{Cause, Contest, Id, Pool, Reading};
use crate::explain::outcomes::{Part, change};
use crate::explain::symptom::Symptom;

/// How far to follow partners who took each other's places, and to look for a new entity's link.
const FURTHEST: usize = 64;

/// What a step's contests have shown so far.
#[derive(Default)]
pub(super) struct Contests {
    /// By side and position, where each run has a contest that both have and that is yet to be judged.
    waiting: Option<BTreeMap<(usize, usize), [usize; 2]>>,
    /// Why an entrant's score or a trait differs.
    bids: BTreeMap<EntityRef, Cause>,
    /// Why an entrant has moved.
    places: BTreeMap<EntityRef, Cause>,
    /// The changed parameters that were read since the last effect. One may have set a target.
    parameters: BTreeMap<u32, Cause>,
    /// The first part of each entity that the step leaves different, once that has been asked.
    first_parts: Option<BTreeMap<EntityRef, Part>>,
}

/// One entrant in each run: its bids and its partner.
#[derive(Clone, Copy, Default)]
struct Entrant([Option<(u64, Option<EntityRef>)>; 2]);

impl Entrant {
    fn has_changed(self) -> bool {
        self.0[0].map(|(bids, _)| bids) != self.0[1].map(|(bids, _)| bids)
    }

    fn partners(self) -> [Option<EntityRef>; 2] {
        self.0.map(|entered| entered?.1)
    }

    fn has_moved(self) -> bool {
        self.partners()[0] != self.partners()[1]
    }

    /// For an entrant that has moved in an alignment, the side that took it.
    fn winning_side(self) -> usize {
        usize::from(self.partners()[1].is_some())
    }
}

impl Contests {
    pub(super) fn note_answers(&mut self, base: Observation, variant: Observation) {
        if let (
            Observation::Parameter {
                parameter,
                index,
                value,
            },
            Observation::Parameter {
                index: at,
                value: other,
                ..
            },
        ) = (base, variant)
            && index == at
        {
            let (values, draw) = ([value, other], None);
            self.parameters.insert(
                parameter,
                Cause::Parameter {
                    parameter,
                    index,
                    values,
                    draw,
                },
            );
        }
    }

    pub(super) fn forget_parameters(&mut self) {
        self.parameters.clear();
    }
}

/// Pairs the contests of two runs by their pools, in order.
fn paired(lists: [&[Observation]; 2]) -> BTreeMap<(usize, usize), [usize; 2]> {
    let mut by_pool = BTreeMap::<_, [Vec<usize>; 2]>::new();
    for (side, list) in lists.into_iter().enumerate() {
        for (at, seen) in list.iter().enumerate() {
            if let Observation::Contest {
                kind,
                set,
                cell,
                target,
            } = *seen
            {
                by_pool
                    .entry((kind, set, cell, target.is_some()))
                    .or_default()[side]
                    .push(at);
            }
        }
    }
    let pairs = by_pool
        .into_values()
        .flat_map(|[base, variant]| base.into_iter().zip(variant));
    pairs
        .flat_map(|(base, variant)| [(0, base), (1, variant)].map(|place| (place, [base, variant])))
        .collect()
}

fn entrants(lists: [&[Observation]; 2], starts: [usize; 2]) -> BTreeMap<EntityRef, Entrant> {
    let mut all = BTreeMap::<_, Entrant>::new();
    for side in [0, 1] {
        for seen in &lists[side][starts[side] + 1..] {
            let Observation::Entrant {
                entity,
                bids,
                partner,
            } = *seen
            else {
                break;
            };
            // One who is on both sides of a matching enters twice.
            let entered = &mut all.entry(entity).or_default().0[side];
            *entered = Some((
                twinsim_random::mix(entered.map_or(0, |(bids, _)| bids), bids),
                partner,
            ));
        }
    }
    all
}

/// The nearest changed entrant along the line of those who took each other's partners.
fn rival_in_matching(
    entrants: &BTreeMap<EntityRef, Entrant>,
    displaced: EntityRef,
) -> Option<EntityRef> {
    let (mut seen, mut next) = (BTreeSet::from([displaced]), VecDeque::from([displaced]));
    while let Some(entity) = next.pop_front().filter(|_| seen.len() < FURTHEST) {
        let entrant = entrants.get(&entity)?;
        if entrant.has_changed() {
            return Some(entity);
        }
        next.extend(
            entrant
                .partners()
                .into_iter()
                .flatten()
                .filter(|&partner| seen.insert(partner)),
        );
    }
    None
}

impl Walk<'_> {
    pub(super) fn other_bid(&mut self, entity: EntityRef) {
        self.contests.places.remove(&entity);
        let cause = self.blame(entity, Symptom::Other);
        if let Cause::Parameter { parameter, .. } = cause {
            self.contests.parameters.remove(&parameter);
        }
        self.contests.bids.insert(entity, cause);
    }

    /// Finds why each entrant has moved, if the other run has this contest too.
    pub(super) fn contest(&mut self, side: usize, at: usize) {
        let waiting = self
            .contests
            .waiting
            .get_or_insert_with(|| paired(self.lists));
        let Some(starts) = waiting.remove(&(side, at)) else {
            return;
        };
        waiting.remove(&(1 - side, starts[1 - side]));
        let (
            Observation::Contest {
                kind, set, target, ..
            },
            Observation::Contest { target: other, .. },
        ) = (self.lists[0][starts[0]], self.lists[1][starts[1]])
        else {
            return;
        };
        let pool = (
            target.map_or(Contest::Matching, |_| Contest::Alignment),
            (kind, set),
        );
        let entrants = entrants(self.lists, starts);
        let moved = entrants.iter().filter(|(_, entrant)| entrant.has_moved());
        let (changed, unchanged): (Vec<_>, Vec<_>) = moved
            .map(|(&entity, &entrant)| (entity, entrant))
            .partition(|(_, entrant)| entrant.has_changed());
        let mut rivals = [Vec::new(), Vec::new()];
        for (entity, entrant) in changed {
            self.contests.places.remove(&entity);
            let known = self
                .contests
                .bids
                .get(&entity)
                .copied()
                .or_else(|| self.suspect(entity));
            let cause = known.unwrap_or_else(|| self.blame(entity, Symptom::Other));
            self.contests.places.insert(entity, cause);
            rivals[entrant.winning_side()].push(entity);
        }
        let all_changed = entrants.iter().filter(|(_, entrant)| entrant.has_changed());
        let all_changed = Vec::from_iter(all_changed.map(|(&entity, _)| entity).take(2));
        let parameter = std::mem::take(&mut self.contests.parameters)
            .into_values()
            .next_back();
        for &(entity, entrant) in &unchanged {
            self.contests.places.remove(&entity);
            let side = entrant.winning_side();
            let may_be_by_rule = target
                .zip(other)
                .is_none_or(|(base, variant)| [base > variant, variant > base][side]);
            let cause = match (may_be_by_rule, parameter, &all_changed[..]) {
                (true, Some(parameter), _) => parameter,
                (true, None, []) => self.blame(entity, Symptom::Other),
                (.., all_changed) => {
                    let rival = match pool.0 {
                        Contest::Matching => rival_in_matching(&entrants, entity),
                        _ => rivals[1 - side].pop(),
                    };
                    let rival = rival.or(all_changed
                        .first()
                        .copied()
                        .filter(|_| all_changed.len() == 1));
                    self.displaced(pool, rival, entrant.partners())
                }
            };
            self.contests.places.insert(entity, cause);
        }
        self.contests.bids.clear();
    }

    fn displaced(
        &mut self,
        pool: Pool,
        rival: Option<EntityRef>,
        partners: [Option<EntityRef>; 2],
    ) -> Cause {
        Cause::Displaced {
            pool,
            source: rival.and_then(|rival| self.reveal(rival)),
            partners,
        }
    }

    /// Why an entity has moved in this step. A function of its own depends on what it reads instead.
    pub(in crate::explain) fn place_of(&self, entity: EntityRef) -> Option<Cause> {
        self.contests
            .places
            .get(&entity)
            .copied()
            .filter(|_| !self.moment.computing)
    }

    /// What one run alone does with an entrant that has moved, it does because of that. So it is with
    /// a new entity that is linked to one.
    pub(super) fn note_entrant(&mut self, side: usize, at: usize) {
        use Observation as O;
        if self.contests.places.is_empty() {
            return;
        }
        let list = &self.lists[side][at..];
        let subjects = match list[0] {
            O::Read { entity, .. } | O::Write { entity, .. } | O::Follow { entity, .. } => {
                [Some(entity), None]
            }
            O::Draw { entity, .. } => [entity, None],
            O::Link { entity, target, .. } => [Some(entity), Some(target)],
            O::Create { entity: new, .. } => {
                let other_end = |seen: &O| match *seen {
                    O::Link { entity, target, .. } if entity == new => Some(target),
                    O::Link { entity, target, .. } if target == new => Some(entity),
                    _ => None,
                };
                let mut linked = list.iter().take(FURTHEST).filter_map(other_end);
                [linked.find(|&entity| self.place_of(entity).is_some()), None]
            }
            _ => return,
        };
        let placed = subjects
            .into_iter()
            .flatten()
            .find_map(|entity| Some((entity, self.place_of(entity)?)));
        if let Some((entity, cause)) = placed {
            // One who was displaced passes that on, even if it has long differed for another reason.
            let own = self.reveal(entity).filter(|&id| {
                self.ledger.time_of(id) == self.moment.time
                    || !matches!(cause, Cause::Displaced { .. })
            });
            let cause = own.map_or(cause, |source| Cause::Read {
                source,
                reading: Reading::Entity,
            });
            self.clues.push(Clue::Known(cause));
        }
    }

    /// An entrant's difference. If this step has yet to show it, it is entered now, so that it comes
    /// before those that it causes.
    fn reveal(&mut self, entity: EntityRef) -> Option<Id> {
        if self.ledger.difference_of(entity).is_none() && self.place_of(entity).is_some() {
            if self.contests.first_parts.is_none() {
                let (lists, time, outcomes) = (self.lists, self.moment.time, self.outcomes());
                let changes = lists
                    .into_iter()
                    .flatten()
                    .rev()
                    .filter_map(|seen| change(seen, time));
                let unlike =
                    changes.filter(|&(entity, part, ..)| outcomes.effect(entity, part).is_some());
                let mut first_parts = BTreeMap::new();
                first_parts.extend(unlike.map(|(entity, part, ..)| (entity, part)));
                self.contests.first_parts = Some(first_parts);
            }
            let part = *self.contests.first_parts.as_ref()?.get(&entity)?;
            self.first_change(entity, part, false);
        }
        self.ledger.difference_of(entity)
    }
}
