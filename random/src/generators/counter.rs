//! Counter-based generators (Salmon, Moraes, Dror and Shaw, 2011): a keyed bijection applied to a
//! counter, so that any draw can be computed without those before it.

use std::marker::PhantomData;
use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use super::{Algorithm, impl_rand_core, whole_word};
use crate::Uniform;
use crate::uniform::open_unit;

/// A function from a key and a counter to a block of four random words.
pub trait CounterBased {
    /// The width of a word: 32 or 64.
    const WORD_BITS: u32;

    /// The block at `position` of `stream`. The key fills the low 64 bits of the algorithm's key;
    /// the position and then the stream fill the low 128 bits of its counter.
    fn block_at(key: u64, stream: u64, position: u64) -> [u64; 4];
}

/// The `index`-th uniform of [`CounterStream::for_stream`], without the draws before it.
#[inline]
pub(crate) fn uniform_at<C: CounterBased>(key: u64, stream: u64, index: u64) -> f64 {
    if C::WORD_BITS == 64 {
        return open_unit(C::block_at(key, stream, index / 4)[(index % 4) as usize]);
    }
    let block = C::block_at(key, stream, index / 2);
    let low = 2 * (index % 2) as usize;
    open_unit(block[low] | (block[low + 1] << 32))
}

/// The first uniform of the block at `position`, so that all 64 bits of the position count.
#[inline(always)]
pub(crate) fn first_uniform_of_block<C: CounterBased>(key: u64, stream: u64, position: u64) -> f64 {
    let [first, second, ..] = C::block_at(key, stream, position);
    open_unit(if C::WORD_BITS == 64 {
        first
    } else {
        first | (second << 32)
    })
}

/// The words of blocks 0, 1, 2, … of a counter-based function, in order.
///
/// [`Algorithm::new`] takes the seed as the key. A uniform is made of the high 52 bits of 64 (two
/// 32-bit words, the low one first) and lies in (0, 1).
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct CounterStream<C> {
    key: u64,
    stream: u64,
    words_used: u64,
    block: [u64; 4],
    #[serde(skip)]
    function: PhantomData<C>,
}

impl<C: CounterBased> Uniform for CounterStream<C> {
    #[inline]
    fn uniform(&mut self) -> f64 {
        open_unit(whole_word(self, 64))
    }
}

impl<C: CounterBased> Algorithm for CounterStream<C> {
    const RAW_RANGE: RangeInclusive<u64> = 0..=u64::MAX >> (64 - C::WORD_BITS);

    fn new(seed: u64) -> Self {
        Self::for_stream(seed, 0)
    }

    fn for_stream(key: u64, stream: u64) -> Self {
        Self {
            key,
            stream,
            words_used: 0,
            block: [0; 4],
            function: PhantomData,
        }
    }

    #[inline]
    fn next_raw(&mut self) -> u64 {
        let word = (self.words_used % 4) as usize;
        if word == 0 {
            self.block = C::block_at(self.key, self.stream, self.words_used / 4);
        }
        self.words_used = self.words_used.wrapping_add(1);
        self.block[word]
    }
}

impl_rand_core!(CounterStream<C> where C: CounterBased);

/// Defines Philox with ten rounds for one word size.
macro_rules! philox {
    ($name:ident, $word:ty, $wide:ty, multipliers $multipliers:expr, key_steps $steps:expr) => {
        #[doc = concat!("Random123's ", stringify!($name), " with 10 rounds.")]
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub struct $name;

        impl $name {
            /// The block for a full counter and key.
            #[inline(always)]
            pub fn block(mut counter: [$word; 4], mut key: [$word; 2]) -> [$word; 4] {
                const MULTIPLIERS: [$wide; 2] = $multipliers;
                const KEY_STEPS: [$word; 2] = $steps;
                for _ in 0..10 {
                    let first = MULTIPLIERS[0] * <$wide>::from(counter[0]);
                    let second = MULTIPLIERS[1] * <$wide>::from(counter[2]);
                    counter = [
                        (second >> <$word>::BITS) as $word ^ counter[1] ^ key[0],
                        second as $word,
                        (first >> <$word>::BITS) as $word ^ counter[3] ^ key[1],
                        first as $word,
                    ];
                    key = [
                        key[0].wrapping_add(KEY_STEPS[0]),
                        key[1].wrapping_add(KEY_STEPS[1]),
                    ];
                }
                counter
            }
        }
    };
}

