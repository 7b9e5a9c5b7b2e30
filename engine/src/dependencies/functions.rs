//! Functions that the engine keeps up to date, and what each read of its own entity.
//!
//! A function reads few different sets of attributes. Each is kept once, and an entity's row has the
//! number of the one that was read last.

use std::cell::{Cell, RefCell};
use std::collections::{BTreeMap, BTreeSet};

use crate::containers::memory::{CellVec, Row};
use crate::data::{PartSort, Shortcut, Shortcuts};
use crate::entities::store::Layout;
use crate::spec::declaration::{CodeId, EntityDeclaration, Memory, Movement};

/// In place of a set's number: it is waiting to be computed.
pub(crate) const STALE: u16 = 0;
/// The number of the empty set.
pub(crate) const NOTHING: u16 = 1;

/// What a function's result is for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Target {
    Attribute(usize),
    /// The attribute, and its position among the durations.
    Duration(usize, usize),
    Set(usize),
    EventTime(usize),
    /// The attribute, and where a row holds the last signal and whether a value is kept.
    Memory(usize, u16, Memory),
    /// What the entity adds to one of the world's sums over links.
    Share(usize),
    /// An attribute that tables define.
    Defined(usize),
}

pub(crate) struct Function {
    pub(crate) name: String,
    pub(crate) kind: usize,
    pub(crate) code: CodeId,
    pub(crate) target: Target,
    pub(crate) has_hazard: bool,
    /// It runs only for those who are leaving.
    pub(crate) is_for_leavers: bool,
    /// Where a row holds the number of the set that it read.
    pub(crate) offset: u16,
    /// The sets, as `words` words of bits each.
    sets: CellVec<u64>,
    pub(crate) words: usize,
    numbers: RefCell<BTreeMap<Box<[u64]>, u16>>,
    recent: [Cell<(u64, u16)>; 64],
    /// It has watched something for some entity.
    pub(crate) watches: Cell<bool>,
    /// The derived values that it has read for any entity, and theirs.
    pub(crate) rests_on: RefCell<BTreeSet<u32>>,
    pub(crate) level: Cell<u16>,
    pub(crate) is_in_circle: Cell<bool>,
    pub(crate) reads_parameters: Cell<bool>,
}

impl Function {
    /// The functions of a kind: those of values, those of event times, and then the `hidden` ones.
    pub(crate) fn all(
        layout: &mut Layout,
        kind: usize,
        declared: &EntityDeclaration,
        hidden: Vec<(&str, CodeId, Target)>,
    ) -> Vec<Self> {
        let (mut all, mut durations) = (Vec::new(), 0);
        for (index, attribute) in declared.attributes.iter().enumerate() {
            let name = &*attribute.name;
            match attribute.movement {
                Movement::Derived(code) => all.push((name, code, Target::Attribute(index))),
                Movement::Duration(_, code) => {
                    all.push((name, code, Target::Duration(index, durations)));
                    durations += 1;
                }
                Movement::Time(_) => durations += 1,
                Movement::Remembered(memory) => {
                    let offset =
                        layout.add(&format!("signal of {name}"), PartSort::Internal, &[0; 12]);
                    all.push((name, memory.signal, Target::Memory(index, offset, memory)));
                }
                Movement::Assigned | Movement::Age(_) | Movement::Sum { .. } => {}
            }
        }
        for (index, set) in declared.sets.iter().enumerate() {
            all.push((set.name, set.place, Target::Set(index)));
        }
        for (index, event) in declared.events.iter().enumerate() {
            all.extend(
                event
                    .time
                    .map(|code| (event.name, code, Target::EventTime(index))),
            );
        }
        all.extend(hidden);
        let functions = all
            .into_iter()
            .map(|function| Self::new(layout, kind, declared, function));
        functions.collect()
    }

    fn new(
        layout: &mut Layout,
        kind: usize,
        declared: &EntityDeclaration,
        (name, code, target): (&str, CodeId, Target),
    ) -> Self {
        let (sets, words) = (CellVec::default(), layout.attribute_count().div_ceil(64));
        sets.grow(2 * words, 0);
        // Nothing rests on what tables define, so that can wait for all the rest.
        let level = if matches!(target, Target::Defined(_)) {
            u16::MAX
        } else {
            0
        };
        Self {
            name: name.into(),
            kind,
            code,
            target,
            has_hazard: matches!(target, Target::EventTime(event) if declared.events[event].has_hazard),
            is_for_leavers: false,
            offset: layout.add(
                &format!("what {name} read"),
                PartSort::Internal,
                &STALE.to_ne_bytes(),
            ),
            sets,
            words,
            numbers: RefCell::default(),
            recent: [const { Cell::new((0, STALE)) }; _],
            watches: Cell::new(false),
            rests_on: RefCell::default(),
            level: Cell::new(level),
            is_in_circle: Cell::new(false),
            reads_parameters: Cell::new(false),
        }
    }

