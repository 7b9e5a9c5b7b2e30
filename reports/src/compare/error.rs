//! Why two runs cannot be compared as asked.

use std::io;

use twinsim_store::StoreError;

/// Why two runs cannot be compared as asked.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each variant is described by its message")]
pub enum CompareError {
    #[error(transparent)]
    Store(#[from] StoreError),
    #[error(
        "the runs come from different models ({base} and {variant}), so neither their entities nor \
         their tables correspond; compare two runs of one model"
    )]
    DifferentModels { base: String, variant: String },
    #[error(
        "the runs have no member in common, as their seeds single out different ones; give both \
         the same SimulationSeed"
    )]
    NoSharedMembers,
    #[error(
        "{0}, so there are no entities to compare; run both with ToDb = yes and the same \
         attributes under [Microdata], or compare their tables alone (--table NAME)"
    )]
    NoMicrodata(String),
    #[error(
        "'{attribute}' is not among the attributes of {entity} that both runs recorded ({}); choose \
         from those, or add it under [Microdata] and make both runs again",
        or_none(.shared)
    )]
    NoAttribute {
        entity: String,
        attribute: String,
        shared: Vec<String>,
    },
    #[error(
        "'{0}' is a number, and a cross table needs a fixed list of values; name an enum, a range \
         or a true-or-false attribute"
    )]
    NotCategorical(String),
    #[error("both runs recorded several kinds of entity ({}); choose one with --entity", .0.join(", "))]
    SeveralEntities(Vec<String>),
    #[error("neither run has a row of {entity} at report time {time}; choose another with --at")]
    NoTime { entity: String, time: i64 },
    #[error(
        "table {0} has other dimensions or measures in one run than in the other; make both with \
         the same version of the model"
    )]
    UnlikeTables(String),
    #[error("'{text}' names no cell: {cause}")]
    NoCell { text: String, cause: String },
    #[error(
        "run '{0}' has no uncertain parameters to report on; name a second run to compare it with"
    )]
    NothingToCompare(String),
    #[error(
        "'{text}' names {cells} cells, and the {role} must be one; write Table.measure[item,…]"
    )]
    SeveralCells {
        role: &'static str,
        text: String,
        cells: usize,
    },
    #[error("run '{run}' has no finite value in {cell}; choose a cell that every run has")]
    EmptyCell { run: String, cell: String },
    #[error("a choice needs two or more runs, one for each strategy")]
    TooFewStrategies,
    #[error("'{attribute}' is a list of names, and the {role} must be a number")]
    NotNumeric {
        role: &'static str,
        attribute: String,
    },
    #[error(
        "{entity} {key} of member {member} has the weight {weight}, and a weight must be finite and at least 0"
    )]
    BadWeight {
        entity: String,
        key: u64,
        member: u32,
        weight: f64,
    },
    #[error("neither run has a row of {entity} {when}, where both record it; choose another time")]
    NoRows { entity: String, when: String },
    #[error("following each entity {0}")]
    Memory(#[from] twinsim_memory::Shortage),
    #[error("cannot compare run '{run}' with Base: {cause}")]
    InVariant { run: String, cause: Box<Self> },
    #[error("cannot join the microdata: {0}")]
    Frame(String),
    #[error(transparent)]
    Write(#[from] io::Error),
}

impl CompareError {
    pub(super) fn frame(error: polars::prelude::PolarsError) -> Self {
        Self::Frame(error.to_string())
    }
}

impl From<csv::Error> for CompareError {
    fn from(error: csv::Error) -> Self {
        Self::Write(error.into())
    }
}

fn or_none(names: &[String]) -> String {
    match names {
        [] => "none".into(),
        _ => names.join(", "),
    }
}
