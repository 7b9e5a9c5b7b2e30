use std::collections::BTreeSet;

use proptest::prelude::*;
use twinsim_random::{
    GeneratorKind, LocalState, Seeding, StreamFamily, Uniform, crc64_continue, local_mcg_draw, mix,
};

use crate::{seeded_cases, uniforms};

const MODULUS: u64 = 2_147_483_647;

fn family(kind: GeneratorKind, seeding: Seeding, seed: u64, member: u32) -> StreamFamily {
    StreamFamily::new(kind, seeding, seed, member).unwrap()
}

fn openmpp(seed: u64, member: u32) -> StreamFamily {
    family(GeneratorKind::Mcg, Seeding::Crc64, seed, member)
}

fn distinct(values: impl IntoIterator<Item = f64>) -> usize {
    values
        .into_iter()
        .map(f64::to_bits)
        .collect::<BTreeSet<_>>()
        .len()
}

#[test]
fn local_streams_start_where_openmpp_starts_them() {
    assert_eq!(openmpp(1, 0).local_mcg_start(1, 2), 979_838_255);
    assert_eq!(openmpp(1, 0).local_mcg_start(2, 2), 1_479_430_851);
}

#[test]
fn global_streams_and_case_seeds_follow_openmpp() {
    let spaced = (0..3).fold(5, |state, _| state * 376_740_290 % MODULUS);
    assert_eq!(
        openmpp(5, 1).global(3).next_raw(),
        spaced * 1_826_645_050 % MODULUS
    );
    // By Fermat's little theorem, stream 2³¹−1 starts where stream 1 does.
    let spaced = 7 * 376_740_290 % MODULUS;
    assert_eq!(
        openmpp(7, 40).global(MODULUS as u32).next_raw(),
        spaced * 1_096_609_123 % MODULUS
    );
    let stepped = (0..1000).fold(5, |seed, _| seed * 1_278_375_574 % MODULUS);
    assert_eq!(openmpp(5, 1).case_seed(1000), stepped);
}

#[test]
fn only_crc64_limits_the_seed() {
    for seed in [0, MODULUS, u64::MAX] {
        assert!(StreamFamily::new(GeneratorKind::Mcg, Seeding::Crc64, seed, 0).is_err());
        assert!(StreamFamily::new(GeneratorKind::Mcg, Seeding::Mixed, seed, 0).is_ok());
    }
}

#[test]
fn mixed_seeding_ends_the_sharing_between_seeds() {
    let shared = |seeding, seeds: [u64; 2]| {
        let [first, second] = seeds.map(|seed| {
            let family = family(GeneratorKind::Mcg, seeding, seed, 0);
            (2..5002)
                .map(|key| family.local_mcg_start(1, key))
                .collect::<BTreeSet<_>>()
        });
        first.intersection(&second).count()
    };
    assert_eq!(shared(Seeding::Crc64, [1, 2]), 4996);
    assert_eq!(shared(Seeding::Mixed, [1, 2]), 0);
    assert_eq!(shared(Seeding::Mixed, [1, 1 + (1 << 32)]), 0);
}

#[test]
fn every_member_has_streams_and_cases_of_its_own() {
    for &seeding in Seeding::ALL {
        for kind in [
            GeneratorKind::Mcg,
            GeneratorKind::Philox4x32,
            GeneratorKind::Taus,
        ] {
            let members = || (0..250).map(|member| family(kind, seeding, 1, member));
            assert_eq!(
                distinct(members().map(|family| family.global(1).uniform())),
                250
            );
            assert_eq!(
                distinct(members().map(|family| family.local(1, 9).uniform())),
                250
            );
            assert_eq!(
                distinct(members().map(|family| family.case_seed(1) as f64)),
                250
            );
        }
    }
}

#[test]
fn no_two_generators_give_the_same_stream() {
    let families = GeneratorKind::ALL
        .iter()
        .map(|&kind| family(kind, Seeding::Mixed, 1, 0));
    let draws = families.map(|family| family.local(1, 2).uniform());
    assert_eq!(distinct(draws), GeneratorKind::ALL.len());
}

#[test]
fn streams_differ_by_purpose_number_and_key() {
    for &kind in GeneratorKind::ALL {
        let family = family(kind, Seeding::Crc64, 1, 0);
        let draws = (0..4).flat_map(|number| {
            [
                family.global(number).uniform(),
                family.local(number, 0).uniform(),
                family.local(number, 1).uniform(),
                family.keyed_draw(number, 0, 0, 0),
            ]
        });
        assert_eq!(distinct(draws), 16, "{kind}");
    }
}

