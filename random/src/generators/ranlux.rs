//! RANLUX (Lüscher, 1994): subtract-with-borrow, with most values thrown away so that those kept
//! are uncorrelated.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};
use serde_big_array::BigArray;

use super::{Algorithm, impl_from_raw, impl_rand_core, stream_words};
use crate::Uniform;

/// `xₙ = xₙ₋ₛ − xₙ₋ᵣ − borrow mod 2^BITS`, with `r = LONG` and `s = SHORT`, read in batches of the
/// latest `LONG` values.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
struct SubtractWithBorrow<const BITS: u32, const SHORT: usize, const LONG: usize> {
    /// The oldest first.
    #[serde(with = "BigArray")]
    values: [u64; LONG],
    borrow: bool,
    /// How many of the values have been given out.
    read: u32,
}

impl<const BITS: u32, const SHORT: usize, const LONG: usize> SubtractWithBorrow<BITS, SHORT, LONG> {
    const MASK: u64 = (1 << BITS) - 1;

    fn filled_from(mut word: impl FnMut() -> u64) -> Self {
        Self {
            values: std::array::from_fn(|_| word() & Self::MASK),
            borrow: false,
            read: LONG as u32,
        }
    }

    fn advance(&mut self, steps: usize) {
        for done in (0..steps).step_by(LONG) {
            for place in 0..LONG.min(steps - done) {
                let recent = self.values[(place + LONG - SHORT) % LONG];
                let difference = recent
                    .wrapping_sub(self.values[place])
                    .wrapping_sub(u64::from(self.borrow));
                self.borrow = difference > Self::MASK;
                self.values[place] = difference & Self::MASK;
            }
        }
        self.values.rotate_left(steps % LONG);
        self.read = 0;
    }

    /// The next value, from a sequence that keeps the last `LONG` of every `span`.
    #[inline]
    fn next(&mut self, span: usize) -> u64 {
        if self.read as usize >= LONG {
            self.advance(span);
        }
        self.read += 1;
        self.values[self.read as usize - 1]
    }
}

/// The original RANLUX, seeded as James (1994) published it. It keeps 24 of every `SPAN` values.
///
/// It matches GSL for seeds below 2³³, past which the two reduce the seed differently.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Ranlux24<const SPAN: usize>(SubtractWithBorrow<24, 10, 24>);

/// GSL's `ranlux`.
pub type Ranlux = Ranlux24<223>;
/// GSL's `ranlux389`.
pub type Ranlux389 = Ranlux24<389>;

impl<const SPAN: usize> Algorithm for Ranlux24<SPAN> {
    const RAW_RANGE: RangeInclusive<u64> = 0..=(1 << 24) - 1;

    fn new(seed: u64) -> Self {
        const MODULUS: u64 = 2_147_483_563;
        let mut word = if seed == 0 {
            314_159_265
        } else {
            seed % MODULUS
        };
        let mut core = SubtractWithBorrow::filled_from(|| {
            word = word * 40014 % MODULUS;
            word
        });
        // James fills the table from the latest value back, and keeps the very first batch.
        core.values.reverse();
        core.advance(24);
        Self(core)
    }

    fn for_stream(key: u64, stream: u64) -> Self {
        Self(SubtractWithBorrow::filled_from(stream_words(key, stream)))
    }

    #[inline]
    fn next_raw(&mut self) -> u64 {
        self.0.next(SPAN)
    }
}

impl_from_raw!(Ranlux24<SPAN> where const SPAN: usize);

/// The same recurrence taken two values at a time.
type Wide = SubtractWithBorrow<48, 5, 12>;

/// Fills the state from the bits `bₙ = bₙ₋₁₃ ⊕ bₙ₋₃₁`, which start with the seed's low 31.
fn wide_from_bits(seed: u32, inverted: bool) -> Wide {
    let mut window = u64::from(seed) & 0x7fff_ffff;
    let mut bit = || {
        let oldest = window & 1;
        window = (window >> 1) | ((oldest ^ ((window >> 18) & 1)) << 30);
        oldest ^ u64::from(inverted)
    };
    Wide::filled_from(|| (0..48).fold(0, |word, _| (word << 1) | bit()))
}

/// Second-generation RANLUX with 24-bit output: each 48-bit value gives two, its low half first.
/// It keeps 12 of every `SPAN` values.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct RanluxSingle<const SPAN: usize> {
    core: Wide,
    high_half: Option<u32>,
}

/// GSL's `ranlxs0`.
pub type Ranlxs0 = RanluxSingle<109>;
/// GSL's `ranlxs1`.
pub type Ranlxs1 = RanluxSingle<202>;
/// GSL's `ranlxs2`.
pub type Ranlxs2 = RanluxSingle<397>;

impl<const SPAN: usize> Algorithm for RanluxSingle<SPAN> {
    const RAW_RANGE: RangeInclusive<u64> = Ranlux::RAW_RANGE;

    fn new(seed: u64) -> Self {
        Self {
            core: wide_from_bits(seed.max(1) as u32, false),
            high_half: None,
        }
    }

    fn for_stream(key: u64, stream: u64) -> Self {
        Self {
            core: Wide::filled_from(stream_words(key, stream)),
            high_half: None,
        }
    }

    #[inline]
    fn next_raw(&mut self) -> u64 {
        if let Some(half) = self.high_half.take() {
            return u64::from(half);
        }
        let value = self.core.next(SPAN);
        self.high_half = Some((value >> 24) as u32);
        value & Self::RAW_RANGE.end()
    }
}

impl_from_raw!(RanluxSingle<SPAN> where const SPAN: usize);

/// Second-generation RANLUX with 48-bit uniforms, whose raw integers are their high 32 bits. It
/// keeps 12 of every `SPAN` values.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct RanluxDouble<const SPAN: usize>(Wide);

/// GSL's `ranlxd1`.
pub type Ranlxd1 = RanluxDouble<202>;
/// GSL's `ranlxd2`.
pub type Ranlxd2 = RanluxDouble<397>;

impl<const SPAN: usize> Uniform for RanluxDouble<SPAN> {
    #[inline]
    fn uniform(&mut self) -> f64 {
        self.0.next(SPAN) as f64 / (1u64 << 48) as f64
    }
}

impl<const SPAN: usize> Algorithm for RanluxDouble<SPAN> {
    const RAW_RANGE: RangeInclusive<u64> = 0..=u32::MAX as u64;

    fn new(seed: u64) -> Self {
        // From 2³¹ on, GSL gives the sequence of 2³² − seed.
        Self(wide_from_bits((seed.max(1) as i32).unsigned_abs(), true))
    }

    fn for_stream(key: u64, stream: u64) -> Self {
        Self(Wide::filled_from(stream_words(key, stream)))
    }

    #[inline]
    fn next_raw(&mut self) -> u64 {
        self.0.next(SPAN) >> 16
    }
}

impl_rand_core!(RanluxDouble<SPAN> where const SPAN: usize);
