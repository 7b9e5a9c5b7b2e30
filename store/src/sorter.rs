//! Sorting more records than fit in memory.
//!
//! Records come in no useful order, and adding them to an index as they come would rewrite most of
//! it again and again. Sorted first, they are appended.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;
use std::fs::File;
use std::io::{self, BufWriter, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};

use crate::checksums::of_record;

const WORD: usize = size_of::<u64>();

/// A nameless file, made when first needed, that the system removes however the process ends.
#[derive(Debug)]
pub(crate) struct Scratch {
    folder: PathBuf,
    file: Option<File>,
}

impl Scratch {
    pub(crate) fn new(folder: &Path) -> Self {
        let folder = folder.to_owned();
        Self { folder, file: None }
    }

    /// Adds what `write` writes, and says where it lies.
    pub(crate) fn append(
        &mut self,
        write: impl FnOnce(&mut BufWriter<&File>) -> io::Result<()>,
    ) -> io::Result<Range<u64>> {
        let mut out = BufWriter::with_capacity(1 << 16, self.file()?);
        let start = out.seek(SeekFrom::End(0))?;
        write(&mut out)?;
        Ok(start..out.stream_position()?)
    }

    /// Takes up to `most` bytes from the front of `range`.
    pub(crate) fn take(&mut self, range: &mut Range<u64>, most: usize) -> io::Result<Vec<u8>> {
        let mut bytes = vec![0; (range.end - range.start).min(most as u64) as usize];
        let mut file = self.file()?;
        file.seek(SeekFrom::Start(range.start))?;
        file.read_exact(&mut bytes)?;
        range.start += bytes.len() as u64;
        Ok(bytes)
    }

    fn file(&mut self) -> io::Result<&File> {
        let file = match self.file.take() {
            Some(file) => file,
            None => tempfile::tempfile_in(&self.folder)?,
        };
        Ok(self.file.insert(file))
    }
}

/// A record's first words. The very first is in SQLite's order, which has a sign.
type Rank<const KEYS: usize> = [u64; KEYS];

fn rank<const KEYS: usize>(record: &[u64]) -> Rank<KEYS> {
    let mut rank: Rank<KEYS> = std::array::from_fn(|word| record[word]);
    rank[0] ^= 1 << 63;
    rank
}

/// Records of `width` words, to be sorted by the first `KEYS`. About `most_bytes` are held in memory.
#[derive(Debug)]
pub(crate) struct Sorter<const KEYS: usize = 2> {
    width: usize,
    most_bytes: usize,
    words: Vec<u64>,
    scratch: Scratch,
    spilled: Vec<Range<u64>>,
    pub(crate) checksum: u64,
}

impl<const KEYS: usize> Sorter<KEYS> {
    pub(crate) fn new(width: usize, most_bytes: usize, folder: &Path) -> Self {
        Self {
            width,
            most_bytes,
            words: Vec::new(),
            scratch: Scratch::new(folder),
            spilled: Vec::new(),
            checksum: 0,
        }
    }

    pub(crate) fn push(&mut self, head: &[u64], values: &[u64]) -> io::Result<()> {
        self.checksum = self
            .checksum
            .wrapping_add(of_record(head.iter().chain(values)));
        self.words.extend_from_slice(head);
        self.words.extend_from_slice(values);
        if self.words.len() * WORD >= self.most_bytes {
            self.spill()?;
        }
        Ok(())
    }

    /// The most it holds at once: records, and the index by which it sorts them.
    pub(crate) fn peak_bytes(&self) -> usize {
        let records = match self.spilled.is_empty() {
            true => self.words.len() / self.width,
            false => self.most_bytes.div_ceil(self.width * WORD),
        };
        records * (self.width * WORD + size_of::<(Rank<KEYS>, usize)>())
    }

    pub(crate) fn into_sorted(mut self) -> io::Result<Sorted<KEYS>> {
        let mut lists = Vec::new();
        if self.spilled.is_empty() {
            let mut words = Vec::with_capacity(self.words.len());
            in_order::<KEYS>(&self.words, self.width)
                .for_each(|record| words.extend_from_slice(record));
            lists.push(List::new(words, 0..0));
        } else {
            self.spill()?;
            lists.extend(self.spilled.into_iter().map(|r| List::new(Vec::new(), r)));
        }
        let record_bytes = self.width * WORD;
        let share = (self.most_bytes / lists.len()).clamp(1 << 12, 1 << 18);
        let mut sorted = Sorted {
            width: self.width,
            refill_bytes: share.div_ceil(record_bytes) * record_bytes,
            scratch: self.scratch,
            lists,
            fronts: BinaryHeap::new(),
        };
        for (index, list) in sorted.lists.iter_mut().enumerate() {
            let front = list.front(&mut sorted.scratch, sorted.refill_bytes)?;
            sorted.fronts.extend(front.map(|f| Reverse((f, index))));
        }
        Ok(sorted)
    }

