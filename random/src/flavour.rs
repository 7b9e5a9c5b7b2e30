//! The doubles that other tools make from the Mersenne Twister.

use serde::{Deserialize, Serialize};

use crate::generators::Mt19937;
use crate::names::known_by_name;
use crate::{Algorithm, Uniform};

/// A tool's way of seeding MT19937 and of making a double from its words.
///
/// ```
/// use twinsim_random::{Flavour, Uniform};
///
/// // In Python: random.seed(42); random.random()
/// assert_eq!(Flavour::Python.seeded(42)?.uniform(), 0.6394267984578837);
/// # Ok::<(), twinsim_random::FlavourSeedError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Flavour {
    /// `random.seed(s)`, then `random.random()`.
    Python,
    /// `numpy.random.seed(s)`, then `numpy.random.random()`.
    Numpy,
    /// `rng(s)`, then `rand`. Seed 0 means 5489, and a zero is drawn again.
    Matlab,
    /// `std::mt19937(s)` with libstdc++'s `std::uniform_real_distribution<double>`.
    Cpp,
}

known_by_name!(Flavour, "tool");

/// A seed that the imitated tool does not take.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{flavour} takes seeds from 0 to 4294967295, not {seed}")]
pub struct FlavourSeedError {
    flavour: Flavour,
    seed: u128,
}

impl Flavour {
    /// Every tool.
    pub const ALL: &[Self] = &[Self::Python, Self::Numpy, Self::Matlab, Self::Cpp];

    /// The name that the command line uses.
    pub fn name(self) -> &'static str {
        match self {
            Self::Python => "python",
            Self::Numpy => "numpy",
            Self::Matlab => "matlab",
            Self::Cpp => "cpp",
        }
    }

    /// The tool's generator just after it is given `seed`. NumPy and MATLAB refuse seeds from 2³²
    /// on, C++ takes their low 32 bits, and Python uses them whole.
    pub fn seeded(self, seed: u128) -> Result<FlavouredTwister, FlavourSeedError> {
        let twister = match (self, u32::try_from(seed)) {
            (Self::Python, _) => {
                let words = seed.max(1).ilog2() / 32 + 1;
                let key: Vec<u32> = (0..words)
                    .map(|word| (seed >> (32 * word)) as u32)
                    .collect();
                Mt19937::from_key(&key)
            }
            (Self::Cpp, _) => Mt19937::from_word(seed as u32),
            (Self::Matlab, Ok(0)) => Mt19937::from_word(5489),
            (_, Ok(word)) => Mt19937::from_word(word),
            (_, Err(_)) => {
                return Err(FlavourSeedError {
                    flavour: self,
                    seed,
                });
            }
        };
        Ok(FlavouredTwister {
            flavour: self,
            twister,
        })
    }

    /// The double made of two words, or `None` if the tool would draw again.
    fn double(self, first: u64, second: u64) -> Option<f64> {
        if self == Self::Cpp {
            let rounded = (first | (second << 32)) as f64 / (1u128 << 64) as f64;
            return Some(rounded.min(1.0_f64.next_down()));
        }
        let bits = ((first >> 5) << 26) | (second >> 6);
        (bits != 0 || self != Self::Matlab).then(|| bits as f64 / (1u64 << 53) as f64)
    }
}

/// MT19937 as another tool seeds and reads it; see [`Flavour::seeded`].
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct FlavouredTwister {
    flavour: Flavour,
    twister: Mt19937,
}

impl FlavouredTwister {
    /// The next 32-bit word.
    pub fn next_raw(&mut self) -> u64 {
        self.twister.next_raw()
    }
}

impl Uniform for FlavouredTwister {
    fn uniform(&mut self) -> f64 {
        loop {
            let (first, second) = (self.next_raw(), self.next_raw());
            if let Some(double) = self.flavour.double(first, second) {
                return double;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Flavour;

    #[test]
    fn only_matlab_draws_a_zero_again() {
        assert_eq!(Flavour::Matlab.double(31, 63), None);
        assert_eq!(Flavour::Numpy.double(31, 63), Some(0.0));
    }

    #[test]
    fn cpp_never_rounds_up_to_one() {
        let ones = u64::from(u32::MAX);
        assert_eq!(
            Flavour::Cpp.double(ones, ones),
            Some(1.0 - f64::EPSILON / 2.0)
        );
    }
}
