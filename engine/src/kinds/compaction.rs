//! Clearing away entities that have left, between events.
//!
//! Slots are never used again; the living are moved up instead. So slots stay in the order of
//! `entity_id`, which ties and sets need, and a link to someone who has left needs no upkeep.

use super::Kinds;
use super::kind::Kind;
use crate::containers::sparse::keep_in;
use crate::data::Shortcut;
use crate::dependencies::inputs::{Aspect, Meaning};
use crate::dependencies::tracker::Tracker;
use crate::dependencies::watches::Watches;
use crate::entities::LinkId;
use crate::entities::clock::Clock;
use crate::schedule::agenda::Agenda;

impl Kinds {
    /// Whether enough slots, or records in the queue, have become waste to pay for a pass over
    /// everything.
    pub(crate) fn need_compacting(&self, agenda: &Agenda) -> bool {
        let (mut slots, mut waiting, mut timers) = (0, 0, 0);
        for kind in self.iter() {
            slots += kind.store.slots() as usize;
            waiting += kind.waiting.get();
            timers += kind.store.slots() as usize * kind.timers.all.len();
        }
        let (living, tolerated) = (
            self.living() as usize,
            self.shortcuts.thresholds().tolerated_waste,
        );
        if self.shortcuts.allow(Shortcut::EarlyCompaction)
            && slots - living > tolerated + (living + 5 * waiting) / 4
        {
            Shortcut::EarlyCompaction.note_taken();
            return true;
        }
        let queued: u64 = agenda.timers.iter().map(|timer| timer.queued.get()).sum();
        // The plain way too must clear them away in the end, or its memory would grow with time.
        slots - living > 16 * tolerated + 2 * (living + waiting)
            || agenda.queue.borrow().len() > tolerated + queued as usize + timers / 2
    }

    /// Closes the gaps, and fills the queue afresh. It changes no result.
    pub(crate) fn compact(&self, tracker: &Tracker, agenda: &Agenda, clock: &Clock) {
        if self.has_gaps.replace(false) {
            self.close_gaps(tracker);
        }
        self.rebuild_queue(agenda, clock);
        agenda.current.set(None);
    }

    pub(crate) fn rebuild_queue(&self, agenda: &Agenda, clock: &Clock) {
        let timed: Vec<_> = self
            .iter()
            .map(|kind| (&kind.store, &kind.timers.all[..]))
            .collect();
        agenda.rebuild_queue(&timed, clock);
    }

    fn close_gaps(&self, tracker: &Tracker) {
        let kept: Vec<Vec<u32>> = self
            .iter()
            .map(|kind| self.kept_slots(kind).collect())
            .collect();
        let mut new_slots = Vec::new();
        for (kind, kept) in self.iter().zip(&kept) {
            let slots = new_slots.push_mut(vec![None; kind.store.slots() as usize]);
            for (new, &old) in (0..).zip(kept) {
                slots[old as usize] = Some(new);
            }
        }
        for (kind, kept) in self.iter().zip(&kept) {
            let is_waiting = |&new: &u32| kind.store.is_gone(kept[new as usize]);
            let waiting: Vec<_> = (0..kept.len() as u32).filter(is_waiting).collect();
            kind.keep(kept, |target| &new_slots[target]);
            self.mark_waiting(kind, &waiting);
        }
        let moved = tracker
            .watches
            .list()
            .into_iter()
            .filter_map(|(mut reader, mut source)| {
                reader.slot =
                    new_slots[tracker.function(reader.function).kind][reader.slot as usize]?;
                if !matches!(self.meaning_of(source.input)?.1, Meaning::SetSize(_)) {
                    source.slot =
                        new_slots[self.kind_of_slots(source.input)?][source.slot as usize]?;
                }
                Some((reader, source))
            });
        tracker.watches.reset(&moved.collect::<Vec<_>>());
        self.recount_links(&tracker.watches);
    }

    /// The kind that numbers an input, and what it is there.
    pub(crate) fn meaning_of(&self, input: u32) -> Option<(&Kind, Meaning)> {
        self.iter()
            .find_map(|kind| Some((kind, kind.inputs.meaning(input)?)))
    }

    /// The kind whose slots go with an input. On the reverse side of a link, that is its target.
    pub(crate) fn kind_of_slots(&self, input: u32) -> Option<usize> {
        Some(match self.meaning_of(input)? {
            (kind, Meaning::Link(link, Aspect::Owners | Aspect::OwnerCount)) => {
                kind.links[link].target
            }
            (kind, _) => kind.index,
        })
    }

    /// Builds the indexes of lists and sets afresh from the rows, and says how many rows those are.
    pub(crate) fn reindex(&self, watches: &Watches) -> u64 {
        for kind in self.iter() {
            kind.sets.borrow_mut().rebuild(&kind.store);
            for link in &kind.links {
                link.forget_indexes();
            }
        }
        self.recount_links(watches);
        self.iter().map(|kind| u64::from(kind.store.slots())).sum()
    }

    /// Takes up again the sizes of lists that functions are watching.
    pub(crate) fn recount_links(&self, watches: &Watches) {
        for kind in self.iter() {
            for index in 0..kind.links.len() {
                let (lists, stores) = self.lists(LinkId {
                    kind: kind.index,
                    index,
                });
                let is_watched =
                    |aspect| watches.was_ever_watched(kind.inputs.of_link(index, aspect));
                lists.recount(
                    stores,
                    is_watched(Aspect::Size),
                    is_watched(Aspect::OwnerCount),
                );
            }
        }
    }

    /// Empties them for the next case.
    pub(crate) fn forget_entities(&self, watches: &Watches) {
        for kind in self.iter() {
            kind.keep(&[], |_| &[]);
            if kind.recorder.is_none() {
                kind.keys_in_use.take();
            }
        }
        watches.reset(&[]);
        self.has_gaps.set(false);
        self.ids.created.set(0);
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
        for &event in &self.shaped_events {
            self.hazards[event].held.keep(kept);
        }
        if let Some(recorder) = &self.recorder {
            keep_in(&mut recorder.borrow_mut().first_open, kept, 1);
        }
        for link in &self.links {
            link.renumber(&self.store, new_slots(link.target));
        }
        self.entered.set(self.store.slots());
        self.living.set(self.store.slots());
        self.sets.borrow_mut().rebuild(&self.store);
    }
}
