//! All that a function can read of one kind of entity, numbered, and who listens to its changes.

use std::cell::Cell;

use super::own_reads::Reader;
use super::watches::Source;
use crate::containers::memory::{CellVec, Row};
use crate::entities::store::Store;

/// What a function can read of a link: either side's entities, or only how many they are.
#[derive(Clone, Copy)]
pub(crate) enum Aspect {
    Targets,
    Size,
    Owners,
    OwnerCount,
}

const ASPECTS: [Aspect; 4] = [
    Aspect::Targets,
    Aspect::Size,
    Aspect::Owners,
    Aspect::OwnerCount,
];

pub(crate) enum Meaning {
    /// That the entity has not left.
    Presence,
    Attribute(usize),
    /// By its position among the kind's links.
    Link(usize, Aspect),
    /// Of a declared set, or of all the living. Cells take the place of slots.
    SetSize(Option<usize>),
}

/// Who hears of the changes to one attribute.
#[derive(Default)]
pub(crate) struct Listeners {
    /// Tables need its old values.
    pub(crate) tables: bool,
    /// A change of it alone can move a table.
    pub(crate) moves_tables: bool,
    pub(crate) microdata: bool,
    /// The functions of its own entity that have read it, for any entity.
    pub(super) readers: CellVec<Reader>,
    /// Some function has watched it: one of another entity, or one that had no bit left for it.
    pub(crate) watchers: Cell<bool>,
    /// The function that keeps it up to date, if any. For a sum, it is that of the members.
    pub(crate) computed_by: Option<u32>,
}

impl Listeners {
    pub(super) fn add_reader(&self, reader: Reader) {
        // In order, they mostly wake the times of events in the order of computing them.
        self.readers.edit(|readers| {
            let place = readers.partition_point(|other| other.function < reader.function);
            readers.insert(place, reader);
        });
    }

    /// Shows the functions of one entity that read it when they were last computed.
    #[inline(always)]
    pub(crate) fn visit_readers(&self, row: Row<'_>, mut visit: impl FnMut(Reader)) {
        let mut index = 0;
        while index < self.readers.len() {
            let reader = self.readers.at(index);
            if reader.has_read(row) {
                visit(reader);
            }
            index += 1;
        }
    }
}

/// They are numbered from `first`: the attributes, the aspects of each link, and the sizes of sets.
pub(crate) struct Inputs {
    pub(crate) first: u32,
    /// The position of `entity_id`, the first built-in attribute. As an input it stands for presence.
    pub(crate) built_in: usize,
    pub(crate) listeners: Box<[Listeners]>,
    pub(crate) links: usize,
    pub(crate) sets: usize,
}

impl Inputs {
    #[inline(always)]
    pub(crate) fn presence(&self) -> u32 {
        self.first + self.built_in as u32
    }

    /// The position of `age`, which as an input stands for the birth.
    #[inline(always)]
    pub(crate) fn age(&self) -> usize {
        self.built_in + 2
    }

    /// The input that an attribute is, whose changes watchers hear of from now on.
    #[inline]
    pub(crate) fn watched(&self, store: &Store, attribute: usize) -> u32 {
        store.watched(attribute).set(true);
        self.listeners[attribute].watchers.set(true);
        self.first + attribute as u32
    }

    #[inline(always)]
    pub(crate) fn of_link(&self, link: usize, aspect: Aspect) -> u32 {
        self.first + (self.listeners.len() + ASPECTS.len() * link + aspect as usize) as u32
    }

    #[inline(always)]
    pub(crate) fn of_set(&self, set: Option<usize>) -> u32 {
        self.of_link(self.links, Aspect::Targets) + set.map_or(0, |set| set as u32 + 1)
    }

    pub(crate) fn end(&self) -> u32 {
        self.of_set(Some(self.sets))
    }

    /// `None` if the input is of another kind.
    pub(crate) fn meaning(&self, input: u32) -> Option<Meaning> {
        if !(self.first..self.end()).contains(&input) {
            return None;
        }
        if let Some(set) = input.checked_sub(self.of_set(None)) {
            return Some(Meaning::SetSize((set as usize).checked_sub(1)));
        }
        let position = (input - self.first) as usize;
        Some(match position.checked_sub(self.listeners.len()) {
            Some(position) => {
                Meaning::Link(position / ASPECTS.len(), ASPECTS[position % ASPECTS.len()])
            }
            None if position == self.built_in => Meaning::Presence,
            None => Meaning::Attribute(position),
        })
    }

    /// One who has left follows nothing but these, and so keeps its values until it is written to.
    pub(super) fn is_attribute_of(&self, slot: u32, source: Source) -> bool {
        source.slot == slot && matches!(self.meaning(source.input), Some(Meaning::Attribute(_)))
    }
}
