use std::collections::BTreeMap;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use twinsim_random::mix;

use super::{Queue, Record};

/// The queue as the engine uses it, beside a plain sorted list of the same pending events.
#[derive(Default)]
struct Pair {
    queue: Queue,
    due: BTreeMap<(u32, u32), f64>,
    /// Latest first.
    sorted: Vec<(f64, u32, u32)>,
}

impl Pair {
    fn set(&mut self, rank: u32, slot: u32, time: Option<f64>) {
        if let Some(old) = self.due.remove(&(rank, slot)) {
            let index = self.sorted.partition_point(|e| *e > (old, rank, slot));
            self.sorted.remove(index);
        }
        if let Some(time) = time {
            self.due.insert((rank, slot), time);
            self.queue.push(Record::new(time, rank, slot));
            let index = self.sorted.partition_point(|e| *e > (time, rank, slot));
            self.sorted.insert(index, (time, rank, slot));
        }
    }

    fn pop(&mut self) -> Option<(f64, u32, u32)> {
        let due = &mut self.due;
        let found = std::iter::from_fn(|| self.queue.pop())
            .map(|record| (record.time(), record.rank(), record.slot()))
            .find(|&(time, rank, slot)| due.get(&(rank, slot)) == Some(&time));
        assert_eq!(found, self.sorted.pop());
        let (_, rank, slot) = found?;
        due.remove(&(rank, slot));
        found
    }
}

/// A stretch of activity at one time scale.
#[derive(Clone, Debug)]
struct Phase {
    scale: f64,
    /// Times are rounded up to a multiple of the scale this often in 100.
    tie_percent: u64,
    burst: usize,
    steps: usize,
}

fn phase() -> impl Strategy<Value = Phase> {
    let ties = prop::sample::select(vec![0, 0, 30, 100]);
    let burst = prop::sample::select(vec![0, 3, 70, 2500]);
    (-9..=9, ties, burst, 0..3000_usize).prop_map(|(power, tie_percent, burst, steps)| Phase {
        scale: 10_f64.powi(power),
        tie_percent,
        burst,
        steps,
    })
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 150, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn agrees_with_a_sorted_list(seed: u64, phases in prop::collection::vec(phase(), 1..6)) {
        let mut state = seed;
        let mut below = |limit: u64| {
            state = mix(state, 1);
            state % limit
        };
        let (mut pair, mut now) = (Pair::default(), 0.0);
        for phase in phases {
            for step in 0..phase.burst + phase.steps {
                let mut event = (below(3) as u32, below(2000) as u32);
                let action = if step < phase.burst { 0 } else { below(8) };
                if action >= 3 && let Some((time, rank, slot)) = pair.pop() {
                    (now, event) = (time, (rank, slot));
                }
                let time = if below(100) < phase.tie_percent {
                    (((now / phase.scale).ceil() + below(3) as f64) * phase.scale).max(now)
                } else {
                    now + phase.scale * below(1 << 30) as f64 / f64::from(1 << 29)
                };
                let cancel = action == 2 || action == 7;
                pair.set(event.0, event.1, (!cancel).then_some(time));
            }
        }
        while pair.pop().is_some() {}
        prop_assert_eq!(pair.queue.len(), 0);
    }
}

#[test]
fn takes_the_smallest_and_largest_times() {
    let mut pair = Pair::default();
    let times = [0.0, 5e-324, f64::MIN_POSITIVE, 1.0, 1e300, f64::MAX];
    for slot in 0..600 {
        pair.set(0, slot, Some(times[slot as usize % times.len()]));
    }
    assert_eq!(std::iter::from_fn(|| pair.pop()).count(), 600);
}
