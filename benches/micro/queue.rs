//! The event queue beside the standard binary heap. An item is one event taken from the queue.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use divan::Bencher;
use twinsim_engine::__private::{Queue, QueueRecord};
use twinsim_random::generators::Xoshiro256PlusPlus;
use twinsim_random::{Algorithm, Uniform};

const SIZES: [u32; 4] = [10, 1000, 100_000, 1_000_000];
const USUAL_SIZE: u32 = 100_000;
/// A sample turns the queue over at least once, so that it pays for its share of reorganising.
const LEAST_STEPS: u32 = 100_000;

#[derive(Default)]
struct Heap(BinaryHeap<Reverse<QueueRecord>>);

trait Agenda: Default {
    fn add(&mut self, record: QueueRecord);
    fn take(&mut self) -> Option<QueueRecord>;
}

impl Agenda for Queue {
    fn add(&mut self, record: QueueRecord) {
        self.push(record);
    }

    fn take(&mut self) -> Option<QueueRecord> {
        self.pop()
    }
}

impl Agenda for Heap {
    fn add(&mut self, record: QueueRecord) {
        self.0.push(Reverse(record));
    }

    fn take(&mut self) -> Option<QueueRecord> {
        self.0.pop().map(|Reverse(record)| record)
    }
}

/// Times `step` once the queue has reached its steady state.
fn time_steps(bencher: Bencher, size: u32, mut step: impl FnMut()) {
    let steps = size.max(LEAST_STEPS);
    let mut turn_over = || (0..steps).for_each(|_| step());
    turn_over();
    bencher.counter(steps).bench_local(turn_over);
}

/// The hold model: each event plans its entity's next, after a `wait` made from a uniform draw.
fn hold_with<A: Agenda>(bencher: Bencher, size: u32, wait: impl Fn(f64) -> f64) {
    let (mut agenda, mut random) = (A::default(), Xoshiro256PlusPlus::new(1));
    for slot in 0..size {
        agenda.add(QueueRecord::new(wait(random.uniform()), 0, slot));
    }
    time_steps(bencher, size, || {
        let event = agenda.take().expect("every entity has an event");
        let time = event.time() + wait(random.uniform());
        agenda.add(QueueRecord::new(time, 0, event.slot()));
    });
}

#[divan::bench(types = [Queue, Heap], args = SIZES, sample_count = 10)]
fn hold<A: Agenda>(bencher: Bencher, size: u32) {
    hold_with::<A>(bencher, size, |draw| 2.0 * draw);
}

/// All events fall on whole numbers, so a good part of the queue shares each time.
#[divan::bench(types = [Queue, Heap], args = SIZES, sample_count = 10)]
fn mass_ties<A: Agenda>(bencher: Bencher, size: u32) {
    hold_with::<A>(bencher, size, |draw| f64::from(1 + (3.0 * draw) as u32));
}

/// The mean wait is 10 to the power of the argument.
#[divan::bench(types = [Queue, Heap], args = [-200, -9, 9, 200], sample_count = 10)]
fn time_scale<A: Agenda>(bencher: Bencher, exponent: i32) {
    let longest = 2.0 * 10_f64.powi(exponent);
    hold_with::<A>(bencher, USUAL_SIZE, |draw| longest * draw);
}

/// One wait in a thousand is a million times longer, so a few busy entities run among idle ones.
#[divan::bench(types = [Queue, Heap], sample_count = 10)]
fn mixed_time_scales<A: Agenda>(bencher: Bencher) {
    let wait = |draw| if draw < 1e-3 { 1e9 * draw } else { draw };
    hold_with::<A>(bencher, USUAL_SIZE, wait);
}

/// Each event also moves another entity's event, or one time in four cancels it. As in the engine,
/// the old record stays in the queue and is skipped when its turn comes.
#[divan::bench(types = [Queue, Heap], args = [1000, 100_000, 1_000_000], sample_count = 10)]
fn moves_and_cancels<A: Agenda>(bencher: Bencher, size: u32) {
    let (mut agenda, mut random) = (A::default(), Xoshiro256PlusPlus::new(1));
    let mut due: Vec<f64> = (0..size).map(|_| 2.0 * random.uniform()).collect();
    for (slot, &time) in (0..).zip(&due) {
        agenda.add(QueueRecord::new(time, 0, slot));
    }
    time_steps(bencher, size, || {
        let event = std::iter::from_fn(|| agenda.take())
            .find(|event| due[event.slot() as usize] == event.time())
            .expect("the last event's entity has another");
        let other = (random.uniform() * f64::from(size)) as u32;
        due[other as usize] = f64::INFINITY;
        let moved = (random.uniform() >= 0.25).then_some(other);
        for slot in moved.into_iter().chain([event.slot()]) {
            due[slot as usize] = event.time() + 2.0 * random.uniform();
            agenda.add(QueueRecord::new(due[slot as usize], 0, slot));
        }
    });
}
