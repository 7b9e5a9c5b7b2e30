//! The 32-bit Mersenne Twister (Matsumoto and Nishimura, 1998).

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};
use serde_big_array::BigArray;

use super::{Algorithm, congruential_words, impl_from_raw, stream_words};

const WORDS: usize = 624;
const MIDDLE: usize = 397;
const TOP_BIT: u32 = 1 << 31;
const GSL_DEFAULT_SEED: u32 = 4357;

/// MT19937 with the seeding that its authors published in `YEAR`. As in GSL, only the low 32 bits
/// of a seed count, seed 0 means 4357, and a uniform is one word over 2³².
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct MersenneTwister<const YEAR: u32> {
    #[serde(with = "BigArray")]
    words: [u32; WORDS],
    next: u32,
}

/// GSL's `mt19937`.
pub type Mt19937 = MersenneTwister<2002>;
/// GSL's `mt19937_1999`.
pub type Mt19937_1999 = MersenneTwister<1999>;
/// GSL's `mt19937_1998`.
pub type Mt19937_1998 = MersenneTwister<1998>;

impl<const YEAR: u32> MersenneTwister<YEAR> {
    fn from_words(words: [u32; WORDS]) -> Self {
        Self {
            words,
            next: WORDS as u32,
        }
    }

    fn twist(&mut self) {
        for index in 0..WORDS {
            let joined =
                (self.words[index] & TOP_BIT) | (self.words[(index + 1) % WORDS] & !TOP_BIT);
            let twisted = (joined >> 1) ^ ((joined & 1) * 0x9908_b0df);
            self.words[index] = self.words[(index + MIDDLE) % WORDS] ^ twisted;
        }
        self.next = 0;
    }
}

impl Mt19937 {
    /// Seeds from one word as C++, NumPy and MATLAB do, with no special case for 0.
    pub(crate) fn from_word(seed: u32) -> Self {
        Self::from_words(words_of_2002(seed))
    }

    /// The authors' seeding from an array, which Python uses. `key` must not be empty.
    pub(crate) fn from_key(key: &[u32]) -> Self {
        let mut words = words_of_2002(19_650_218);
        let mut previous = words[0];
        let mut places = (1..WORDS).cycle();
        let key_terms = key
            .iter()
            .zip(0..)
            .map(|(word, place)| word.wrapping_add(place));
        for (term, place) in key_terms
            .cycle()
            .take(WORDS.max(key.len()))
            .zip(&mut places)
        {
            previous = (words[place] ^ stir(previous, 1_664_525)).wrapping_add(term);
            words[place] = previous;
        }
        for place in places.take(WORDS - 1) {
            previous = (words[place] ^ stir(previous, 1_566_083_941)).wrapping_sub(place as u32);
            words[place] = previous;
        }
        words[0] = TOP_BIT;
        Self::from_words(words)
    }
}

fn stir(word: u32, multiplier: u32) -> u32 {
    (word ^ (word >> 30)).wrapping_mul(multiplier)
}

fn words_of_2002(seed: u32) -> [u32; WORDS] {
    let mut words = [seed; WORDS];
    for index in 1..WORDS {
        words[index] = stir(words[index - 1], 1_812_433_253).wrapping_add(index as u32);
    }
    words
}

/// Each word is the high halves of two steps of `x ← 69069·x + 1`.
fn words_of_1999(seed: u32) -> [u32; WORDS] {
    let mut state = seed;
    let mut high_half = || {
        let half = state >> 16;
        state = state.wrapping_mul(69069).wrapping_add(1);
        half
    };
    std::array::from_fn(|_| (high_half() << 16) | high_half())
}

fn words_of_1998(seed: u32) -> [u32; WORDS] {
    let mut successor = congruential_words(u64::from(seed), 0);
    std::array::from_fn(|index| if index == 0 { seed } else { successor() })
}

impl<const YEAR: u32> Algorithm for MersenneTwister<YEAR> {
    const RAW_RANGE: RangeInclusive<u64> = 0..=u32::MAX as u64;

    fn new(seed: u64) -> Self {
        let seed = if seed == 0 {
            GSL_DEFAULT_SEED
        } else {
            seed as u32
        };
        Self::from_words(match YEAR {
            1998 => words_of_1998(seed),
            1999 => words_of_1999(seed),
            _ => words_of_2002(seed),
        })
    }

    fn for_stream(key: u64, stream: u64) -> Self {
        let mut word = stream_words(key, stream);
        Self::from_words(std::array::from_fn(|_| word() as u32))
    }

    #[inline]
    fn next_raw(&mut self) -> u64 {
        if self.next as usize >= WORDS {
            self.twist();
        }
        let mut word = self.words[self.next as usize];
        self.next += 1;
        word ^= word >> 11;
        word ^= (word << 7) & 0x9d2c_5680;
        word ^= (word << 15) & 0xefc6_0000;
        u64::from(word ^ (word >> 18))
    }
}

impl_from_raw!(MersenneTwister<YEAR> where const YEAR: u32);