#[test]
fn the_four_byte_forms_give_the_same_draws_as_the_generator() {
    for &kind in GeneratorKind::ALL {
        let family = family(kind, Seeding::Mixed, 99, 3);
        let mut state = family.local_mcg_start(4, 77);
        let compact: Vec<f64> = match family.local_state() {
            LocalState::McgWord => (0..50)
                .map(|_| {
                    let (next, draw) = local_mcg_draw(state);
                    state = next;
                    draw
                })
                .collect(),
            LocalState::CounterWord => (0..50)
                .map(|draw| family.counter_draw(4, 77, draw))
                .collect(),
            whole => {
                assert_eq!(whole.bytes(), family.local(4, 77).memory_bytes());
                continue;
            }
        };
        assert_eq!(compact, uniforms(family.local(4, 77), 50), "{kind}");
    }
}

#[test]
fn keyed_draws_are_uniform_and_unrelated_along_every_argument() {
    const COUNT: u32 = 20_000;
    for kind in [GeneratorKind::Mcg, GeneratorKind::Threefry4x64] {
        for varied in 0..6 {
            let draws: Vec<f64> = (1..=COUNT)
                .map(|step| {
                    let [seed, member, number, key, occasion, index] =
                        std::array::from_fn(|place| if place == varied { step } else { 1 });
                    let family = family(kind, Seeding::Crc64, seed.into(), member);
                    family.keyed_draw(number, key.into(), occasion.into(), index) - 0.5
                })
                .collect();
            let root = f64::from(COUNT).sqrt();
            let mean_z = draws.iter().sum::<f64>() * 12_f64.sqrt() / root;
            let lag_z = draws.windows(2).map(|pair| pair[0] * pair[1]).sum::<f64>() * 12.0 / root;
            assert!(
                mean_z.abs() < 4.0 && lag_z.abs() < 4.0,
                "{kind} {varied}: {mean_z} {lag_z}"
            );
            assert_eq!(distinct(draws), COUNT as usize);
        }
    }
}

#[test]
fn mix_tells_apart_small_pairs_and_their_order() {
    let hashes: BTreeSet<u64> = (0..300)
        .flat_map(|a| (0..300).map(move |b| mix(a, b)))
        .collect();
    assert_eq!(hashes.len(), 300 * 300);
}

/// Stored runs are replayed from their seeds, so these may change only with a note to users.
#[test]
fn hashed_streams_keep_their_values() {
    let mut checksum = 0;
    for &kind in GeneratorKind::ALL {
        for &seeding in Seeding::ALL {
            let family = family(kind, seeding, 2024, 41);
            let family = family.with_seed(family.case_seed(3));
            for draw in [
                family.global(1).uniform(),
                family.local(2, 3).uniform(),
                family.keyed_draw(4, 5, 6, 7),
            ] {
                checksum = crc64_continue(checksum, &draw.to_le_bytes());
            }
        }
    }
    assert_eq!(checksum, 433_087_242_041_826_223);
}

#[test]
fn crc64_has_the_check_value_of_xz() {
    assert_eq!(crc64_continue(0, b"123456789"), 0x995d_c9bb_df19_39fa);
}

proptest! {
    #![proptest_config(seeded_cases(500))]

    #[test]
    fn crc64_continues_from_any_split(
        head in prop::collection::vec(any::<u8>(), 0..20),
        tail in prop::collection::vec(any::<u8>(), 0..40),
    ) {
        let mut digest = crc64fast::Digest::new();
        digest.write(&head);
        let checksum = digest.sum64();
        digest.write(&tail);
        prop_assert_eq!(crc64_continue(checksum, &tail), digest.sum64());
    }

    #[test]
    fn stepping_case_seeds_agrees_with_jumping(seed in 1..MODULUS, member in 0..100u32) {
        for &seeding in Seeding::ALL {
            let family = family(GeneratorKind::Mcg, seeding, seed, member);
            let mut stepped = seed;
            for case in 0..5 {
                prop_assert_eq!(family.case_seed(case), stepped);
                let alone = StreamFamily::new(GeneratorKind::Mcg, seeding, stepped, member);
                prop_assert_eq!(alone, Ok(family.with_seed(stepped)));
                stepped = family.next_case_seed(case, stepped);
            }
        }
    }
}
