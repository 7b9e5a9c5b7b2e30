//! A model as its macros hand it over.
#![expect(
    missing_docs,
    reason = "only the macros write these, and they document each field"
)]

use twinsim_random::Seeding;

use crate::api::{Context, Handle, Tables};
use crate::run::{Shape, StreamMode, Value, ValueType};

/// A function of one entity, giving the bits of its result.
pub type Compute = fn(Handle<'_>) -> u64;

pub struct ModelDeclaration {
    pub name: &'static str,
    pub description: &'static str,
    pub length: Length,
    pub max_time: Option<f64>,
    pub seeding: Seeding,
    pub stream_mode: StreamMode,
    pub parameters: Vec<ParameterDeclaration>,
    pub streams: Vec<StreamDeclaration>,
    pub entities: Vec<EntityDeclaration>,
    pub start: fn(Context<'_>),
    pub tables: fn(&mut Tables),
}

/// How long a run is by default, which also says what sort of model it is.
#[derive(Clone, Copy)]
pub enum Length {
    End(f64),
    Cases(u32),
}

pub struct ParameterDeclaration {
    pub name: &'static str,
    pub description: &'static str,
    pub shape: Shape,
    /// The values, or why the declared default could not be read.
    pub default: Result<Vec<Value>, String>,
    pub counts: Option<usize>,
}

pub struct StreamDeclaration {
    pub name: &'static str,
    pub description: &'static str,
    pub number: Option<u32>,
    pub normal: bool,
}

pub struct EntityDeclaration {
    pub name: &'static str,
    pub description: &'static str,
    pub attributes: Vec<AttributeDeclaration>,
    pub events: Vec<EventDeclaration>,
    pub links: Vec<LinkDeclaration>,
    pub streams: Vec<StreamDeclaration>,
    pub sets: Vec<SetDeclaration>,
    /// `None` is at ticks in a time-based model and on exit in a case-based one.
    pub microdata: Option<MicrodataTimes>,
}

#[derive(Clone, Copy, Default)]
pub struct MicrodataTimes {
    pub entry: bool,
    pub exit: bool,
    pub events: bool,
    pub ticks: bool,
}

pub struct AttributeDeclaration {
    pub name: &'static str,
    pub description: &'static str,
    pub value_type: ValueType,
    pub width: Width,
    pub initial: u64,
    pub internal: bool,
    pub movement: Movement,
}

/// How an attribute's bits are stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Width {
    Byte,
    Word,
    SignedWord,
    Long,
}

/// What changes an attribute.
pub enum Movement {
    Assigned,
    Derived(Compute),
    /// It is the number of these cuts that the age has reached.
    Age(Vec<f64>),
    /// Likewise for the time for which the condition has held.
    Duration(Vec<f64>, Compute),
}

pub struct EventDeclaration {
    pub name: &'static str,
    pub description: &'static str,
    pub priority: i32,
    pub run: fn(Handle<'_>),
    pub time: Option<Compute>,
}

pub struct LinkDeclaration {
    pub name: &'static str,
    pub description: &'static str,
    pub target: usize,
    pub many: bool,
    pub reverse: Option<&'static str>,
    /// At most one entity links to each target.
    pub exclusive: bool,
    /// The link is its own reverse.
    pub mutual: bool,
}

pub struct SetDeclaration {
    pub name: &'static str,
    pub description: &'static str,
    /// Gives [`crate::api::set_place`].
    pub place: Compute,
}
