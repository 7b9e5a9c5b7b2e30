//! Distributions of whole numbers.

use super::standard::positive_uniform;
use super::{Check, Distribution, DistributionError};
use crate::Uniform;

/// Below this mean, counts come from inverting the distribution function. That takes exactly one
/// draw, and a slightly larger mean gives the same count or a slightly larger one.
const INVERSION_LIMIT: f64 = 100.0;

/// Past this mean or number of trials, the log-probabilities of the rejection step lose accuracy.
const LARGEST_COUNT: f64 = 1e12;

/// Equally likely integers from `low` to `high`, both included.
///
/// A range of up to 2¹⁶ integers takes one draw, as `low + floor(u · size)`. A wider one is built
/// from 16 bits of each of several draws, since some generators give only 24 bits a draw.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct UniformInt {
    pub(super) low: i64,
    pub(super) high: i64,
}

impl UniformInt {
    /// Needs `low ≤ high`.
    #[inline]
    pub fn new(low: i64, high: i64) -> Result<Self, DistributionError> {
        Check("uniform_int").that(high >= low, "high", "at least low", high as f64)?;
        Ok(Self { low, high })
    }
}

impl Distribution for UniformInt {
    type Value = i64;

    #[inline]
    fn sample<U: Uniform + ?Sized>(&self, source: &mut U) -> i64 {
        const PIECE: u32 = 16;
        let widest = self.high.abs_diff(self.low);
        if widest < 1 << PIECE {
            return self.low + (source.uniform() * (widest + 1) as f64) as i64;
        }
        let bits = widest.ilog2() + 1;
        loop {
            let pieces = (0..bits.div_ceil(PIECE)).map(|_| (source.uniform() * 65536.0) as u64);
            let word = pieces.fold(0, |word, piece| (word << PIECE) | piece);
            let offset = word >> (bits.next_multiple_of(PIECE) - bits);
            if offset <= widest {
                return self.low.wrapping_add_unsigned(offset);
            }
        }
    }
}

/// The Poisson distribution. A mean below 100 takes one draw; a larger one uses Hörmann's
/// transformed rejection (1993).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Poisson {
    pub(super) mean: f64,
}

impl Poisson {
    /// Needs a mean from 0 to 10¹².
    #[inline]
    pub fn new(mean: f64) -> Result<Self, DistributionError> {
        let holds = (0.0..=LARGEST_COUNT).contains(&mean);
        Check("poisson").that(holds, "mean", "between 0 and 1e12", mean)?;
        Ok(Self { mean })
    }
}

impl Distribution for Poisson {
    type Value = u64;

    fn sample<U: Uniform + ?Sized>(&self, source: &mut U) -> u64 {
        let mean = self.mean;
        if mean < INVERSION_LIMIT {
            return invert(source.uniform(), libm::exp(-mean), |count| mean / count);
        }
        let b = 0.931 + 2.53 * mean.sqrt();
        let hat = Hat {
            a: -0.059 + 0.02483 * b,
            b,
            centre: mean + 0.43,
            height: 1.1239 + 1.1328 / (b - 3.4),
            sure_below: 0.9277 - 3.6224 / (b - 2.0),
        };
        hat.sample(source, f64::MAX, |count| log_poisson(count, mean))
    }
}

/// The number of successes in independent trials. Where fewer than 100 successes or failures are
/// expected it takes one draw; otherwise it uses Hörmann's transformed rejection (1993).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Binomial {
    pub(super) trials: u64,
    pub(super) probability: f64,
}

impl Binomial {
    /// Needs at most 10¹² trials and a probability from 0 to 1.
    #[inline]
    pub fn new(trials: u64, probability: f64) -> Result<Self, DistributionError> {
        let check = Check("binomial");
        check.that(
            trials as f64 <= LARGEST_COUNT,
            "n",
            "at most 1e12",
            trials as f64,
        )?;
        check.that(
            (0.0..=1.0).contains(&probability),
            "p",
            "between 0 and 1",
            probability,
        )?;
        Ok(Self {
            trials,
            probability,
        })
    }
}

impl Distribution for Binomial {
    type Value = u64;

