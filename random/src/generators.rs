//! Each algorithm as a type of its own.
//!
//! All implement [`Algorithm`], [`Uniform`], serde's traits, and `rand_core`'s
//! [`Rng`](rand_core::Rng) and [`SeedableRng`](rand_core::SeedableRng). `seed_from_u64` is the
//! algorithm's customary seeding, as in [`Algorithm::new`]. `from_seed` spreads 128 bits over the
//! whole state, and is the one to use when many streams must not coincide.

pub(crate) mod counter;
pub(crate) mod mcg;

use std::num::NonZeroU64;
use std::ops::RangeInclusive;

pub use counter::{
    CounterBased, CounterStream, Philox4x32, Philox4x64, Threefry4x32, Threefry4x64,
};
pub use mcg::Mcg;

use crate::Uniform;

/// What every generator offers beyond uniform draws.
pub trait Algorithm: Uniform + Sized {
    /// The least and greatest values of [`next_raw`](Self::next_raw).
    const RAW_RANGE: RangeInclusive<u64>;

    /// Starts the sequence that the algorithm's reference implementation gives for `seed`.
    fn new(seed: u64) -> Self;

    /// Starts stream number `stream` of the set that `key` names, at a point of the period that is
    /// unrelated to any other stream's.
    fn for_stream(key: u64, stream: u64) -> Self;

    /// The next integer, as the algorithm defines it.
    fn next_raw(&mut self) -> u64;

    /// Starts again, as [`new`](Self::new) would.
    fn reseed(&mut self, seed: u64) {
        *self = Self::new(seed);
    }

    /// An integer below `bound`, each exactly as likely as any other.
    ///
    /// Where one raw value is enough, this is the integer that `gsl_rng_uniform_int` gives.
    fn below(&mut self, bound: NonZeroU64) -> u64 {
        below(self, u128::from(bound.get()))
    }
}

/// An unbiased integer below `bound`, which is at most 2⁶⁴.
fn below<A: Algorithm>(generator: &mut A, bound: u128) -> u64 {
    let (least, greatest) = A::RAW_RANGE.into_inner();
    let base = u128::from(greatest - least) + 1;
    loop {
        let mut value = u128::from(generator.next_raw() - least);
        let mut span = base;
        while span < bound {
            value = value * base + u128::from(generator.next_raw() - least);
            span *= base;
        }
        // GSL divides the span less one, which differs only when the bound divides the span.
        let candidate = value / ((span - 1) / bound).max(1);
        if candidate < bound {
            return candidate as u64;
        }
    }
}

/// `bits` (32 or 64) unbiased bits, whatever the range of the generator's own integers.
#[inline]
pub(crate) fn whole_word<A: Algorithm>(generator: &mut A, bits: u32) -> u64 {
    const LOW_HALF: u64 = u32::MAX as u64;
    match (A::RAW_RANGE.into_inner(), bits) {
        ((0, u64::MAX), _) => generator.next_raw() >> (64 - bits),
        ((0, LOW_HALF), 32) => generator.next_raw(),
        ((0, LOW_HALF), _) => generator.next_raw() | (generator.next_raw() << 32),
        _ => below(generator, 1 << bits),
    }
}

/// Implements `rand_core`'s traits for an [`Algorithm`].
macro_rules! impl_rand_core {
    ($generator:ty $(where $($parameters:tt)+)?) => {
        impl$(<$($parameters)+>)? rand_core::TryRng for $generator {
            type Error = rand_core::Infallible;

            #[inline]
            fn try_next_u32(&mut self) -> Result<u32, Self::Error> {
                Ok($crate::generators::whole_word(self, 32) as u32)
            }

            #[inline]
            fn try_next_u64(&mut self) -> Result<u64, Self::Error> {
                Ok($crate::generators::whole_word(self, 64))
            }

            fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Self::Error> {
                rand_core::utils::fill_bytes_via_next_word(bytes, || self.try_next_u64())
            }
        }

        impl$(<$($parameters)+>)? rand_core::SeedableRng for $generator {
            type Seed = [u8; 16];

            fn from_seed(seed: Self::Seed) -> Self {
                let [key, stream] = rand_core::utils::read_words(&seed);
                $crate::Algorithm::for_stream(key, stream)
            }

            fn seed_from_u64(seed: u64) -> Self {
                $crate::Algorithm::new(seed)
            }
        }
    };
}

pub(crate) use impl_rand_core;
