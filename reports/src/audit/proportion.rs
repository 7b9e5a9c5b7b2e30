//! Two MCG streams whose starts are in a small proportion, as 1 is to 2, keep it in every draw.
//!
//! They share no draw, yet where the proportion is p to q their draws correlate at 1 / (p·q).

use std::fmt;

use twinsim_random::generators::Mcg;

/// With a larger product, the correlation is below 1%.
const LARGEST_PRODUCT: u64 = 100;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Proportion {
    first: u64,
    second: u64,
    /// One stream runs against the other, as u does against 1 − u.
    is_mirrored: bool,
}

impl Proportion {
    /// The smallest in which two states or seeds stand, unless they are equal or it is too large to matter.
    pub(super) fn between(one: u64, other: u64) -> Option<Self> {
        let modulus = u64::from(Mcg::MODULUS);
        let (one, other) = (one % modulus, other % modulus);
        let seconds = |first| (1..=LARGEST_PRODUCT / first).map(move |second| (first, second));
        let fits = |(first, second)| {
            let (left, right) = (one * second % modulus, other * first % modulus);
            let is_mirrored = left + right == modulus;
            (left == right || is_mirrored).then_some(Self {
                first,
                second,
                is_mirrored,
            })
        };
        let mut pairs = (1..=LARGEST_PRODUCT).flat_map(seconds);
        pairs.find_map(fits).filter(|_| one != other)
    }
}

/// Ends a sentence about two runs.
impl fmt::Display for Proportion {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (Self { first, second, .. }, sign) = (self, if self.is_mirrored { "-" } else { "" });
        let correlation = 1.0 / (first * second) as f64;
        write!(
            f,
            "their seeds are as {first} to {sign}{second}, and under crc64 seeding so are the draws \
             of their global streams, modulo 1, which correlate at {sign}{correlation:.2}"
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_small_proportion_counts() {
        let shown = |one, other| {
            let found = Proportion::between(one, other)?;
            Some((found.first, found.second, found.is_mirrored))
        };
        assert_eq!(shown(1, 2), Some((1, 2, false)));
        assert_eq!(shown(3000, 2000), Some((3, 2, false)));
        // Twice 2³⁰ is 1 more than the modulus.
        assert_eq!(shown(1 << 30, 1), Some((1, 2, false)));
        assert_eq!(shown(5, 0x7fff_ffff - 5), Some((1, 1, true)));
        assert_eq!([shown(7, 7), shown(10, 11), shown(12345, 67891)], [None; 3]);
    }
}
