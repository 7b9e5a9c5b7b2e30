//! The births of the entities whose age the running step has read. It may be about to schedule an
//! event for one of their birthdays.

use std::cell::{Cell, RefCell};
use std::collections::{BTreeMap, BTreeSet};

use super::cuts::Cuts;
use crate::containers::memory::CellVec;
use crate::data::Shortcut;

/// The index cuts each unit of time into this many parts.
const PARTS: f64 = (1 << 20) as f64;
/// Past this many reads, the index takes less memory, as it has each birth once.
const MOST_LISTED: usize = 1 << 20;

pub(crate) struct AgesRead {
    /// With their kinds. It has at least the latest.
    listed: CellVec<(usize, f64)>,
    /// More than this many go into the index, once they have been searched a few times.
    many: usize,
    searches: Cell<usize>,
    by_kind: RefCell<BTreeMap<usize, Index>>,
    is_indexed: Cell<bool>,
}

/// Births by their time of year, so that an event which reads and schedules for everyone does not
/// take quadratic time.
#[derive(Default)]
struct Index {
    /// The part of the unit of time, and the birth in bits that sort as it does.
    births: BTreeSet<(u32, i64)>,
    /// Those farthest from 0, which have the most slack: of all, and of those at whole times.
    farthest: f64,
    farthest_whole: Option<f64>,
}

impl AgesRead {
    pub(crate) fn new(many: usize) -> Self {
        Self {
            listed: CellVec::default(),
            many,
            searches: Cell::new(0),
            by_kind: RefCell::default(),
            is_indexed: Cell::new(false),
        }
    }

    #[inline]
    pub(crate) fn note(&self, kind: usize, birth: f64) {
        let count = self.listed.len();
        if self.listed.get(count.wrapping_sub(1)) != Some((kind, birth)) {
            if count == MOST_LISTED {
                self.index();
            }
            self.listed.push((kind, birth));
        }
    }

    #[inline(always)]
    pub(crate) fn clear(&self) {
        if !self.is_empty() {
            self.listed.clear();
            self.searches.set(0);
            if self.is_indexed.take() {
                self.by_kind.take();
            }
        }
    }

    #[inline(always)]
    pub(crate) fn is_empty(&self) -> bool {
        self.listed.is_empty()
    }

    #[cold]
    fn index(&self) {
        let by_kind = &mut *self.by_kind.borrow_mut();
        self.listed.edit(|listed| {
            for (kind, birth) in listed.drain(..listed.len() - 1) {
                by_kind.entry(kind).or_default().insert(birth);
            }
        });
        self.is_indexed.set(true);
        self.searches.set(0);
    }

    /// Shows the kind and birth of at least those who have a boundary or a whole birthday at `time`.
    /// `slack` says by how much a time may miss it, given the birth.
    #[inline]
    pub(crate) fn visit_near<'a>(
        &self,
        time: f64,
        cuts_of: impl Fn(usize) -> &'a Cuts,
        slack: impl Fn(f64) -> f64,
        mut visit: impl FnMut(usize, f64),
    ) {
        if self.listed.len() > self.many
            && self.searches.replace(self.searches.get() + 1) >= self.many / 4
        {
            self.index();
        }
        for (kind, birth) in self.listed.iter() {
            visit(kind, birth);
        }
        if self.is_indexed.get() {
            Shortcut::AgeIndex.note_taken();
            for (&kind, index) in self.by_kind.borrow().iter() {
                index.visit_near(
                    time,
                    cuts_of(kind),
                    2.0 * slack(index.farthest),
                    &mut |birth| visit(kind, birth),
                );
            }
        }
    }
}

impl Index {
    fn insert(&mut self, birth: f64) {
        self.births
            .insert((part_of_unit(birth), sortable(birth.to_bits().cast_signed())));
        self.farthest = self.farthest.max(birth.abs());
        if birth.fract() == 0.0
            && self
                .farthest_whole
                .is_none_or(|other| other.abs() < birth.abs())
        {
            self.farthest_whole = Some(birth);
        }
    }

