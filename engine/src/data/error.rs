//! Why a model, a plan or a member was refused.

use std::fmt;

/// A model whose declarations contradict each other.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("model {model}: {cause}")]
#[non_exhaustive]
pub struct ModelError {
    /// The model's name.
    pub model: String,
    /// What is wrong, and how to mend it.
    pub cause: String,
}

/// A plan that the model cannot run.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{cause}")]
#[non_exhaustive]
pub struct PlanError {
    /// The part at fault, so that a caller can say where it was written.
    pub culprit: Culprit,
    /// What is wrong, and how to mend it.
    pub cause: String,
}

/// The part of a plan that is at fault.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Culprit {
    /// The number of members.
    Members,
    /// The parameter of this name.
    Parameter(String),
    /// The stream modes.
    Streams,
    /// The generator.
    Generator,
    /// The seeding.
    Seeding,
    /// The microdata of the kind of entity of this name.
    Microdata(String),
    /// The choice of tables.
    Tables,
    /// The times at which to save.
    SaveAt,
    /// The checkpoint to start from.
    Branch,
}

/// Why a member did not finish.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum RunError {
    /// The plan does not fit the model. Nothing was simulated.
    #[error(transparent)]
    Plan(#[from] PlanError),
    /// The model did something it may not, or panicked.
    #[error("{0}")]
    Failed(Box<Failure>),
    /// The receiver of the member's deliveries asked it to stop.
    #[error("the run was stopped")]
    Stopped,
}

/// Where and why a simulation failed.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Failure {
    /// The model's name.
    pub model: String,
    /// The member that failed.
    pub member: u32,
    /// The `SimulationSeed` that leads here again; in a case-based model, in its first case.
    pub seed: u64,
    /// The number of the case in its member, from 0, in a case-based model.
    pub case: Option<u64>,
    /// The simulated time.
    pub time: f64,
    /// What was going on: "in ContactEvent of Host 17" or "at the start".
    pub during: String,
    /// What went wrong, and how to mend it.
    pub cause: String,
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (model, during, time) = (&self.model, &self.during, self.time);
        write!(
            f,
            "model {model} failed {during} (time {time}, member {}",
            self.member
        )?;
        if let Some(case) = self.case {
            write!(f, ", case {case}")?;
        }
        write!(f, ", seed {}): {}", self.seed, self.cause)
    }
}

impl PlanError {
    pub(crate) fn new(culprit: Culprit, cause: impl Into<String>) -> Self {
        let cause = cause.into();
        Self { culprit, cause }
    }
}
