//! A difference between the runs, and its cause. Pairs hold Base first, and a side is 0 or 1.

use twinsim_engine::run::{EntityRef, StepCause};

/// A position in the list of differences.
pub(super) type Id = usize;

/// An entity's first difference, or the moment at which a stream fell out of step.
#[derive(Clone, Copy, Debug)]
pub(super) struct Difference {
    pub(super) entity: EntityRef,
    pub(super) moment: Moment,
    pub(super) effect: Effect,
    pub(super) cause: Cause,
    /// The nearest accident in its chain.
    pub(super) noise: Option<Noise>,
    /// The nearest place in its chain that went to another entity.
    pub(super) displacement: Option<Pool>,
    /// False for a slip, and for what `--on` or `--ignore` leaves out. Those are only links in chains.
    pub(super) is_counted: bool,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Moment {
    pub(super) case: u64,
    pub(super) time: f64,
    pub(super) during: StepCause,
    /// Whether the engine was computing one of the entity's own functions.
    pub(super) computing: bool,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Effect {
    Attribute {
        attribute: u32,
        values: [u64; 2],
    },
    EventTime {
        event: u32,
        times: [f64; 2],
        /// The rates that made them differ, if it has a hazard.
        hazards: Option<[f64; 2]>,
    },
    /// Only `side` has the link.
    Link {
        link: u32,
        target: EntityRef,
        side: usize,
    },
    Created {
        times: [Option<f64>; 2],
    },
    Birth {
        times: [f64; 2],
    },
    Left {
        side: usize,
    },
    /// The step itself ran on one side only.
    Step {
        side: usize,
    },
    /// `side` took a draw that the other did not. That alone makes no entity differ.
    Slip {
        stream: u32,
        side: usize,
    },
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Cause {
    /// A changed value was read.
    Parameter {
        parameter: u32,
        index: u64,
        values: [u64; 2],
        draw: Option<SharedDraw>,
    },
    /// Changed records were read. Models collect and sort them, so which one mattered is unknown.
    Records { parameter: u32 },
    /// A branch changed other values of this parameter, and the function was computed again.
    Recomputed { parameter: u32 },
    /// The runs have different random numbers altogether.
    OtherNumbers { stream: u32, draws: [f64; 2] },
    /// A changed input acted in a way that no observation shows.
    Unobserved,
    /// Something was read that `source` had made differ.
    Read { source: Id, reading: Reading },
    /// The step, which is `source`'s own, ran on one side only.
    LoneStep { source: Id, side: usize },
    /// A place went to another entity. `source` is one of the same pool that differs, if any is known to be why.
    Displaced {
        pool: Pool,
        source: Option<Id>,
        /// Whom each run picked, or gave the entity as its partner.
        partners: [Option<EntityRef>; 2],
    },
    /// The draws came from different places in the stream. A kept normal number shows none.
    OutOfStep {
        slip: Id,
        stream: u32,
        draws: Option<[f64; 2]>,
    },
}

/// A draw that was the same in both runs.
#[derive(Clone, Copy, Debug)]
pub(super) struct SharedDraw {
    pub(super) stream: u32,
    pub(super) value: f64,
    /// Whether it fell between the two values of the parameter.
    pub(super) between: bool,
}

/// A declared set, or all entities of a kind.
pub(super) type SetId = (u32, Option<u32>);

/// A set whose members compete for places.
pub(super) type Pool = (Contest, SetId);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Contest {
    Alignment,
    Matching,
    Pick,
    /// The same draw fell on another member by its position, because others had joined or left the set.
    ShiftedPick,
}

/// What an entity's difference comes of, taking its whole chain.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Nature {
    /// The changed input itself.
    Real,
    /// A place that went to another entity.
    Displaced,
    /// Random numbers that stopped corresponding.
    Noise,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Reading {
    Attribute {
        entity: EntityRef,
        attribute: u32,
        values: [u64; 2],
    },
    EventTime {
        event: u32,
        times: [f64; 2],
    },
    Link {
        entity: EntityRef,
        kind: u32,
        link: u32,
        reverse: bool,
    },
    Set(SetId),
    /// The count of creations, from which ids and default keys come.
    Numbering,
    /// The source as a whole.
    Entity,
}

/// A way in which the runs' random numbers stop corresponding.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Noise {
    Stream(u32),
    ShiftedPick(SetId),
    Numbering,
    Recomputed,
    OtherNumbers,
}

impl Cause {
    pub(super) fn source(&self) -> Option<Id> {
        match *self {
            Self::Read { source, .. } | Self::LoneStep { source, .. } => Some(source),
            Self::OutOfStep { slip, .. } => Some(slip),
            Self::Displaced { source, .. } => source,
            Self::Parameter { .. }
            | Self::Records { .. }
            | Self::Recomputed { .. }
            | Self::OtherNumbers { .. }
            | Self::Unobserved => None,
        }
    }

    /// Whether the changed input acted directly.
    pub(super) fn is_root(&self) -> bool {
        self.source().is_none() && !matches!(self, Self::Displaced { .. })
    }

    /// The noise that this cause is by itself.
    fn noise(&self) -> Option<Noise> {
        match *self {
            Self::OutOfStep { stream, .. } => Some(Noise::Stream(stream)),
            Self::Read {
                reading: Reading::Numbering,
                ..
            } => Some(Noise::Numbering),
            Self::Displaced {
                pool: (Contest::ShiftedPick, set),
                ..
            } => Some(Noise::ShiftedPick(set)),
            Self::Recomputed { .. } => Some(Noise::Recomputed),
            Self::OtherNumbers { .. } => Some(Noise::OtherNumbers),
            Self::Parameter { .. }
            | Self::Records { .. }
            | Self::Unobserved
            | Self::Read { .. }
            | Self::Displaced { .. }
            | Self::LoneStep { .. } => None,
        }
    }
}

impl Moment {
    /// The entity whose step it is.
    pub(super) fn owner(&self) -> Option<EntityRef> {
        match self.during {
            StepCause::Event { entity, .. } | StepCause::Boundary { entity } => Some(entity),
            StepCause::Start | StepCause::Tick | StepCause::Branch | StepCause::End => None,
        }
    }
}

impl Difference {
    /// What comes from earlier in its chain is added at the end.
    pub(super) fn new(entity: EntityRef, moment: Moment, effect: Effect, cause: Cause) -> Self {
        Self {
            entity,
            moment,
            effect,
            cause,
            noise: cause.noise(),
            displacement: match cause {
                Cause::Displaced { pool, .. } => Some(pool),
                _ => None,
            },
            is_counted: false,
        }
    }

    pub(super) fn is_root(&self) -> bool {
        self.cause.is_root()
    }

    pub(super) fn nature(&self) -> Nature {
        match (self.noise, self.displacement) {
            (Some(_), _) => Nature::Noise,
            (_, Some(_)) => Nature::Displaced,
            _ => Nature::Real,
        }
    }

    pub(super) fn is_slip(&self) -> bool {
        matches!(self.effect, Effect::Slip { .. })
    }
}

/// The differences that count and all that led to them, by case and time. A slip is listed only as a root.
pub(super) fn worth_listing(differences: &[Difference]) -> Vec<Id> {
    let mut matters: Vec<bool> = differences.iter().map(|d| d.is_counted).collect();
    for (id, difference) in differences.iter().enumerate().rev() {
        if let Some(source) = difference.cause.source() {
            matters[source] |= matters[id];
        }
    }
    let is_listed =
        |&id: &Id| matters[id] && (!differences[id].is_slip() || differences[id].is_root());
    let mut listed: Vec<Id> = (0..differences.len()).filter(is_listed).collect();
    listed.sort_by(|&a, &b| {
        let (a, b) = (differences[a].moment, differences[b].moment);
        a.case.cmp(&b.case).then(a.time.total_cmp(&b.time))
    });
    listed
}