    fn spill(&mut self) -> io::Result<()> {
        let mut words = in_order::<KEYS>(&self.words, self.width).flatten();
        let write = |out: &mut BufWriter<&File>| {
            words.try_for_each(|word| out.write_all(&word.to_ne_bytes()))
        };
        self.spilled.push(self.scratch.append(write)?);
        drop(words);
        self.words.clear();
        Ok(())
    }
}

fn in_order<const KEYS: usize>(words: &[u64], width: usize) -> impl Iterator<Item = &[u64]> {
    let ranks = words.chunks_exact(width).map(rank);
    let mut order: Vec<(Rank<KEYS>, usize)> = ranks.zip((0..).step_by(width)).collect();
    order.sort_unstable_by_key(|(rank, _)| *rank);
    order.into_iter().map(move |(_, at)| &words[at..at + width])
}

/// One sorted list: the part in memory, and the rest in the scratch file.
#[derive(Debug)]
struct List {
    words: Vec<u64>,
    at: usize,
    rest: Range<u64>,
}

impl List {
    fn new(words: Vec<u64>, rest: Range<u64>) -> Self {
        Self { words, at: 0, rest }
    }

    fn front<const KEYS: usize>(
        &mut self,
        scratch: &mut Scratch,
        refill_bytes: usize,
    ) -> io::Result<Option<Rank<KEYS>>> {
        if self.at == self.words.len() && !self.rest.is_empty() {
            let bytes = scratch.take(&mut self.rest, refill_bytes)?;
            let words = bytes.as_chunks().0.iter();
            self.words = words.map(|word| u64::from_ne_bytes(*word)).collect();
            self.at = 0;
        }
        Ok((self.at < self.words.len()).then(|| rank(&self.words[self.at..])))
    }
}

/// The records of a [`Sorter`], in order.
#[derive(Debug)]
pub(crate) struct Sorted<const KEYS: usize = 2> {
    width: usize,
    refill_bytes: usize,
    scratch: Scratch,
    lists: Vec<List>,
    fronts: BinaryHeap<Reverse<(Rank<KEYS>, usize)>>,
}

impl<const KEYS: usize> Sorted<KEYS> {
    pub(crate) fn is_empty(&self) -> bool {
        self.fronts.is_empty()
    }

    /// Replaces the contents of `words` by the next `records` records, or all that are left.
    pub(crate) fn take(&mut self, records: usize, words: &mut Vec<u64>) -> io::Result<()> {
        words.clear();
        for _ in 0..records {
            let Some(mut first) = self.fronts.peek_mut() else {
                break;
            };
            let list = &mut self.lists[first.0.1];
            words.extend_from_slice(&list.words[list.at..][..self.width]);
            list.at += self.width;
            match list.front(&mut self.scratch, self.refill_bytes)? {
                Some(rank) => first.0.0 = rank,
                None => drop(PeekMut::pop(first)),
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig {
            cases: 48,
            rng_seed: RngSeed::Fixed(1),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        #[test]
        fn agrees_with_sorting_in_memory(
            keys in prop::collection::vec(prop_oneof![-3..3_i64, any::<i64>()], 0..1500),
            most_bytes in prop_oneof![1..500_usize, 4_000..50_000_usize],
        ) {
            let mut sorter = Sorter::<2>::new(3, most_bytes, &std::env::temp_dir());
            let mut records: Vec<(i64, u64)> = keys.into_iter().zip((0..2000).rev()).collect();
            for &(key, place) in &records {
                sorter.push(&[key as u64, place], &[place + 7]).unwrap();
            }
            let mut sorted = sorter.into_sorted().unwrap();
            let (mut all, mut piece) = (Vec::new(), Vec::new());
            while !sorted.is_empty() {
                sorted.take(37, &mut piece).unwrap();
                all.extend_from_slice(&piece);
            }
            records.sort();
            let expected = records.iter().flat_map(|&(key, place)| [key as u64, place, place + 7]);
            prop_assert_eq!(all, expected.collect::<Vec<_>>());
        }
    }
}
