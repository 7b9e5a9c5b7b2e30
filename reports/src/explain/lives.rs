//! All that happened to one entity in each run.

use twinsim_engine::run::{EntityRef, Observation, Step, StepCause, Value, ValueType};

use super::Explanation;
use super::difference::{Difference, Effect};
use super::lockstep::Steps;
use crate::text;

/// One entity's two lives.
#[derive(Debug)]
pub struct Lives {
    /// Its kind and key.
    pub name: String,
    /// The member that it lives in.
    pub member: u32,
    /// The steps that touched it, by time.
    pub moments: Vec<Moment>,
    /// Its first difference.
    pub parting: Option<Parting>,
    /// From a root to that difference.
    pub chain: Vec<Link>,
    /// The time at which the replays ended.
    pub end: f64,
}

/// When two lives part. An event's time may differ well before any moment shows it.
#[derive(Debug)]
pub struct Parting {
    /// The simulated time.
    pub time: f64,
    /// How many moments come before it.
    pub after: usize,
    /// The attribute or link that differs then, if one does.
    pub subject: Option<String>,
}

/// One step, in each run in which it touched the entity.
#[derive(Debug)]
pub struct Moment {
    /// The simulated time.
    pub time: f64,
    /// In Base and in Variant.
    pub sides: [Option<Happening>; 2],
    /// Whether the two are the same, before rounding.
    pub is_shared: bool,
}

/// What a step did to the entity.
#[derive(Debug, Default)]
pub struct Happening {
    /// The event that ran, with its owner if that is another entity.
    pub event: Option<String>,
    /// Whether the entity was created.
    pub enters: bool,
    /// Whether it left.
    pub leaves: bool,
    /// When it was born, if that was before it was created.
    pub born: Option<f64>,
    /// The attributes that changed.
    pub changes: Vec<Change>,
    /// The links that it gained and lost.
    pub links: Vec<LinkChange>,
}

/// One attribute's change.
#[derive(Debug, PartialEq)]
pub struct Change {
    /// Its name.
    pub attribute: String,
    /// Its old value and its new one.
    pub values: [Held; 2],
}

/// A value of an attribute.
#[derive(Clone, Debug, PartialEq)]
pub struct Held {
    /// Rounded for reading.
    pub text: String,
    /// Unrounded, if it is a quantity, and not a name or a hash.
    pub number: Option<f64>,
}

/// One entity that a link gains or loses.
#[derive(Debug)]
pub struct LinkChange {
    /// The link's name.
    pub link: String,
    /// The other entity's kind and key.
    pub target: String,
    /// Whether it is gained.
    pub is_gained: bool,
}

impl Held {
    fn new(value_type: &ValueType, bits: u64) -> Self {
        let text = text::value(value_type, bits);
        let number = match value_type.decode(bits) {
            Value::Float(number) => Some(number),
            _ => text.parse().ok(),
        };
        Self {
            number: number.filter(|number: &f64| number.is_finite()),
            text,
        }
    }
}

/// One difference in a chain of causes.
#[derive(Debug)]
pub struct Link {
    /// The kind of the entity that differed.
    pub kind: String,
    /// Its key.
    pub key: u64,
    /// The sort of its cause.
    pub cause: &'static str,
    /// Whether random numbers had failed to correspond by then.
    pub is_noise: bool,
    /// When, why, and with what result.
    pub text: String,
}

/// A step that touched an entity with the wanted key.
#[derive(Clone, Debug)]
pub(super) struct Touch {
    entity: EntityRef,
    time: f64,
    sides: [Option<(StepCause, Vec<Observation>)>; 2],
    /// Whether the entity differed once the step was over.
    differs: bool,
}

impl Touch {
    pub(super) fn of(entity: EntityRef, steps: Steps<'_>, differs: bool) -> Option<Self> {
        let side = |step: &Step| {
            let changes = step.observations.iter().filter(|observation| {
                super::outcomes::change(observation, step.time)
                    .is_some_and(|(changed, _, old, new)| changed == entity && old != new)
            });
            let changes = Vec::from_iter(changes.copied());
            let is_own =
                matches!(step.cause, StepCause::Event { entity: owner, .. } if owner == entity);
            (is_own || !changes.is_empty()).then_some((step.cause, changes))
        };
        let (time, sides) = (steps[0].or(steps[1])?.time, steps.map(|step| side(step?)));
        sides.iter().any(Option::is_some).then_some(Self {
            entity,
            time,
            sides,
            differs,
        })
    }
}

