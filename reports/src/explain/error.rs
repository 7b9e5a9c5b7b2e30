//! Why two runs cannot be explained as asked.

use std::io;

use twinsim_store::names::member_ranges;
use twinsim_store::{StoreError, StoredRun};

/// Why two runs cannot be explained as asked.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each variant is described by its message")]
pub enum ExplainError {
    #[error(transparent)]
    Store(#[from] StoreError),
    #[error(
        "the runs come from different models ({base} and {variant}); name two runs of one model"
    )]
    DifferentModels { base: String, variant: String },
    #[error(
        "the model {model} no longer gives what run '{run}' stored: {evidence}. Its code has changed \
         since, or it depends on something outside the scenario; make both runs again with \
         `run --replace`, or use the program that made them"
    )]
    ModelChanged {
        model: String,
        run: String,
        evidence: String,
    },
    #[error(
        "a replay does not give what run '{run}' stored: {evidence}; {causes}. Make both runs again \
         with `run --replace`, or use the program that made them"
    )]
    OtherVersion {
        run: String,
        evidence: String,
        causes: String,
    },
    #[error(
        "the runs have no member in common, as their seeds single out different ones; give both \
         the same SimulationSeed"
    )]
    NoSharedMembers,
    #[error("member {member} is not in both runs; they share {}", member_ranges(.members))]
    NoMember { member: u32, members: Vec<u32> },
    #[error("the model has no entity called '{kind}'; it has {}", .kinds.join(", "))]
    NoKind { kind: String, kinds: Vec<String> },
    #[error("the model has no attribute, link or event called '{name}'; it has {}", .names.join(", "))]
    NoAttribute { name: String, names: Vec<String> },
    #[error("'{name}' is both to count and to be ignored; name it only once")]
    CountedAndIgnored { name: String },
    #[error(
        "neither run has such an entity with the key {key} in member {member}; take a key from the \
         column entity_key, and its member with --member"
    )]
    NoEntity { key: u64, member: u32 },
    #[error("several kinds of entity have the key {key} ({}); choose one with --kind", .kinds.join(", "))]
    SeveralEntities { key: u64, kinds: Vec<String> },
    #[error(transparent)]
    Write(#[from] io::Error),
}

impl ExplainError {
    pub(super) fn changed(run: &StoredRun, evidence: impl ToString) -> Self {
        Self::ModelChanged {
            model: run.schema.name.clone(),
            run: run.name().to_owned(),
            evidence: evidence.to_string(),
        }
    }
}
