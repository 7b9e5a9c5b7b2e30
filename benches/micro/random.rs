//! Drawing and seeding. An item is one draw, or one stream started.

use divan::{Bencher, black_box};
use twinsim_random::GeneratorKind::{
    self, Mcg, Mt19937, Philox4x32, Philox4x64, Ranlxd2, Taus2, Threefry4x32, Threefry4x64,
    Xoshiro256PlusPlus,
};
use twinsim_random::distributions::AnyDistribution;
use twinsim_random::{Distribution, Seeding, StreamFamily, Uniform, local_mcg_draw};

const BATCH: u32 = 1000;
const STREAM: u32 = 1;
const KEY: u64 = 70_512;
const COUNTER_BASED: [GeneratorKind; 4] = [Philox4x32, Philox4x64, Threefry4x32, Threefry4x64];
const GENERATORS: [GeneratorKind; 7] = [
    Mcg,
    Philox4x32,
    Threefry4x64,
    Xoshiro256PlusPlus,
    Taus2,
    Mt19937,
    Ranlxd2,
];
const DISTRIBUTIONS: [&str; 6] = [
    "exponential(1)",
    "normal(0,1)",
    "logistic(0,1)",
    "gamma(2,1)",
    "poisson(100)",
    "binomial(1000,0.3)",
];

fn family(kind: GeneratorKind, seeding: Seeding) -> StreamFamily {
    black_box(StreamFamily::new(kind, seeding, 1, 0).expect("1 is a seed under every seeding"))
}

/// Times `item` on the numbers of a batch.
fn time_each<T>(bencher: Bencher, mut item: impl FnMut(u32) -> T) {
    bencher.counter(BATCH).bench_local(|| {
        for number in 0..BATCH {
            black_box(item(black_box(number)));
        }
    });
}

mod draws {
    use super::*;

    #[divan::bench(args = GENERATORS)]
    fn global(bencher: Bencher, kind: GeneratorKind) {
        let mut stream = family(kind, Seeding::Mixed).global(STREAM);
        time_each(bencher, |_| stream.uniform());
    }

    /// One draw from each of many entities' streams, as in a run.
    #[divan::bench]
    fn local_mcg(bencher: Bencher) {
        let family = family(Mcg, Seeding::Crc64);
        let start = |key| family.local_mcg_start(STREAM, u64::from(key));
        let mut states: Vec<u32> = (0..BATCH).map(start).collect();
        time_each(bencher, |entity| {
            let state = &mut states[entity as usize];
            let draw;
            (*state, draw) = local_mcg_draw(*state);
            draw
        });
    }

    #[divan::bench(args = COUNTER_BASED)]
    fn local_counter(bencher: Bencher, kind: GeneratorKind) {
        let family = family(kind, Seeding::Mixed);
        time_each(bencher, |count| family.counter_draw(STREAM, KEY, count));
    }

    #[divan::bench(args = COUNTER_BASED)]
    fn keyed(bencher: Bencher, kind: GeneratorKind) {
        let family = family(kind, Seeding::Mixed);
        time_each(bencher, |occasion| {
            family.keyed_draw(STREAM, KEY, occasion.into(), 0)
        });
    }

    #[divan::bench(args = DISTRIBUTIONS)]
    fn distribution(bencher: Bencher, text: &str) {
        let distribution: AnyDistribution = text.parse().expect("a valid distribution");
        let mut stream = family(Mcg, Seeding::Mixed).global(STREAM);
        time_each(bencher, |_| distribution.sample(&mut stream));
    }
}

mod seeding {
    use super::*;

    #[divan::bench(args = Seeding::ALL)]
    fn local_mcg(bencher: Bencher, seeding: Seeding) {
        let family = family(Mcg, seeding);
        time_each(bencher, |key| family.local_mcg_start(STREAM, key.into()));
    }

    /// With its first draw, as some generators put off their work until then.
    #[divan::bench(args = GENERATORS, sample_count = 20)]
    fn local_generator(bencher: Bencher, kind: GeneratorKind) {
        let family = family(kind, Seeding::Mixed);
        time_each(bencher, |key| family.local(STREAM, key.into()).uniform());
    }

    /// The next case's seed, and one of its global streams.
    #[divan::bench(args = Seeding::ALL)]
    fn case(bencher: Bencher, seeding: Seeding) {
        let family = family(Mcg, seeding);
        let mut seed = family.seed();
        time_each(bencher, |case| {
            seed = family.next_case_seed(case.into(), seed);
            family.with_seed(seed).global(STREAM)
        });
    }
}
