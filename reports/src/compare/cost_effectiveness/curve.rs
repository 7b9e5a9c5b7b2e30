//! The best strategy at each willingness to pay, and what it would be worth to know the parameters.

use serde::Serialize;

use super::frontier::Outcome;
use crate::compare::student;
use crate::draws::Input;
use crate::draws::regression::Regression;

const MOST_STEPS: f64 = 50.0;
/// With fewer members, a regression cannot tell the parameters from the noise.
pub(super) const FEWEST_TO_FIT: usize = 50;

/// For each strategy, the value in each member.
#[derive(Clone, Debug)]
pub(super) struct Draws {
    pub(super) costs: Vec<Vec<f64>>,
    pub(super) effects: Vec<Vec<f64>>,
}

/// The strategies at one willingness to pay. Lists are in their order.
#[derive(Clone, Debug, Serialize)]
pub(super) struct Choice {
    pub(super) willingness: f64,
    pub(super) net_benefit: Vec<f64>,
    /// The share of members in which each has the highest net benefit. The rest need two or more.
    pub(super) acceptability: Option<Vec<f64>>,
    /// The expected value of perfect information.
    pub(super) evpi: Option<f64>,
    pub(super) evpi_standard_error: Option<f64>,
    /// The same from outcomes that were fitted to the parameters.
    pub(super) evpi_without_noise: Option<f64>,
}

impl Draws {
    fn members(&self) -> usize {
        self.costs[0].len()
    }

    /// Each strategy less the first, as far as the `inputs` account for that. It leaves every choice as it is.
    pub(super) fn as_fitted_to(&self, inputs: &[Input]) -> Option<Self> {
        if inputs.is_empty() || self.members() < FEWEST_TO_FIT {
            return None;
        }
        let less_first = |all: &[Vec<f64>]| {
            let less = |own: &Vec<f64>| {
                Vec::from_iter(own.iter().zip(&all[0]).map(|(own, first)| own - first))
            };
            Vec::from_iter(all.iter().map(less))
        };
        let mut costs = Regression::new(inputs)
            .fitted(&[less_first(&self.costs), less_first(&self.effects)].concat());
        let effects = costs.split_off(self.costs.len());
        Some(Self { costs, effects })
    }

    /// For each member, the net benefit of each strategy.
    fn net_benefits(&self, willingness: f64) -> Vec<Vec<f64>> {
        let of_member = |member: usize| {
            let strategies = self.costs.iter().zip(&self.effects);
            strategies
                .map(|(costs, effects)| willingness * effects[member] - costs[member])
                .collect()
        };
        (0..self.members()).map(of_member).collect()
    }
}

impl Choice {
    pub(super) fn at(
        willingness: f64,
        outcomes: &[Outcome],
        draws: &Draws,
        fitted: Option<&Draws>,
    ) -> Self {
        let members = Some(draws.net_benefits(willingness)).filter(|members| members.len() > 1);
        let own = members.as_deref().map(losses);
        Self {
            willingness,
            net_benefit: outcomes
                .iter()
                .map(|outcome| willingness * outcome.effect - outcome.cost)
                .collect(),
            acceptability: members.as_deref().map(acceptability),
            evpi: own.as_deref().map(mean),
            evpi_standard_error: own.map(|losses| {
                (student::variance(losses.iter().copied()) / losses.len() as f64).sqrt()
            }),
            evpi_without_noise: fitted
                .map(|fitted| mean(&losses(&fitted.net_benefits(willingness)))),
        }
    }

    /// The strategy with the highest net benefit, or the cheapest of those.
    pub(super) fn best(&self) -> usize {
        best(&self.net_benefit)
    }
}

