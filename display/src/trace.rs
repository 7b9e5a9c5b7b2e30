//! The options of an event trace.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

/// What a trace shows, and how. An empty selection selects everything.
#[derive(Clone, Debug, PartialEq)]
pub struct Options {
    /// Whether each line starts with the time of day.
    pub timestamps: bool,
    /// How lines are written.
    pub style: Style,
    /// The kinds of line.
    pub show: Shown,
    /// The simulated times.
    pub time: RangeInclusive<f64>,
    /// The ages of the entities.
    pub age: RangeInclusive<f64>,
    /// The new values of attributes; a category counts as its number.
    pub attribute_value: RangeInclusive<f64>,
    /// Positions in the schema's entities.
    pub entity_kinds: BTreeSet<usize>,
    /// Keys, or values of `entity_id`.
    pub entities: BTreeSet<u64>,
    /// Whether an entity is selected too once it is linked to or from one in `entities`.
    pub linked_entities: bool,
    /// Values of `case_seed`.
    pub case_seeds: BTreeSet<u64>,
    /// Positions in the schema's events.
    pub events: BTreeSet<usize>,
    /// Names of attributes.
    pub attributes: BTreeSet<String>,
    /// The width of names in the readable style.
    pub name_column_width: usize,
    /// The most lines to write, apart from headings.
    pub maximum_lines: u64,
}

/// How a trace is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    /// In aligned columns.
    Readable,
    /// As CSV.
    Csv,
}

/// The kinds of line in a trace.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shown {
    /// An event runs.
    pub events: bool,
    /// An entity is created.
    pub enter_simulation: bool,
    /// An entity leaves, or is still there at the end.
    pub exit_simulation: bool,
    /// An entity passes the boundary of an age or a duration.
    pub self_scheduling_events: bool,
    /// An event is given a time.
    pub queued_events: bool,
    /// Even the time that it had.
    pub queued_unchanged: bool,
    /// An attribute or a link changes.
    pub attributes: bool,
    /// A uniform number is drawn.
    pub draws: bool,
}