philox!(Philox4x32, u32, u64,
    multipliers [0xd251_1f53, 0xcd9e_8d57],
    key_steps [0x9e37_79b9, 0xbb67_ae85]);
philox!(Philox4x64, u64, u128,
    multipliers [0xd2e7_470e_e14c_6c93, 0xca5a_8263_9512_1157],
    key_steps [0x9e37_79b9_7f4a_7c15, 0xbb67_ae85_84ca_a73b]);

/// Defines Threefry with twenty rounds for one word size.
macro_rules! threefry {
    ($name:ident, $word:ty, parity $parity:expr, rotations $rotations:expr) => {
        #[doc = concat!("Random123's ", stringify!($name), " with 20 rounds.")]
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub struct $name;

        impl $name {
            /// The block for a full counter and key.
            #[inline]
            pub fn block(counter: [$word; 4], key: [$word; 4]) -> [$word; 4] {
                const ROTATIONS: [[u32; 2]; 8] = $rotations;
                let parity = $parity ^ key[0] ^ key[1] ^ key[2] ^ key[3];
                let schedule = [key[0], key[1], key[2], key[3], parity];
                let add_key = |words: [$word; 4], step: usize| {
                    let mut words: [$word; 4] =
                        std::array::from_fn(|i| words[i].wrapping_add(schedule[(step + i) % 5]));
                    words[3] = words[3].wrapping_add(step as $word);
                    words
                };
                let four_rounds = |mut words: [$word; 4], step: usize| {
                    for round in 0..4 {
                        let [left, right] = ROTATIONS[(4 * (step - 1) + round) % 8];
                        let [a, b, c, d] = words;
                        let (a, c) = (a.wrapping_add(b), c.wrapping_add(d));
                        words = [a, d.rotate_left(right) ^ c, c, b.rotate_left(left) ^ a];
                    }
                    add_key(words, step)
                };
                (1..6).fold(add_key(counter, 0), four_rounds)
            }
        }
    };
}

threefry!(Threefry4x32, u32, parity 0x1bd1_1bda,
    rotations [[10, 26], [11, 21], [13, 27], [23, 5], [6, 20], [17, 11], [25, 10], [18, 20]]);
threefry!(Threefry4x64, u64, parity 0x1bd1_1bda_a9fc_1a22,
    rotations [[14, 16], [52, 57], [23, 40], [5, 37], [25, 33], [46, 12], [58, 22], [32, 32]]);

#[inline]
fn halves(low: u64, high: u64) -> [u32; 4] {
    [
        low as u32,
        (low >> 32) as u32,
        high as u32,
        (high >> 32) as u32,
    ]
}

impl CounterBased for Philox4x32 {
    const WORD_BITS: u32 = 32;

    #[inline(always)]
    fn block_at(key: u64, stream: u64, position: u64) -> [u64; 4] {
        Self::block(halves(position, stream), [key as u32, (key >> 32) as u32]).map(u64::from)
    }
}

impl CounterBased for Philox4x64 {
    const WORD_BITS: u32 = 64;

    #[inline(always)]
    fn block_at(key: u64, stream: u64, position: u64) -> [u64; 4] {
        Self::block([position, stream, 0, 0], [key, 0])
    }
}

impl CounterBased for Threefry4x32 {
    const WORD_BITS: u32 = 32;

    #[inline(always)]
    fn block_at(key: u64, stream: u64, position: u64) -> [u64; 4] {
        Self::block(halves(position, stream), halves(key, 0)).map(u64::from)
    }
}

impl CounterBased for Threefry4x64 {
    const WORD_BITS: u32 = 64;

    #[inline(always)]
    fn block_at(key: u64, stream: u64, position: u64) -> [u64; 4] {
        Self::block([position, stream, 0, 0], [key, 0, 0, 0])
    }
}
