//! Following a clue up to the parameter, entity or slip behind it.

use twinsim_engine::run::{AttributeSource, EntityRef, Observation, StepCause};

use crate::explain::align::{Item, Loop, Topic};
use crate::explain::clues::Clue;
use crate::explain::difference::{Cause, Contest, Reading, SetId};
use crate::explain::ledger::StreamState;
use crate::explain::scope::Aspect;
use crate::explain::symptom::Symptom;
use crate::explain::walk::Walk;

impl Walk<'_> {
    /// The cause that a clue stands for; none if it only follows from an earlier clue.
    pub(super) fn follow_up(
        &mut self,
        clue: Clue,
        entity: Option<EntityRef>,
        symptom: Symptom,
    ) -> Option<Cause> {
        match clue {
            Clue::Known(cause) => Some(cause),
            Clue::Answers(base, variant) => self.answers(base, variant, entity, symptom),
            Clue::Link(Loop::Link(entity, kind, link, reverse), found) => {
                let reading = Reading::Link {
                    entity,
                    kind,
                    link,
                    reverse,
                };
                // A link belongs to the side that declares it, unless the far end has left.
                let suspects = match reverse {
                    false => [Some(entity), found[0], found[1]],
                    true => [found[0], found[1], Some(entity)],
                };
                let suspects = || suspects.into_iter().flatten();
                let cause = suspects().find_map(|suspect| self.as_source(suspect));
                let cause = cause.or_else(|| suspects().find_map(|suspect| self.suspect(suspect)));
                Some(read_as(cause?, reading))
            }
            Clue::Link(..) => None,
            Clue::Member(set, member) => {
                let changes = set.1.is_some() || self.as_source(member).is_some();
                let cause = self.suspect(member).or(self.set_change(set));
                Some(read_as(cause.filter(|_| changes)?, Reading::Set(set)))
            }
            Clue::Computation(side, function) => self.recomputation(side, &function),
            Clue::Spare(state) => self.out_of_step(state, entity, None),
        }
    }

    fn answers(
        &mut self,
        base: Observation,
        variant: Observation,
        victim: Option<EntityRef>,
        symptom: Symptom,
    ) -> Option<Cause> {
        use Observation as O;
        match (base, variant) {
            (
                O::Parameter {
                    parameter,
                    index,
                    value,
                },
                O::Parameter {
                    index: at,
                    value: other,
                    ..
                },
            ) => {
                let chances = self.chances(parameter, [value, other], symptom);
                let gave_value =
                    matches!(symptom, Symptom::Values(..)) && self.is_number(parameter);
                let draw = self.shared_draw(chances.as_ref());
                let draw = draw.filter(|draw| draw.between || gave_value);
                (index == at).then_some(Cause::Parameter {
                    parameter,
                    index,
                    values: [value, other],
                    draw: draw.filter(|_| !symptom.copies([value, other])),
                })
            }
            (
                O::Draw {
                    entity,
                    stream,
                    position,
                    value,
                },
                O::Draw { value: other, .. },
            ) => {
                let draws = [value, other];
                if self.inputs.reseeded_by(stream).is_some() {
                    return Some(Cause::OtherNumbers { stream, draws });
                }
                // Keyed draws differ only where something made their occasions differ.
                position?;
                self.out_of_step(self.state(entity, stream), victim, Some(draws))
            }
            (
                O::Read {
                    entity,
                    attribute,
                    value,
                },
                O::Read { value: other, .. },
            ) => {
                let attributes = &self.schema.entities[entity.kind as usize].attributes;
                if attributes[attribute as usize].source == AttributeSource::EntityId {
                    let (source, reading) = (self.ledger.open.extra_creation?, Reading::Numbering);
                    return Some(Cause::Read { source, reading });
                }
                let reading = Reading::Attribute {
                    entity,
                    attribute,
                    values: [value, other],
                };
                match self
                    .ledger
                    .difference_in(entity, Aspect::Attribute(attribute))
                {
                    Some(source) => Some(Cause::Read { source, reading }),
                    None => Some(read_as(self.suspect(entity)?, reading)),
                }
            }
            (
                O::ReadTime {
                    entity,
                    event,
                    time,
                },
                O::ReadTime { time: other, .. },
            ) => Some(Cause::Read {
                source: self.ledger.expose_time(entity, event)?,
                reading: Reading::EventTime {
                    event,
                    times: [time, other],
                },
            }),
            (O::Count { kind, set, .. }, _) => Some(read_as(
                self.set_change((kind, set))?,
                Reading::Set((kind, set)),
            )),
            (O::Pick { set, found }, O::Pick { found: other, .. }) => self.other_pick(
                (found.kind, set),
                [Some(found), Some(other)],
                Contest::ShiftedPick,
            ),
            (O::StablePick { kind, set, found }, O::StablePick { found: other, .. }) => {
                self.other_pick((kind, set), [found, other], Contest::Pick)
            }
            _ => None,
        }
    }

    /// The same draw took different entities from a set. It is `otherwise` if both were there to be taken.
    fn other_pick(
        &self,
        set: SetId,
        partners: [Option<EntityRef>; 2],
        otherwise: Contest,
    ) -> Option<Cause> {
        let displaced = |contest, source| Cause::Displaced {
            pool: (contest, set),
            source,
            partners,
        };
        let may_be_absent =
            |&entity: &EntityRef| set.1.is_some() || self.ledger.exists_in_one_run(entity);
        let mut absent = partners.into_iter().flatten().filter(may_be_absent);
        if let Some(source) = absent.find_map(|entity| self.ledger.difference_of(entity)) {
            return Some(displaced(Contest::Pick, Some(source)));
        }
        Some(match self.set_change(set)? {
            cause if cause.is_root() => cause,
            // The last to change a split set may be in another of its pools.
            cause => displaced(
                otherwise,
                cause
                    .source()
                    .filter(|_| !self.inputs.split_sets.contains(&set)),
            ),
        })
    }

    /// Why one run alone computed a function: something that it had read there has just changed.
    fn recomputation(&self, side: usize, function: &Item) -> Option<Cause> {
        let Topic::Compute(entity, ..) = function.topic else {
            return None;
        };
        let seen = &self.lists[side][function.span.clone()];
        let changed = self.last_changed.and_then(|entity| self.as_source(entity));
        let reads_changed = seen.iter().any(|seen| match *seen {
            Observation::Read { entity, .. } => Some(entity) == self.last_changed,
            _ => false,
        });
        if self.moment.during == StepCause::Branch && !reads_changed {
            return self.branching(side, seen).or(changed);
        }
        if let Some(itself) = self.as_source(entity) {
            return self.in_both.then_some(itself);
        }
        let path = self.ledger.open.paths.get(&function.topic).copied();
        changed.filter(|_| reads_changed).or(path).or(changed)
    }

    /// The changed parameter that a function read when its run took up a branch's values.
    fn branching(&self, side: usize, seen: &[Observation]) -> Option<Cause> {
        let mut recomputed = None;
        for observation in seen {
            if let Observation::Parameter {
                parameter,
                index,
                value,
            } = *observation
                && self.inputs.is_changed(parameter)
            {
                let other = (self.inputs).after(self.moment.time, 1 - side, parameter, index);
                let mut values = [other.unwrap_or(value); 2];
                values[side] = value;
                if values[0] != values[1] {
                    return Some(Cause::Parameter {
                        parameter,
                        index,
                        values,
                        draw: None,
                    });
                }
                let is_computed = parameter as usize >= self.schema.parameters.len();
                recomputed = Some(if is_computed {
                    Cause::Unobserved
                } else {
                    Cause::Recomputed { parameter }
                });
            }
        }
        recomputed
    }

    /// The likeliest cause where no observed input differs.
    pub(super) fn without_clue(&mut self, entity: EntityRef) -> Option<Cause> {
        let near = [Some(entity), self.focus, self.moment.owner()];
        let normal = (0..).zip(&self.schema.streams).filter(|(_, s)| s.normal);
        for (stream, _) in normal {
            for holder in near {
                let cause = self.out_of_step(self.state(holder, stream), Some(entity), None);
                if cause.is_some() {
                    return cause;
                }
            }
        }
        near.into_iter()
            .flatten()
            .find_map(|near| self.suspect(near))
    }

    fn out_of_step(
        &mut self,
        state: StreamState,
        victim: Option<EntityRef>,
        draws: Option<[f64; 2]>,
    ) -> Option<Cause> {
        Some(Cause::OutOfStep {
            slip: self.ledger.expose_slip(state, victim?)?,
            stream: state.1,
            draws,
        })
    }

    /// The entity as a cause, if it differs.
    pub(in crate::explain) fn as_source(&self, entity: EntityRef) -> Option<Cause> {
        Some(Cause::Read {
            source: self.ledger.difference_of(entity)?,
            reading: Reading::Entity,
        })
    }

    /// The entity as a cause if it differs, or else the reason why it might.
    pub(in crate::explain) fn suspect(&self, entity: EntityRef) -> Option<Cause> {
        let doubt = || self.ledger.open.doubts.get(&entity).copied();
        self.as_source(entity).or_else(doubt)
    }

    fn set_change(&self, set: SetId) -> Option<Cause> {
        self.ledger.open.sets.get(&set).copied()
    }
}

/// Says how an entity that is a cause came to be seen.
fn read_as(cause: Cause, reading: Reading) -> Cause {
    match cause {
        Cause::Read { source, .. } | Cause::LoneStep { source, .. } => {
            Cause::Read { source, reading }
        }
        _ => cause,
    }
}
