//! Plain types that cross the engine's borders.

mod column;
mod error;
mod evolution;
mod expansion;
mod modes;
mod observation;
mod output;
mod plan;
mod resources;
mod schema;
mod shortcuts;
mod value;
mod values;
mod warning;

pub use column::Column;
pub use error::{Culprit, Failure, ModelError, PlanError, RunError};
pub use expansion::ExpandedRow;
pub use modes::{Coupling, StreamMode};
pub use observation::{EntityRef, Function, Observation, Step, StepCause, StreamTally};
pub(crate) use output::mean_and_error;
pub use output::{
    Checkpoint, Delivery, DimensionResult, MeasureResult, MemberOutput, MicrodataBatch,
    MicrodataWritten, Pooled, Reached, Row, RowReason, RunOptions, Snapshot, Spell, TOTAL_LABEL,
    TableResult, TableSums,
};
pub use plan::{Drawn, EarlierParameters, ParameterValues, Plan};
pub(crate) use plan::{is_recorded_time, member_values};
pub use resources::{
    DrawCounts, EntityUse, EventUse, FanOut, LinkUse, MemoryEstimate, Part, PartSort, ResourceUse,
    SetUse, TableUse,
};
pub use schema::{
    AttributeSchema, AttributeSource, EntitySchema, EventSchema, Labelled, LinkSchema,
    ParameterSchema, SIMULATION_CASES, SIMULATION_END, SIMULATION_SEED, SIMULATION_START, Schema,
    Shape, StreamSchema, TableSchema,
};
pub(crate) use shortcuts::Thresholds;
pub use shortcuts::{Shortcut, Shortcuts};
pub use value::{Bounds, Categories, CategoryKind, Value, ValueType};
pub use values::{TextIds, Values, text_key};
pub use warning::{Sighting, Warning};
