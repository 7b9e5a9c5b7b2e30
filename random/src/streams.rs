//! Every stream of one member, derived from one seed.

mod choices;
mod multipliers;

pub use choices::{LocalState, SeedError, Seeding};

use crate::generators::counter::{first_uniform_of_block, uniform_at};
use crate::generators::mcg::{multiply, power, state_from_hash, state_from_seed};
use crate::generators::{
    Mcg, Philox4x32, Philox4x64, Threefry4x32, Threefry4x64, Xoshiro256PlusPlus,
};
use crate::hash::GOLDEN_GAMMA;
use crate::{Algorithm, Generator, GeneratorKind, crc64_continue, mix};

/// Keeps apart the uses that share a stream number.
#[derive(Clone, Copy)]
enum Purpose {
    Global,
    Local,
    Keyed,
    CaseSeed,
}

/// Calls a function that is generic over the counter-based generator: the chosen one, or else
/// Philox4x32, which is the only one inlined into the caller.
macro_rules! counter_based {
    ($kind:expr, $function:ident($key:expr, $stream:expr, $position:expr)) => {{
        #[inline(never)]
        fn other(kind: GeneratorKind, key: u64, stream: u64, position: u64) -> f64 {
            match kind {
                GeneratorKind::Philox4x64 => $function::<Philox4x64>(key, stream, position),
                GeneratorKind::Threefry4x32 => $function::<Threefry4x32>(key, stream, position),
                _ => $function::<Threefry4x64>(key, stream, position),
            }
        }
        match $kind {
            GeneratorKind::Philox4x64
            | GeneratorKind::Threefry4x32
            | GeneratorKind::Threefry4x64 => other($kind, $key, $stream, $position),
            _ => $function::<Philox4x32>($key, $stream, $position),
        }
    }};
}

/// The global streams, local streams, keyed draws and case seeds of one member (replicate).
///
/// With the MCG and [`Seeding::Crc64`], members 0 to 40 get exactly OpenM++'s streams. The other
/// generators have no such sequences to match, so their streams are hashed under either seeding.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct StreamFamily {
    kind: GeneratorKind,
    seeding: Seeding,
    seed: u64,
    member: u32,
    /// The hash of the seed and the member.
    digest: u64,
}

impl StreamFamily {
    /// The streams of `member`, counted from 0, in a run with `seed`.
    pub fn new(
        kind: GeneratorKind,
        seeding: Seeding,
        seed: u64,
        member: u32,
    ) -> Result<Self, SeedError> {
        if seeding == Seeding::Crc64 && !(1..u64::from(Mcg::MODULUS)).contains(&seed) {
            return Err(SeedError { seed });
        }
        Ok(Self {
            kind,
            seeding,
            seed,
            member,
            digest: 0,
        }
        .with_seed(seed))
    }

    /// The same member's streams in the case that has `case_seed`.
    #[inline]
    #[must_use]
    pub fn with_seed(&self, case_seed: u64) -> Self {
        Self {
            seed: case_seed,
            digest: mix(case_seed, u64::from(self.member)),
            ..*self
        }
    }

    /// The generator.
    #[inline]
    pub fn kind(&self) -> GeneratorKind {
        self.kind
    }

    /// The seeding scheme.
    #[inline]
    pub fn seeding(&self) -> Seeding {
        self.seeding
    }

    /// The run's seed, or the case's after [`with_seed`](Self::with_seed).
    #[inline]
    pub fn seed(&self) -> u64 {
        self.seed
    }

    /// The member, counted from 0.
    #[inline]
    pub fn member(&self) -> u32 {
        self.member
    }

    /// Global stream `number`, at its start.
    #[inline]
    pub fn global(&self, number: u32) -> Generator {
        let key = self.key_for(Purpose::Global, number);
        if self.kind != GeneratorKind::Mcg {
            return self.hashed(key, 0);
        }
        let start = if self.follows_openmpp() {
            multiply(state_from_seed(self.seed), multipliers::spacing(number))
        } else {
            Mcg::for_stream(key, 0).state()
        };
        Mcg::starting_at(start, self.own(&multipliers::GLOBAL)).into()
    }

    /// Local stream `number` of the entity with `key`, at its start.
    pub fn local(&self, number: u32, key: u64) -> Generator {
        match self.kind {
            GeneratorKind::Mcg => {
                Mcg::starting_at(self.local_mcg_start(number, key), Mcg::LOCAL_MULTIPLIER).into()
            }
            _ => self.hashed(self.key_for(Purpose::Local, number), key),
        }
    }

    /// The smallest form in which an entity can keep a local stream.
    #[inline]
    pub fn local_state(&self) -> LocalState {
        self.kind.local_state()
    }