    fn first_from(&self, part: u32, birth: f64) -> Option<f64> {
        let from = (part, sortable(birth.to_bits().cast_signed()));
        self.births
            .range(from..=(part, i64::MAX))
            .next()
            .map(birth_of)
    }

    fn visit_near(&self, time: f64, cuts: &Cuts, slack: f64, visit: &mut dyn FnMut(f64)) {
        if 2.0 * slack * PARTS > 1.0 {
            // Times are so large that the parts tell nothing.
            return self.births.iter().map(birth_of).for_each(visit);
        }
        if let Some(birth) = self.farthest_whole {
            visit(birth);
        }
        for fraction in &cuts.fractions {
            let [first, last] = [-slack, slack].map(|slack| part_of_unit(time - fraction + slack));
            self.visit_part(first, time, cuts, slack, visit);
            if last != first {
                self.visit_part(last, time, cuts, slack, visit);
            }
        }
    }

    /// Goes through births and cuts in turn, and so costs no more than the fewer of them do.
    fn visit_part(
        &self,
        part: u32,
        time: f64,
        cuts: &Cuts,
        slack: f64,
        visit: &mut dyn FnMut(f64),
    ) {
        let mut from = f64::NEG_INFINITY;
        while let Some(birth) = self.first_from(part, from) {
            visit(birth);
            let reached = cuts
                .list
                .partition_point(|&cut| cut <= time - birth + slack);
            let Some(last) = reached.checked_sub(1) else {
                return;
            };
            from = birth.next_up().max(time - cuts.list[last] - slack);
        }
    }
}

fn part_of_unit(time: f64) -> u32 {
    ((time * PARTS).floor() as i64).rem_euclid(PARTS as i64) as u32
}

/// Turns the bits of a float into a number that sorts as it does, and back.
fn sortable(bits: i64) -> i64 {
    if bits < 0 { bits ^ i64::MAX } else { bits }
}

fn birth_of(&(_, sorted): &(u32, i64)) -> f64 {
    f64::from_bits(sortable(sorted).cast_unsigned())
}

#[cfg(test)]
mod tests {
    use twinsim_random::mix;

    use super::*;
    use crate::data::Shortcuts;

    #[test]
    fn the_index_shows_the_whole_birth_that_rounding_can_take_farthest() {
        let mut index = Index::default();
        for birth in [-3.0, -90.0, -95.5, 20.0] {
            index.insert(birth);
        }
        let mut shown = Vec::new();
        index.visit_near(30.0, &Cuts::default(), 1e-12, &mut |birth| {
            shown.push(birth)
        });
        assert_eq!(shown, [-90.0]);
    }

    #[test]
    fn the_index_shows_everyone_whom_a_search_finds_and_few_others() {
        let cuts = Cuts::new(vec![0.25, 1.0, 2.0, 17.5, 18.0, 40.1, 65.0], Shortcuts::ALL);
        let slack = |birth: f64| 4e-15 * (100.0 + birth.abs());
        let births: Vec<_> = (0..3000)
            .map(|seed| (mix(1, seed) % 8000) as f64 * 0.01 - 60.0)
            .collect();
        let read = AgesRead::new(1);
        for &birth in &births {
            read.note(0, birth);
        }
        for (&born, &age) in births.iter().zip(cuts.list.iter().cycle()).take(300) {
            let (time, mut shown) = (30.0 + (age - (30.0 - born)), Vec::new());
            read.visit_near(time, |_| &cuts, slack, |_, birth| shown.push(birth));
            let has_boundary = |birth: &&f64| {
                cuts.list
                    .iter()
                    .any(|cut| (*birth + cut - time).abs() <= slack(**birth))
            };
            assert!(has_boundary(&&born));
            assert!(
                births
                    .iter()
                    .filter(has_boundary)
                    .all(|birth| shown.contains(birth))
            );
            assert!(shown.len() < 60, "{}", shown.len());
        }
        read.clear();
        read.visit_near(
            5.0,
            |_| &cuts,
            slack,
            |_, _| panic!("a birth outlived its step"),
        );
    }
}
