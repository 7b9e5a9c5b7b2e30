//! Seeded choices.

use twinsim_random::mix;

pub(crate) struct Dice(u64);

impl Dice {
    pub(crate) fn of(subjects: &[u64]) -> Self {
        Self(subjects.iter().copied().fold(1, mix))
    }

    pub(crate) fn below(&mut self, count: usize) -> usize {
        self.0 = mix(self.0, 1);
        (self.0 >> 16) as usize % count
    }

    pub(crate) fn one_in(&mut self, count: usize) -> bool {
        self.below(count) == 0
    }

    pub(crate) fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())]
    }

    pub(crate) fn pick_any<T: Copy>(&mut self, items: &[T]) -> Option<T> {
        (!items.is_empty()).then(|| self.pick(items))
    }

    /// Sums of these are exact, and ties are common.
    pub(crate) fn quarters(&mut self, count: usize) -> f64 {
        self.below(count) as f64 / 4.0
    }

    pub(crate) fn shuffle<T>(&mut self, items: &mut [T]) {
        for last in 1..items.len() {
            items.swap(last, self.below(last + 1));
        }
    }
}
