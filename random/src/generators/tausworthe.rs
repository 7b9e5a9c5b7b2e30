//! L'Ecuyer's maximally equidistributed combined Tausworthe generator (1996).

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use super::{Algorithm, impl_from_raw, stream_words, warmed_up};

/// The paper's (k, q, s) for each component: its recurrence is zᵏ − z^q − 1, taken s bits a step.
const COMPONENTS: [(u32, u32, u32); 3] = [(31, 13, 12), (29, 2, 4), (28, 3, 17)];

/// The XOR of three shift registers. `CORRECTED` seeding never leaves a register at zero.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Tausworthe<const CORRECTED: bool> {
    registers: [u32; 3],
}

/// GSL's `taus`.
pub type Taus = Tausworthe<false>;
/// GSL's `taus2`, which differs from `taus` for a few seeds only.
pub type Taus2 = Tausworthe<true>;

/// Only the top `degree` bits of a register count, and they must not all be zero.
fn not_degenerate(register: u32, degree: u32) -> u32 {
    let least = 1 << (32 - degree);
    if register < least {
        register + least
    } else {
        register
    }
}

impl<const CORRECTED: bool> Algorithm for Tausworthe<CORRECTED> {
    const RAW_RANGE: RangeInclusive<u64> = 0..=u32::MAX as u64;

    fn new(seed: u64) -> Self {
        let mut previous = seed.max(1) as u32;
        let registers = COMPONENTS.map(|(degree, ..)| {
            previous = previous.wrapping_mul(69069);
            if CORRECTED {
                previous = not_degenerate(previous, degree);
            }
            previous
        });
        warmed_up(Self { registers }, 6)
    }

    fn for_stream(key: u64, stream: u64) -> Self {
        let mut word = stream_words(key, stream);
        Self {
            registers: COMPONENTS.map(|(degree, ..)| not_degenerate(word() as u32, degree)),
        }
    }

    #[inline]
    fn next_raw(&mut self) -> u64 {
        let mut combined = 0;
        for (register, (k, q, s)) in self.registers.iter_mut().zip(COMPONENTS) {
            let feedback = ((*register << q) ^ *register) >> (k - s);
            *register = ((*register & (u32::MAX << (32 - k))) << s) ^ feedback;
            combined ^= *register;
        }
        u64::from(combined)
    }
}

impl_from_raw!(Tausworthe<CORRECTED> where const CORRECTED: bool);
