//! Clearing away entities that have left, between events.
//!
//! Slots are never used again; the living are moved up instead. So slots stay in the order of
//! `entity_id`, which ties and sets need, and a link to someone who has left needs no upkeep.

use super::block::keep_in;
use super::functions::Computation;
use super::watchers::Watchers;
use super::{State, Who, World};

/// Below this much waste, clearing it away is not worth the time.
const TOLERATED: usize = 1024;

impl World {
    /// Whether enough has become waste to pay for a pass over everything.
    pub(crate) fn is_untidy(&mut self) -> bool {
        let state = self.state.get_mut();
        let (mut slots, mut living, mut timers, mut queued) = (0, 0, 0, 0);
        for kind in &state.kinds {
            slots += kind.store.slots() as usize;
            living += kind.living as usize;
            timers += kind.store.slots() as usize * kind.timers.len();
            queued += kind
                .timers
                .iter()
                .map(|timer| timer.queued as usize)
                .sum::<usize>();
        }
        slots - living > TOLERATED + living / 4
            || state.queue.len() > TOLERATED + queued + timers / 2
    }

    /// Changes no result.
    pub(crate) fn tidy(&mut self) {
        let state = self.state.get_mut();
        if state
            .kinds
            .iter()
            .any(|kind| kind.living < kind.store.slots())
        {
            state.compact();
        }
        state.rebuild_queue(&self.agenda);
        self.current.set(None);
    }
}

impl State {
    fn compact(&mut self) {
        let new_slots: Vec<Vec<Option<u32>>> = (self.kinds.iter())
            .map(|kind| {
                let mut next = 0..;
                let slots = 0..kind.store.slots();
                slots
                    .map(|slot| {
                        if kind.store.is_gone(slot) {
                            None
                        } else {
                            next.next()
                        }
                    })
                    .collect()
            })
            .collect();
        for population in &mut self.kinds {
            let kept: Vec<u32> = population.store.living_slots().collect();
            population.keep(&kept, |target| &new_slots[target]);
        }
        let moved = |who: Who| {
            Some(Who::new(
                who.kind(),
                new_slots[who.kind()][who.slot as usize]?,
            ))
        };
        let watches = self.watchers.iter().filter_map(|(source, input, reader)| {
            let who = moved(reader.who)?;
            Some((moved(source)?, input, Computation { who, ..reader }))
        });
        self.watchers = watches.collect();
    }

    /// Empties the world for the next case.
    pub(super) fn forget_entities(&mut self) {
        for population in &mut self.kinds {
            population.keep(&[], |_| &[]);
            if population.recorder.is_none() {
                population.keys_in_use = None;
            }
        }
        self.watchers = Watchers::default();
        self.frame.created = 0;
    }
}

impl super::Population {
    /// Keeps only these slots. `new_slots` says where the entities of any kind are going.
    fn keep<'a>(&mut self, kept: &[u32], new_slots: impl Fn(usize) -> &'a [Option<u32>]) {
        self.store.keep(kept);
        self.streams.keep(kept);
        if let Some(recorder) = &mut self.recorder {
            keep_in(&mut recorder.first_open, kept, 1);
        }
        for link in &mut self.links {
            link.renumber(&mut self.store, new_slots(link.target));
        }
        (self.entered, self.living) = (self.store.slots(), self.store.slots());
        self.rebuild_sets();
    }
}
