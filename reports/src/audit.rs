//! Whether the random streams of a run coincide with each other, or with those of another run.
//!
//! The database does not hold streams, so an audit simulates its run again and counts their draws.

mod census;
mod estimate;
mod one_run;
mod proportion;
mod seeds;
mod two_runs;

pub use census::Subject;
pub use estimate::overlap_warning;
pub use one_run::{RunAudit, StreamUse};
pub use seeds::{may_share_streams, shared_streams_note};
pub use two_runs::PairAudit;

use twinsim_engine::run::RunError;

use crate::text::count;

/// Why an audit could not be made.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum AuditError {
    /// The model did not finish a member that it finished before.
    #[error("cannot simulate run '{run}' again: {cause}")]
    Replay {
        /// The run's name.
        run: String,
        /// What went wrong.
        cause: RunError,
    },
    /// The run's seed does not suit its seeding.
    #[error(transparent)]
    Seed(#[from] twinsim_random::SeedError),
    /// The streams would not fit in memory.
    #[error(
        "run '{run}' has more than the {} streams that fit in the free memory; audit one member \
         with --member, or a smaller run",
        count(*limit)
    )]
    TooManyStreams {
        /// The run's name.
        run: String,
        /// How many would fit.
        limit: u64,
    },
}