impl Explanation {
    /// The lives of the entity that was asked about.
    pub fn lives(&self) -> Option<Lives> {
        let (entity, chain) = (self.wanted?, self.chain()?);
        let mut touches =
            Vec::from_iter(self.touches.iter().filter(|touch| touch.entity == entity));
        // In a case, one life is run to its end before the next begins.
        touches.sort_by(|a, b| a.time.total_cmp(&b.time));
        let moments = touches.iter().map(|touch| {
            let net = touch
                .sides
                .each_ref()
                .map(|side| side.as_ref().map(|(cause, changes)| (*cause, net(changes))));
            Moment {
                time: touch.time,
                is_shared: net[0] == net[1],
                sides: net.map(|side| {
                    side.map(|(cause, changes)| self.happening(entity, cause, &changes))
                }),
            }
        });
        let links = chain.iter().map(|&id| {
            let difference = &self.differences[id];
            Link {
                kind: self.kind(difference.entity).name.clone(),
                key: difference.entity.key,
                cause: self.sort(id).label(),
                is_noise: difference.noise.is_some(),
                text: self.sentences(id),
            }
        });
        Some(Lives {
            name: self.name(entity),
            member: self.member,
            moments: moments.collect(),
            parting: (chain.last()).map(|&id| self.parting(&self.differences[id], &touches)),
            chain: links.collect(),
            end: self.inputs.horizon(),
        })
    }

    fn parting(&self, difference: &Difference, touches: &[&Touch]) -> Parting {
        let (entity, time) = (difference.entity, difference.moment.time);
        let is_before = |touch: &&&Touch| touch.time < time || touch.time == time && !touch.differs;
        Parting {
            time,
            after: touches.iter().take_while(is_before).count(),
            subject: match difference.effect {
                Effect::Attribute { attribute, .. } => {
                    Some(self.attribute(entity, attribute).name.clone())
                }
                Effect::Link { link, .. } => {
                    Some(self.kind(entity).links[link as usize].name.clone())
                }
                _ => None,
            },
        }
    }

    fn happening(&self, entity: EntityRef, cause: StepCause, changes: &[Observation]) -> Happening {
        let event = match cause {
            StepCause::Event {
                entity: owner,
                event,
            } if owner == entity => Some(self.event(event).into()),
            StepCause::Event { .. } | StepCause::Branch => Some(self.step(cause)),
            _ => None,
        };
        let mut happening = Happening {
            event,
            ..Happening::default()
        };
        for change in changes {
            match *change {
                Observation::Create { .. } => happening.enters = true,
                Observation::Leave { .. } => happening.leaves = true,
                Observation::Birth { time, .. } => happening.born = Some(time),
                Observation::Write {
                    attribute,
                    old,
                    new,
                    ..
                } => {
                    let attribute = self.attribute(entity, attribute);
                    happening.changes.push(Change {
                        attribute: attribute.name.clone(),
                        values: [old, new].map(|bits| Held::new(&attribute.value_type, bits)),
                    });
                }
                Observation::Link {
                    link,
                    target,
                    added,
                    ..
                } => happening.links.push(LinkChange {
                    link: self.kind(entity).links[link as usize].name.clone(),
                    target: self.name(target),
                    is_gained: added,
                }),
                _ => {}
            }
        }
        happening
    }
}

/// The changes with one write for each attribute, and without the ids that only count creations.
fn net(changes: &[Observation]) -> Vec<Observation> {
    let mut net: Vec<Observation> = Vec::new();
    for &change in changes {
        let mut earlier = net
            .iter_mut()
            .filter_map(|earlier| match (earlier, change) {
                (
                    Observation::Write { attribute, new, .. },
                    Observation::Write {
                        attribute: again,
                        new: newer,
                        ..
                    },
                ) if *attribute == again => Some((new, newer)),
                _ => None,
            });
        match (earlier.next(), change) {
            (Some((new, newer)), _) => *new = newer,
            (_, Observation::Create { entity, .. }) => net.push(Observation::Create {
                entity,
                entity_id: 0,
                seed: 0,
            }),
            _ => net.push(change),
        }
    }
    net.retain(|change| !matches!(change, Observation::Write { old, new, .. } if old == new));
    net
}
