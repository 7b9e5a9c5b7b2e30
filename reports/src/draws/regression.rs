//! How far the inputs of members account for their outcomes, by least squares.
//!
//! Terms are taken one at a time, the most telling first, for as long as chance would seldom give as
//! much. That serves for more inputs than members, and for inputs that are correlated.

use std::collections::BTreeSet;

use super::Input;

/// The chance that any term is taken which has no part in the outcome.
const LEVEL: f64 = 0.05;
const MOST_TERMS: usize = 60;
/// So many of the inputs that matter most may also act in pairs.
const MOST_PAIRED: usize = 8;

/// An input with its square, or the product of two inputs.
type Term = (usize, Option<usize>);

pub(crate) struct Regression {
    /// Each input less its mean, at length 1.
    inputs: Vec<Vec<f64>>,
}

impl Regression {
    pub(crate) fn new(inputs: &[Input]) -> Self {
        let standard = |input: &Input| {
            unit(centred(&input.values), 0.0).unwrap_or_else(|| vec![0.0; input.values.len()])
        };
        Self {
            inputs: inputs.iter().map(standard).collect(),
        }
    }

    /// The inputs that clearly matter, each with the share of the outcome's variance that it adds to
    /// those before it.
    pub(crate) fn shares(&self, outcome: &[f64]) -> Vec<(usize, f64)> {
        let taken = self.select(self.single_terms(), outcome).into_iter();
        taken.map(|((input, _), share)| (input, share)).collect()
    }

    /// The outcomes less what the inputs do not account for. All are fitted with the same terms, so
    /// that any difference between them is fitted too.
    pub(crate) fn fitted(&self, outcomes: &[Vec<f64>]) -> Vec<Vec<f64>> {
        let mut terms = BTreeSet::new();
        for outcome in outcomes {
            let shares = self.shares(outcome).into_iter().take(MOST_PAIRED);
            let main = Vec::from_iter(shares.map(|(input, _)| input));
            let pairs = main.iter().flat_map(|&a| {
                main.iter()
                    .filter(move |&&b| a < b)
                    .map(move |&b| (a, Some(b)))
            });
            let taken = self.select(self.single_terms().chain(pairs), outcome);
            terms.extend(taken.into_iter().map(|(term, _)| term));
        }
        let basis = orthonormal(terms.into_iter().flat_map(|term| self.columns(term)));
        let fit = |outcome: &Vec<f64>| {
            let mut rest = centred(outcome);
            basis.iter().for_each(|column| remove(&mut rest, column));
            outcome
                .iter()
                .zip(rest)
                .map(|(value, rest)| value - rest)
                .collect()
        };
        outcomes.iter().map(fit).collect()
    }

    fn single_terms(&self) -> impl Iterator<Item = Term> + use<> {
        (0..self.inputs.len()).map(|input| (input, None))
    }

    fn columns(&self, (first, second): Term) -> Vec<Vec<f64>> {
        let (own, other) = (&self.inputs[first], &self.inputs[second.unwrap_or(first)]);
        let product = Vec::from_iter(own.iter().zip(other).map(|(a, b)| a * b));
        let length = dot(&product, &product).sqrt();
        let product = unit(centred(&product), length * 1e-6);
        second
            .is_none()
            .then(|| own.clone())
            .into_iter()
            .chain(product)
            .collect()
    }

    fn select(&self, terms: impl Iterator<Item = Term>, outcome: &[f64]) -> Vec<(Term, f64)> {
        let mut left = Vec::from_iter(terms.map(|term| (term, orthonormal(self.columns(term)))));
        let (mut rest, mut taken) = (centred(outcome), Vec::new());
        let (whole, mut freedom) = (dot(&rest, &rest), outcome.len() as f64 - 1.0);
        while taken.len() < MOST_TERMS {
            let gain = |columns: &[Vec<f64>]| {
                columns
                    .iter()
                    .map(|column| dot(column, &rest))
                    .map(|along| along * along)
                    .sum()
            };
            let gains = left.iter().map(|(_, columns)| gain(columns)).enumerate();
            let Some((best, gain)) = gains.max_by(|a: &(_, f64), b| a.1.total_cmp(&b.1)) else {
                break;
            };
            let (before, tried) = (dot(&rest, &rest), left.len() as f64);
            let (term, columns) = left.remove(best);
            freedom -= columns.len() as f64;
            // The F test for two columns, which for one errs on the safe side.
            let unexplained = (1.0 - gain / before).max(0.0);
            if !(freedom >= 1.0
                && before > whole * 1e-18
                && libm::pow(unexplained, freedom / 2.0) * tried < LEVEL)
            {
                break;
            }
            let by_chance = (before - gain).max(0.0) * columns.len() as f64 / freedom;
            taken.push((term, (gain - by_chance) / whole));
            for column in &columns {
                remove(&mut rest, column);
                left.iter_mut()
                    .flat_map(|(_, others)| others)
                    .for_each(|other| remove(other, column));
            }
            for (_, others) in &mut left {
                *others = orthonormal(std::mem::take(others));
            }
        }
        taken
    }
}

