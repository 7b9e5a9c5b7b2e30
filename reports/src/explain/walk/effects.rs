//! What it means for an entity or a stream when the runs do different things to it.

use twinsim_engine::run::{EntityRef, Observation, StepCause, ValueType};

use super::Walk;
use crate::explain::clues::Clue;
use crate::explain::difference::{Cause, Difference, Effect, Id, Reading};
use crate::explain::ledger::Slip;
use crate::explain::outcomes::{Outcomes, Part, change};
use crate::explain::scope::Aspect;
use crate::explain::symptom::Symptom;

impl Walk<'_> {
    /// Takes an observation that differs between the runs, or that only one made.
    pub(super) fn effect(&mut self, seen: [Option<Observation>; 2]) {
        let side = usize::from(seen[0].is_none());
        let Some(observation) = seen[side] else {
            return;
        };
        if let Observation::Schedule {
            entity, event, old, ..
        } = observation
        {
            return self.schedule(entity, event, old, seen);
        }
        let Some((entity, part, ..)) = change(&observation, self.moment.time) else {
            return;
        };
        let in_both = seen.iter().all(Option::is_some);
        match self.ledger.difference_of(entity) {
            _ if self.ledger.is_open(entity, part.aspect()) => {
                self.first_change(entity, part, in_both)
            }
            Some(id) if part == Part::Created => {
                let by_id = matches!(observation, Observation::Create { entity_id, .. } if entity_id == entity.key);
                self.ledger.created_late(id, side, self.moment, by_id);
            }
            _ => {}
        }
        self.last_changed = Some(entity);
        if part == Part::Created {
            self.focus = Some(entity);
        }
        if let (Part::Created | Part::Left, Some(cause)) = (part, self.as_source(entity)) {
            let sets = self.schema.entities[entity.kind as usize].sets.len() as u32;
            for set in (0..sets).map(Some).chain([None]) {
                self.ledger.open.sets.insert((entity.kind, set), cause);
            }
        }
    }

    pub(super) fn outcomes(&mut self) -> &Outcomes {
        (self.outcomes)
            .get_or_insert_with(|| Outcomes::new(self.lists, self.moment.time, self.ledger))
    }

    pub(super) fn first_change(&mut self, entity: EntityRef, part: Part, in_both: bool) {
        let outcomes = self.outcomes();
        let renumbered = part == Part::Created && outcomes.is_renumbered(entity.kind);
        let Some(effect) = outcomes.effect(entity, part) else {
            // It ends the step alike, but others may see it on the way.
            return self.doubt(entity, None);
        };
        let symptom = match effect {
            Effect::Attribute { attribute, values } => {
                let attributes = &self.schema.entities[entity.kind as usize].attributes;
                let is_number = attributes[attribute as usize].value_type == ValueType::Float;
                Symptom::Values(values, in_both && is_number)
            }
            Effect::Birth { times } => Symptom::Values(times.map(f64::to_bits), in_both),
            Effect::Created { .. } => Symptom::Creation,
            _ => Symptom::Other,
        };
        let cause = match self.ledger.open.extra_creation.filter(|_| renumbered) {
            Some(source) => Cause::Read {
                source,
                reading: Reading::Numbering,
            },
            None => self.blame(entity, symptom),
        };
        let id = (self.ledger).add(Difference::new(entity, self.moment, effect, cause));
        if part == Part::Created && !renumbered {
            self.ledger.open.extra_creation = Some(id);
        }
    }

    fn schedule(
        &mut self,
        entity: EntityRef,
        event: u32,
        old: f64,
        seen: [Option<Observation>; 2],
    ) {
        if !self.ledger.is_open(entity, Aspect::EventTime(event)) {
            return;
        }
        let earlier = self.ledger.open.times.remove(&(entity, event));
        let before = match earlier.map(|earlier| earlier.effect) {
            Some(Effect::EventTime { times, .. }) => times,
            _ => [old; 2],
        };
        let times = [0, 1].map(|side| match seen[side] {
            Some(Observation::Schedule { new, .. }) => new,
            _ => before[side],
        });
        let scaled = seen.iter().all(Option::is_some) && times.iter().all(|t| t.is_finite());
        let symptom = Symptom::Values(times.map(f64::to_bits), scaled);
        let of_hazard = self.hazard_cause(entity, event, times, symptom);
        if times[0] == times[1] {
            return;
        }
        let difference = earlier.filter(|_| times == before).unwrap_or_else(|| {
            let (cause, hazards) = of_hazard.unwrap_or_else(|| (self.blame(entity, symptom), None));
            Difference::new(
                entity,
                self.moment,
                Effect::EventTime {
                    event,
                    times,
                    hazards,
                },
                cause,
            )
        });
        self.ledger.open.times.insert((entity, event), difference);
    }

    /// Why the event's hazard differs now, or has differed and so used up more in one run.
    fn hazard_cause(
        &mut self,
        entity: EntityRef,
        event: u32,
        times: [f64; 2],
        symptom: Symptom,
    ) -> Option<(Cause, Option<[f64; 2]>)> {
        let seen = self.hazards.map(|seen| match seen? {
            Observation::Hazard { rate, left, .. } => Some((rate, left)),
            _ => None,
        });
        let rates = match seen {
            [Some(base), Some(variant)] if base.0 != variant.0 => Some([base.0, variant.0]),
            [Some(base), Some(variant)] if base.1 != variant.1 => {
                return self.ledger.open.hazards.get(&(entity, event)).copied();
            }
            // Two shapes that are level now part later.
            [Some((_, Some(_))), Some(_)] if times[0] != times[1] => None,
            [Some(_), None] | [None, Some(_)] => None,
            _ => return None,
        };
        // A rate is no probability for a draw to fall under.
        let symptom = if let (Symptom::Values(values, _), Some(_)) = (symptom, rates) {
            Symptom::Values(values, true)
        } else {
            symptom
        };
        let found = (self.blame(entity, symptom), rates);
        self.ledger.open.hazards.insert((entity, event), found);
        Some(found)
    }

    /// The first difference of an entity whose step runs on one side only.
    pub(super) fn lone_step(&mut self, owner: EntityRef, side: usize) -> Id {
        let known = match self.moment.during {
            StepCause::Event { event, .. } => self.ledger.expose_time(owner, event),
            _ => self.ledger.difference_of(owner),
        };
        known.unwrap_or_else(|| {
            let cause = self.blame(owner, Symptom::Other);
            (self.ledger).add(Difference::new(
                owner,
                self.moment,
                Effect::Step { side },
                cause,
            ))
        })
    }

    pub(super) fn extra_draw(&mut self, entity: Option<EntityRef>, stream: u32, side: usize) {
        if self.inputs.reseeded_by(stream).is_some() {
            return;
        }
        self.ledger
            .hazard_streams
            .extend(self.hazards[side].map(|_| stream));
        let (state, step) = (self.state(entity, stream), [-1, 1][side]);
        let known = self.ledger.open.slips.get_mut(&state);
        // Normal numbers come in pairs, so such a stream is out of step even at equal positions.
        let keeps_spare = known.is_some() && self.schema.streams[stream as usize].normal;
        if let Some(slip) = known.filter(|slip| slip.lead != 0 || keeps_spare) {
            slip.lead += step;
            if keeps_spare {
                self.clues.push(Clue::Spare(state));
            }
            return;
        }
        let entity = entity.or(self.moment.owner()).or(self.focus);
        let slip = Slip {
            lead: step,
            entity,
            moment: self.moment,
            side,
            cause: self.blame_for(entity, Symptom::Other),
            id: None,
        };
        self.ledger.open.slips.insert(state, slip);
    }

    /// Remembers why an entity, and its place in a set, may differ in ways that are not observed.
    pub(super) fn doubt(&mut self, entity: EntityRef, set: Option<u32>) {
        let cause = self.as_source(entity).unwrap_or_else(|| {
            let cause = self.blame(entity, Symptom::Other);
            self.ledger.open.doubts.insert(entity, cause);
            cause
        });
        if set.is_some() {
            self.ledger.open.sets.insert((entity.kind, set), cause);
        }
    }
}
