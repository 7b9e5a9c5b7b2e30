//! How far streams of the MCG coincide.
//!
//! All streams with one multiplier are stretches of a single cycle of 2³¹−2 states. Knowing where
//! each starts and how many draws it made gives the exact count of draws that were used twice.

use crate::generators::Mcg;
use crate::generators::mcg::{multiply, power};

const PERIOD: u64 = Mcg::PERIOD as u64;

/// Coprime factors of the period: 2·3²·7·11·31 and 151·331.
const ORDERS: [u64; 2] = [42_966, 49_981];

/// The places of states in the cycle of one multiplier.
#[derive(Clone, Debug)]
pub struct Cycle {
    /// For each factor of the period, the subgroup of that order as sorted (element, exponent).
    subgroups: [Vec<(u32, u32)>; 2],
}

impl Cycle {
    /// `None` unless `multiplier` is a primitive root, as all those of the streams are.
    pub fn new(multiplier: u32) -> Option<Self> {
        if !(1..Mcg::MODULUS).contains(&multiplier) {
            return None;
        }
        let subgroups = ORDERS.map(|order| {
            let root = power(multiplier, PERIOD / order);
            let powers = std::iter::successors(Some(1), |&element| Some(multiply(element, root)));
            let mut table: Vec<(u32, u32)> = powers.zip(0..order as u32).collect();
            table.sort_unstable();
            table
        });
        let is_whole = |table: &Vec<(u32, u32)>| table.is_sorted_by(|left, right| left.0 < right.0);
        subgroups.iter().all(is_whole).then_some(Self { subgroups })
    }

    /// The number of steps from state 1 to `state`: its discrete logarithm, by Pohlig and Hellman's
    /// method. `None` for a state outside 1..2³¹−1.
    pub fn position(&self, state: u32) -> Option<u32> {
        // ORDERS[0] times this is 1 modulo ORDERS[1].
        const INVERSE: u64 = 7_132;
        if !(1..Mcg::MODULUS).contains(&state) {
            return None;
        }
        let remainder = |factor: usize| {
            let element = power(state, PERIOD / ORDERS[factor]);
            let table = &self.subgroups[factor];
            let found = table.binary_search_by_key(&element, |entry| entry.0).ok()?;
            Some(u64::from(table[found].1))
        };
        let (first, second) = (remainder(0)?, remainder(1)?);
        let laps = (second + ORDERS[1] - first) * INVERSE % ORDERS[1];
        Some((first + ORDERS[0] * laps) as u32)
    }
}

/// The stretches of one cycle that a set of streams used. Each stream takes 8 bytes.
#[derive(Clone, Debug)]
pub struct CycleUse {
    cycle: Cycle,
    /// The position and the length, which is at most one whole lap.
    stretches: Vec<(u32, u32)>,
    draws: u64,
}

/// The counts of [`CycleUse::overlap`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Overlap {
    /// The pairs of streams that start from the same state, whether or not they drew.
    pub identical_pairs: u64,
    /// The draws that repeat another: all draws, less the distinct states they reached.
    pub reused_draws: u64,
}

impl CycleUse {
    /// No streams yet.
    pub fn new(cycle: Cycle) -> Self {
        Self {
            cycle,
            stretches: Vec::new(),
            draws: 0,
        }
    }

    /// Adds a stream that made `draws` draws from the state `start`. A state that is not on the
    /// cycle is ignored.
    pub fn add(&mut self, start: u32, draws: u64) {
        if let Some(position) = self.cycle.position(start) {
            self.stretches.push((position, draws.min(PERIOD) as u32));
            self.draws += draws;
        }
    }

    /// Counts identical streams and reused draws.
    pub fn overlap(&mut self) -> Overlap {
        self.stretches.sort_unstable();
        let identical = self.stretches.chunk_by(|left, right| left.0 == right.0);
        let identical_pairs = identical
            .map(|group| (group.len() * (group.len() - 1) / 2) as u64)
            .sum();

        let spans = self.stretches.iter().map(|&(position, length)| {
            (u64::from(position), u64::from(position) + u64::from(length))
        });
        // A stretch that passes the end of the cycle covers its beginning.
        let wrapped = spans
            .clone()
            .map(|(_, end)| end.saturating_sub(PERIOD))
            .max()
            .unwrap_or(0);
        let (mut distinct, mut covered_to) = (wrapped, wrapped);
        for (start, end) in spans {
            let end = end.min(PERIOD);
            distinct += end.saturating_sub(start.max(covered_to));
            covered_to = covered_to.max(end);
        }
        Overlap {
            identical_pairs,
            reused_draws: self.draws - distinct,
        }
    }
}

/// The base-10 logarithm of s²·l/r, which bounds the chance that any two of s `streams` overlap
/// when each makes at most l draws (`longest`) from a random point of a period r of 2^`period_log2`.
///
/// The bound itself is often too small for an `f64`.
pub fn log10_overlap_bound(streams: u64, longest: u64, period_log2: u32) -> f64 {
    2.0 * libm::log10(streams as f64) + libm::log10(longest as f64)
        - f64::from(period_log2) * std::f64::consts::LOG10_2
}
