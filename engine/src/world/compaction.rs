//! Clearing away entities that have left, between events.
//!
//! Slots are never used again; the living are moved up instead. So slots stay in the order of
//! `entity_id`, which ties and sets need, and a link to someone who has left needs no upkeep.

use super::kind::{ASPECTS, Aspect, Kind};
use super::{LinkId, World, mode};
use crate::containers::sparse::keep_in;
use crate::data::Shortcut;

/// What an input is, and of which kind of entity.
pub(super) enum Meaning {
    Attribute(usize),
    Link(LinkId, Aspect),
}

impl World {
    /// Whether enough has become waste to pay for a pass over everything.
    pub(crate) fn needs_compacting(&self) -> bool {
        let (mut slots, mut waiting, mut timers) = (0, 0, 0);
        for kind in &self.kinds {
            slots += kind.store.slots() as usize;
            waiting += kind.waiting.get();
            timers += kind.store.slots() as usize * kind.timers.len();
        }
        let living = self.living() as usize;
        let queued: u64 = self
            .agenda
            .timers
            .iter()
            .map(|timer| timer.queued.get())
            .sum();
        let tolerated = self.setup.shortcuts.thresholds().tolerated_waste;
        // The plain way too must clear them away in the end, or its memory would grow with time.
        let tolerated_slots = match self.allows(Shortcut::EarlyCompaction) {
            true => tolerated + (living + 5 * waiting) / 4,
            false => 16 * tolerated + 2 * (living + waiting),
        };
        let has_gaps = slots - living > tolerated_slots;
        if has_gaps && self.allows(Shortcut::EarlyCompaction) {
            Shortcut::EarlyCompaction.note_taken();
        }
        has_gaps || self.agenda.queue.borrow().len() > tolerated + queued as usize + timers / 2
    }

    /// Builds the indexes of lists and sets afresh from the rows, and says how many rows those are.
    pub(crate) fn reindex(&mut self) -> u64 {
        for kind in &mut self.kinds {
            kind.sets.get_mut().rebuild(&kind.store);
            for link in &kind.links {
                link.forget_indexes();
            }
        }
        self.recount_links();
        self.kinds
            .iter()
            .map(|kind| u64::from(kind.store.slots()))
            .sum()
    }

    /// Changes no result.
    pub(crate) fn tidy(&mut self) {
        if self.is(mode::GAPS) {
            self.compact();
        }
        self.rebuild_queue();
        self.current.set(None);
    }

    /// The kind whose slots an input is about, and what it is.
    pub(super) fn meaning_of(&self, input: u32) -> (usize, Meaning) {
        let kind = &self.kinds[self.kinds.partition_point(|kind| kind.first_input <= input) - 1];
        let position = (input - kind.first_input) as usize;
        let Some(position) = position.checked_sub(kind.listeners.len()) else {
            return (kind.index, Meaning::Attribute(position));
        };
        let (link, aspect) = (
            LinkId {
                kind: kind.index,
                index: position / ASPECTS.len(),
            },
            ASPECTS[position % ASPECTS.len()],
        );
        let is_of_target = matches!(aspect, Aspect::Owners | Aspect::OwnerCount);
        (
            if is_of_target {
                kind.links[link.index].target
            } else {
                kind.index
            },
            Meaning::Link(link, aspect),
        )
    }

    fn compact(&self) {
        let kept: Vec<Vec<u32>> = self
            .kinds
            .iter()
            .map(|kind| kind.kept_slots().collect())
            .collect();
        let mut new_slots: Vec<_> = self
            .kinds
            .iter()
            .map(|kind| vec![None; kind.store.slots() as usize])
            .collect();
        for (new_slots, kept) in new_slots.iter_mut().zip(&kept) {
            (0..)
                .zip(kept)
                .for_each(|(new, &old)| new_slots[old as usize] = Some(new));
        }
        self.set_mode(mode::GAPS, false);
        for (kind, kept) in self.kinds.iter().zip(&kept) {
            let waiting: Vec<_> = (0..)
                .zip(kept)
                .filter(|(_, old)| kind.store.is_gone(**old))
                .map(|(new, _)| new)
                .collect();
            kind.keep(kept, |target| &new_slots[target]);
            self.mark_waiting(kind, &waiting);
        }
        let moved = self
            .watches
            .list()
            .into_iter()
            .filter_map(|(mut reader, mut source)| {
                reader.slot =
                    new_slots[self.functions[reader.function as usize].kind][reader.slot as usize]?;
                source.slot = new_slots[self.meaning_of(source.input).0][source.slot as usize]?;
                Some((reader, source))
            });
        self.watches.reset(&moved.collect::<Vec<_>>());
        self.recount_links();
    }

    /// In a kind that has just been filled or closed up.
    pub(super) fn mark_waiting(&self, kind: &Kind, slots: &[u32]) {
        for &slot in slots {
            kind.store.gone.put(slot, true);
            kind.living.update(|count| count - 1);
            kind.recorder
                .iter()
                .for_each(|recorder| recorder.borrow_mut().close(slot));
            self.set_mode(mode::GAPS, true);
        }
        kind.waiting.set(slots.len());
    }

    /// Empties the world for the next case.
    pub(super) fn forget_entities(&self) {
        for kind in &self.kinds {
            kind.keep(&[], |_| &[]);
            if kind.recorder.is_none() {
                kind.keys_in_use.take();
            }
        }
        self.watches.reset(&[]);
        self.set_mode(mode::GAPS, false);
        self.frame.created.set(0);
    }
}

impl Kind {
    /// Keeps only these slots. `new_slots` says where the entities of any kind are going.
    #[inline]
    fn keep<'a>(&self, kept: &[u32], new_slots: impl Fn(usize) -> &'a [Option<u32>]) {
        self.store.keep(kept);
        keep_in(
            &mut self.streams.generators.borrow_mut(),
            kept,
            self.streams.count,
        );
        self.cells_read.borrow_mut().keep(kept);
        if let Some(recorder) = &self.recorder {
            keep_in(&mut recorder.borrow_mut().first_open, kept, 1);
        }
        self.links
            .iter()
            .for_each(|link| link.renumber(&self.store, new_slots(link.target)));
        self.entered.set(self.store.slots());
        self.living.set(self.store.slots());
        self.sets.borrow_mut().rebuild(&self.store);
    }
}
