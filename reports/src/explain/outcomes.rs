//! What a step leaves behind in each run, whichever way it came there.

use std::collections::BTreeSet;
use std::hash::{Hash, Hasher};

use rustc_hash::FxHashMap;
use twinsim_engine::run::{EntityRef, Observation};

use super::difference::Effect;
use super::ledger::Ledger;
use super::scope::Aspect;

/// A part of an entity's state, other than the times of its events.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Part {
    Created,
    Left,
    Birth,
    Attribute(u32),
    Link(u32, EntityRef),
}

impl Part {
    pub(super) fn aspect(self) -> Aspect {
        match self {
            Self::Created | Self::Left => Aspect::Presence,
            Self::Birth => Aspect::Birth,
            Self::Attribute(attribute) => Aspect::Attribute(attribute),
            Self::Link(link, _) => Aspect::Link(link),
        }
    }
}

#[derive(PartialEq, Eq)]
struct Place(EntityRef, Part);

impl Hash for Place {
    fn hash<H: Hasher>(&self, state: &mut H) {
        let part = match self.1 {
            Part::Created | Part::Left | Part::Birth => 0,
            Part::Attribute(attribute) => attribute.into(),
            Part::Link(_, target) => target.key,
        };
        (self.0.key, part).hash(state);
    }
}

/// The entity and part that an observation changes, with the old and new values.
pub(super) fn change(observation: &Observation, now: f64) -> Option<(EntityRef, Part, u64, u64)> {
    Some(match *observation {
        Observation::Create { entity, .. } => (entity, Part::Created, 0, 1),
        Observation::Leave { entity } => (entity, Part::Left, 0, 1),
        Observation::Birth { entity, time } => (entity, Part::Birth, now.to_bits(), time.to_bits()),
        Observation::Write {
            entity,
            attribute,
            old,
            new,
        } => (entity, Part::Attribute(attribute), old, new),
        Observation::Link {
            entity,
            link,
            target,
            added,
        } => {
            let part = Part::Link(link, target);
            (entity, part, u64::from(!added), u64::from(added))
        }
        _ => return None,
    })
}

/// The parts that end a step with different values, and in which that is news.
pub(super) struct Outcomes {
    time: f64,
    unlike: FxHashMap<Place, [u64; 2]>,
    /// The kinds of which both runs created an entity under its id, but not the same id.
    renumbered: BTreeSet<u32>,
}

impl Outcomes {
    pub(super) fn new(lists: [&[Observation]; 2], time: f64, ledger: &Ledger) -> Self {
        let mut unlike = FxHashMap::default();
        let mut by_id = [BTreeSet::new(), BTreeSet::new()];
        for (side, list) in lists.into_iter().enumerate() {
            for observation in list {
                if let Observation::Create {
                    entity, entity_id, ..
                } = *observation
                    && entity.key == entity_id
                {
                    by_id[side].insert(entity);
                }
                if let Some((entity, part, old, new)) = change(observation, time)
                    && ledger.is_open(entity, part.aspect())
                {
                    unlike.entry(Place(entity, part)).or_insert([old; 2])[side] = new;
                }
            }
        }
        unlike.retain(|_, [base, variant]| base != variant);
        let [base, variant] = [0, 1].map(|side| {
            let alone = by_id[side].difference(&by_id[1 - side]);
            alone.map(|entity| entity.kind).collect::<BTreeSet<_>>()
        });
        Self {
            time,
            unlike,
            renumbered: &base & &variant,
        }
    }

    pub(super) fn effect(&self, entity: EntityRef, part: Part) -> Option<Effect> {
        let values = *self.unlike.get(&Place(entity, part))?;
        let side = usize::from(values[1] != 0);
        Some(match part {
            Part::Created => Effect::Created {
                times: values.map(|created| (created != 0).then_some(self.time)),
            },
            Part::Left => Effect::Left { side },
            Part::Birth => Effect::Birth {
                times: values.map(f64::from_bits),
            },
            Part::Attribute(attribute) => Effect::Attribute { attribute, values },
            Part::Link(link, target) => Effect::Link { link, target, side },
        })
    }

    pub(super) fn is_renumbered(&self, kind: u32) -> bool {
        self.renumbered.contains(&kind)
    }
}
