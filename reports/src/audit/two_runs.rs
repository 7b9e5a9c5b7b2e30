//! The streams that two runs share.

use std::collections::BTreeMap;

use serde::Serialize;
use twinsim_random::generators::Mcg;

use super::census::Origin;
use super::seeds::REMEDY;
use super::{AuditError, Subject};
use crate::document::Document;
use crate::text::{Table, count, significant};

/// The streams that occur in both of two runs, whichever entities hold them.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct PairAudit {
    /// The runs' names.
    pub runs: [String; 2],
    /// How many streams each has, counting those that never drew.
    pub streams: [u64; 2],
    /// How many streams of one have an identical twin in the other. Each is paired at most once.
    pub shared_streams: u64,
    /// How many of those are local or keyed.
    pub shared_local_streams: u64,
    /// How many two independent runs of these sizes would share on average.
    pub expected_by_chance: f64,
    /// Whether the runs have the same seed in every member that both have, and so should share.
    pub same_seed: bool,
    /// Whether they share no more than chance explains.
    pub independent: bool,
    /// What that means, in plain words.
    pub advice: String,
}

/// The streams that could coincide with each other.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Pool {
    local: bool,
    mcg_multiplier: Option<u32>,
}

/// The starts of a run's streams, sorted.
fn pools(subject: &Subject<'_>) -> Result<BTreeMap<Pool, Vec<u64>>, AuditError> {
    let mut pools: BTreeMap<Pool, Vec<u64>> = BTreeMap::new();
    subject.census(|tally, origin| {
        let (mcg_multiplier, start) = match origin {
            Origin::Mcg { multiplier, start } => (Some(multiplier), start.into()),
            Origin::Hashed(hash) => (None, hash),
        };
        let local = tally.key.is_some();
        pools
            .entry(Pool {
                local,
                mcg_multiplier,
            })
            .or_default()
            .push(start);
    })?;
    pools.values_mut().for_each(|starts| starts.sort_unstable());
    Ok(pools)
}

/// The size of the intersection of two sorted lists, which may hold repeats.
fn in_both(first: &[u64], second: &[u64]) -> u64 {
    let mut others = second.iter().peekable();
    let has_twin = |start: &&u64| {
        while others.next_if(|other| other < start).is_some() {}
        others.next_if_eq(start).is_some()
    };
    first.iter().filter(has_twin).count() as u64
}

impl PairAudit {
    /// Simulates both runs again and counts.
    pub fn new(first: &Subject<'_>, second: &Subject<'_>) -> Result<Self, AuditError> {
        let both = [pools(first)?, pools(second)?];
        let (mut shared_streams, mut shared_local_streams, mut expected_by_chance) = (0, 0, 0.0);
        for (pool, starts) in &both[0] {
            let others = both[1].get(pool).map_or(&[][..], Vec::as_slice);
            let shared = in_both(starts, others);
            shared_streams += shared;
            shared_local_streams += if pool.local { shared } else { 0 };
            if pool.mcg_multiplier.is_some() {
                expected_by_chance +=
                    starts.len() as f64 * others.len() as f64 / f64::from(Mcg::PERIOD);
            }
        }

        let in_common = first
            .members
            .iter()
            .filter(|member| second.members.binary_search(member).is_ok());
        let mut seeds = in_common
            .map(|&member| [first, second].map(|each| each.run.plan.seed(member)))
            .peekable();
        let same_seed = seeds.peek().is_some() && seeds.all(|[one, other]| one == other);
        // The count is Poisson for independent runs. A single shared stream is a fluke only
        // where chance makes one plausible.
        let by_chance = expected_by_chance + 5.0 * expected_by_chance.sqrt();
        let allowance = if expected_by_chance > 1e-4 {
            by_chance + 2.0
        } else {
            0.0
        };
        let independent = shared_streams as f64 <= allowance;
        let advice = match (independent, same_seed) {
            (true, false) => "The runs share no more streams than chance explains, so they count as independent replicates.".into(),
            (true, true) => "The runs have the same seed but share no more streams than chance explains, so their difference carries the full noise of both. To compare them, give them the same generator, seeding and stream mode.".into(),
            (false, true) => "The runs have the same seed, so they are meant to share streams: that is what makes their difference precise. They are not independent replicates.".into(),
            (false, false) => format!("The runs have different seeds but share more streams than chance explains, so they are not independent replicates. {REMEDY}."),
        };
        Ok(Self {
            runs: [first, second].map(|each| each.run.name().into()),
            streams: both.map(|pools| pools.values().map(|starts| starts.len() as u64).sum()),
            shared_streams,
            shared_local_streams,
            expected_by_chance,
            same_seed,
            independent,
            advice,
        })
    }

    /// The audit for reading.
    pub fn document(&self) -> Document {
        let mut document = Document::new();
        document.heading(format!(
            "Streams shared by {} and {}",
            self.runs[0], self.runs[1]
        ));
        let mut table = Table::new().words(["Streams"]).numbers(["Count"]);
        for (run, &streams) in self.runs.iter().zip(&self.streams) {
            table.row([format!("In {run}"), count(streams)]);
        }
        table.row(["Shared".into(), count(self.shared_streams)]);
        table.row([
            "Shared, local or keyed".into(),
            count(self.shared_local_streams),
        ]);
        table.row([
            "Expected by chance".into(),
            significant(self.expected_by_chance, 2),
        ]);
        document.table(table);
        document.paragraph(&self.advice);
        document
    }
}

#[cfg(test)]
mod tests {
    use super::in_both;

    #[test]
    fn each_stream_is_paired_at_most_once() {
        assert_eq!(in_both(&[1, 3, 3, 3, 7, 9], &[0, 3, 3, 8, 9, 9]), 3);
        assert_eq!(in_both(&[1, 2], &[]), 0);
    }
}
