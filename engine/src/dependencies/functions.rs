//! Functions that the engine keeps up to date.

use std::cell::Cell;

use super::own_reads::{Mask, ReadBits, STALE};
use crate::containers::memory::{CellVec, Row};
use crate::data::PartSort;
use crate::entities::layout::Layout;
use crate::spec::declaration::{Accrual, CodeId, EntityDeclaration, Memory, Movement};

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
    /// The attribute that is a running total.
    Accrual(usize, Accrual),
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
    /// Where a row holds the mask of what it read.
    pub(crate) offset: u16,
    pub(super) bits: ReadBits,
    /// It has watched something for some entity.
    pub(crate) watches: Cell<bool>,
    /// Marks the derived values that it has read for any entity, and theirs.
    sources: CellVec<bool>,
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
                Movement::Accrued(accrual) => {
                    let first = accrual.spell.unwrap_or(accrual.rate);
                    all.push((name, first, Target::Accrual(index, accrual)));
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
            bits: ReadBits::new(layout.attribute_count()),
            watches: Cell::new(false),
            sources: CellVec::default(),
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
            | Target::Accrual(attribute, _)
            | Target::Defined(attribute) => Some(attribute),
            Target::Set(_) | Target::EventTime(_) | Target::Share(_) => None,
        }
    }

    #[inline(always)]
    pub(crate) fn is_stale(&self, row: Row<'_>) -> bool {
        row.get::<Mask>(self.offset) == STALE
    }

    #[inline(always)]
    pub(super) fn rests_on(&self, source: u32) -> bool {
        self.sources.of(source)
    }

    /// Whether observers know nothing of it.
    pub(crate) fn is_hidden(&self) -> bool {
        matches!(self.target, Target::Share(_) | Target::Defined(_))
    }

    /// A bit for each attribute that it read when it was last computed for this entity.
    pub(crate) fn read_set(&self, row: Row<'_>) -> Vec<u64> {
        self.bits.attributes(row.get(self.offset))
    }
}

/// Notes that one function rests on another, for any entities.
///
/// A function's level counts those that it rests on. Not counting itself puts a circle below
/// whatever rests on it.
#[cold]
pub(super) fn learn(functions: &[Function], reader: u32, source: u32) {
    let is_gained = |&other: &u32| other == source || functions[source as usize].rests_on(other);
    let gained: Vec<_> = (0..functions.len() as u32).filter(is_gained).collect();
    for (id, function) in (0..).zip(functions) {
        if id == reader || function.rests_on(reader) {
            for &other in &gained {
                function.sources.put(other, true);
            }
            function.is_in_circle.set(function.rests_on(id));
            if !matches!(function.target, Target::Defined(_)) {
                let sources = function.sources.iter().filter(|&is_source| is_source);
                let level = sources.count() - usize::from(function.is_in_circle.get());
                function.level.set(level as u16);
            }
        }
    }
}
