//! What an observer sees of a simulation.

/// An entity, named so that it can be found in another run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct EntityRef {
    /// Its kind.
    pub kind: u32,
    /// Its key.
    pub key: u64,
}

/// One indivisible step of a simulation, and all that happened in it.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Step {
    /// The simulated time.
    pub time: f64,
    /// The number of the case in its member, from 0; always 0 in a time-based model.
    pub case: u64,
    /// The number of the life in its case, or 0.
    pub life: u64,
    /// Orders steps of equal case and time, alike in every run of the model. Steps of equal rank
    /// run by `entity_id`, but one that is scheduled for the present runs when it can.
    pub rank: u32,
    /// What ran.
    pub cause: StepCause,
    /// What it did, in order.
    pub observations: Vec<Observation>,
}

/// What ran in a step.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum StepCause {
    /// The model's start function, for the member or for one case.
    #[default]
    Start,
    /// An event.
    Event {
        /// Whom it happened to.
        entity: EntityRef,
        /// Its position in the schema's events.
        event: u32,
    },
    /// Attributes of this entity moved by themselves.
    Boundary {
        /// Whose attributes moved.
        entity: EntityRef,
    },
    /// The clock reached a whole number.
    Tick,
    /// A branch took up its own parameters, and what depends on them was computed again.
    Branch,
    /// The case or the simulation ended. A large population takes several such steps.
    End,
}

/// One thing that a step did. Values are [bits](super::Value::to_bits).
///
/// Attributes, links and sets count within their kind of entity; parameters, events and streams
/// within the schema.
#[derive(Clone, Copy, Debug, PartialEq)]
#[expect(missing_docs, reason = "each variant's fields are plain from its line")]
pub enum Observation {
    /// The rate of a hazard event was worked out.
    Hazard {
        /// Whose event it is.
        entity: EntityRef,
        /// Its position in the schema.
        event: u32,
        /// The rate.
        rate: f64,
        /// Under integrated coupling, how much hazard has yet to accumulate.
        left: Option<f64>,
    },
    /// An entity was created, with its attributes at their initial values.
    Create {
        entity: EntityRef,
        entity_id: u64,
        seed: u64,
    },
    /// A new entity was given a time of birth other than the present.
    Birth { entity: EntityRef, time: f64 },
    /// An entity left, or was still there when its case or the simulation ended.
    Leave { entity: EntityRef },
    /// Value `index` of a parameter was read.
    Parameter {
        parameter: u32,
        index: u64,
        value: u64,
    },
    /// A uniform number was drawn for an entity, or from a stream that is always global.
    /// `position` counts that state's earlier draws, and is `None` where an occasion keyed it.
    Draw {
        entity: Option<EntityRef>,
        stream: u32,
        position: Option<u64>,
        value: f64,
    },
    /// An attribute was read; `age` and `entity_id` are seen too.
    Read {
        entity: EntityRef,
        attribute: u32,
        value: u64,
    },
    /// An attribute was written, perhaps with the value it had.
    Write {
        entity: EntityRef,
        attribute: u32,
        old: u64,
        new: u64,
    },
    /// An event was given a time; infinity is never.
    Schedule {
        entity: EntityRef,
        event: u32,
        old: f64,
        new: f64,
    },
    /// An event's pending time was read.
    ReadTime {
        entity: EntityRef,
        event: u32,
        time: f64,
    },
    /// A link, declared on `kind`, was followed from `entity` and led to `found`, or to its end.
    Follow {
        entity: EntityRef,
        kind: u32,
        link: u32,
        reverse: bool,
        found: Option<EntityRef>,
    },
    /// `entity` was linked to `target`, or no longer is.
    Link {
        entity: EntityRef,
        link: u32,
        target: EntityRef,
        added: bool,
    },
    /// The size of a set was read. `set` is `None` for all entities of the kind.
    Count {
        kind: u32,
        set: Option<u32>,
        size: u64,
    },
    /// An entity was taken from a set, by its position or in a loop.
    Pick { set: Option<u32>, found: EntityRef },
    /// A draw chose among the members of a set by their keys.
    StablePick {
        kind: u32,
        set: Option<u32>,
        found: Option<EntityRef>,
    },
    /// An entity's score for an alignment, or one of its traits for a matching, was worked out.
    Bid { entity: EntityRef, value: u64 },
    /// One cell of a set was aligned to a `target`, or with none was matched with another set. An
    /// `Entrant` follows for each entity that took part.
    Contest {
        kind: u32,
        set: Option<u32>,
        cell: u32,
        target: Option<f64>,
    },
    /// `bids` is a hash of its score or traits. One who is taken in an alignment is its own `partner`.
    Entrant {
        entity: EntityRef,
        bids: u64,
        partner: Option<EntityRef>,
    },
    /// The engine began to compute one of an entity's functions.
    Compute {
        entity: EntityRef,
        function: Function,
    },
    /// It finished the last function that it began.
    Computed,
}

/// A function of attributes that the engine keeps up to date.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Function {
    /// The time of this event.
    EventTime(u32),
    /// The value of this attribute, or the condition whose duration it measures.
    Attribute(u32),
    /// Whether and where the entity is in this set.
    Set(u32),
}

/// How far one stream was used.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct StreamTally {
    /// Its position in the schema's streams.
    pub stream: u32,
    /// The key it was seeded with; `None` for a global state.
    pub key: Option<u64>,
    /// The seed of the member or case.
    pub seed: u64,
    /// How many uniform numbers it gave.
    pub draws: u64,
}
