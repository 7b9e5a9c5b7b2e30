//! The multiplicative congruential generator modulo 2³¹−1.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use super::{Algorithm, impl_rand_core};
use crate::{Uniform, mix};

/// `x ← x·a mod (2³¹−1)`, the generator of OpenM++ and Modgen. Uniforms are `x / (2³¹−1)`.
///
/// [`Algorithm::new`] starts from `x = seed` with the multiplier of local streams. A seed outside
/// 1..2³¹−1 is reduced by the modulus, and 0 means 1.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "Unchecked")]
pub struct Mcg {
    state: u32,
    multiplier: u32,
}

impl Mcg {
    /// The prime 2³¹−1.
    pub const MODULUS: u32 = 0x7fff_ffff;
    /// The length of the cycle, which holds every state from 1 to 2³¹−2.
    pub const PERIOD: u32 = Self::MODULUS - 1;
    /// The multiplier of every local stream.
    pub const LOCAL_MULTIPLIER: u32 = 1_187_848_453;

    #[inline]
    pub(crate) fn starting_at(state: u32, multiplier: u32) -> Self {
        Self { state, multiplier }
    }

    /// The current `x`.
    pub fn state(&self) -> u32 {
        self.state
    }

    /// The multiplier `a`.
    pub fn multiplier(&self) -> u32 {
        self.multiplier
    }
}

impl Uniform for Mcg {
    #[inline]
    fn uniform(&mut self) -> f64 {
        self.state = multiply(self.state, self.multiplier);
        to_unit(self.state)
    }
}

impl Algorithm for Mcg {
    const RAW_RANGE: RangeInclusive<u64> = 1..=Self::PERIOD as u64;

    fn new(seed: u64) -> Self {
        Self::starting_at(state_from_seed(seed), Self::LOCAL_MULTIPLIER)
    }

    #[inline]
    fn for_stream(key: u64, stream: u64) -> Self {
        Self::starting_at(state_from_hash(mix(key, stream)), Self::LOCAL_MULTIPLIER)
    }

    #[inline]
    fn next_raw(&mut self) -> u64 {
        self.state = multiply(self.state, self.multiplier);
        u64::from(self.state)
    }
}

impl_rand_core!(Mcg);

/// A saved state, which could hold the zero that the generator never leaves.
#[derive(Deserialize)]
struct Unchecked {
    state: u32,
    multiplier: u32,
}

impl TryFrom<Unchecked> for Mcg {
    type Error = &'static str;

    fn try_from(Unchecked { state, multiplier }: Unchecked) -> Result<Self, Self::Error> {
        let valid = 1..Self::MODULUS;
        if valid.contains(&state) && valid.contains(&multiplier) {
            Ok(Self { state, multiplier })
        } else {
            Err("an MCG's state and multiplier must lie in 1..2147483646")
        }
    }
}

/// One draw from a local MCG stream kept as a bare word: its next state, and a value in (0, 1).
#[inline]
pub fn local_mcg_draw(state: u32) -> (u32, f64) {
    let next = multiply(state, Mcg::LOCAL_MULTIPLIER);
    (next, to_unit(next))
}

#[inline]
fn to_unit(state: u32) -> f64 {
    f64::from(state) / f64::from(Mcg::MODULUS)
}

/// `left · right mod M` for factors in 1..M, by folding the high bits down as 2³¹ ≡ 1.
#[inline]
pub(crate) const fn multiply(left: u32, right: u32) -> u32 {
    const MASK: u64 = Mcg::MODULUS as u64;
    let product = left as u64 * right as u64;
    let folded = (product & MASK) + (product >> 31);
    ((folded & MASK) + (folded >> 31)) as u32
}

/// `base ^ exponent mod M` for a base in 1..M.
#[inline]
pub(crate) const fn power(mut base: u32, mut exponent: u64) -> u32 {
    let mut result = 1;
    while exponent > 0 {
        if exponent & 1 == 1 {
            result = multiply(result, base);
        }
        base = multiply(base, base);
        exponent >>= 1;
    }
    result
}

#[inline]
pub(crate) fn state_from_seed(seed: u64) -> u32 {
    ((seed % u64::from(Mcg::MODULUS)) as u32).max(1)
}

#[inline]
pub(crate) fn state_from_hash(hash: u64) -> u32 {
    1 + (hash % u64::from(Mcg::PERIOD)) as u32
}
