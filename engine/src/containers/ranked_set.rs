//! A sorted set that finds an item by its position, and knows its own size in memory.

const MOST_IN_CHUNK: usize = 512;

#[derive(Debug)]
pub(crate) struct RankedSet<T> {
    /// Each is sorted and not empty, and they are in order.
    chunks: Vec<Vec<T>>,
    /// A Fenwick tree over the lengths of the chunks.
    counts: Vec<usize>,
}

impl<T> Default for RankedSet<T> {
    fn default() -> Self {
        Self {
            chunks: Vec::new(),
            counts: Vec::new(),
        }
    }
}

impl<T: Copy + Ord> RankedSet<T> {
    pub(crate) fn insert(&mut self, item: T) {
        let index = self.chunk_for(item);
        let Some(chunk) = self.chunks.get_mut(index) else {
            self.chunks.push(vec![item]);
            return self.recount();
        };
        let Err(position) = chunk.binary_search(&item) else {
            return;
        };
        chunk.insert(position, item);
        if chunk.len() == MOST_IN_CHUNK {
            let upper = chunk.split_off(MOST_IN_CHUNK / 2);
            chunk.shrink_to_fit();
            self.chunks.insert(index + 1, upper);
            self.recount();
        } else {
            self.count(index, 1);
        }
    }

    pub(crate) fn remove(&mut self, item: T) {
        let index = self.chunk_for(item);
        let Some(chunk) = self.chunks.get_mut(index) else {
            return;
        };
        let Ok(position) = chunk.binary_search(&item) else {
            return;
        };
        chunk.remove(position);
        if chunk.is_empty() {
            self.chunks.remove(index);
            self.recount();
        } else {
            if chunk.len() < chunk.capacity() / 4 {
                chunk.shrink_to(2 * chunk.len());
            }
            self.count(index, -1);
        }
    }

    pub(crate) fn get(&self, mut position: usize) -> Option<T> {
        let mut before = 0;
        let mut step = self.counts.len().next_power_of_two();
        while step > 0 {
            if let Some(&count) = self.counts.get(before + step - 1)
                && count <= position
            {
                position -= count;
                before += step;
            }
            step /= 2;
        }
        self.chunks.get(before).map(|chunk| chunk[position])
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = T> {
        self.chunks.iter().flatten().copied()
    }

    pub(crate) fn bytes(&self) -> usize {
        let items: usize = self.chunks.iter().map(Vec::capacity).sum();
        items * size_of::<T>()
            + self.chunks.capacity() * size_of::<Vec<T>>()
            + self.counts.capacity() * size_of::<usize>()
    }

    fn chunk_for(&self, item: T) -> usize {
        self.chunks
            .partition_point(|chunk| chunk[0] <= item)
            .saturating_sub(1)
    }

    fn count(&mut self, mut chunk: usize, change: isize) {
        while let Some(count) = self.counts.get_mut(chunk) {
            *count = count.wrapping_add_signed(change);
            chunk |= chunk + 1;
        }
    }

    fn recount(&mut self) {
        self.counts.clear();
        self.counts.extend(self.chunks.iter().map(Vec::len));
        for chunk in 0..self.counts.len() {
            let count = self.counts[chunk];
            if let Some(parent) = self.counts.get_mut(chunk | (chunk + 1)) {
                *parent += count;
            }
        }
    }
}

/// The items must be distinct.
impl<T: Copy + Ord> FromIterator<T> for RankedSet<T> {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        let mut sorted: Vec<T> = items.into_iter().collect();
        sorted.sort_unstable();
        let chunks = sorted
            .chunks(MOST_IN_CHUNK / 2)
            .map(<[T]>::to_vec)
            .collect();
        let mut set = Self {
            chunks,
            ..Self::default()
        };
        set.recount();
        set
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use twinsim_random::mix;

    use super::RankedSet;

    #[test]
    fn its_size_is_that_of_its_items_and_a_little_for_each_chunk() {
        let set: RankedSet<u64> = (0..256 * 100).collect();
        assert_eq!(
            set.bytes(),
            100 * (256 * 8 + size_of::<Vec<u64>>() + size_of::<usize>())
        );
    }

    #[test]
    fn agrees_with_the_standard_set_as_it_grows_and_empties() {
        let mut expected: BTreeSet<u64> = (0..700).map(|item| item * 3).collect();
        let mut set: RankedSet<u64> = expected.iter().copied().collect();
        for step in 0..60_000 {
            let item = mix(1, step) % 4000;
            if step < 20_000 && step % 4 > 0 {
                set.insert(item);
                expected.insert(item);
            } else {
                set.remove(item);
                expected.remove(&item);
            }
            if step % 500 == 0 {
                let by_position = (0..).map_while(|position| set.get(position));
                assert!(by_position.eq(expected.iter().copied()));
            }
        }
    }
}
