//! The share of a run's draws that repeat another, from the counts that its members keep.

use std::collections::BTreeMap;

use twinsim_engine::run::{MemberOutput, Plan};
use twinsim_random::generators::Mcg;
use twinsim_random::overlap::{Cycle, CycleUse};
use twinsim_random::{GeneratorKind, StreamFamily};

use super::one_run::TOLERATED_SHARE;
use crate::text::{count, percent};

/// Says so if a run is too large for its generator. Unlike an audit, it simulates nothing.
pub fn overlap_warning(plan: &Plan, members: &[MemberOutput]) -> Option<String> {
    let counts = members.iter().map(|member| &member.resources.draws);
    let draws: u64 = counts
        .map(|draws| draws.local + draws.global.values().sum::<u64>())
        .sum();
    // Below this only a rare chance could make it so, and finding places on a cycle takes time.
    let is_small = (draws as f64) < TOLERATED_SHARE * f64::from(Mcg::PERIOD);
    if plan.generator != GeneratorKind::Mcg || is_small {
        return None;
    }
    let reused = reused_draws(plan, members);
    (reused > TOLERATED_SHARE * draws as f64).then(|| {
        format!(
            "it is too large for the generator mcg: about {} of its {} draws repeat another draw, \
             which ties together entities or members that should be independent; set \
             [Random] Generator = philox4x32",
            percent(reused, draws as f64),
            count(draws)
        )
    })
}

/// Local streams, and the global streams of cases, are many short stretches at random places on
/// their cycle. A population's global streams are few, and their places are known.
fn reused_draws(plan: &Plan, members: &[MemberOutput]) -> f64 {
    let mut scattered = BTreeMap::<u32, u64>::new();
    let mut placed = BTreeMap::<u32, Option<CycleUse>>::new();
    for output in members {
        let (member, draws) = (output.member, &output.resources.draws);
        *scattered.entry(Mcg::LOCAL_MULTIPLIER).or_default() += draws.local;
        let Ok(family) = StreamFamily::new(plan.generator, plan.seeding, plan.seed(member), member)
        else {
            continue;
        };
        for (&number, &draws) in &draws.global {
            let generator = family.global(number);
            let Some(mcg) = generator.as_mcg() else {
                continue;
            };
            let (multiplier, new_cycle) = (mcg.multiplier(), |m| Cycle::new(m).map(CycleUse::new));
            if output.cases > 0 {
                *scattered.entry(multiplier).or_default() += draws;
            } else if let Some(cycle) = placed
                .entry(multiplier)
                .or_insert_with(|| new_cycle(multiplier))
            {
                cycle.add(mcg.state(), draws);
            }
        }
    }
    let period = f64::from(Mcg::PERIOD);
    let expected = |draws: u64| draws as f64 + period * libm::expm1(-(draws as f64) / period);
    let counted = placed
        .into_values()
        .flatten()
        .map(|mut cycle| cycle.overlap().reused_draws as f64);
    scattered.into_values().map(expected).chain(counted).sum()
}

#[cfg(test)]
mod tests {
    use twinsim_engine::run::{DrawCounts, Model, ResourceUse};

    use super::*;

    fn warning(cases: u64, members: &[(u64, u64)], generator: GeneratorKind) -> Option<String> {
        let mut plan = Plan::new(Model::of::<twinsim_idmm::Idmm>().unwrap().schema());
        plan.generator = generator;
        let output = |(member, &(local, global))| MemberOutput {
            member,
            cases,
            tables: Vec::new(),
            start_only_parameters: Vec::new(),
            warnings: Vec::new(),
            resources: ResourceUse {
                draws: DrawCounts {
                    local,
                    global: [(1, global)].into(),
                },
                ..ResourceUse::default()
            },
        };
        overlap_warning(&plan, &Vec::from_iter((0..).zip(members).map(output)))
    }

    #[test]
    fn the_local_streams_of_all_members_share_one_cycle() {
        // A share of about d / 2³² is reused.
        let mcg = |members| warning(0, members, GeneratorKind::Mcg);
        assert_eq!(mcg(&[(42_000_000, 0)]), None);
        assert!(
            mcg(&[(43_000_000, 0); 2])
                .unwrap()
                .contains("2.0% of its 86,000,000")
        );
        assert_eq!(warning(0, &[(1 << 40, 0)], GeneratorKind::Philox4x32), None);
    }

    #[test]
    fn a_global_stream_overlaps_only_between_cases_or_after_a_whole_lap() {
        let mcg = |cases, members| warning(cases, members, GeneratorKind::Mcg);
        assert_eq!(mcg(0, &[(0, 2_000_000_000)]), None);
        assert!(mcg(0, &[(0, 1 << 32)]).unwrap().contains("50.0%"));
        assert!(mcg(1000, &[(0, 86_000_000)]).unwrap().contains("2.0%"));
        // Each of the first 41 members has a cycle of its own.
        assert_eq!(mcg(1000, &[(0, 40_000_000); 3]), None);
    }
}
