//! Ziff's four-tap generalised feedback shift register (1998).

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};
use serde_big_array::BigArray;

use super::{Algorithm, congruential_words, impl_from_raw, stream_words};

const TAPS: [usize; 4] = [471, 1586, 6988, 9689];
const RING: usize = 1 << 14;

/// GSL's `gfsr4`: each word is the XOR of those 471, 1586, 6988 and 9689 places before it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Gfsr4 {
    #[serde(with = "BigArray")]
    ring: [u32; RING],
    latest: usize,
}

impl Algorithm for Gfsr4 {
    const RAW_RANGE: RangeInclusive<u64> = 0..=u32::MAX as u64;

    fn new(seed: u64) -> Self {
        let mut source = congruential_words(seed, 4357);
        let mut ring =
            std::array::from_fn(|_| (0..32).fold(0, |word, _| (word << 1) | (source() >> 31)));
        // Thirty-two words in triangular form make the columns of bits linearly independent.
        for (word, row) in ring.iter_mut().skip(7).step_by(3).zip(0..32) {
            *word = (*word & (u32::MAX >> row)) | (1 << (31 - row));
        }
        Self { ring, latest: 32 }
    }

    fn for_stream(key: u64, stream: u64) -> Self {
        let mut word = stream_words(key, stream);
        Self {
            ring: std::array::from_fn(|_| word() as u32),
            latest: 0,
        }
    }

    #[inline]
    fn next_raw(&mut self) -> u64 {
        self.latest = self.latest.wrapping_add(1) % RING;
        let tapped = TAPS.map(|lag| self.ring[(self.latest + RING - lag) % RING]);
        self.ring[self.latest] = tapped[0] ^ tapped[1] ^ tapped[2] ^ tapped[3];
        u64::from(self.ring[self.latest])
    }
}

impl_from_raw!(Gfsr4);