    #[inline(always)]
    pub(crate) fn is_time(&self) -> bool {
        matches!(self.target, Target::EventTime(_))
    }

    /// The attribute that it keeps up to date, if that is one of its own entity.
    pub(crate) fn attribute(&self) -> Option<usize> {
        match self.target {
            Target::Attribute(attribute)
            | Target::Duration(attribute, _)
            | Target::Memory(attribute, ..)
            | Target::Defined(attribute) => Some(attribute),
            Target::Set(_) | Target::EventTime(_) | Target::Share(_) => None,
        }
    }

    #[inline(always)]
    pub(crate) fn is_stale(&self, row: Row<'_>) -> bool {
        row.get::<u16>(self.offset) == STALE
    }

    /// Whether observers know nothing of it.
    pub(crate) fn is_hidden(&self) -> bool {
        matches!(self.target, Target::Share(_) | Target::Defined(_))
    }

    /// Whether it read this attribute when it was last computed for the entity, and is not stale.
    #[inline(always)]
    pub(crate) fn has_read(&self, row: Row<'_>, attribute: usize) -> bool {
        let set = usize::from(row.get::<u16>(self.offset));
        self.sets.at(set * self.words + attribute / 64) >> (attribute % 64) & 1 == 1
    }

    pub(crate) fn read_set(&self, row: Row<'_>) -> impl Iterator<Item = u64> {
        let first = usize::from(row.get::<u16>(self.offset)) * self.words;
        (first..first + self.words).map(|word| self.sets.at(word))
    }

    /// The number of the set that was read, if it was met not long ago.
    #[inline(always)]
    pub(crate) fn find_recent(&self, reads: &[Cell<u64>]) -> Option<u16> {
        let (first, rest) = reads.split_first()?;
        let mut digest = first.get();
        for word in rest {
            digest = digest_with(digest, word.get());
        }
        let (known, set) = self.recent[recent_place(digest)].get();
        let has_word = |(word, read): (usize, &Cell<u64>)| {
            self.sets.at(usize::from(set) * reads.len() + word) == read.get()
        };
        let is_same =
            known == digest && set != STALE && (rest.is_empty() || (1..).zip(rest).all(has_word));
        if is_same {
            Shortcut::RecentReads.note_taken();
        }
        is_same.then_some(set)
    }

    /// The number of a set and whether it is new, unless the numbers have run out.
    pub(crate) fn find(&self, reads: &[u64], shortcuts: Shortcuts) -> Option<(u16, bool)> {
        let numbers = &mut *self.numbers.borrow_mut();
        let known = numbers.get(reads).copied();
        let unused = u16::try_from(self.sets.len() / self.words).ok();
        let number = known.or(unused.filter(|&number| number < shortcuts.thresholds().read_sets))?;
        if known.is_none() {
            self.sets.extend(reads);
            numbers.insert(reads.into(), number);
        }
        if shortcuts.allow(Shortcut::RecentReads) {
            let digest = reads.iter().copied().fold(0, digest_with);
            self.recent[recent_place(digest)].set((digest, number));
        }
        Some((number, known.is_none()))
    }
}

/// Given all later words, this tells the first.
#[inline(always)]
fn digest_with(digest: u64, word: u64) -> u64 {
    digest.rotate_left(7) ^ word
}

#[inline(always)]
fn recent_place(digest: u64) -> usize {
    (digest.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 58) as usize
}

/// The positions of the bits that are set.
pub(crate) fn ones(words: &[u64]) -> impl Iterator<Item = usize> {
    let filled = words.iter().enumerate().filter(|(_, word)| **word != 0);
    filled.flat_map(|(index, word)| {
        (0..64)
            .filter(move |bit| word >> bit & 1 == 1)
            .map(move |bit| index * 64 + bit)
    })
}

/// Notes that one function rests on another, for any entities, and says whether that is news.
///
/// A function's level counts those that it rests on. Not counting itself puts a circle below
/// whatever rests on it.
pub(crate) fn learn(functions: &[Function], reader: u32, source: u32) -> bool {
    if functions[reader as usize]
        .rests_on
        .borrow()
        .contains(&source)
    {
        return false;
    }
    let mut gained = functions[source as usize].rests_on.borrow().clone();
    gained.insert(source);
    for (id, function) in (0..).zip(functions) {
        let rests_on = &mut *function.rests_on.borrow_mut();
        if id == reader || rests_on.contains(&reader) {
            rests_on.extend(&gained);
            function.is_in_circle.set(rests_on.contains(&id));
            if !matches!(function.target, Target::Defined(_)) {
                function
                    .level
                    .set((rests_on.len() - usize::from(function.is_in_circle.get())) as u16);
            }
        }
    }
    true
}
