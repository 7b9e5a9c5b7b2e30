//! The hashes that streams are seeded through.

use crc::{CRC_64_XZ, Crc};

/// Quicker than crc64fast on the few bytes of a seed, and far slower on a file.
static BY_TABLE: Crc<u64> = Crc::<u64>::new(&CRC_64_XZ);
const LONGEST_BY_TABLE: usize = 16;

/// 2⁶⁴ divided by the golden ratio: odd, and its small multiples lie far apart.
pub(crate) const GOLDEN_GAMMA: u64 = 0x9e37_79b9_7f4a_7c15;

/// Folds `value` into a running 64-bit hash. Order matters: `mix(a, b)` and `mix(b, a)` are
/// unrelated, and with either argument fixed no two values of the other collide.
#[inline]
pub fn mix(state: u64, value: u64) -> u64 {
    // Scrambling the state first keeps pairs of small numbers, such as a mother's key and a birth
    // order, from cancelling each other.
    scramble(scramble(state.wrapping_add(GOLDEN_GAMMA)) ^ value)
}

/// SplitMix64's output function, a bijection.
#[inline]
fn scramble(word: u64) -> u64 {
    let word = (word ^ (word >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let word = (word ^ (word >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    word ^ (word >> 31)
}

/// CRC-64/XZ of `bytes`, continued from the checksum of whatever came before them (0 for nothing).
#[inline]
pub fn crc64_continue(checksum: u64, bytes: &[u8]) -> u64 {
    match bytes.split_first_chunk() {
        Some((head, tail)) if bytes.len() > LONGEST_BY_TABLE => {
            // crc64fast cannot resume, but a CRC is linear: the checksum can be XORed into the message.
            let mut digest = crc64fast::Digest::new();
            digest.write(&(u64::from_le_bytes(*head) ^ checksum).to_le_bytes());
            digest.write(tail);
            digest.sum64()
        }
        _ => {
            // The start is given as the register, before it is reflected and inverted.
            let mut digest = BY_TABLE.digest_with_initial((!checksum).reverse_bits());
            digest.update(bytes);
            digest.finalize()
        }
    }
}
