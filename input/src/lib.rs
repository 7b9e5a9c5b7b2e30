//! Reads scenarios and users' files into plans that a model has checked.
//!
//! It runs nothing and knows no database. Whoever calls [`load`] lends it a way to find a stored
//! run, and a reader of Parquet files.

mod scenario;
mod text;

pub use scenario::export::{
    Setup, writable_description, writable_name, write_parameters, write_scenario,
};
pub use scenario::{
    Branch, Change, Design, FindRun, LogSettings, MicrodataCsv, Question, RunDescription, Scenario,
    StoredRun, TraceSettings, Variation, is_language, load, load_all, read_parameter,
};
pub use text::block::{BlockCell, read_block};
pub use text::names::choose;
pub use text::source::ReadParquet;
pub use text::value::read_value;
pub use text::{InputError, Place, listed, quoted};
