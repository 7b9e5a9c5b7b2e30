//! What model code sees: typed handles that lead to the world.

mod alignment;
mod attribute;
mod computed_table;
mod context;
mod default_records;
mod entity;
mod event;
mod groups;
mod hazard;
mod kind;
mod link;
mod matching;
pub mod math;
mod measure;
mod parameter;
mod set;
mod stream;
mod summary;
mod table;

pub use alignment::{Aligned, Ranking};
pub use attribute::{
    Attribute, AttributeValue, Category, Discrete, Scale, checked_position, interval_labels,
};
pub use computed_table::{Cell, Computed};
pub use context::{Context, Declared};
pub use default_records::default_records;
pub use entity::{Entity, bits_of, derive_key};
pub use event::{Event, EventKind, NEVER};
pub use groups::Grouped;
pub use hazard::{Hazard, Rate, has_shape};
pub use kind::{Kind, Listed};
pub use link::{Linked, Many};
pub use matching::{Matched, Matching};
pub use measure::{
    Measure, changes, duration, entrances, entries, events, exits, occurrences, population, stays,
    transitions,
};
pub use parameter::{
    Both, Index, Record, RecordReader, Records, Weights, cell_shape, column, default_values,
};
pub use set::{Members, Set, set_place};
pub use stream::{NormalStream, Occasion, Stream};
pub use summary::Summary;
pub use table::{Table, Tables};

use crate::world::Handle;
