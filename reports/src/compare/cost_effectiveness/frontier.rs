//! The strategies that are worth their cost at some willingness to pay.

use std::cmp::Ordering;

use serde::Serialize;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Outcome {
    pub(super) cost: f64,
    pub(super) effect: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Status {
    Frontier,
    /// Another costs no more and gives no less, and is better in one of the two.
    Dominated,
    /// A mix of two others would dominate it.
    ExtendedDominated,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Standing {
    pub(super) status: Status,
    /// The one before it on the frontier.
    pub(super) before: Option<usize>,
    pub(super) dominated_by: Option<usize>,
}

impl Outcome {
    /// By rising cost, and then by falling effect.
    pub(super) fn order(self, other: Self) -> Ordering {
        self.cost
            .total_cmp(&other.cost)
            .then(other.effect.total_cmp(&self.effect))
    }

    /// The incremental cost-effectiveness ratio.
    pub(super) fn ratio_to(self, cheaper: Self) -> f64 {
        (self.cost - cheaper.cost) / (self.effect - cheaper.effect)
    }
}

/// Takes outcomes that are in [order](Outcome::order). Equal ones stand alike.
pub(super) fn standings(outcomes: &[Outcome]) -> Vec<Standing> {
    let mut frontier: Vec<usize> = Vec::new();
    let mut dominated_by = vec![None; outcomes.len()];
    for (at, &outcome) in outcomes.iter().enumerate() {
        match frontier.last() {
            Some(&best) if outcomes[best] == outcome => continue,
            Some(&best) if outcomes[best].effect >= outcome.effect => {
                dominated_by[at] = Some(best);
                continue;
            }
            _ => {}
        }
        while let [.., before, last] = frontier[..]
            && outcomes[last].ratio_to(outcomes[before]) > outcome.ratio_to(outcomes[last])
        {
            frontier.pop();
        }
        frontier.push(at);
    }
    let standing = |(outcome, dominated_by): (&Outcome, Option<usize>)| {
        let place = frontier.iter().position(|&at| outcomes[at] == *outcome);
        Standing {
            status: match (place, dominated_by) {
                (Some(_), _) => Status::Frontier,
                (_, Some(_)) => Status::Dominated,
                _ => Status::ExtendedDominated,
            },
            before: place.and_then(|place| frontier[..place].last().copied()),
            dominated_by,
        }
    };
    outcomes.iter().zip(dominated_by).map(standing).collect()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    fn sorted(points: &[(f64, f64)]) -> Vec<Outcome> {
        let mut outcomes = Vec::from_iter(
            points
                .iter()
                .map(|&(cost, effect)| Outcome { cost, effect }),
        );
        outcomes.sort_by(|a, b| a.order(*b));
        outcomes
    }

    #[test]
    fn the_published_strategies_stand_as_published() {
        // Alarid-Escudero et al. (2023): the standard of care, B, A and AB.
        let all = [
            (151_579.87, 20.71133),
            (259_100.41, 22.18447),
            (284_804.51, 21.49866),
            (378_875.20, 23.13684),
        ];
        let brief = |points: &[(f64, f64)]| {
            let outcomes = sorted(points);
            let brief = |(standing, outcome): (Standing, &Outcome)| {
                let ratio = standing
                    .before
                    .map(|before| (outcome.ratio_to(outcomes[before]) / 100.0).round());
                (standing.status, ratio)
            };
            Vec::from_iter(standings(&outcomes).into_iter().zip(&outcomes).map(brief))
        };
        let cheapest = (Status::Frontier, None);
        assert_eq!(
            brief(&all),
            [
                cheapest,
                (Status::Frontier, Some(730.0)),
                (Status::Dominated, None),
                (Status::Frontier, Some(1258.0))
            ]
        );
        assert_eq!(
            brief(&[all[0], all[2], all[3]]),
            [
                cheapest,
                (Status::ExtendedDominated, None),
                (Status::Frontier, Some(937.0))
            ]
        );
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

        #[test]
        fn each_status_meets_its_definition(points in proptest::collection::vec((0..7_u8, 0..7_u8), 1..9)) {
            let all = sorted(&Vec::from_iter(points.iter().map(|&(cost, effect)| (cost.into(), effect.into()))));
            for (own, standing) in all.iter().zip(standings(&all)) {
                let dominates = |other: &Outcome| other != own && other.cost <= own.cost && other.effect >= own.effect;
                let is_above_line = |low: &Outcome, high: &Outcome| {
                    low.effect < own.effect && own.effect < high.effect
                        && (own.cost - low.cost) * (high.effect - low.effect) > (high.cost - low.cost) * (own.effect - low.effect)
                };
                let expected = match all.iter().any(dominates) {
                    true => Status::Dominated,
                    false if all.iter().any(|low| all.iter().any(|high| is_above_line(low, high))) => Status::ExtendedDominated,
                    false => Status::Frontier,
                };
                prop_assert_eq!(standing.status, expected);
                prop_assert!(standing.dominated_by.is_none_or(|other| dominates(&all[other])));
            }
        }
    }
}
