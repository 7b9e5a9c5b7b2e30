//! What is known to differ so far, and what may yet make a difference.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;
use twinsim_engine::run::EntityRef;

use super::align::Topic;
use super::difference::{Cause, Difference, Effect, Id, Moment, Noise, Reading, SetId};
use super::scope::{Aspect, Scope};

/// One state of a stream: an entity's own, or the global one.
pub(super) type StreamState = (Option<EntityRef>, u32);

#[derive(Default)]
pub(super) struct Ledger {
    differences: Vec<Difference>,
    scope: Scope,
    case: u64,
    pub(super) open: Open,
    /// The streams that fell out of step as a hazard was turned into a time.
    pub(super) hazard_streams: BTreeSet<u32>,
}

type Rates = Option<[f64; 2]>;

/// What holds within one case. Cases may reuse keys, and start their streams afresh.
#[derive(Default)]
pub(super) struct Open {
    /// By kind and key: an entity's first difference that counts, or until then its latest.
    standing: FxHashMap<(u32, u64), Standing>,
    /// The first difference in each aspect that does not count.
    uncounted: BTreeMap<(EntityRef, Aspect), Id>,
    /// Event times that differ. They count only if the event comes before they agree again.
    pub(super) times: BTreeMap<(EntityRef, u32), Difference>,
    /// Why an event's hazard last differed, and its rates then. Under integrated coupling that lasts.
    pub(super) hazards: BTreeMap<(EntityRef, u32), (Cause, Rates)>,
    pub(super) slips: BTreeMap<StreamState, Slip>,
    /// For entities that look alike, the last reason why what is not observed of them may not be.
    pub(super) doubts: BTreeMap<EntityRef, Cause>,
    /// Why a function last read other things in each run, after which other things wake it.
    pub(super) paths: BTreeMap<Topic, Cause>,
    /// The last reason why each set may have other members, or another order.
    pub(super) sets: BTreeMap<SetId, Cause>,
    /// The last creation that only one run made, which shifts all later ids.
    pub(super) extra_creation: Option<Id>,
}

#[derive(Clone, Copy)]
struct Standing {
    id: Id,
    /// Kept here because every step asks it, and the difference itself is seldom in the cache.
    is_settled: bool,
}

/// The last time that a stream fell out of step.
pub(super) struct Slip {
    /// How many more draws Variant has taken. It may have come back to 0.
    pub(super) lead: i64,
    /// For whom the draw was made, if that is known.
    pub(super) entity: Option<EntityRef>,
    pub(super) moment: Moment,
    pub(super) side: usize,
    pub(super) cause: Cause,
    /// Its place among the differences, once something has been blamed on it.
    pub(super) id: Option<Id>,
}

impl Ledger {
    pub(super) fn new(scope: Scope) -> Self {
        Self {
            scope,
            ..Self::default()
        }
    }

    pub(super) fn turn_to(&mut self, case: u64) {
        if std::mem::replace(&mut self.case, case) != case {
            self.open = Open::default();
        }
    }

    /// The difference that stands for the entity, if it has one.
    pub(super) fn difference_of(&self, entity: EntityRef) -> Option<Id> {
        Some(self.open.standing.get(&(entity.kind, entity.key))?.id)
    }

    /// The same, unless this aspect has differed for a reason of its own.
    pub(super) fn difference_in(&self, entity: EntityRef, aspect: Aspect) -> Option<Id> {
        let own = self.open.uncounted.get(&(entity, aspect));
        own.copied().or_else(|| self.difference_of(entity))
    }

    pub(super) fn time_of(&self, id: Id) -> f64 {
        self.differences[id].moment.time
    }

    /// Whether nothing more is to be learnt of the entity.
    pub(super) fn is_settled(&self, entity: EntityRef) -> bool {
        let standing = self.open.standing.get(&(entity.kind, entity.key));
        standing.is_some_and(|standing| standing.is_settled)
    }

    /// Whether a difference in this aspect would be news.
    pub(super) fn is_open(&self, entity: EntityRef, aspect: Aspect) -> bool {
        !self.is_settled(entity) && !self.open.uncounted.contains_key(&(entity, aspect))
    }

    /// Records that an entity differs from now on.
    pub(super) fn add(&mut self, mut difference: Difference) -> Id {
        let (id, entity, aspect) = (
            self.differences.len(),
            difference.entity,
            difference.effect.aspect(),
        );
        difference.is_counted = self.scope.counts(entity.kind, aspect);
        if !difference.is_counted {
            self.open.uncounted.insert((entity, aspect), id);
        }
        let is_settled = difference.is_counted || aspect == Aspect::Presence;
        self.differences.push(difference);
        let standing = Standing { id, is_settled };
        self.open
            .standing
            .insert((entity.kind, entity.key), standing);
        id
    }

    /// The entity's difference, now that the time of this event has come to matter.
    pub(super) fn expose_time(&mut self, entity: EntityRef, event: u32) -> Option<Id> {
        let aspect = Aspect::EventTime(event);
        if self.is_open(entity, aspect)
            && let Some(difference) = self.open.times.remove(&(entity, event))
        {
            return Some(self.add(difference));
        }
        self.difference_in(entity, aspect)
    }

    /// The slip of this state as a difference, now that it matters to `victim`.
    pub(super) fn expose_slip(&mut self, state: StreamState, victim: EntityRef) -> Option<Id> {
        let slip = self.open.slips.get_mut(&state)?;
        if slip.id.is_none() {
            let (entity, stream, side) = (slip.entity.unwrap_or(victim), state.1, slip.side);
            let effect = Effect::Slip { stream, side };
            let mut difference = Difference::new(entity, slip.moment, effect, slip.cause);
            // An entity that was a root by then is not listed as one twice.
            if let Some(&Standing { id: source, .. }) =
                self.open.standing.get(&(entity.kind, entity.key))
                && difference.is_root()
                && self.differences[source].is_root()
                && self.differences[source].moment.time <= slip.moment.time
            {
                let reading = Reading::Entity;
                difference.cause = Cause::Read { source, reading };
            }
            slip.id = Some(self.differences.len());
            self.differences.push(difference);
        }
        slip.id
    }

    /// Notes that the other run has now created an entity too. If its key is only its id and
    /// someone else created it, the two share nothing but their number.
    pub(super) fn created_late(&mut self, id: Id, side: usize, moment: Moment, by_id: bool) {
        let difference = &mut self.differences[id];
        if let Effect::Created { times } = &mut difference.effect
            && times[side].is_none()
        {
            times[side] = Some(moment.time);
            if by_id && difference.moment.owner() != moment.owner() {
                difference.noise = Some(Noise::Numbering);
            }
        }
    }

    pub(super) fn exists_in_one_run(&self, entity: EntityRef) -> bool {
        self.difference_of(entity).is_some_and(|id| {
            let effect = self.differences[id].effect;
            matches!(effect, Effect::Created { .. } | Effect::Left { .. })
        })
    }

    /// All differences, each with the noise and the displacement of its chain.
    pub(super) fn into_differences(self) -> Vec<Difference> {
        let mut all = self.differences;
        for id in 0..all.len() {
            if let Some(source) = all[id].cause.source() {
                all[id].noise = all[id].noise.or(all[source].noise);
                all[id].displacement = all[id].displacement.or(all[source].displacement);
            }
        }
        all
    }
}
