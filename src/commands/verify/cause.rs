//! What it means that a run comes out differently.

use twinsim_reports::maker::Maker;
use twinsim_store::{StoredRun, program};

use super::verdict::Verdict;
use crate::recheck::{Differences, FAULTY_SHORTCUT, OUTSIDE_STATE};

/// If the fast way repeats the stored results and the plain way does not, the two ways disagree
/// here and now, whoever made the run.
pub(super) fn of(
    maker: &Maker,
    run: &StoredRun,
    differences: &Differences,
    fast_way_repeats: bool,
) -> (Verdict, String) {
    if fast_way_repeats {
        (Verdict::Differs, FAULTY_SHORTCUT.to_owned())
    } else if maker.other_version().is_some() {
        (Verdict::Corrected, correction(maker, run, differences))
    } else {
        (Verdict::Differs, within_version(maker, run))
    }
}

fn correction(maker: &Maker, run: &StoredRun, differences: &Differences) -> String {
    let tables = differences.tables.iter();
    let mut causes: Vec<_> = tables
        .filter_map(|table| maker.faults_in(Some(table)))
        .collect();
    if causes.len() == differences.tables.len() && differences.microdata.is_empty() {
        causes.insert(0, maker.credit());
    } else {
        causes.extend(maker.causes_across_versions(run));
    }
    format!("{}; make it again with `run --replace`", causes.join("; "))
}

fn within_version(maker: &Maker, run: &StoredRun) -> String {
    if !maker.is_this_program() {
        let credit = maker.credit();
        format!(
            "{credit} and this is {}, so the model's code has changed",
            program()
        )
    } else if run.plan.earlier.is_empty() {
        format!("the fast way does not repeat the stored results, so {OUTSIDE_STATE}")
    } else {
        // The fast way too ran from the start, so it cannot clear the checkpoint.
        format!(
            "the fast way from the start does not give the stored results, which came from a \
             checkpoint; if its base has been made again since, make this run again too, or else \
             {OUTSIDE_STATE}; if it keeps none, this is a fault in twinsim's checkpoints, so please \
             report it"
        )
    }
}
