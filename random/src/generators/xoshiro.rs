//! xoshiro256++ (Blackman and Vigna, 2021), from the `rand_xoshiro` crate.

use std::ops::RangeInclusive;

use rand_core::{Rng, SeedableRng};
use serde::{Deserialize, Serialize};

use super::{Algorithm, Philox4x64, impl_from_raw};

/// xoshiro256++, seeded through SplitMix64 as its authors advise. A uniform is the high 53 bits of
/// a word over 2⁵³.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Xoshiro256PlusPlus(rand_xoshiro::Xoshiro256PlusPlus);

impl Algorithm for Xoshiro256PlusPlus {
    const RAW_RANGE: RangeInclusive<u64> = 0..=u64::MAX;

    fn new(seed: u64) -> Self {
        Self(SeedableRng::seed_from_u64(seed))
    }

    fn for_stream(key: u64, stream: u64) -> Self {
        // The second word of the key keeps this block apart from philox4x64's own streams.
        let words = Philox4x64::block([0, stream, 0, 0], [key, 1]).map(u64::to_le_bytes);
        let mut seed = [0; 32];
        seed.copy_from_slice(words.as_flattened());
        Self(SeedableRng::from_seed(seed))
    }

    #[inline]
    fn next_raw(&mut self) -> u64 {
        self.0.next_u64()
    }
}

impl Xoshiro256PlusPlus {
    #[inline]
    pub(crate) fn words(&self) -> [u64; 4] {
        let bytes = self.0.state();
        std::array::from_fn(|word| u64::from_le_bytes(bytes.as_chunks().0[word]))
    }

    /// One draw from a state that is not all zeros, and the state after it.
    #[inline]
    pub(crate) fn draw_from(words: [u64; 4]) -> ([u64; 4], f64) {
        let mut seed = [0; 32];
        seed.copy_from_slice(words.map(u64::to_le_bytes).as_flattened());
        let mut generator = Self(SeedableRng::from_seed(seed));
        let value = crate::Uniform::uniform(&mut generator);
        (generator.words(), value)
    }
}

impl_from_raw!(Xoshiro256PlusPlus);