    /// The starting state of a [`LocalState::McgWord`] stream. It is never 0.
    #[inline]
    pub fn local_mcg_start(&self, number: u32, key: u64) -> u32 {
        match self.seeding {
            Seeding::Crc64 => {
                let words = [self.seed as u32, self.member, number].map(u32::to_le_bytes);
                state_from_hash(crc64_continue(key, words.as_flattened()))
            }
            Seeding::Mixed => Mcg::for_stream(self.key_for(Purpose::Local, number), key).state(),
        }
    }

    /// Draw number `counter`, from 0, of a [`LocalState::CounterWord`] stream.
    #[inline]
    pub fn counter_draw(&self, number: u32, key: u64, counter: u32) -> f64 {
        let stream_key = self.key_for(Purpose::Local, number);
        counter_based!(self.kind, uniform_at(stream_key, key, u64::from(counter)))
    }

    /// A value in (0, 1) that depends only on the seed, the member and these arguments. `index`
    /// tells apart several draws on one occasion.
    ///
    /// It comes from the family's generator if that is counter-based, and otherwise from
    /// Philox4x32. Different seeds give independent draws under either seeding.
    #[inline(always)]
    pub fn keyed_draw(&self, number: u32, key: u64, occasion: u64, index: u32) -> f64 {
        // The index goes into the cipher's key, so no two occasions can ever share a draw.
        let stream_key = self.key_for(Purpose::Keyed, number)
            ^ u64::from(index).wrapping_mul(0xd1b5_4a32_d192_ed03);
        counter_based!(self.kind, first_uniform_of_block(stream_key, key, occasion))
    }

    /// The seed of this member's case number `case`, from 0. The first case has the run's seed, so
    /// any case can be run again alone by giving its seed to the same member.
    pub fn case_seed(&self, case: u64) -> u64 {
        if case == 0 {
            return self.seed;
        }
        let key = self.key_for(Purpose::CaseSeed, 0);
        match self.seeding {
            Seeding::Mixed => (mix(key, case) >> 1).max(1),
            Seeding::Crc64 => {
                let origin = if self.follows_openmpp() {
                    state_from_seed(self.seed)
                } else {
                    state_from_hash(key)
                };
                u64::from(multiply(origin, power(self.own(&multipliers::CASE), case)))
            }
        }
    }

    /// The seed of case `case + 1`, more quickly than [`case_seed`](Self::case_seed) gives it.
    /// Call it on the run's family, not on a case's.
    #[inline]
    pub fn next_case_seed(&self, case: u64, seed_of_case: u64) -> u64 {
        if self.seeding == Seeding::Crc64 && case > 0 {
            u64::from(multiply(
                state_from_seed(seed_of_case),
                self.own(&multipliers::CASE),
            ))
        } else {
            self.case_seed(case.wrapping_add(1))
        }
    }

    /// A hash of the seed, the member and a stream's number, for random numbers that are made by hashing.
    #[inline]
    pub fn hash(&self, number: u32) -> u64 {
        !self.key_for(Purpose::Keyed, number)
    }

    /// The first state of a local stream, if the generator is `xoshiro256++`.
    pub fn local_xoshiro_start(&self, number: u32, key: u64) -> [u64; 4] {
        let name = GeneratorKind::Xoshiro256PlusPlus.name().as_bytes();
        Xoshiro256PlusPlus::for_stream(
            crc64_continue(self.key_for(Purpose::Local, number), name),
            key,
        )
        .words()
    }

    fn hashed(&self, key: u64, stream: u64) -> Generator {
        if self.kind.is_counter_based() {
            return Generator::for_stream(self.kind, key, stream);
        }
        // Some generators differ only in their customary seeding, and would give the same streams.
        let key = crc64_continue(key, self.kind.name().as_bytes());
        Generator::for_stream(self.kind, key, stream)
    }

    /// OpenM++ tells members apart by their multipliers alone, and has only 41. Later members use
    /// the multipliers again, from hashed starting states.
    #[inline]
    fn follows_openmpp(&self) -> bool {
        self.seeding == Seeding::Crc64 && (self.member as usize) < multipliers::GLOBAL.len()
    }

    #[inline]
    fn own(&self, multipliers: &[u32; 41]) -> u32 {
        multipliers[self.member as usize % multipliers.len()]
    }

    /// Distinct for each purpose and number within a family, and unrelated between families.
    #[inline]
    fn key_for(&self, purpose: Purpose, number: u32) -> u64 {
        let label = ((purpose as u64) << 32) | u64::from(number);
        self.digest.wrapping_add(label.wrapping_mul(GOLDEN_GAMMA))
    }
}

/// One draw from the state of a local `xoshiro256++` stream: the next state, and the number.
#[inline]
pub fn local_xoshiro_draw(state: [u64; 4]) -> ([u64; 4], f64) {
    Xoshiro256PlusPlus::draw_from(state)
}
