//! Running a stored run again, and saying what a difference means.

use anyhow::Result;
use twinsim_engine::run::{Model, TableResult};
use twinsim_reports::digest::{Digest, Unlike};
use twinsim_store::names::member_ranges;
use twinsim_store::{Database, RunStatus, StoredRun, VERSION, program};

use super::Verdict;

pub(super) fn judge(
    database: &Database,
    run: &StoredRun,
    model: &Model,
    has_checksums: bool,
) -> Result<(Verdict, String)> {
    let (outputs, programs) = (database.members(run)?, database.programs(run)?);
    let tables_follow = run.summary.status != RunStatus::Complete
        || model
            .summarize(&run.plan_for(model.schema()), &outputs)
            .is_ok_and(|again| {
                database
                    .tables(run)
                    .is_ok_and(|stored| values(&stored).eq(values(&again)))
            });
    let (mut other_sums, mut other_rows) = (Vec::new(), Vec::new());
    for &member in &run.members {
        match Digest::replayed(model, run, member)?.against_stored(database, run, member)? {
            Some(Unlike::Table(_)) => other_sums.push(member),
            Some(Unlike::Microdata(_)) => other_rows.push(member),
            None => {}
        }
    }

    let mut differing = [&other_sums[..], &other_rows].concat();
    differing.sort_unstable();
    let format = if has_checksums {
        ""
    } else {
        "; format 1 has no checksums"
    };
    if run.members.is_empty() {
        return Ok((
            Verdict::Whole,
            format!("it has no member to run again{format}"),
        ));
    } else if differing.is_empty() && tables_follow {
        return Ok((
            Verdict::Confirmed,
            format!("confirmed, as running it again gives the same tables and microdata{format}"),
        ));
    }
    let maker = differing
        .first()
        .or(run.members.first())
        .and_then(|member| programs.get(member)?.as_deref());
    let maker = maker.map_or_else(|| format!("twinsim {}", run.summary.version), str::to_owned);
    let finding = match differing.is_empty() {
        true => "its tables come out differently".to_owned(),
        false => format!(
            "running it again gives other results for {}",
            member_ranges(&differing)
        ),
    };
    Ok(if !has_checksums && !tables_follow {
        (
            Verdict::Damaged,
            format!("damaged (its tables are not those of its members){format}"),
        )
    } else if !has_checksums && other_sums.is_empty() {
        (
            Verdict::Differs,
            format!("{finding}, in the microdata alone{format}, so this is probably damage"),
        )
    } else if maker == program() {
        (
            Verdict::Differs,
            format!("whole, but {finding}; see whether the model keeps state outside its entities"),
        )
    } else if maker.starts_with(&format!("twinsim {VERSION},")) {
        (
            Verdict::Differs,
            format!(
                "whole, but {finding}; it was made by {maker} and this is {}, so the model's code has changed",
                program()
            ),
        )
    } else {
        (
            Verdict::Corrected,
            format!(
                "as {maker} made it, but {finding}; a later version has corrected them, and its changelog says how{format}"
            ),
        )
    })
}

fn values(tables: &[TableResult]) -> impl Iterator<Item = &Vec<Option<f64>>> {
    let measures = tables.iter().flat_map(|table| &table.measures);
    measures.flat_map(|measure| measure.by_member.iter().chain([&measure.values]))
}
