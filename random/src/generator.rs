//! Any generator, chosen at run time.

use std::num::NonZeroU64;
use std::ops::RangeInclusive;

use rand_core::{Infallible, SeedableRng, TryRng};
use serde::{Deserialize, Serialize};

use crate::generators::{self, CounterStream, Mcg};
use crate::names::known_by_name;
use crate::{Algorithm, Uniform};

/// Declares the generators beside the MCG, whose states are boxed to keep [`Generator`] small.
macro_rules! generators {
    ($($kind:ident($state:ty) = $name:literal, period 2 ^ $period:literal, $about:literal;)+) => {
        /// The name of a generator.
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
        #[non_exhaustive]
        pub enum GeneratorKind {
            /// The multiplicative congruential generator of OpenM++ and Modgen.
            #[default]
            Mcg,
            $(#[doc = $about] $kind,)+
        }

        impl GeneratorKind {
            /// Every generator.
            pub const ALL: &[Self] = &[Self::Mcg, $(Self::$kind),+];

            /// The name that scenarios and the command line use.
            pub fn name(self) -> &'static str {
                match self {
                    Self::Mcg => "mcg",
                    $(Self::$kind => $name,)+
                }
            }

            /// A few words on what it is.
            pub fn description(self) -> &'static str {
                match self {
                    Self::Mcg => "Multiplicative congruential, as in OpenM++ and Modgen",
                    $(Self::$kind => $about,)+
                }
            }

            /// The base-2 logarithm of the period, rounded. For a counter-based generator, of the
            /// number of counters.
            pub fn period_log2(self) -> u32 {
                match self {
                    Self::Mcg => 31,
                    $(Self::$kind => $period,)+
                }
            }

            /// The least and greatest values of [`Generator::next_raw`].
            pub fn raw_range(self) -> RangeInclusive<u64> {
                match self {
                    Self::Mcg => Mcg::RAW_RANGE,
                    $(Self::$kind => <$state>::RAW_RANGE,)+
                }
            }

            /// The memory that one [`Generator`] of this kind takes, heap included.
            pub fn memory_bytes(self) -> usize {
                size_of::<Generator>() + match self {
                    Self::Mcg => 0,
                    $(Self::$kind => size_of::<$state>(),)+
                }
            }
        }

        #[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
        enum State {
            Mcg(Mcg),
            $($kind(Box<$state>),)+
        }

        impl Generator {
            /// Starts the sequence that the reference implementation of `kind` gives for `seed`.
            pub fn new(kind: GeneratorKind, seed: u64) -> Self {
                Self(match kind {
                    GeneratorKind::Mcg => State::Mcg(Mcg::new(seed)),
                    $(GeneratorKind::$kind => State::$kind(Box::new(<$state>::new(seed))),)+
                })
            }

            /// See [`Algorithm::for_stream`].
            pub fn for_stream(kind: GeneratorKind, key: u64, stream: u64) -> Self {
                Self(match kind {
                    GeneratorKind::Mcg => State::Mcg(Mcg::for_stream(key, stream)),
                    $(GeneratorKind::$kind => {
                        State::$kind(Box::new(<$state>::for_stream(key, stream)))
                    })+
                })
            }

            /// Which generator this is.
            pub fn kind(&self) -> GeneratorKind {
                match self.0 {
                    State::Mcg(_) => GeneratorKind::Mcg,
                    $(State::$kind(_) => GeneratorKind::$kind,)+
                }
            }
        }

        /// Evaluates an expression with the concrete generator inside a [`Generator`].
        macro_rules! dispatch {
            ($generator:expr, $inner:ident => $call:expr) => {
                match &mut $generator.0 {
                    State::Mcg($inner) => $call,
                    $(State::$kind($inner) => $call,)+
                }
            };
        }
    };
}

