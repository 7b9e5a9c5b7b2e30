use std::collections::BTreeSet;
use std::num::NonZeroU64;

use twinsim_random::generators::{
    Mcg, Mt19937, Philox4x32, Philox4x64, Threefry4x32, Threefry4x64,
};
use twinsim_random::rand_core::{Rng, SeedableRng};
use twinsim_random::{Flavour, Generator, GeneratorKind, Uniform};

use crate::{rows, uniforms};

const CHECKED_DRAWS: [usize; 4] = [0, 1, 10_000, 19_999];

fn parsed<T: std::str::FromStr<Err: std::fmt::Debug>>(words: &[&str]) -> Vec<T> {
    words.iter().map(|word| word.parse().unwrap()).collect()
}

#[test]
fn every_generator_matches_its_reference() {
    let mut checked = BTreeSet::new();
    let mut wrong = Vec::new();
    for row in rows(include_str!("vectors/generators.txt")) {
        let kind: GeneratorKind = row[0].parse().unwrap();
        let seed = row[1].parse().unwrap();
        let mut generator = Generator::new(kind, seed);
        let raw: Vec<u64> = (0..20_000).map(|_| generator.next_raw()).collect();
        assert!(raw.iter().all(|value| kind.raw_range().contains(value)));
        generator.reseed(seed);
        let uniform = uniforms(generator, 20_000);
        if parsed::<u64>(&row[2..6]) != CHECKED_DRAWS.map(|draw| raw[draw])
            || parsed::<f64>(&row[6..]) != [uniform[0], uniform[19_999]]
        {
            wrong.push(format!("{kind} {seed}"));
        }
        checked.insert(kind);
    }
    assert!(wrong.is_empty(), "{wrong:?}");
    assert!(checked.iter().eq(GeneratorKind::ALL));
}

#[test]
fn flavours_match_their_tools() {
    for row in rows(include_str!("vectors/flavours.txt")) {
        let flavour: Flavour = row[0].parse().unwrap();
        let doubles = uniforms(flavour.seeded(row[1].parse().unwrap()).unwrap(), 20_000);
        assert_eq!(
            parsed::<f64>(&row[2..]),
            CHECKED_DRAWS.map(|draw| doubles[draw]),
            "{row:?}"
        );
    }
}

#[test]
fn matlab_is_numpy_with_seed_0_as_5489() {
    let doubles = |flavour: Flavour, seed| uniforms(flavour.seeded(seed).unwrap(), 100);
    assert_eq!(doubles(Flavour::Matlab, 0), doubles(Flavour::Numpy, 5489));
    assert_eq!(doubles(Flavour::Matlab, 42), doubles(Flavour::Numpy, 42));
    assert!(Flavour::Matlab.seeded(1 << 32).is_err());
    assert!(Flavour::Numpy.seeded(1 << 32).is_err());
}

#[test]
fn whole_counters_and_keys_match_random123() {
    assert_eq!(
        Philox4x32::block([1, 2, 3, 4], [5, 6]),
        [0xc0c839bc, 0x889c87c5, 0x61986739, 0x2d4623d0]
    );
    assert_eq!(
        Philox4x64::block([1, 2, 3, 4], [5, 6]),
        [
            0xa39b5519339fe354,
            0xaceb1228efc25196,
            0xa0a2e3c25aa5f4fc,
            0x8d0cfa9332720df
        ]
    );
    assert_eq!(
        Threefry4x32::block([1, 2, 3, 4], [5, 6, 7, 8]),
        [0x32af697f, 0x7fac35cb, 0xaa26adb1, 0x4c055ef9]
    );
    assert_eq!(
        Threefry4x64::block([1, 2, 3, 4], [5, 6, 7, 8]),
        [
            0xa4d42014247619c6,
            0x1cb15bd7481b4cc9,
            0xa0df3c3685e740cd,
            0xd3585cdd51045663
        ]
    );
}

fn below(generator: &mut Generator, bound: u64) -> u64 {
    generator.below(NonZeroU64::new(bound).unwrap())
}

#[test]
fn integers_below_a_bound_match_gsl() {
    let bounds = [1, 2, 6, 1000, 65_536, 10_000_000, 10_000_000, 10_000_000];
    for (kind, expected) in [
        (
            GeneratorKind::Mt19937,
            [0, 0, 4, 318, 28732, 9793555, 7243028, 4561124],
        ),
        (
            GeneratorKind::Ranlux,
            [0, 0, 3, 8, 42038, 2860177, 5440268, 7367633],
        ),
        (
            GeneratorKind::Cmrg,
            [0, 1, 0, 110, 14418, 5858720, 1997427, 6515822],
        ),
    ] {
        let mut generator = Generator::new(kind, 7);
        assert_eq!(bounds.map(|bound| below(&mut generator, bound)), expected);
    }
}

#[test]
fn integers_are_unbiased_where_a_remainder_would_not_be() {
    for &kind in GeneratorKind::ALL {
        let mut generator = Generator::new(kind, 3);
        // Three quarters of each raw range: a remainder would land in the first third half the time.
        for third in [1 << 22, 1 << 29, 1 << 30, 1 << 62] {
            let values: Vec<u64> = (0..3000)
                .map(|_| below(&mut generator, 3 * third))
                .collect();
            let low = values.iter().filter(|&&value| value < third).count();
            assert!((880..1120).contains(&low), "{kind}: {low} of 3000");
            assert!(values.iter().all(|&value| value < 3 * third));
        }
    }
}

#[test]
fn rand_core_words_use_every_bit() {
    for &kind in GeneratorKind::ALL {
        let mut generator = Generator::for_stream(kind, 1, 2);
        let words: Vec<u128> = (0..1000)
            .map(|_| (u128::from(generator.next_u32()) << 64) | u128::from(generator.next_u64()))
            .collect();
        for bit in 0..96 {
            let ones = words.iter().filter(|&word| (word >> bit) & 1 == 1).count();
            assert!(
                (420..580).contains(&ones),
                "{kind}, bit {bit}: {ones} of 1000"
            );
        }
    }
    // The first word of C++'s default-constructed mt19937.
    assert_eq!(Mt19937::seed_from_u64(5489).next_u32(), 3_499_211_612);
}

#[test]
fn a_saved_generator_goes_on_where_it_stopped() {
    for &kind in GeneratorKind::ALL {
        let mut generator = Generator::new(kind, 11);
        for _ in 0..701 {
            generator.next_raw();
        }
        let binary: Generator =
            postcard::from_bytes(&postcard::to_stdvec(&generator).unwrap()).unwrap();
        let text: Generator =
            serde_json::from_str(&serde_json::to_string(&generator).unwrap()).unwrap();
        let expected = uniforms(generator, 1000);
        assert_eq!(uniforms(binary, 1000), expected, "{kind}");
        assert_eq!(uniforms(text, 1000), expected, "{kind}");
    }
}

#[test]
fn the_mcg_never_starts_at_zero() {
    assert!(serde_json::from_str::<Mcg>(r#"{"state":0,"multiplier":16807}"#).is_err());
    for seed in [0, u64::from(Mcg::MODULUS)] {
        assert!(Mcg::seed_from_u64(seed).uniform() > 0.0);
    }
}

#[test]
fn names_ignore_case_and_a_wrong_one_lists_the_rest() {
    assert_eq!(
        "Xoshiro256++".parse(),
        Ok(GeneratorKind::Xoshiro256PlusPlus)
    );
    let message = "mersenne".parse::<GeneratorKind>().unwrap_err().to_string();
    assert!(
        message.contains("'mersenne'") && message.contains("mt19937_64"),
        "{message}"
    );
}
