//! Whether the two replays gave what their runs stored.

use std::collections::BTreeSet;

use twinsim_engine::run::Model;
use twinsim_store::{Database, StoredRun};

use super::ExplainError;
use crate::digest::{Digest, Unlike};
use crate::maker::Maker;

/// How far the replays are known to be the stored runs.
#[derive(Default)]
pub(super) struct Check {
    /// The sorts of result that both runs stored, and both replays gave in full.
    pub(super) sorts: Vec<&'static str>,
    pub(super) corrected_tables: BTreeSet<String>,
    pub(super) warnings: Vec<String>,
}

impl Check {
    /// Refuses replays that failed, or that differ in more than corrected tables.
    pub(super) fn of(
        database: &Database,
        model: &Model,
        runs: [&StoredRun; 2],
        member: u32,
        replayed: Result<[Digest; 2], ExplainError>,
    ) -> Result<Self, ExplainError> {
        let maker_of = |run| Maker::of(database, model, run, member);
        let digests = match replayed {
            Err(ExplainError::ModelChanged { run, evidence, .. }) => {
                let run = runs[usize::from(run != runs[0].name())];
                return Err(refusal(&maker_of(run)?, run, evidence));
            }
            replayed => replayed?,
        };

        let mut check = Self::default();
        for (run, digest) in runs.into_iter().zip(&digests) {
            let stored = Digest::stored(database, run, member)?;
            let differences = digest.differences(&stored, &run.schema);
            if differences.is_empty() {
                continue;
            }
            let maker = maker_of(run)?;
            if let Some(unlike) = maker.first_uncorrected(&differences) {
                return Err(refusal(&maker, run, format!("{unlike} in member {member}")));
            }
            check.warnings.extend(maker.warnings(run, &differences));
            let tables = differences.iter().filter_map(Unlike::table);
            check.corrected_tables.extend(tables.map(str::to_owned));
        }
        if check.corrected_tables.is_empty() && runs.iter().all(|run| !run.plan.tables.is_empty()) {
            check.sorts.push("tables");
        }
        if runs
            .iter()
            .all(|run| !run.plan.microdata.is_empty() && run.plan.records_member(member))
        {
            check.sorts.push("microdata");
        }
        Ok(check)
    }
}

fn refusal(maker: &Maker, run: &StoredRun, evidence: String) -> ExplainError {
    match maker.causes_across_versions(run) {
        Some(causes) => ExplainError::OtherVersion {
            run: run.name().to_owned(),
            evidence,
            causes,
        },
        None => ExplainError::changed(run, evidence),
    }
}
