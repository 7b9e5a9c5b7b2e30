//! What a member delivers while it runs, and what it leaves.

use serde::{Deserialize, Serialize};

use super::{ResourceUse, Shortcuts, Warning};

/// How to run a member. Nothing here changes its results.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct RunOptions<'a> {
    /// The threads over which a case-based member may spread its cases; 0 counts as 1.
    pub threads: usize,
    /// The state to go on from. Without it a branch simulates its earlier history again.
    pub checkpoint: Option<&'a Checkpoint>,
    /// The bytes past which a growing population fails the member.
    pub memory_limit: Option<u64>,
    /// Whether a doubtful value fails the member, instead of leaving a warning.
    pub strict: bool,
    /// The shortcuts that it may take; [`Shortcuts::NONE`] is the plain way.
    pub shortcuts: Shortcuts,
}

/// Something a running member hands over. The member waits until the receiver returns.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Delivery {
    /// The share of the member that is done, from 0 to 1. Comes many times a second.
    Progress(f64),
    /// Some microdata.
    Microdata(MicrodataBatch),
    /// The whole state, at a time that the plan asked for.
    Checkpoint(Checkpoint),
}

/// A piece of one member's microdata for one kind of entity.
///
/// A *snapshot* is a row for every living entity. It arrives as spells, each standing for one
/// entity's equal rows in consecutive snapshots. Any other row arrives on its own.
///
/// The values of a spell or row are the [bits](super::Value::to_bits) of the plan's attributes in
/// the plan's order, less those that [follow the clock](super::AttributeSource::follows_clock).
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct MicrodataBatch {
    /// The kind of entity.
    pub entity: usize,
    /// Snapshots taken since the last batch. Their spells may come in any later batch.
    pub snapshots: Vec<Snapshot>,
    /// Spells that have ended, in no useful order.
    pub spells: Vec<Spell>,
    /// The values of `spells`, one spell after another.
    pub spell_values: Vec<u64>,
    /// Single rows, in the order written.
    pub rows: Vec<Row>,
    /// The values of `rows`, one row after another.
    pub row_values: Vec<u64>,
}

/// A moment at which every living entity of a kind has a row.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Snapshot {
    /// Counts from 0 in each member and kind of entity.
    pub number: u32,
    /// The simulated time.
    pub time: f64,
}

/// One entity's equal rows in consecutive snapshots. The next spell may hold the same values.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Spell {
    /// The entity's key.
    pub key: u64,
    /// The time at which its age was 0.
    pub birth: f64,
    /// The number of the first snapshot.
    pub first: u32,
    /// The number of the last snapshot, inclusive.
    pub last: u32,
}

/// One row that is not part of a snapshot.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Row {
    /// The entity's key.
    pub key: u64,
    /// The time at which its age was 0.
    pub birth: f64,
    /// The simulated time.
    pub time: f64,
    /// Why it was written.
    pub reason: RowReason,
}

/// Why a single row was written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum RowReason {
    /// The entity entered the simulation.
    Entry,
    /// It left.
    Exit,
    /// This event of its own has just run.
    Event(u32),
    /// The model asked for it, or a case took a snapshot.
    Demand,
    /// It was still there when its case or the simulation ended.
    End,
}

/// The whole state of a member after the events up to and including `time`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Checkpoint {
    /// The simulated time.
    pub time: f64,
    /// For each kind of entity, how much microdata came before. A member that goes on from here
    /// delivers only the rest, and its spells start at snapshot number `snapshots` or later.
    pub written: Vec<MicrodataWritten>,
    /// The state, in a form that only the engine reads and that it checks.
    pub state: Vec<u8>,
}

/// How much microdata a kind of entity has written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct MicrodataWritten {
    /// The number of snapshots.
    pub snapshots: u32,
    /// The number of single rows.
    pub rows: u64,
}

/// What a finished member leaves.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct MemberOutput {
    /// The member's number.
    pub member: u32,
    /// The cases it simulated; 0 in a time-based model.
    pub cases: u64,
    /// The raw sums of the plan's tables, which [`Model::summarize`](crate::run::Model::summarize) reads.
    pub tables: Vec<TableSums>,
    /// The parameters that only the start read, which a branch may therefore not change.
    pub start_only_parameters: Vec<String>,
    /// The doubtful values that it met, those before its checkpoint included.
    pub warnings: Vec<Warning>,
    /// What it used. Unlike the rest, this depends on the machine.
    pub resources: ResourceUse,
}

