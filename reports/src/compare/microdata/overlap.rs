//! The members and report times that both runs recorded, where `[Microdata]` chose only some.

use std::collections::BTreeSet;

use twinsim_display::ranges;
use twinsim_engine::run::{MicrodataBatch, Plan, Snapshot};

/// The members among these, and a note if anything is left out.
pub(in crate::compare) fn members(plans: [&Plan; 2], all: &[u32]) -> (Vec<u32>, Option<String>) {
    let is_shared = |member: &u32| plans.iter().all(|plan| plan.records_member(*member));
    let members = Vec::from_iter(all.iter().copied().filter(is_shared));
    let mut limits = Vec::new();
    if members.len() < all.len() {
        let members = members.iter().copied().map(u64::from).collect();
        limits.push(listed("in no member", "in member", &members));
    }
    let mut chosen = plans.iter().flat_map(|plan| plan.microdata_times.clone());
    if let Some(first) = chosen.next() {
        let times = chosen.fold(first, |shared, times| &shared & &times);
        limits.push(listed("at no report time", "at report time", &times));
    }
    let note = (!limits.is_empty()).then(|| {
        format!(
            "Entities are compared only where both runs recorded them: {}.",
            limits.join(", and ")
        )
    });
    (members, note)
}

fn listed(none: &str, one: &str, numbers: &BTreeSet<u64>) -> String {
    let list = ranges(numbers.iter().copied());
    match numbers.len() {
        0 => none.into(),
        1 => format!("{one} {list}"),
        _ => format!("{one}s {list}"),
    }
}

/// Leaves the rows, of `width` values each, at the times that the other run recorded too.
pub(super) fn keep_shared_times(
    [own, other]: [&Plan; 2],
    batch: MicrodataBatch,
    width: usize,
) -> MicrodataBatch {
    if other.microdata_times.is_none() || other.microdata_times == own.microdata_times {
        return batch;
    }
    let mut kept = MicrodataBatch::default();
    // For each snapshot and for the end, how many of those before it are kept.
    let mut kept_before = vec![0];
    for &Snapshot { time, .. } in &batch.snapshots {
        let number = kept.snapshots.len() as u32;
        kept.snapshots.extend(
            other
                .records_time(time)
                .then_some(Snapshot { number, time }),
        );
        kept_before.push(kept.snapshots.len() as u32);
    }
    for (index, mut spell) in batch.spells.into_iter().enumerate() {
        let [first, end] = [spell.first, spell.last + 1].map(|number| kept_before[number as usize]);
        if first < end {
            (spell.first, spell.last) = (first, end - 1);
            kept.spells.push(spell);
            kept.spell_values
                .extend(&batch.spell_values[index * width..][..width]);
        }
    }
    for (index, row) in batch.rows.into_iter().enumerate() {
        if other.records_time(row.time) {
            kept.rows.push(row);
            kept.row_values
                .extend(&batch.row_values[index * width..][..width]);
        }
    }
    kept
}
