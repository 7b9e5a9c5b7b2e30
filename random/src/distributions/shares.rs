//! Distributions of shares that add up to 1.

use super::continuous::gamma_with_shape_from_one;
use super::standard::positive_uniform;
use super::{Check, Distribution, DistributionError};
use crate::Uniform;

/// The beta distribution from 0 to 1, with mean `alpha / (alpha + beta)`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Beta {
    pub(super) alpha: f64,
    pub(super) beta: f64,
}

impl Beta {
    /// Needs both above 0.
    #[inline]
    pub fn new(alpha: f64, beta: f64) -> Result<Self, DistributionError> {
        Check("beta").positive("alpha", alpha)?;
        Check("beta").positive("beta", beta)?;
        Ok(Self { alpha, beta })
    }
}

impl Distribution for Beta {
    type Value = f64;

    fn sample<U: Uniform + ?Sized>(&self, source: &mut U) -> f64 {
        let mut shares = [self.alpha, self.beta];
        turn_into_shares(&mut shares, source);
        shares[0]
    }
}

/// Shares that add up to 1, with means in proportion to their concentrations: a row of transition
/// probabilities, say, given the counts that were observed.
#[derive(Clone, Debug, PartialEq)]
pub struct Dirichlet {
    concentrations: Vec<f64>,
}

impl Dirichlet {
    /// Needs each to be at least 0, and one above 0. The share of one that is 0 is always 0.
    pub fn new(concentrations: impl IntoIterator<Item = f64>) -> Result<Self, DistributionError> {
        let (check, concentrations) = (Check("dirichlet"), Vec::from_iter(concentrations));
        for &concentration in &concentrations {
            check.not_negative("each concentration", concentration)?;
        }
        let sum = concentrations.iter().fold(0.0, |sum, term| sum + term);
        check.positive("the sum of the concentrations", sum)?;
        Ok(Self { concentrations })
    }
}

impl Distribution for Dirichlet {
    type Value = Vec<f64>;

    fn sample<U: Uniform + ?Sized>(&self, source: &mut U) -> Vec<f64> {
        let mut shares = self.concentrations.clone();
        turn_into_shares(&mut shares, source);
        shares
    }
}

/// Draws a gamma number with each shape, and divides by their sum. It works with their logarithms,
/// as at a small shape the numbers themselves underflow.
fn turn_into_shares<U: Uniform + ?Sized>(shapes: &mut [f64], source: &mut U) {
    for shape in shapes.iter_mut() {
        let gamma = libm::log(gamma_with_shape_from_one(*shape + 1.0, source));
        let shrinking = libm::log(positive_uniform(source)) / *shape;
        *shape = match *shape > 0.0 {
            true => (gamma + shrinking).max(f64::MIN),
            false => f64::NEG_INFINITY,
        };
    }
    let largest = shapes.iter().copied().fold(f64::MIN, f64::max);
    for share in shapes.iter_mut() {
        *share = libm::exp(*share - largest);
    }
    let sum: f64 = shapes.iter().sum();
    for share in shapes {
        *share /= sum;
    }
}
