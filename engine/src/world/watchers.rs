//! What functions have read of links and of other entities.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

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
}

impl Watchers {
    #[inline(never)]
    pub(super) fn add(&mut self, source: Who, input: Input, reader: Computation) {
        self.by_source.insert((source, input, reader));
        self.by_reader.insert((reader, source, input));
    }

    #[inline]
    pub(super) fn forget(&mut self, reader: Computation) {
        if !self.is_empty() {
            self.remove_reader(reader);
        }
    }

    #[inline(never)]
    fn remove_reader(&mut self, reader: Computation) {
        let first = (reader, FIRST_ENTITY, Input::Presence);
        while let Some(&(found, source, input)) = self.by_reader.range(first..).next()
            && found == reader
        {
            self.by_reader.remove(&(reader, source, input));
            self.by_source.remove(&(source, input, reader));
        }
    }

    #[inline]
    pub(super) fn is_empty(&self) -> bool {
        self.by_source.is_empty()
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = Watch> {
        self.by_source.iter().copied()
    }

    /// The bytes of the entries in both trees, without the trees' spare room.
    pub(super) fn bytes(&self) -> usize {
        2 * self.by_source.len() * size_of::<Watch>()
    }

    /// The share of [`Self::bytes`] that the functions of one kind of entity hold.
    pub(super) fn bytes_of(&self, kind: usize) -> usize {
        let held = self.iter().filter(|(.., reader)| reader.who.kind() == kind);
        2 * held.count() * size_of::<Watch>()
    }
}

impl FromIterator<Watch> for Watchers {
    fn from_iter<I: IntoIterator<Item = Watch>>(watches: I) -> Self {
        let by_source: BTreeSet<Watch> = watches.into_iter().collect();
        let by_reader = by_source
            .iter()
            .map(|&(source, input, reader)| (reader, source, input));
        Self {
            by_reader: by_reader.collect(),
            by_source,
        }
    }
}

impl State {
    /// Marks as stale the functions that read this input of `source`, or any of its inputs.
    #[inline]
    pub(super) fn wake_watchers(&mut self, source: Who, input: Option<Input>) {
        if !self.watchers.is_empty() {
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
