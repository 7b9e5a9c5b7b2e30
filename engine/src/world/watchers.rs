//! What functions have read of links and of other entities.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use super::block::{grown_to, prefetch_sparse};
use super::functions::Computation;
use super::{LinkId, State, Who};

/// Something about an entity that a function can read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) enum Input {
    /// That it has not left. Being first, this also starts a search over all inputs.
    Presence,
    Attribute(u32),
    Link(LinkId),
    ReverseLink(LinkId),
}

pub(super) type Watch = (Who, Input, Computation);

const FIRST_ENTITY: Who = Who { kind: 0, slot: 0 };

#[derive(Default)]
pub(super) struct Watchers {
    by_source: BTreeSet<Watch>,
    by_reader: BTreeSet<(Computation, Who, Input)>,
    /// By kind and slot, a bit for each sort of input that has been watched and each function that
    /// has watched. A clear bit saves a search.
    marks: Vec<Vec<u32>>,
    /// What the function that is being computed has read so far.
    notes: Vec<(Who, Input)>,
}

const INPUT_MARKS: u32 = 0xffff_0000;

impl Input {
    fn mark(self) -> u32 {
        let number = match self {
            Self::Presence => 0,
            Self::Link(_) => 1,
            Self::ReverseLink(_) => 2,
            Self::Attribute(attribute) => 3 + attribute % 13,
        };
        1 << (16 + number)
    }
}

impl Computation {
    fn mark(self) -> u32 {
        1 << (self.function % 16)
    }
}

impl Watchers {
    pub(super) fn note(&mut self, source: Who, input: Input) {
        self.notes.push((source, input));
    }

    /// Makes the notes since the last call all that `reader` watches.
    #[inline]
    pub(super) fn keep_notes(&mut self, reader: Computation) {
        if !self.notes.is_empty() || self.is_marked(reader.who, reader.mark()) {
            self.rewatch(reader);
        }
    }

    /// Makes `reader` watch nothing.
    #[inline]
    pub(super) fn forget(&mut self, reader: Computation) {
        while self.is_marked(reader.who, reader.mark())
            && let Some((source, input)) = { self.watched_by(reader).next() }
        {
            self.by_reader.remove(&(reader, source, input));
            self.by_source.remove(&(source, input, reader));
        }
    }

    #[inline(never)]
    fn rewatch(&mut self, reader: Computation) {
        let mut notes = std::mem::take(&mut self.notes);
        notes.sort_unstable();
        notes.dedup();
        if !self.watched_by(reader).eq(notes.iter().copied()) {
            self.forget(reader);
            for &(source, input) in &notes {
                self.add((source, input, reader));
            }
        }
        notes.clear();
        self.notes = notes;
    }

    fn watched_by(&self, reader: Computation) -> impl Iterator<Item = (Who, Input)> {
        let first = (reader, FIRST_ENTITY, Input::Presence);
        let watches = self.by_reader.range(first..);
        watches
            .map_while(move |&(found, source, input)| (found == reader).then_some((source, input)))
    }

    fn add(&mut self, (source, input, reader): Watch) {
        self.by_source.insert((source, input, reader));
        self.by_reader.insert((reader, source, input));
        self.mark((source, input, reader));
    }

    fn mark(&mut self, (source, input, reader): Watch) {
        *grown_to(grown_to(&mut self.marks, source.kind), source.slot) |= input.mark();
        *grown_to(grown_to(&mut self.marks, reader.who.kind), reader.who.slot) |= reader.mark();
    }

    #[inline(always)]
    pub(super) fn prefetch(&self, who: Who) {
        if let Some(marks) = self.marks.get(who.kind()) {
            prefetch_sparse(marks, who.slot);
        }
    }

    #[inline]
    fn is_marked(&self, who: Who, any_of: u32) -> bool {
        let marks = self.marks.get(who.kind());
        marks
            .and_then(|marks| marks.get(who.slot as usize))
            .is_some_and(|marks| marks & any_of != 0)
    }

    #[inline]
    pub(super) fn is_empty(&self) -> bool {
        self.by_source.is_empty()
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = Watch> {
        self.by_source.iter().copied()
    }

    /// The bytes of the marks and the entries in both trees, without the trees' spare room.
    pub(super) fn bytes(&self) -> usize {
        let marks: usize = self.marks.iter().map(Vec::len).sum();
        2 * self.by_source.len() * size_of::<Watch>() + marks * size_of::<u32>()
    }

    /// The share of [`Self::bytes`] that one kind of entity holds.
    pub(super) fn bytes_of(&self, kind: usize) -> usize {
        let held = self.iter().filter(|(.., reader)| reader.who.kind() == kind);
        let marks = self.marks.get(kind).map_or(0, Vec::len);
        2 * held.count() * size_of::<Watch>() + marks * size_of::<u32>()
    }
}

impl FromIterator<Watch> for Watchers {
    fn from_iter<I: IntoIterator<Item = Watch>>(watches: I) -> Self {
        let mut watchers = Self::default();
        // Collecting builds a tree in one pass, where inserting searches it for each entry.
        let marked = watches.into_iter().inspect(|&watch| watchers.mark(watch));
        watchers.by_source = marked.collect();
        let by_reader = watchers
            .iter()
            .map(|(source, input, reader)| (reader, source, input));
        watchers.by_reader = by_reader.collect();
        watchers
    }
}

impl State {
    /// Marks as stale the functions that read this input of `source`, or any of its inputs.
    #[inline]
    pub(super) fn wake_watchers(&mut self, source: Who, input: Option<Input>) {
        if self
            .watchers
            .is_marked(source, input.map_or(INPUT_MARKS, Input::mark))
        {
            self.wake_found_watchers(source, input);
        }
    }

    #[inline(never)]
    fn wake_found_watchers(&mut self, source: Who, input: Option<Input>) {
        let first_reader = Computation {
            function: 0,
            who: FIRST_ENTITY,
        };
        let first = (source, input.unwrap_or(Input::Presence), first_reader);
        for &(found, read, reader) in self.watchers.by_source.range(first..) {
            if found != source || input.is_some_and(|input| input != read) {
                break;
            }
            self.pending
                .stale(&self.kinds[reader.who.kind()].functions, reader);
        }
    }
}
