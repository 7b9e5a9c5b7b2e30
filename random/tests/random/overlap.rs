use std::collections::BTreeSet;
use std::sync::LazyLock;

use proptest::prelude::*;
use twinsim_random::generators::Mcg;
use twinsim_random::overlap::{Cycle, CycleUse, log10_overlap_bound};
use twinsim_random::{GeneratorKind, Seeding, StreamFamily, local_mcg_draw};

use crate::seeded_cases;

static LOCAL: LazyLock<Cycle> = LazyLock::new(|| Cycle::new(Mcg::LOCAL_MULTIPLIER).unwrap());

fn state_at(multiplier: u32, position: u32) -> u32 {
    let modulus = u64::from(Mcg::MODULUS);
    (0..32).rev().fold(1, |state: u64, bit| {
        let factor = if (position >> bit) & 1 == 1 {
            multiplier
        } else {
            1
        };
        state * state % modulus * u64::from(factor) % modulus
    }) as u32
}

#[test]
fn only_primitive_roots_have_a_cycle() {
    for multiplier in [0, 1, 2, 49, Mcg::MODULUS] {
        assert!(Cycle::new(multiplier).is_none(), "{multiplier}");
    }
    for member in 0..41 {
        let family = StreamFamily::new(GeneratorKind::Mcg, Seeding::Crc64, 1, member).unwrap();
        let multiplier = family.global(0).as_mcg().unwrap().multiplier();
        let cycle = Cycle::new(multiplier).unwrap();
        assert_eq!(
            cycle.position(state_at(multiplier, 1_234_567_890)),
            Some(1_234_567_890)
        );
    }
}

#[test]
fn a_stream_longer_than_the_cycle_repeats_itself() {
    let mut usage = CycleUse::new(LOCAL.clone());
    usage.add(12_345, u64::from(Mcg::PERIOD) + 10);
    usage.add(678, 5);
    assert_eq!(usage.overlap().reused_draws, 15);
}

#[test]
fn the_bound_is_streams_squared_times_length_over_period() {
    // (2¹⁰)² · 2⁵ / 2³⁵ = 1/1024
    assert!((log10_overlap_bound(1024, 32, 35) - libm::log10(1.0 / 1024.0)).abs() < 1e-12);
}

proptest! {
    #![proptest_config(seeded_cases(200))]

    #[test]
    fn a_position_is_the_number_of_steps_from_one(position in 0..Mcg::PERIOD) {
        prop_assert_eq!(LOCAL.position(state_at(Mcg::LOCAL_MULTIPLIER, position)), Some(position));
    }

    #[test]
    fn overlap_agrees_with_making_every_draw(
        // Crowded around the point where the cycle wraps.
        streams in prop::collection::vec((0..120u32, 0..40u64), 0..15),
    ) {
        let mut usage = CycleUse::new(LOCAL.clone());
        let mut seen = BTreeSet::new();
        let (mut reused, mut identical) = (0, 0);
        for (index, &(offset, draws)) in streams.iter().enumerate() {
            let mut state = state_at(Mcg::LOCAL_MULTIPLIER, Mcg::PERIOD - 60 + offset);
            usage.add(state, draws);
            identical += streams[..index].iter().filter(|earlier| earlier.0 == offset).count() as u64;
            for _ in 0..draws {
                state = local_mcg_draw(state).0;
                reused += u64::from(!seen.insert(state));
            }
        }
        let overlap = usage.overlap();
        prop_assert_eq!((overlap.identical_pairs, overlap.reused_draws), (identical, reused));
    }
}
