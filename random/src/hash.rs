//! The hashes that streams are seeded through.

use crc::{CRC_64_XZ, Crc, Table};

/// Quicker than crc64fast on the few bytes of a seed, and far slower on a file.
static BY_TABLE: Crc<u64, Table<BLOCK>> = Crc::<u64, Table<BLOCK>>::new(&CRC_64_XZ);
/// It takes so many bytes side by side, and fewer one after another.
const BLOCK: usize = 16;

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
    // A CRC is linear, so the checksum so far can be XORed into the head of the message.
    let Some((&head, tail)) = bytes.split_first_chunk() else {
        // The start is given as the register, before it is reflected and inverted.
        return by_table((!checksum).reverse_bits(), bytes);
    };
    let head = u64::from_le_bytes(head) ^ checksum;
    let Some(padding) = BLOCK.checked_sub(bytes.len()) else {
        let mut digest = crc64fast::Digest::new();
        digest.write(&head.to_le_bytes());
        digest.write(tail);
        return digest.sum64();
    };
    // Zeros in front leave a register of 0 as it is.
    let mut block = [0; BLOCK];
    block[padding..][..8].copy_from_slice(&(!head).to_le_bytes());
    block[padding + 8..].copy_from_slice(tail);
    by_table(0, &block)
}

#[inline]
fn by_table(register: u64, bytes: &[u8]) -> u64 {
    let mut digest = BY_TABLE.digest_with_initial(register);
    digest.update(bytes);
    digest.finalize()
}