fn best(benefits: &[f64]) -> usize {
    let highest = benefits
        .iter()
        .enumerate()
        .rev()
        .max_by(|a, b| a.1.total_cmp(b.1));
    highest.map_or(0, |(at, _)| at)
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

/// Strategies that tie in a member share it.
fn acceptability(members: &[Vec<f64>]) -> Vec<f64> {
    let mut wins = vec![0.0; members[0].len()];
    for benefits in members {
        let highest = benefits[best(benefits)];
        let winners = Vec::from_iter((0..wins.len()).filter(|&at| benefits[at] == highest));
        winners
            .iter()
            .for_each(|&at| wins[at] += 1.0 / winners.len() as f64);
    }
    wins.into_iter()
        .map(|wins| wins / members.len() as f64)
        .collect()
}

/// What each member loses by the strategy that is best on average.
fn losses(members: &[Vec<f64>]) -> Vec<f64> {
    let total = |at: usize| members.iter().map(|benefits| benefits[at]).sum();
    let chosen = best(&Vec::from_iter((0..members[0].len()).map(total)));
    members
        .iter()
        .map(|benefits| benefits[best(benefits)] - benefits[chosen])
        .collect()
}

/// Round amounts from 0 to well past the highest of the `ratios`, and as far as any that was `asked` for.
pub(super) fn grid(
    outcomes: &[Outcome],
    ratios: impl Iterator<Item = f64>,
    asked: &[f64],
) -> Vec<f64> {
    let extent = |part: fn(&Outcome) -> f64| {
        let values = || outcomes.iter().map(part);
        values().fold(f64::MIN, f64::max) - values().fold(f64::MAX, f64::min)
    };
    // With one strategy on the frontier there is no ratio, and the spread of all gives the scale.
    let ratio = ratios
        .reduce(f64::max)
        .unwrap_or_else(|| extent(|outcome| outcome.cost) / extent(|outcome| outcome.effect));
    let tops = asked.iter().copied().chain([1.5 * ratio]);
    let top = tops
        .filter(|top| (1e-100..1e100).contains(top))
        .reduce(f64::max)
        .unwrap_or(1.0);
    let power = libm::log10(top / MOST_STEPS).floor();
    let amount = |units: f64| match power < 0.0 {
        true => units / libm::exp10(-power),
        false => units * libm::exp10(power),
    };
    let step = [1.0, 2.0, 5.0]
        .into_iter()
        .find(|&step| amount(step * MOST_STEPS) >= top)
        .unwrap_or(10.0);
    let steps = (top / amount(step)).ceil() as u32;
    (0..=steps)
        .map(|number| amount(f64::from(number) * step))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_choice_is_as_worked_out_by_hand() {
        // At 10, the net benefits are (5, 1), (4, 10), (7, 7) and (8, 2): the means are 6 and 5.
        let draws = Draws {
            costs: vec![vec![5.0, 6.0, 3.0, 2.0], vec![19.0, 10.0, 13.0, 18.0]],
            effects: vec![vec![1.0; 4], vec![2.0; 4]],
        };
        let outcomes = [(4.0, 1.0), (15.0, 2.0)].map(|(cost, effect)| Outcome { cost, effect });
        let choice = Choice::at(10.0, &outcomes, &draws, None);
        assert_eq!(
            (choice.best(), &choice.net_benefit[..]),
            (0, &[6.0, 5.0][..])
        );
        assert_eq!(choice.acceptability, Some(vec![2.5 / 4.0, 1.5 / 4.0]));
        assert_eq!(
            (choice.evpi, choice.evpi_standard_error),
            (Some(7.5 - 6.0), Some(1.5))
        );
    }

    #[test]
    fn the_grid_is_round_and_passes_every_ratio() {
        let same = [Outcome {
            cost: 1.0,
            effect: 1.0,
        }; 2];
        let ends = |ratios: &[f64], asked| {
            let grid = grid(&same, ratios.iter().copied(), asked);
            [grid[0], grid[3], grid[grid.len() - 1]]
        };
        assert_eq!(
            ends(&[62_785.0, 128_293.0], &[]),
            [0.0, 15_000.0, 195_000.0]
        );
        assert_eq!(ends(&[2.0], &[4.0]), [0.0, 0.3, 4.0]);
        assert_eq!(ends(&[], &[]), [0.0, 0.06, 1.0]);
    }
}