generators! {
    Philox4x32(CounterStream<generators::Philox4x32>) = "philox4x32", period 2^128, "Counter-based, 10 rounds, as in Random123";
    Philox4x64(CounterStream<generators::Philox4x64>) = "philox4x64", period 2^256, "Counter-based, 10 rounds, as in Random123";
    Threefry4x32(CounterStream<generators::Threefry4x32>) = "threefry4x32", period 2^128, "Counter-based, 20 rounds, as in Random123";
    Threefry4x64(CounterStream<generators::Threefry4x64>) = "threefry4x64", period 2^256, "Counter-based, 20 rounds, as in Random123";
    Xoshiro256PlusPlus(generators::Xoshiro256PlusPlus) = "xoshiro256++", period 2^256, "Blackman and Vigna's scrambled linear generator";
    Mt19937(generators::Mt19937) = "mt19937", period 2^19937, "Mersenne Twister with the seeding of 2002, as in GSL";
    Mt19937_1999(generators::Mt19937_1999) = "mt19937_1999", period 2^19937, "Mersenne Twister with the seeding of 1999, as in GSL";
    Mt19937_1998(generators::Mt19937_1998) = "mt19937_1998", period 2^19937, "Mersenne Twister with the seeding of 1998, as in GSL";
    Mt19937_64(generators::Mt19937_64) = "mt19937_64", period 2^19937, "64-bit Mersenne Twister, as in C++";
    Ranlxs0(generators::Ranlxs0) = "ranlxs0", period 2^570, "Second-generation RANLUX, 24 bits, level 0, as in GSL";
    Ranlxs1(generators::Ranlxs1) = "ranlxs1", period 2^570, "Second-generation RANLUX, 24 bits, level 1, as in GSL";
    Ranlxs2(generators::Ranlxs2) = "ranlxs2", period 2^570, "Second-generation RANLUX, 24 bits, level 2, as in GSL";
    Ranlxd1(generators::Ranlxd1) = "ranlxd1", period 2^570, "Second-generation RANLUX, 48 bits, level 1, as in GSL";
    Ranlxd2(generators::Ranlxd2) = "ranlxd2", period 2^570, "Second-generation RANLUX, 48 bits, level 2, as in GSL";
    Ranlux(generators::Ranlux) = "ranlux", period 2^570, "Original RANLUX, keeping 24 of 223 values, as in GSL";
    Ranlux389(generators::Ranlux389) = "ranlux389", period 2^570, "Original RANLUX, keeping 24 of 389 values, as in GSL";
    Cmrg(generators::Cmrg) = "cmrg", period 2^185, "L'Ecuyer's combined multiple recursive, as in GSL";
    Mrg(generators::Mrg) = "mrg", period 2^155, "Fifth-order multiple recursive, as in GSL";
    Taus(generators::Taus) = "taus", period 2^88, "L'Ecuyer's combined Tausworthe, as in GSL";
    Taus2(generators::Taus2) = "taus2", period 2^88, "Combined Tausworthe with corrected seeding, as in GSL";
    Gfsr4(generators::Gfsr4) = "gfsr4", period 2^9689, "Ziff's four-tap shift register, as in GSL";
}

known_by_name!(GeneratorKind, "generator");

impl GeneratorKind {
    /// Whether any draw can be computed from its number alone.
    pub fn is_counter_based(self) -> bool {
        matches!(
            self,
            Self::Philox4x32 | Self::Philox4x64 | Self::Threefry4x32 | Self::Threefry4x64
        )
    }
}

/// Any generator, chosen at run time. Its whole state is saved and restored through serde.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Generator(State);

impl Generator {
    /// The next integer, as the algorithm defines it.
    pub fn next_raw(&mut self) -> u64 {
        dispatch!(self, inner => inner.next_raw())
    }

    /// See [`Algorithm::below`].
    pub fn below(&mut self, bound: NonZeroU64) -> u64 {
        dispatch!(self, inner => inner.below(bound))
    }

    /// Starts again, as [`new`](Self::new) would with the same kind.
    pub fn reseed(&mut self, seed: u64) {
        dispatch!(self, inner => inner.reseed(seed))
    }

    /// The memory that this generator takes, heap included.
    pub fn memory_bytes(&self) -> usize {
        self.kind().memory_bytes()
    }

    /// The state, if this is the MCG.
    pub fn as_mcg(&self) -> Option<&Mcg> {
        match &self.0 {
            State::Mcg(mcg) => Some(mcg),
            _ => None,
        }
    }

    /// Its state, if it is a `xoshiro256++`.
    pub fn xoshiro_state(&self) -> Option<[u64; 4]> {
        match &self.0 {
            State::Xoshiro256PlusPlus(xoshiro) => Some(xoshiro.words()),
            _ => None,
        }
    }

    #[inline(never)]
    fn uniform_out_of_line(&mut self) -> f64 {
        dispatch!(self, inner => inner.uniform())
    }
}

impl From<Mcg> for Generator {
    #[inline]
    fn from(mcg: Mcg) -> Self {
        Self(State::Mcg(mcg))
    }
}

impl Uniform for Generator {
    #[inline]
    fn uniform(&mut self) -> f64 {
        match &mut self.0 {
            State::Mcg(mcg) => mcg.uniform(),
            _ => self.uniform_out_of_line(),
        }
    }
}

impl TryRng for Generator {
    type Error = Infallible;

    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        dispatch!(self, inner => inner.try_next_u32())
    }

    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        dispatch!(self, inner => inner.try_next_u64())
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        dispatch!(self, inner => inner.try_fill_bytes(bytes))
    }
}

/// Seeds the default kind, the MCG.
impl SeedableRng for Generator {
    type Seed = <Mcg as SeedableRng>::Seed;

    fn from_seed(seed: Self::Seed) -> Self {
        Mcg::from_seed(seed).into()
    }

    fn seed_from_u64(seed: u64) -> Self {
        Mcg::new(seed).into()
    }
}
