//! How streams are seeded, and how an entity keeps them.

use crate::GeneratorKind;
use crate::names::known_by_name;

/// How a run's seed becomes the starting states of its streams.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Seeding {
    /// OpenM++'s scheme, with seeds from 1 to 2³¹−2. With the MCG, changing the seed mostly deals
    /// the same local streams to other entities, so such runs are not independent.
    Crc64,
    /// Seed, member, stream and key are hashed in turn. Any 64-bit seed will do, and runs with
    /// different seeds are independent.
    Mixed,
}

impl Seeding {
    /// Every scheme.
    pub const ALL: &[Self] = &[Self::Crc64, Self::Mixed];

    /// The name that scenarios use.
    pub fn name(self) -> &'static str {
        match self {
            Self::Crc64 => "crc64",
            Self::Mixed => "mixed",
        }
    }
}

known_by_name!(Seeding, "seeding");

/// A seed that [`Seeding::Crc64`] cannot take.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error(
    "the seed must lie between 1 and 2147483646 under crc64 seeding, not {seed}; mixed seeding \
     takes any 64-bit seed"
)]
pub struct SeedError {
    pub(super) seed: u64,
}

/// What an entity must store for each local stream it uses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum LocalState {
    /// A `u32`, from [`local_mcg_start`](crate::StreamFamily::local_mcg_start) and for
    /// [`local_mcg_draw`](crate::local_mcg_draw).
    McgWord,
    /// A `u32` count of its draws, for [`counter_draw`](crate::StreamFamily::counter_draw).
    CounterWord,
    /// A whole [`Generator`](crate::Generator), from [`local`](crate::StreamFamily::local).
    Generator {
        /// Its size, heap included.
        bytes: usize,
    },
}

impl LocalState {
    /// The memory that one local stream of one entity takes.
    pub fn bytes(self) -> usize {
        match self {
            Self::McgWord | Self::CounterWord => size_of::<u32>(),
            Self::Generator { bytes } => bytes,
        }
    }
}

impl GeneratorKind {
    /// The smallest form in which an entity can keep a local stream of this generator.
    #[inline]
    pub fn local_state(self) -> LocalState {
        match self {
            Self::Mcg => LocalState::McgWord,
            kind if kind.is_counter_based() => LocalState::CounterWord,
            kind => LocalState::Generator {
                bytes: kind.memory_bytes(),
            },
        }
    }
}
