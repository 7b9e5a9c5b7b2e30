//! A model as its macros hand it over.
#![expect(
    missing_docs,
    reason = "only the macros write these, and they document each field"
)]

use std::ops::RangeInclusive;

use twinsim_random::Seeding;

pub use super::code_id::CodeId;
use super::table::TableDeclarations;
use crate::data::{AttributeSource, Categories, Shape, StreamMode, Value, ValueType};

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
    pub tables: TableDeclarations,
    /// Parameters that are computed before the run, each with the function of its cells.
    pub computed: Vec<(ParameterDeclaration, CodeId)>,
    pub begin: Option<f64>,
    /// The kind whose one entity holds the state of the model.
    pub state: Option<usize>,
    pub ignored: &'static [&'static str],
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
    /// The values if it declares any, or why they could not be read.
    pub default: Option<Result<Vec<Value>, String>>,
    pub counts: Option<usize>,
    pub group: &'static str,
    pub positional: bool,
}

pub struct StreamDeclaration {
    pub name: &'static str,
    pub description: &'static str,
    pub number: Option<u32>,
    pub normal: bool,
}

#[derive(Default)]
pub struct EntityDeclaration {
    pub enters_later: bool,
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

impl EntityDeclaration {
    /// Adds an attribute, or one for each cell if it has dimensions.
    pub fn add_attribute(&mut self, dimensions: &[Categories], first: AttributeDeclaration) {
        if matches!(first.movement, Movement::Accrued(_)) {
            return self.add_total(first);
        }
        let names = dimensions
            .iter()
            .fold(vec![first.name.clone()], |names, items| {
                names
                    .iter()
                    .flat_map(|name| {
                        items
                            .labels
                            .iter()
                            .map(move |label| format!("{name}[{label}]"))
                    })
                    .collect()
            });
        let offsets = (first.offset..).step_by(first.width.bytes());
        self.attributes
            .extend(
                names
                    .into_iter()
                    .zip(offsets)
                    .map(|(name, offset)| AttributeDeclaration {
                        name,
                        offset,
                        ..first.clone()
                    }),
            );
    }

    fn add_total(&mut self, total: AttributeDeclaration) {
        let rates = [("rate", 8), ("discount", 16)].map(|(what, after)| AttributeDeclaration {
            name: format!("{}[{what}]", total.name),
            description: "",
            offset: total.offset + after,
            internal: true,
            movement: Movement::Assigned,
            ..total.clone()
        });
        self.attributes.push(total);
        self.attributes.extend(rates);
    }
}

#[derive(Clone, Copy, Default)]
pub struct MicrodataTimes {
    pub entry: bool,
    pub exit: bool,
    pub events: bool,
    pub ticks: bool,
}

#[derive(Clone)]
pub struct AttributeDeclaration {
    pub name: String,
    pub description: &'static str,
    pub value_type: ValueType,
    pub width: Width,
    pub offset: u16,
    pub initial: u64,
    pub internal: bool,
    pub movement: Movement,
}

impl AttributeDeclaration {
    pub(crate) fn source(&self) -> AttributeSource {
        match self.movement {
            Movement::Accrued(_) => AttributeSource::RunningTotal,
            _ => AttributeSource::Declared,
        }
    }

    /// The name and range of its type, if it is a whole number.
    pub(crate) fn whole_type(&self) -> (&'static str, RangeInclusive<i128>) {
        match (self.width, &self.value_type) {
            (Width::Word, _) => ("a u32", 0..=u32::MAX.into()),
            (Width::SignedWord, _) => ("an i32", i32::MIN.into()..=i32::MAX.into()),
            (_, ValueType::Unsigned) => ("a u64", 0..=u64::MAX.into()),
            _ => ("an i64", i64::MIN.into()..=i64::MAX.into()),
        }
    }
}

/// How an attribute's bits are stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Width {
    Byte,
    Word,
    SignedWord,
    Long,
}

impl Width {
    pub const fn bytes(self) -> usize {
        match self {
            Self::Byte => 1,
            Self::Word | Self::SignedWord => 4,
            Self::Long => 8,
        }
    }
}

/// What changes an attribute.
#[derive(Clone)]
pub enum Movement {
    Assigned,
    Derived(CodeId),
    /// It is the number of these cuts that the age has reached.
    Age(Vec<f64>),
    /// Likewise for the time for which the condition has held.
    Duration(Vec<f64>, CodeId),
    /// Likewise for the time.
    Time(Vec<f64>),
    Remembered(Memory),
    Accrued(Accrual),
    /// Over the owners or the targets of a link, which is named by its kind and position.
    Sum {
        link: (usize, usize),
        of_owners: bool,
        share: CodeId,
    },
}

/// The functions of a running total.
#[derive(Clone, Copy, PartialEq)]
pub struct Accrual {
    pub rate: CodeId,
    pub discount: Option<CodeId>,
    /// It accrues only while this holds, and starts from 0 each time that it comes to.
    pub spell: Option<CodeId>,
}

impl Accrual {
    /// A total is followed by its rate and its discount rate, so that a trace shows those change.
    pub const ATTRIBUTES: usize = 3;
}

/// `value` is kept when `signal` turns true, or else whenever it changes.
#[derive(Clone, Copy, PartialEq)]
pub struct Memory {
    pub signal: CodeId,
    pub on_change: bool,
    pub value: CodeId,
    pub keep: Keep,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Keep {
    First,
    Latest,
    Sum,
}

pub struct EventDeclaration {
    pub name: &'static str,
    pub description: &'static str,
    pub priority: i32,
    pub offset: u16,
    pub run: CodeId,
    pub time: Option<CodeId>,
    pub has_hazard: bool,
    /// Its hazard is a shape, not a number.
    pub has_shape: bool,
    pub period: Option<Period>,
    pub is_before_tick: bool,
}

/// The step of an event that comes at its multiples.
#[derive(Clone, Copy)]
pub enum Period {
    Fixed(f64),
    /// A function gives it, or it has an offset. Other events cannot tell when it comes.
    Computed,
}

pub struct LinkDeclaration {
    pub name: &'static str,
    pub description: &'static str,
    pub offset: u16,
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
    /// Gives bits that sort as its order does.
    pub place: CodeId,
    /// For a split set, the function that gives a member's cell, and the number of cells.
    pub cells: Option<(CodeId, usize)>,
    pub weight: Option<CodeId>,
}