fn dot(one: &[f64], other: &[f64]) -> f64 {
    one.iter().zip(other).map(|(a, b)| a * b).sum()
}

/// Measured from the first value, equal values come to exactly 0.
fn centred(values: &[f64]) -> Vec<f64> {
    let shifted = || values.iter().map(|value| value - values[0]);
    let mean = shifted().sum::<f64>() / values.len() as f64;
    shifted().map(|value| value - mean).collect()
}

/// None if its length is not finite, or no more than `least`.
fn unit(mut column: Vec<f64>, least: f64) -> Option<Vec<f64>> {
    let length = dot(&column, &column).sqrt();
    column.iter_mut().for_each(|value| *value /= length);
    (length > least && length.is_finite()).then_some(column)
}

/// Takes away what lies along a column of length 1.
fn remove(values: &mut [f64], column: &[f64]) {
    let along = dot(values, column);
    values
        .iter_mut()
        .zip(column)
        .for_each(|(value, part)| *value -= along * part);
}

/// Takes columns of length at most 1, and drops those that add nothing to the ones before.
fn orthonormal(columns: impl IntoIterator<Item = Vec<f64>>) -> Vec<Vec<f64>> {
    let mut basis: Vec<Vec<f64>> = Vec::new();
    for mut column in columns {
        basis
            .iter()
            .for_each(|earlier| remove(&mut column, earlier));
        basis.extend(unit(column, 1e-6));
    }
    basis
}

#[cfg(test)]
mod tests {
    use twinsim_random::{Generator, GeneratorKind, Uniform};

    use super::*;

    fn normals(columns: usize, members: usize) -> Vec<Vec<f64>> {
        let mut generator = Generator::new(GeneratorKind::Philox4x32, 7);
        let column = |_| (0..members).map(|_| generator.standard_normal()).collect();
        (0..columns).map(column).collect()
    }

    fn regression(columns: &[Vec<f64>]) -> Regression {
        let input = |values: &Vec<f64>| Input {
            name: String::new(),
            cell: String::new(),
            values: values.clone(),
        };
        Regression::new(&Vec::from_iter(columns.iter().map(input)))
    }

    #[test]
    fn shares_are_those_of_the_variance_with_or_without_a_slope() {
        // The three terms have the variances 9, 2 and 4, and the noise 1.
        let x = normals(6, 20_000);
        let outcome =
            (0..20_000).map(|m| 3.0 * x[3][m] + x[0][m] * x[0][m] - 2.0 * x[1][m] + x[5][m]);
        let shares = regression(&x[..5]).shares(&Vec::from_iter(outcome));
        assert_eq!(
            Vec::from_iter(shares.iter().map(|share| share.0)),
            [3, 1, 0]
        );
        for ((_, found), expected) in shares.into_iter().zip([9.0, 4.0, 2.0]) {
            assert!((found - expected / 16.0).abs() < 0.015, "{found}");
        }
    }

    #[test]
    fn noise_a_constant_and_a_copy_of_an_input_get_no_share() {
        let x = normals(201, 30);
        assert_eq!(regression(&x[..200]).shares(&x[200]), []);
        assert_eq!(regression(&x[..2]).shares(&[0.1; 30]), []);
        let shares = regression(&[x[0].clone(), x[0].clone()]).shares(&x[0]);
        assert!(matches!(shares[..], [(_, share)] if (share - 1.0).abs() < 1e-9));
    }

    #[test]
    fn a_fit_keeps_a_product_and_drops_the_noise() {
        let x = normals(3, 4000);
        let signal = Vec::from_iter((0..4000).map(|m| (2.0 + x[0][m]) * (2.0 + x[1][m])));
        let noisy = Vec::from_iter(
            signal
                .iter()
                .zip(&x[2])
                .map(|(signal, noise)| signal + noise),
        );
        let fitted = regression(&x[..2]).fitted(&[noisy]).remove(0);
        let errors = Vec::from_iter(
            fitted
                .iter()
                .zip(signal)
                .map(|(fitted, signal)| fitted - signal),
        );
        assert!(dot(&errors, &errors) / 4000.0 < 0.01);
    }
}
