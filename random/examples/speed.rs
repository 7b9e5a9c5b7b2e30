//! Prints the nanoseconds that each generator takes for a uniform, as the best of five rounds.
//!
//! ```text
//! cargo run --release -p twinsim-random --example speed
//! ```

use std::hint::black_box;
use std::time::Instant;

use twinsim_random::{Generator, GeneratorKind, Uniform};

const DRAWS: u32 = 1_000_000;

fn nanoseconds_a_draw(kind: GeneratorKind) -> f64 {
    let mut generator = black_box(Generator::new(kind, 1));
    let round = |_| {
        let start = Instant::now();
        black_box((0..DRAWS).map(|_| generator.uniform()).sum::<f64>());
        start.elapsed().as_secs_f64() * 1e9 / f64::from(DRAWS)
    };
    (0..5).map(round).fold(f64::INFINITY, f64::min)
}

fn main() {
    let baseline = nanoseconds_a_draw(GeneratorKind::Mcg);
    for &kind in GeneratorKind::ALL {
        let time = nanoseconds_a_draw(kind);
        println!(
            "{kind:<14}{time:>7.1} ns{:>7.1} times the MCG",
            time / baseline
        );
    }
}
