//! Unordered lists of records that share one pool of chunks, so that no bucket allocates.

use super::Record;
use crate::containers::memory::prefetch;

const CHUNK: usize = 32;

/// A list, known by the position in the pool just past its last record.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Chain(usize);

impl Chain {
    pub(super) const EMPTY: Self = Self(0);

    fn last_chunk(self) -> usize {
        (self.0 - 1) / CHUNK
    }
}

#[derive(Debug, Default)]
pub(super) struct Chains {
    records: Vec<Record>,
    /// For each chunk, its list as it was before the chunk was added.
    earlier: Vec<Chain>,
    free: Vec<u32>,
    most_chunks: usize,
}

impl Chains {
    #[inline]
    pub(super) fn push(&mut self, chain: &mut Chain, record: Record) {
        if chain.0.is_multiple_of(CHUNK) {
            chain.0 = self.add_chunk(*chain);
        }
        self.records[chain.0] = record;
        chain.0 += 1;
    }

    pub(super) fn extend(&mut self, chain: &mut Chain, records: &[Record]) {
        let mut end = *chain;
        for &record in records {
            self.push(&mut end, record);
        }
        *chain = end;
    }

    #[inline(never)]
    fn add_chunk(&mut self, chain: Chain) -> usize {
        if let Some(chunk) = self.free.pop() {
            self.earlier[chunk as usize] = chain;
            return chunk as usize * CHUNK;
        }
        let start = self.records.len();
        self.records.resize(start + CHUNK, Record::default());
        self.earlier.push(chain);
        self.most_chunks = self.most_chunks.max(self.earlier.len());
        start
    }

    /// Moves the last chunk of a list that is not empty to `out`.
    pub(super) fn take_chunk(&mut self, chain: &mut Chain, out: &mut Vec<Record>) {
        let chunk = chain.last_chunk();
        let earlier = self.earlier[chunk];
        for back in (1..=CHUNK).step_by(4) {
            prefetch(&self.records, earlier.0.wrapping_sub(back));
        }
        out.extend_from_slice(&self.records[chunk * CHUNK..chain.0]);
        self.free.push(chunk as u32);
        *chain = earlier;
    }

    pub(super) fn drain_into(&mut self, mut chain: Chain, out: &mut Vec<Record>) {
        while chain != Chain::EMPTY {
            self.take_chunk(&mut chain, out);
        }
    }

    /// Moves all records of `from` to `to`.
    pub(super) fn append(&mut self, mut from: Chain, to: &mut Chain) {
        let mut records = Vec::new();
        while from != Chain::EMPTY {
            self.take_chunk(&mut from, &mut records);
            self.extend(to, &records);
            records.clear();
        }
    }

    pub(super) fn iter(&self, chain: Chain) -> impl Iterator<Item = Record> {
        let filled = |chain: Chain| (chain != Chain::EMPTY).then_some(chain);
        std::iter::successors(filled(chain), move |chain| {
            filled(self.earlier[chain.last_chunk()])
        })
        .flat_map(|chain| &self.records[chain.last_chunk() * CHUNK..chain.0])
        .copied()
    }

    pub(super) fn clear(&mut self) {
        self.records.clear();
        self.earlier.clear();
        self.free.clear();
    }

    pub(super) fn bytes(&self) -> usize {
        self.most_chunks * (size_of::<[Record; CHUNK]>() + size_of::<Chain>())
            + self.free.capacity() * size_of::<u32>()
    }
}
