//! What model code sees: typed handles that lead to the world.

mod alignment;
mod attribute;
mod computed_table;
mod context;
mod entity;
mod event;
mod link;
pub mod math;
mod measure;
mod parameter;
mod set;
mod stream;
mod table;

pub use attribute::{
    Attribute, AttributeValue, Category, Discrete, Scale, checked_position, interval_labels,
};
pub use context::{Context, Declared};
pub use entity::{Entity, Kind, Listed, derive_key};
pub use event::{Event, EventKind, NEVER};
pub use link::{Linked, Many};
pub use measure::{
    Measure, changes, duration, entrances, entries, events, exits, occurrences, population,
    transitions,
};
pub use parameter::{
    Index, Record, RecordReader, Records, cell_shape, column, default_records, default_values,
};
pub use set::{Members, Set, set_place};
pub use stream::{NormalStream, Occasion, Stream};
pub use table::{Table, Tables};

use crate::world::Handle;
pub use alignment::{Aligned, Ranking};
pub use computed_table::{Cell, Computed};
pub use entity::bits_of;
pub use measure::stays;
pub use parameter::{Both, Weights};
