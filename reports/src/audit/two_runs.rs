//! The streams that two runs share.

use std::collections::BTreeMap;

use serde::Serialize;
use twinsim_random::generators::Mcg;

use super::census::Origin;
use super::proportion::Proportion;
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
    /// How many global streams that drew in both runs are small multiples of each other, draw for draw.
    pub proportional_streams: u64,
    /// Whether they share no more than chance explains, and none are in proportion.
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

#[derive(Default)]
struct Starts {
    /// Sorted.
    pools: BTreeMap<Pool, Vec<u64>>,
    /// By multiplier and stream, the first start of each global MCG stream, and whether it ever drew.
    /// In a case-based model, the starts of all later cases are in the proportion of the first.
    global: BTreeMap<(u32, u32), (u64, bool)>,
}

impl Starts {
    fn of(subject: &Subject<'_>) -> Result<Self, AuditError> {
        let mut starts = Self::default();
        subject.census(|tally, origin| {
            let (mcg_multiplier, start) = match origin {
                Origin::Mcg { multiplier, start } => (Some(multiplier), start.into()),
                Origin::Hashed(hash) => (None, hash),
            };
            let local = tally.key.is_some();
            let pool = Pool {
                local,
                mcg_multiplier,
            };
            starts.pools.entry(pool).or_default().push(start);
            if let Some(multiplier) = mcg_multiplier.filter(|_| !local) {
                let first = starts.global.entry((multiplier, tally.stream));
                first.or_insert((start, false)).1 |= tally.draws > 0;
            }
        })?;
        starts
            .pools
            .values_mut()
            .for_each(|pool| pool.sort_unstable());
        Ok(starts)
    }

    fn proportions(&self, other: &Self) -> Vec<Proportion> {
        let proportion = |(stream, &(start, drew)): (_, &(u64, bool))| {
            let &(other, other_drew) = other.global.get(stream)?;
            Proportion::between(start, other).filter(|_| drew && other_drew)
        };
        self.global.iter().filter_map(proportion).collect()
    }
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
        let both = [Starts::of(first)?, Starts::of(second)?];
        let (mut shared_streams, mut shared_local_streams, mut expected_by_chance) = (0, 0, 0.0);
        for (pool, starts) in &both[0].pools {
            let others = both[1].pools.get(pool).map_or(&[][..], Vec::as_slice);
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
        let (shares_few, proportions) = (
            shared_streams as f64 <= allowance,
            both[0].proportions(&both[1]),
        );
        let advice = match (shares_few, same_seed) {
            (true, _) if let Some(proportion) = proportions.first() => format!("The runs share no more streams than chance explains, yet they are not independent replicates: {proportion}. {REMEDY}."),
            (true, false) => "The runs share no more streams than chance explains, so they count as independent replicates.".into(),
            (true, true) => "The runs have the same seed but share no more streams than chance explains, so their difference carries the full noise of both. To compare them, give them the same generator, seeding and stream mode.".into(),
            (false, true) => "The runs have the same seed, so they are meant to share streams: that is what makes their difference precise. They are not independent replicates.".into(),
            (false, false) => format!("The runs have different seeds but share more streams than chance explains, so they are not independent replicates. {REMEDY}."),
        };
        Ok(Self {
            runs: [first, second].map(|each| each.run.name().into()),
            streams: both.map(|all| all.pools.values().map(|starts| starts.len() as u64).sum()),
            shared_streams,
            shared_local_streams,
            expected_by_chance,
            same_seed,
            proportional_streams: proportions.len() as u64,
            independent: shares_few && proportions.is_empty(),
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
        table.row([
            "Global, in proportion".into(),
            count(self.proportional_streams),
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
