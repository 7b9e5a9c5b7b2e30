//! Running any model: its declarations, a plan, and what comes out.
//!
//! The command line and the reports are built on this module. A model needs none of it.

pub(crate) mod check;
mod error;
mod member;
mod model;
mod observation;
mod output;
pub(crate) mod plan;
mod replay;
mod resources;
mod results;
mod schema;
pub(crate) mod setup;
mod simulation;
mod summary;
mod value;

pub use crate::world::most_queue_bytes;
pub use check::MAX_MEMBERS;
pub use error::{Culprit, Failure, ModelError, PlanError, RunError};
pub use model::{Model, Models};
pub use observation::{EntityRef, Function, Observation, Step, StepCause, StreamTally};
pub use output::{
    Checkpoint, Delivery, DimensionResult, MeasureResult, MemberOutput, MicrodataBatch,
    MicrodataWritten, Row, RowReason, RunOptions, Snapshot, Spell, TOTAL_LABEL, TableResult,
    TableSums,
};
pub use plan::{EarlierParameters, ParameterValues, Plan, StreamMode};
pub use replay::Replay;
pub use resources::{
    EntityUse, EventUse, LinkUse, MemoryEstimate, Part, PartSort, ResourceUse, SetUse, TableUse,
};
pub use results::{MicrodataRow, Results};
pub use schema::{
    AttributeSchema, AttributeSource, Column, EntitySchema, EventSchema, Labelled, LinkSchema,
    ParameterSchema, SIMULATION_CASES, SIMULATION_END, SIMULATION_SEED, Schema, Shape,
    StreamSchema, TableSchema,
};
pub use value::{Bounds, Categories, CategoryKind, Value, ValueType};
