//! What functions have read of links and of other entities.
//!
//! Each watch is in two chains: that of its source, and that of its reader in the order of reading.
//! A function mostly reads what it read before, and then nothing changes.

use super::Computation;
use crate::containers::memory::CellVec;

/// Something that can change about one entity. The world numbers the inputs of all kinds.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Source {
    pub(crate) input: u32,
    pub(crate) slot: u32,
}

/// Its links are positions in the list of watches, where 0 is none.
#[derive(Clone, Copy, Default)]
struct Watch {
    source: Source,
    reader: Computation,
    previous: u32,
    next: u32,
    next_of_reader: u32,
}

pub(crate) struct Watches {
    all: CellVec<Watch>,
    unused: CellVec<u32>,
    /// By input and slot, and by function and slot, the first of a chain.
    of_sources: Box<[CellVec<u32>]>,
    of_readers: Box<[CellVec<u32>]>,
}

impl Watches {
    pub(crate) fn new(inputs: usize, functions: usize) -> Self {
        let lists = |count| {
            std::iter::repeat_with(CellVec::default)
                .take(count)
                .collect()
        };
        Self {
            all: CellVec::default(),
            unused: CellVec::default(),
            of_sources: lists(inputs),
            of_readers: lists(functions),
        }
    }

    #[inline(always)]
    pub(crate) fn is_empty(&self) -> bool {
        self.all.len() <= self.unused.len() + 1
    }

    #[inline(always)]
    pub(crate) fn is_watched(&self, source: Source) -> bool {
        self.of_sources[source.input as usize].of(source.slot) != 0
    }

    pub(crate) fn was_ever_watched(&self, input: u32) -> bool {
        !self.of_sources[input as usize].is_empty()
    }

    #[inline(always)]
    pub(crate) fn has_watches(&self, reader: Computation) -> bool {
        self.of_readers[reader.function as usize].of(reader.slot) != 0
    }

    #[inline]
    pub(crate) fn readers(&self, source: Source) -> impl Iterator<Item = Computation> {
        let mut next = self.of_sources[source.input as usize].of(source.slot);
        std::iter::from_fn(move || {
            let watch = (next != 0).then(|| self.all.of(next))?;
            next = watch.next;
            Some(watch.reader)
        })
    }

    /// Makes these all that `reader` watches.
    pub(crate) fn replace(&self, reader: Computation, sources: impl Iterator<Item = Source>) {
        let first = &self.of_readers[reader.function as usize];
        let (mut last, mut next) = (0, first.of(reader.slot));
        let join = |last, next_of_reader| match last {
            0 => first.put(reader.slot, next_of_reader),
            _ => self.change(last, |watch| watch.next_of_reader = next_of_reader),
        };
        for source in sources {
            if next == 0 {
                next = self
                    .unused
                    .edit(Vec::pop)
                    .unwrap_or_else(|| self.all.len().max(1) as u32);
                self.all.put(
                    next,
                    Watch {
                        reader,
                        ..Watch::default()
                    },
                );
                self.attach(next, source);
                join(last, next);
            } else if self.all.of(next).source != source {
                self.detach(next);
                self.attach(next, source);
            }
            (last, next) = (next, self.all.of(next).next_of_reader);
        }
        if next != 0 {
            join(last, 0);
        }
        while next != 0 {
            self.detach(next);
            self.unused.push(next);
            next = self.all.of(next).next_of_reader;
        }
    }

    /// Has `reader` watch only those of its sources that pass the test.
    pub(crate) fn retain(&self, reader: Computation, test: impl Fn(Source) -> bool) {
        if self.has_watches(reader) {
            let first = self.of_readers[reader.function as usize].of(reader.slot);
            let sources = self.chain(first).map(|watch| watch.source);
            let kept: Vec<_> = sources.filter(|&source| test(source)).collect();
            self.replace(reader, kept.into_iter());
        }
    }

    /// The watches of one reader, from its first.
    fn chain(&self, mut next: u32) -> impl Iterator<Item = Watch> {
        std::iter::from_fn(move || {
            let watch = (next != 0).then(|| self.all.of(next))?;
            next = watch.next_of_reader;
            Some(watch)
        })
    }

    #[inline]
    fn change(&self, position: u32, change: impl FnOnce(&mut Watch)) {
        if position != 0 {
            let mut watch = self.all.of(position);
            change(&mut watch);
            self.all.set(position as usize, watch);
        }
    }

    fn attach(&self, position: u32, source: Source) {
        let first = &self.of_sources[source.input as usize];
        let next = first.of(source.slot);
        first.put(source.slot, position);
        self.change(next, |watch| watch.previous = position);
        self.change(position, |watch| {
            (watch.source, watch.previous, watch.next) = (source, 0, next)
        });
    }

    fn detach(&self, position: u32) {
        let Watch {
            source,
            previous,
            next,
            ..
        } = self.all.of(position);
        if previous == 0 {
            self.of_sources[source.input as usize].put(source.slot, next);
        }
        self.change(previous, |watch| watch.next = next);
        self.change(next, |watch| watch.previous = previous);
    }

    /// Every watch, those of one reader together.
    pub(crate) fn list(&self) -> Vec<(Computation, Source)> {
        let firsts = self.of_readers.iter().flat_map(CellVec::iter);
        let watches = firsts.flat_map(|first| self.chain(first));
        watches.map(|watch| (watch.reader, watch.source)).collect()
    }

    /// Starts afresh with these, in which those of one reader are together.
    #[inline]
    pub(crate) fn reset(&self, list: &[(Computation, Source)]) {
        if !self.all.is_empty() {
            for heads in self.of_sources.iter().chain(&self.of_readers) {
                heads.clear();
            }
            self.unused.clear();
            self.all.clear();
        }
        for watches in list.chunk_by(|a, b| a.0 == b.0) {
            self.replace(watches[0].0, watches.iter().map(|watch| watch.1));
        }
    }

    pub(crate) fn bytes(&self) -> usize {
        self.all.bytes()
            + self
                .of_sources
                .iter()
                .chain(&self.of_readers)
                .map(CellVec::bytes)
                .sum::<usize>()
    }

    /// How many entities one function may have watches for.
    pub(crate) fn reach(&self, function: u32) -> usize {
        self.of_readers[function as usize].len()
    }
}
