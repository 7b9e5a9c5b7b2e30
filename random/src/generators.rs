//! Each algorithm as a type of its own.
//!
//! All implement [`Algorithm`], [`Uniform`], serde's traits, and `rand_core`'s
//! [`Rng`](rand_core::Rng) and [`SeedableRng`](rand_core::SeedableRng). `seed_from_u64` is the
//! algorithm's customary seeding, as in [`Algorithm::new`]. `from_seed` spreads 128 bits over the
//! whole state, and is the one to use when many streams must not coincide.

pub(crate) mod counter;
mod gfsr4;
pub(crate) mod mcg;
mod mersenne;
mod mersenne64;
mod ranlux;
mod recursive;
mod tausworthe;
mod xoshiro;

use std::num::NonZeroU64;
use std::ops::RangeInclusive;

pub use counter::{
    CounterBased, CounterStream, Philox4x32, Philox4x64, Threefry4x32, Threefry4x64,
};
pub use gfsr4::Gfsr4;
pub use mcg::Mcg;
pub use mersenne::{MersenneTwister, Mt19937, Mt19937_1998, Mt19937_1999};
pub use mersenne64::Mt19937_64;
pub use ranlux::{
    Ranlux, Ranlux24, Ranlux389, RanluxDouble, RanluxSingle, Ranlxd1, Ranlxd2, Ranlxs0, Ranlxs1,
    Ranlxs2,
};
pub use recursive::{Cmrg, Mrg};
pub use tausworthe::{Taus, Taus2, Tausworthe};
pub use xoshiro::Xoshiro256PlusPlus;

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

/// The successors of `seed` under `x ← 69069·x mod 2³²`, with which many older generators fill
/// their state. Seed 0 stands for `instead_of_zero`.
fn congruential_words(seed: u64, instead_of_zero: u32) -> impl FnMut() -> u32 {
    let mut word = if seed == 0 {
        instead_of_zero
    } else {
        seed as u32
    };
    move || {
        word = word.wrapping_mul(69069);
        word
    }
}

fn warmed_up<A: Algorithm>(mut generator: A, discarded: usize) -> A {
    for _ in 0..discarded {
        generator.next_raw();
    }
    generator
}

/// Words to fill the state of a stream with. The customary seedings take 32 bits at most, which
/// would make many of a million streams identical.
fn stream_words(key: u64, stream: u64) -> impl FnMut() -> u64 {
    let mut source = Xoshiro256PlusPlus::for_stream(key, stream);
    move || source.next_raw()
}

/// Implements [`Uniform`] as the raw integer over the size of its range, and `rand_core`'s traits.
macro_rules! impl_from_raw {
    ($generator:ty $(where $($parameters:tt)+)?) => {
        impl$(<$($parameters)+>)? $crate::Uniform for $generator {
            #[inline]
            fn uniform(&mut self) -> f64 {
                let greatest = *<Self as $crate::Algorithm>::RAW_RANGE.end();
                let raw = $crate::Algorithm::next_raw(self);
                if greatest == u64::MAX {
                    (raw >> 11) as f64 / (1u64 << 53) as f64
                } else {
                    raw as f64 / (greatest + 1) as f64
                }
            }
        }

        $crate::generators::impl_rand_core!($generator $(where $($parameters)+)?);
    };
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

use {impl_from_raw, impl_rand_core};