/// The raw sums of one table in one member.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct TableSums {
    /// The table's name.
    pub name: String,
    /// For each statistic a value for each cell; a minimum or maximum of nothing is infinite. If one
    /// more list comes first, it has the cells, and all others are empty.
    pub sums: Vec<Vec<f64>>,
}

/// One output table over the members of a run.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct TableResult {
    /// The table's name.
    pub name: String,
    /// Its dimensions. Cells run through them with the last dimension fastest.
    pub dimensions: Vec<DimensionResult>,
    /// Its measures.
    pub measures: Vec<MeasureResult>,
    /// In a sparse table, the cells that the measures have values for.
    pub reached: Option<Reached>,
}

/// The cells of a sparse table that anything reached.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Reached {
    /// Their numbers, ascending.
    pub cells: Vec<usize>,
    /// Each measure's value in all other cells.
    pub elsewhere: Vec<Option<f64>>,
}

impl TableResult {
    /// How many cells its measures have values for.
    pub fn rows(&self) -> usize {
        self.reached.as_ref().map_or_else(
            || self.dimensions.iter().map(|d| d.labels.len()).product(),
            |reached| reached.cells.len(),
        )
    }

    /// A cell's place among those, or else the value that a measure has there.
    pub fn row(&self, measure: usize, cell: usize) -> Result<usize, Option<f64>> {
        let find = |reached: &Reached| {
            reached
                .cells
                .binary_search(&cell)
                .map_err(|_| reached.elsewhere.get(measure).copied().flatten())
        };
        self.reached.as_ref().map_or(Ok(cell), find)
    }

    /// The number of the cell that one of those is.
    pub fn cell(&self, row: usize) -> usize {
        self.reached
            .as_ref()
            .map_or(row, |reached| reached.cells[row])
    }
}

/// The label of a dimension's total, which comes after its items.
pub const TOTAL_LABEL: &str = "all";

/// One dimension of a table.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct DimensionResult {
    /// Its name.
    pub name: String,
    /// Its items, and [`TOTAL_LABEL`] if it has a total.
    pub labels: Vec<String>,
    /// Whether the items are whole numbers.
    pub numeric: bool,
}

/// One measure of a table. `None` is an empty cell, such as 0/0.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct MeasureResult {
    /// Its name.
    pub name: String,
    /// Its value in each cell, over all members.
    pub values: Vec<Option<f64>>,
    /// The standard error of each value, where at least two members have one. There is none where
    /// the value rests on the lowest or highest over all members, as in a case-based model.
    pub standard_errors: Vec<Option<f64>>,
    /// Each member's own estimate of each cell, in the order of member numbers.
    pub by_member: Vec<Vec<Option<f64>>>,
    /// Where `values` are means of several members' ratios, the ratios of their pooled sums.
    pub pooled: Option<Pooled>,
    /// What a reader should know of how `values` were formed. It follows the measure's name.
    pub note: Option<String>,
}

impl MeasureResult {
    /// The mean of the members' values in each of so many cells, with its standard error.
    pub fn mean_of(name: String, cells: usize, by_member: Vec<Vec<Option<f64>>>) -> Self {
        let spread = |cell| mean_and_error(by_member.iter().filter_map(move |values| values[cell]));
        let (values, standard_errors) = (0..cells).map(spread).unzip();
        Self {
            name,
            values,
            standard_errors,
            by_member,
            ..Self::default()
        }
    }
}

pub(crate) fn mean_and_error(
    values: impl Iterator<Item = f64> + Clone,
) -> (Option<f64>, Option<f64>) {
    let count = values.clone().count() as f64;
    let mean = values.clone().sum::<f64>() / count;
    let squares: f64 = values.map(|value| (value - mean) * (value - mean)).sum();
    let error = (squares / (count - 1.0) / count).sqrt();
    (
        (count > 0.0).then_some(mean),
        (count > 1.0).then_some(error),
    )
}

/// A measure worked out from the sums of all members.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Pooled {
    /// Its value in each cell.
    pub values: Vec<Option<f64>>,
    /// The jackknife's standard error, where the value does not hang on one member.
    pub standard_errors: Vec<Option<f64>>,
}
