//! The hashes that streams are seeded through.

use crc64fast::Digest;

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
    // crc64fast cannot resume, but a CRC is linear: its register can be XORed into the message.
    let mut digest = Digest::new_table();
    let length = bytes.len();
    if length > 16 {
        let (head, tail) = bytes.split_at(8);
        digest = Digest::new();
        digest.write(&(little_endian(head) as u64 ^ checksum).to_le_bytes());
        digest.write(tail);
        return digest.sum64();
    }
    if length == 0 {
        return checksum;
    }
    // A whole 16-byte block takes one parallel table step, where a shorter one goes byte by byte.
    // So cancel the digest's initial ones and pad in front with zeros, which change nothing.
    let register = u128::from(!checksum);
    let bits = 8 * length as u32;
    let block = ((little_endian(bytes) ^ register) << (128 - bits)) ^ u128::from(u64::MAX);
    digest.write(&block.to_le_bytes());
    digest.sum64() ^ (!checksum).checked_shr(bits).unwrap_or(0)
}

#[inline]
fn little_endian(bytes: &[u8]) -> u128 {
    let mut padded = [0; 16];
    padded[..bytes.len()].copy_from_slice(bytes);
    u128::from_le_bytes(padded)
}
