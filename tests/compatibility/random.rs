//! `twinsim-random`, used alone.

use std::error::Error;
use std::num::NonZeroU64;

use twinsim_random::distributions::{
    AnyDistribution, Binomial, Clipped, ClippedToBoundary, Exponential, Gamma, LogNormal, Logistic,
    Normal, Number, Poisson, UniformInt, UniformReal,
};
use twinsim_random::generators::{CounterStream, Mcg, Mt19937, Mt19937_64, Philox4x32, Taus2};
use twinsim_random::overlap::{Cycle, CycleUse};
use twinsim_random::rand_core::{Rng, SeedableRng};
use twinsim_random::{
    Algorithm, Distribution, Flavour, Generator, GeneratorKind, Seeding, StreamFamily, Uniform,
    WithSpareNormal,
};

type Outcome = Result<(), Box<dyn Error>>;

#[test]
fn generators_give_their_published_values() -> Outcome {
    // The C++ standard states the 10,000th value of both.
    let mut twister = Mt19937::seed_from_u64(5489);
    assert_eq!(
        (0..10_000).map(|_| twister.next_u32()).last(),
        Some(4_123_659_995)
    );
    let mut wide = Mt19937_64::new(5489);
    assert_eq!(
        (0..10_000).map(|_| wide.next_raw()).last(),
        Some(9_981_545_732_273_789_042)
    );

    let mut chosen = Generator::new("mcg".parse()?, 1);
    assert_eq!(
        (chosen.kind().name(), chosen.next_raw()),
        ("mcg", 1_187_848_453)
    );
    chosen.reseed(1);
    assert_eq!(chosen.uniform(), 1_187_848_453.0 / 2_147_483_647.0);
    assert_eq!(Taus2::new(7).below(NonZeroU64::MIN), 0);
    assert_eq!(Flavour::Python.seeded(42)?.uniform(), 0.6394267984578837);
    Ok(())
}

#[test]
fn a_saved_state_goes_on() -> Outcome {
    let mut restored: Generator =
        serde_json::from_str(r#"{"Taus2":{"registers":[2667650235,519978683,2878575679]}}"#)?;
    let mut unbroken = Generator::new(GeneratorKind::Taus2, 7);
    assert_eq!(restored.next_raw(), unbroken.next_raw());
    Ok(())
}

#[test]
fn streams_keep_the_draws_of_the_first_release() -> Outcome {
    let family = StreamFamily::new(GeneratorKind::Philox4x32, Seeding::Mixed, 2024, 3)?;
    let draws = [
        family.global(1).uniform(),
        family.local(1, 70_512).uniform(),
        family.keyed_draw(1, 70_512, 9, 0),
        family.with_seed(family.case_seed(5)).global(1).uniform(),
    ];
    let released = [
        0.6872562378453851,
        0.5015286492106757,
        0.9365891474484033,
        0.9921587366167947,
    ];
    assert_eq!(draws, released);
    Ok(())
}

#[test]
fn distributions_without_spread_give_their_one_value() -> Outcome {
    let source = &mut WithSpareNormal::new(CounterStream::<Philox4x32>::new(1));
    assert_eq!(UniformReal::new(2.0, 2.0)?.sample(source), 2.0);
    assert_eq!(UniformInt::new(-3, -3)?.sample(source), -3);
    assert_eq!(Normal::new(4.0, 0.0)?.sample(source), 4.0);
    assert_eq!(LogNormal::new(0.0, 0.0)?.sample(source), 1.0);
    assert_eq!(Logistic::new(5.0, 0.0)?.sample(source), 5.0);
    assert_eq!(Exponential::new(0.0)?.sample(source), f64::INFINITY);
    assert_eq!(Gamma::new(1.0, 0.0)?.sample(source), 0.0);
    assert_eq!(Binomial::new(6, 1.0)?.sample(source), 6);
    assert_eq!(Clipped::new(Poisson::new(2.0)?, 3, 3)?.sample(source), 3);
    let bounded = ClippedToBoundary::new(Normal::new(9.0, 0.0)?, 0.0, 7.0)?;
    assert_eq!(bounded.sample(source), 7.0);
    let written: AnyDistribution = "uniform_int(8, 8)".parse()?;
    assert_eq!(written.sample(source), Number::Integer(8));
    Ok(())
}

#[test]
fn overlap_is_counted() {
    let mut used = CycleUse::new(Cycle::new(Mcg::LOCAL_MULTIPLIER).unwrap());
    used.add(1, 10);
    used.add(1, 4);
    let overlap = used.overlap();
    assert_eq!((overlap.identical_pairs, overlap.reused_draws), (1, 4));
}
