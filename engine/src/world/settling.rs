//! What happens around events: the start, the settling after each, and the close.

use super::functions::Computation;
use super::{State, Who, World};
use crate::api::Context;
use crate::run::{Observation, RowReason};

impl World {
    /// Runs the model's start function, for the member or for one case with its seed.
    pub(crate) fn start(&mut self, case: Option<(u64, u64)>) {
        self.current.set(None);
        let state = self.state.get_mut();
        if let Some((case, seed)) = case {
            state.forget_entities();
            state.frame.now = 0.0;
            state.frame.horizon = state.frame.end;
            state.frame.case = case;
            state.frame.shown_seed = seed + self.setup.seed_offset;
            state.streams.restart(seed);
        } else {
            for (population, &count) in state.kinds.iter_mut().zip(&self.setup.expected) {
                population.store.reserve(count as usize);
            }
        }
        (self.setup.definition.start)(Context { world: self });
        if case.is_none() {
            for parameter in &mut self.parameters {
                parameter.read_at_start = parameter.read.replace(false);
            }
        }
        self.settle();
    }

    /// Does what the event that has just run left pending.
    #[inline]
    pub(super) fn settle(&self) {
        let traffic = {
            let state = &mut *self.state.borrow_mut();
            state.tabulate_changes();
            state.pending.any = false;
            std::mem::take(&mut state.pending.traffic)
        };
        if traffic {
            self.settle_traffic();
        }
        self.compute_stale(|pending| &mut pending.stale_times);
    }

    #[inline(never)]
    fn settle_traffic(&self) {
        for kind in 0..self.setup.definition.entities.len() {
            while let Some(who) = self.next_to_enter(kind) {
                self.enter(who);
            }
        }
        self.write_event_row();
        let leavers = self.state.borrow().pending.leavers.len();
        for index in 0..leavers {
            let who = self.state.borrow().pending.leavers[index];
            self.exit(who, true);
        }
        self.state.borrow_mut().pending.leavers.clear();
    }

    fn next_to_enter(&self, kind: usize) -> Option<Who> {
        let population = &self.state.borrow().kinds[kind];
        (population.entered < population.store.slots())
            .then_some(Who::new(kind, population.entered))
    }

    fn enter(&self, who: Who) {
        let times = {
            let state = &mut *self.state.borrow_mut();
            let population = &mut state.kinds[who.kind()];
            population.entered += 1;
            population.tabulate_entry(&state.frame, who.slot);
            population.functions.of_times()
        };
        if self.microdata_times(who).entry {
            self.write_row(who, RowReason::Entry);
        }
        times.for_each(|function| self.compute(Computation { function, who }));
    }

    /// Closes the records of an entity that has left, or that has lasted to the end.
    fn exit(&self, who: Who, early: bool) {
        if self.microdata_times(who).exit {
            self.write_row(who, RowReason::Exit);
        }
        self.tally_local_streams(who);
        let state = &mut *self.state.borrow_mut();
        let population = &mut state.kinds[who.kind()];
        population.tabulate_exit(&state.frame, who.slot, early);
        if let Some(recorder) = &mut population.recorder {
            recorder.end_last_spell(&population.store, &state.frame, who.slot);
        }
    }

    /// Moves the clock of a time-based member on from its last event to its end.
    pub(crate) fn reach_end(&mut self) {
        let State { frame, kinds, .. } = self.state.get_mut();
        frame.now = frame.end;
        kinds
            .iter_mut()
            .flat_map(|kind| &mut kind.tables)
            .for_each(|table| table.reach_end(frame));
    }

    /// Closes the records of those who are left at the end, `budget` slots at a time from the kind
    /// and slot in `cursor`, and says whether all are done.
    pub(crate) fn close(&mut self, cursor: &mut (usize, u32), budget: u32) -> bool {
        for _ in 0..budget {
            let (kind, slot) = *cursor;
            let Some(population) = self.state.get_mut().kinds.get(kind) else {
                self.tally_global_streams();
                return true;
            };
            if slot == population.store.slots() {
                *cursor = (kind + 1, 0);
                continue;
            }
            cursor.1 += 1;
            if !population.store.is_gone(slot) {
                let who = Who::new(kind, slot);
                self.observe(|state| Observation::Leave {
                    entity: state.reference(who),
                });
                self.exit(who, false);
            }
        }
        false
    }
}
