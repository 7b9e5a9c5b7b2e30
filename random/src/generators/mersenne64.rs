//! The 64-bit Mersenne Twister (Nishimura, 2000).

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};
use serde_big_array::BigArray;

use super::{Algorithm, impl_from_raw, stream_words};

const WORDS: usize = 312;
const MIDDLE: usize = 156;
const LOW_BITS: u64 = (1 << 31) - 1;

/// C++'s `std::mt19937_64`. A uniform is the high 53 bits of a word over 2⁵³.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Mt19937_64 {
    #[serde(with = "BigArray")]
    words: [u64; WORDS],
    next: usize,
}

impl Algorithm for Mt19937_64 {
    const RAW_RANGE: RangeInclusive<u64> = 0..=u64::MAX;

    fn new(seed: u64) -> Self {
        let mut words = [seed; WORDS];
        for index in 1..WORDS {
            let folded = words[index - 1] ^ (words[index - 1] >> 62);
            words[index] = folded
                .wrapping_mul(6_364_136_223_846_793_005)
                .wrapping_add(index as u64);
        }
        Self { words, next: WORDS }
    }

    fn for_stream(key: u64, stream: u64) -> Self {
        let mut word = stream_words(key, stream);
        Self {
            words: std::array::from_fn(|_| word()),
            next: WORDS,
        }
    }

    #[inline]
    fn next_raw(&mut self) -> u64 {
        // Renewing one word for each draw gives the same sequence as renewing all at once.
        let index = self.next % WORDS;
        self.next = index + 1;
        let joined = (self.words[index] & !LOW_BITS) | (self.words[self.next % WORDS] & LOW_BITS);
        let twisted = (joined >> 1) ^ ((joined & 1) * 0xb502_6f5a_a966_19e9);
        let mut word = self.words[(index + MIDDLE) % WORDS] ^ twisted;
        self.words[index] = word;
        word ^= (word >> 29) & 0x5555_5555_5555_5555;
        word ^= (word << 17) & 0x71d6_7fff_eda6_0000;
        word ^= (word << 37) & 0xfff7_eee0_0000_0000;
        word ^ (word >> 43)
    }
}

impl_from_raw!(Mt19937_64);
