//! Multiple recursive generators.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use super::{Algorithm, congruential_words, impl_from_raw, stream_words, warmed_up};

const MODULUS: i64 = 2_147_483_647;
const SECOND_MODULUS: i64 = 2_145_483_479;

/// Advances `xₙ = Σ aᵢ·xₙ₋ᵢ mod m`, whose history has the latest value first, and returns `xₙ`.
#[inline]
fn step<const ORDER: usize>(
    history: &mut [u32; ORDER],
    coefficients: [i64; ORDER],
    modulus: i64,
) -> i64 {
    let terms = history
        .iter()
        .zip(coefficients)
        .map(|(&value, a)| i64::from(value) * a);
    let next = terms.sum::<i64>().rem_euclid(modulus);
    *history = std::array::from_fn(|age| {
        if age == 0 {
            next as u32
        } else {
            history[age - 1]
        }
    });
    next
}

fn history<const ORDER: usize>(word: &mut impl FnMut() -> u64, modulus: i64) -> [u32; ORDER] {
    std::array::from_fn(|_| (word() % modulus as u64) as u32)
}

/// GSL's `mrg`: the fifth-order generator of L'Ecuyer, Blouin and Couture (1993).
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Mrg {
    history: [u32; 5],
}

impl Algorithm for Mrg {
    const RAW_RANGE: RangeInclusive<u64> = 0..=MODULUS as u64 - 1;

    fn new(seed: u64) -> Self {
        let mut word = congruential_words(seed, 1);
        warmed_up(
            Self {
                history: history(&mut || word().into(), MODULUS),
            },
            6,
        )
    }

    fn for_stream(key: u64, stream: u64) -> Self {
        Self {
            history: history(&mut stream_words(key, stream), MODULUS),
        }
    }

    #[inline]
    fn next_raw(&mut self) -> u64 {
        step(&mut self.history, [107_374_182, 0, 0, 0, 104_480], MODULUS) as u64
    }
}

impl_from_raw!(Mrg);

/// GSL's `cmrg`: the difference of two third-order generators (L'Ecuyer, 1996).
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Cmrg {
    first: [u32; 3],
    second: [u32; 3],
}

impl Cmrg {
    fn filled_from(mut word: impl FnMut() -> u64) -> Self {
        Self {
            first: history(&mut word, MODULUS),
            second: history(&mut word, SECOND_MODULUS),
        }
    }
}

impl Algorithm for Cmrg {
    const RAW_RANGE: RangeInclusive<u64> = Mrg::RAW_RANGE;

    fn new(seed: u64) -> Self {
        let mut word = congruential_words(seed, 1);
        warmed_up(Self::filled_from(|| word().into()), 7)
    }

    fn for_stream(key: u64, stream: u64) -> Self {
        Self::filled_from(stream_words(key, stream))
    }

    #[inline]
    fn next_raw(&mut self) -> u64 {
        let first = step(&mut self.first, [0, 63_308, -183_326], MODULUS);
        let second = step(&mut self.second, [86_098, 0, -539_608], SECOND_MODULUS);
        (first - second).rem_euclid(MODULUS) as u64
    }
}

impl_from_raw!(Cmrg);
