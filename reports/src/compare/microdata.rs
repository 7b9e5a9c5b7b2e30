//! Comparing two runs' microdata, a member and a range of keys at a time.
//!
//! Spells are never expanded to rows. In each piece the two runs' entities are paired by key, each
//! pair of histories is walked from one change to the next, and polars groups the outcomes.

mod calendar;
mod fields;
mod findings;
mod frames;
mod history;
pub(super) mod lives;
pub(super) mod overlap;
mod tally;
#[cfg(test)]
mod tests;
mod walk;

use std::collections::BTreeSet;

use twinsim_engine::run::MicrodataBatch;
use twinsim_store::{Microdata, key_ranges};

use self::calendar::{Calendar, report_time};
use self::fields::Fields;
pub use self::fields::is_amount;
use self::findings::{AttributeDifference, CrossTable};
pub(super) use self::findings::{Cause, Findings, FirstDifference};
pub use self::findings::{Coherence, Differing};
use self::history::History;
use self::tally::Tally;
use super::{CompareError, Options};

/// About how many values of each run are in memory at once.
const PIECE_VALUES: usize = 2_000_000;
const EARLIEST_KEPT: usize = 10;

/// Receives each entity's first difference, by member and key.
pub(super) type Listener<'a> = dyn FnMut(&FirstDifference) -> Result<(), CompareError> + 'a;

/// Compares one kind of entity over `members`, which both runs have.
pub(super) fn compare(
    entity: &str,
    runs: [&Microdata<'_>; 2],
    members: &[u32],
    options: &Options,
    listener: &mut Listener<'_>,
) -> Result<Findings, CompareError> {
    let fields = Fields::choose(entity, runs, options)?;
    let cross_time = match (options.at, members.first()) {
        (None, Some(&member)) => last_shared_snapshot(runs, member)?,
        (time, _) => time,
    };
    let mut findings = no_findings(entity, &fields, cross_time);
    for &member in members {
        each_piece(runs, member, |pieces| {
            add_piece(member, pieces, &fields, &mut findings, listener)
        })?;
    }
    match options.at {
        Some(time) if !findings.coherence.contains_key(&time) => Err(CompareError::NoTime {
            entity: entity.to_owned(),
            time,
        }),
        _ => Ok(findings),
    }
}

/// A piece of each run, with the number of values in one of its rows.
type Pieces<'a> = [(&'a MicrodataBatch, usize); 2];

/// Visits one member's entities, a range of keys at a time.
fn each_piece(
    runs: [&Microdata<'_>; 2],
    member: u32,
    mut visit: impl FnMut(Pieces<'_>) -> Result<(), CompareError>,
) -> Result<(), CompareError> {
    let widths = runs.map(|run| run.carried().count());
    let piece_size = PIECE_VALUES / (4 + widths[0].max(widths[1]));
    for keys in key_ranges(&runs, member, piece_size)? {
        let read = |side: usize| {
            let plans = [side, 1 - side].map(|side| &runs[side].run().plan);
            let piece = runs[side].read(member, keys.clone());
            piece.map(|piece| overlap::keep_shared_times(plans, piece, widths[side]))
        };
        let pieces = [read(0)?, read(1)?];
        visit([0, 1].map(|side| (&pieces[side], widths[side])))?;
    }
    Ok(())
}

/// The last report time at which both runs took a snapshot.
pub(super) fn last_shared_snapshot(
    runs: [&Microdata<'_>; 2],
    member: u32,
) -> Result<Option<i64>, CompareError> {
    let times = |run: &Microdata<'_>| -> Result<BTreeSet<i64>, CompareError> {
        let snapshots = run.snapshots(member)?;
        Ok(snapshots.iter().map(|s| report_time(s.time)).collect())
    };
    Ok(times(runs[0])?
        .intersection(&times(runs[1])?)
        .max()
        .copied())
}

fn no_findings(entity: &str, fields: &Fields, cross_report_time: Option<i64>) -> Findings {
    let attributes = fields.compared.iter().map(|field| AttributeDifference {
        name: field.name.clone(),
        ..AttributeDifference::default()
    });
    let cross_tables = fields.crossed.iter().map(|field| {
        let items = field.items().unwrap_or_default();
        CrossTable {
            attribute: field.name.clone(),
            counts: vec![vec![0; items.len()]; items.len()],
            items,
        }
    });
    Findings {
        entity: entity.to_owned(),
        attributes: attributes.collect(),
        cross_tables: cross_tables.collect(),
        cross_report_time,
        ..Findings::default()
    }
}

fn add_piece(
    member: u32,
    pieces: Pieces<'_>,
    fields: &Fields,
    findings: &mut Findings,
    listener: &mut Listener<'_>,
) -> Result<(), CompareError> {
    findings.has_single_rows |= pieces.iter().any(|(piece, _)| !piece.rows.is_empty());
    let calendar = Calendar::of(pieces.map(|(piece, _)| piece));
    let mut tally = Tally::new(&calendar, fields);
    for histories in History::paired(pieces) {
        let Some(difference) = tally.add(member, histories, findings) else {
            continue;
        };
        listener(&difference)?;
        let place = findings
            .earliest
            .partition_point(|other| *other < difference);
        findings.earliest.insert(place, difference);
        findings.earliest.truncate(EARLIEST_KEPT);
    }
    tally.finish(findings).map_err(CompareError::frame)
}
