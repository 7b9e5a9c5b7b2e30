//! Running any model: its declarations, a plan, and what comes out.
//!
//! The command line and the reports are built on this module. A model needs none of it, except in
//! its tests.

mod error;
mod observation;
mod output;
pub(crate) mod plan;
mod resources;
mod schema;
mod value;

pub use error::{Culprit, Failure, ModelError, PlanError, RunError};
pub use observation::{EntityRef, Function, Observation, Step, StepCause, StreamTally};
pub use output::{
    Checkpoint, Delivery, DimensionResult, MeasureResult, MemberOutput, MicrodataBatch,
    MicrodataWritten, Row, RowReason, RunOptions, Snapshot, Spell, TOTAL_LABEL, TableResult,
    TableSums,
};
pub use plan::{EarlierParameters, ParameterValues, Plan, StreamMode};
pub use resources::{
    EntityUse, EventUse, LinkUse, MemoryEstimate, Part, PartSort, ResourceUse, SetUse, TableUse,
};
pub use schema::{
    AttributeSchema, AttributeSource, Column, EntitySchema, EventSchema, Labelled, LinkSchema,
    ParameterSchema, SIMULATION_CASES, SIMULATION_END, SIMULATION_SEED, Schema, Shape,
    StreamSchema, TableSchema,
};
pub use value::{Bounds, Categories, CategoryKind, Value, ValueType};