    fn sample<U: Uniform + ?Sized>(&self, source: &mut U) -> u64 {
        // Count whichever outcome is rarer.
        let counts_failures = self.probability > 0.5;
        let rare = self.probability.min(1.0 - self.probability);
        let trials = self.trials as f64;
        let mean = trials * rare;
        let count = if mean < INVERSION_LIMIT {
            // Mirroring the draw keeps the result rising with the probability across one half.
            let draw = source.uniform();
            let draw = if counts_failures { 1.0 - draw } else { draw };
            let odds = rare / (1.0 - rare);
            let none = libm::exp(trials * libm::log1p(-rare));
            invert(draw, none, |count| odds * (trials + 1.0 - count) / count)
        } else {
            let sd = (mean * (1.0 - rare)).sqrt();
            let b = 1.15 + 2.53 * sd;
            let hat = Hat {
                a: -0.0873 + 0.0248 * b + 0.01 * rare,
                b,
                centre: mean + 0.5,
                height: (2.83 + 5.1 / b) * sd,
                sure_below: 0.92 - 4.2 / b,
            };
            // Up to a constant, a binomial probability is the product of two Poisson ones.
            let log_weight =
                |count| log_poisson(count, mean) + log_poisson(trials - count, trials - mean);
            let at_mode = log_weight(((trials + 1.0) * rare).floor());
            hat.sample(source, trials, |count| log_weight(count) - at_mode)
        };
        if counts_failures {
            self.trials - count
        } else {
            count
        }
    }
}

/// The least count whose cumulative probability passes `draw`, given the probability of 0 and the
/// ratio of each count's probability to the one before.
#[inline]
fn invert(draw: f64, of_zero: f64, ratio: impl Fn(f64) -> f64) -> u64 {
    let (mut count, mut probability, mut cumulative) = (0, of_zero, of_zero);
    while draw >= cumulative {
        probability *= ratio((count + 1) as f64);
        // Rounding can leave the total just short of the draw.
        if cumulative + probability == cumulative {
            break;
        }
        cumulative += probability;
        count += 1;
    }
    count
}

/// The log of the Poisson probability of `count`, arranged so that no huge terms cancel.
fn log_poisson(count: f64, mean: f64) -> f64 {
    if count < 30.0 {
        return count * libm::log(mean) - mean - libm::lgamma(count + 1.0);
    }
    let stirling_tail = (1.0 / 12.0 - 1.0 / (360.0 * count * count)) / count;
    let excess = count - mean;
    excess
        - count * libm::log1p(excess / mean)
        - 0.5 * libm::log(std::f64::consts::TAU * count)
        - stirling_tail
}

/// The dominating curve of transformed rejection; `a` and `b` are as in Hörmann's papers.
struct Hat {
    a: f64,
    b: f64,
    centre: f64,
    height: f64,
    sure_below: f64,
}

impl Hat {
    fn sample<U: Uniform + ?Sized>(
        &self,
        source: &mut U,
        largest: f64,
        log_probability: impl Fn(f64) -> f64,
    ) -> u64 {
        loop {
            let centred = positive_uniform(source) - 0.5;
            let level = positive_uniform(source);
            let from_edge = 0.5 - centred.abs();
            let count = ((2.0 * self.a / from_edge + self.b) * centred + self.centre).floor();
            if !(0.0..=largest).contains(&count) {
                continue;
            }
            let slope = self.a / (from_edge * from_edge) + self.b;
            if (from_edge >= 0.07 && level <= self.sure_below)
                || libm::log(level * self.height / slope) <= log_probability(count)
            {
                return count as u64;
            }
        }
    }
}

/// The index of one of `weights`, chosen in proportion to them with one draw. A zero weight is
/// never chosen.
///
/// Needs finite weights of at least 0 whose sum is above 0.
#[inline]
pub fn weighted_index<U: Uniform + ?Sized>(
    weights: &[f64],
    source: &mut U,
) -> Result<usize, DistributionError> {
    let check = Check("weighted choice");
    let mut total = 0.0;
    for &weight in weights {
        check.not_negative("each weight", weight)?;
        total += weight;
    }
    check.positive("the sum of the weights", total)?;

    let target = source.uniform() * total;
    let (mut chosen, mut cumulative) = (0, 0.0);
    for (index, &weight) in weights
        .iter()
        .enumerate()
        .filter(|(_, weight)| **weight > 0.0)
    {
        chosen = index;
        cumulative += weight;
        if target < cumulative {
            break;
        }
    }
    Ok(chosen)
}
