//! What happens around events: the start, the settling after each, and the close.

use std::cell::RefCell;

use super::kind::Kind;
use super::{Scene, World, mode};
use crate::data::{MicrodataBatch, Observation, RowReason, Shortcut, TableSums};
use crate::entities::{EntityRow, EntitySlot, lone_keys};
use crate::recording::tables::Step;

impl World {
    /// Runs the model's start function, for the member or for one case with its seed.
    pub(crate) fn start(&mut self, case: Option<(u64, u64)>) {
        self.current.set(None);
        if let Some((case, seed)) = case {
            self.forget_entities();
            lone_keys::forget();
            self.frame.now.set(self.frame.round(self.setup.begin));
            self.life.set(0);
            self.ages_read.clear();
            self.frame.case.set(case);
            self.frame.shown_seed.set(seed + self.setup.seed_offset);
            self.agenda.horizon.set(self.frame.end);
            self.streams.get_mut().restart(seed);
            self.call_start();
        } else {
            for (kind, &count) in self.kinds.iter().zip(&self.setup.expected) {
                kind.store.reserve(count as usize);
            }
            self.set_mode(mode::PARAMETERS, true);
            self.call_start();
            self.end_reads_at_start();
        }
        self.settle();
        self.report_nan(None);
    }

    fn call_start(&self) {
        if self.frame.case.get() == 0 {
            self.warnings
                .borrow_mut()
                .extend_from_slice(&self.setup.warnings);
        }
        self.setup
            .definition
            .state
            .into_iter()
            .for_each(|kind| _ = self.create_counted(kind, None));
        (self.code.start)(Scene(self));
    }

    #[inline(always)]
    pub(super) fn note_traffic(&self) {
        self.pending.any.set(true);
        self.pending.traffic.set(true);
    }

    /// Does what the event that has just run left pending.
    #[inline(never)]
    pub(super) fn settle(&self) {
        if self.pending.newcomers.take() && self.pending.has_deferred.get() {
            self.confirm_values();
        }
        self.tabulate_changes();
        if self.pending.traffic.take() {
            self.settle_traffic();
        }
        self.compute_stale_times();
        self.pending.any.set(false);
    }

    #[inline(always)]
    fn tabulate_changes(&self) {
        let changes = &mut *self.pending.changes.borrow_mut();
        if !changes.is_sorted_by_key(|change| change.who) {
            changes.sort_by_key(|change| change.who);
        }
        for changes in changes.chunk_by(|a, b| a.who == b.who) {
            let kind = &self.kinds[changes[0].who.kind()];
            kind.tables.borrow_mut().record(
                Step::Change(changes),
                &self.subject(kind, kind.store.entity(changes[0].who.slot)),
            );
        }
        changes.clear();
    }

    #[inline(never)]
    fn settle_traffic(&self) {
        for kind in &self.kinds {
            for slot in kind.entered.get()..kind.store.slots() {
                kind.entered.set(slot + 1);
                if !self.is(mode::GAPS) || kind.entry_time(kind.store.entity(slot)).is_none() {
                    self.enter(kind, kind.store.entity(slot));
                }
            }
        }
        self.write_event_row();
        self.pending
            .leavers
            .iter()
            .for_each(|who| self.exit(who, RowReason::Exit));
        self.pending.leavers.clear();
    }

    pub(super) fn enter(&self, kind: &Kind, entity: EntityRow<'_>) {
        kind.tables
            .borrow_mut()
            .record(Step::Enter, &self.subject(kind, entity));
        if kind.microdata.entry {
            self.write_row(EntitySlot::new(kind.index, entity.slot), RowReason::Entry);
        }
        if kind.store.is_gone(entity.slot) {
            return;
        }
        self.is_entering.set(true);
        for &id in &kind.times {
            self.compute_time(id, &self.functions[id as usize], kind, entity);
        }
        self.is_entering.set(false);
    }

    /// Closes the records of an entity that has left, or that has lasted to the end.
    pub(super) fn exit(&self, who: EntitySlot, reason: RowReason) {
        let kind = &self.kinds[who.kind()];
        let subject = self.subject(kind, kind.store.entity(who.slot));
        if kind.microdata.exit {
            self.write_row(who, reason);
        }
        self.tally_local_streams(kind, subject.entity);
        let step = if reason == RowReason::Exit {
            Step::Exit
        } else {
            Step::End
        };
        kind.tables.borrow_mut().record(step, &subject);
        if let Some(recorder) = &kind.recorder {
            recorder.borrow_mut().end_last_spell(subject);
        }
    }

    /// Moves the clock of a time-based member on from its last event to its end.
    pub(crate) fn reach_end(&mut self) {
        self.count_events();
        self.frame.now.set(self.frame.end);
        self.kinds
            .iter()
            .for_each(|kind| kind.tables.borrow_mut().reach_end(&self.frame));
    }

    /// Closes the records of those who are left at the end, `budget` slots at a time from the kind
    /// and slot in `cursor`, and says whether all are done.
    pub(crate) fn close(&mut self, cursor: &mut (usize, u32), budget: u32) -> bool {
        for _ in 0..budget {
            let who = EntitySlot::new(cursor.0, cursor.1);
            let Some(kind) = self.kinds.get(who.kind()) else {
                self.tally_global_streams();
                return true;
            };
            if who.slot == kind.store.slots() || kind.living.get() == 0 {
                *cursor = (who.kind() + 1, 0);
                continue;
            }
            cursor.1 += 1;
            if !kind.store.is_gone(who.slot) {
                self.observe(|| Observation::Leave {
                    entity: self.reference(who),
                });
                self.exit(who, RowReason::End);
                self.report_nan(Some(who));
            }
        }
        false
    }

    pub(crate) fn write_row(&self, who: EntitySlot, reason: RowReason) {
        self.refuse_in_function("writes microdata");
        let kind = &self.kinds[who.kind()];
        if self.is(mode::PUT_OFF) {
            kind.listeners[..kind.built_in]
                .iter()
                .filter_map(|listeners| listeners.follows)
                .for_each(|function| self.make_final(function, who.slot));
        }
        if let Some(recorder) = &kind.recorder {
            recorder
                .borrow_mut()
                .write_row(self.subject(kind, kind.store.entity(who.slot)), reason);
        }
    }

    /// Gives every living entity of the kind a row.
    pub(super) fn take_snapshot(&self, kind: &Kind) {
        let Some(mut recorder) = kind.recorder.as_ref().map(RefCell::borrow_mut) else {
            return;
        };
        recorder.take_snapshot(self.now());
        if self.allows(Shortcut::Spells) {
            return Shortcut::Spells.note_taken();
        }
        for slot in kind.store.living_slots() {
            recorder.end_spell(self.subject(kind, kind.store.entity(slot)));
        }
    }

    /// Each kind's microdata, where at least this many records are waiting.
    pub(crate) fn take_microdata(
        &mut self,
        at_least: usize,
    ) -> impl Iterator<Item = MicrodataBatch> {
        self.kinds
            .iter_mut()
            .filter_map(move |kind| kind.recorder.as_mut()?.get_mut().take_batch(at_least))
    }

    /// The sums of all tables, by kind of entity and then in the order declared.
    pub(crate) fn take_sums(&mut self) -> Vec<TableSums> {
        self.count_events();
        self.kinds
            .iter_mut()
            .flat_map(|kind| kind.tables.get_mut().take_sums())
            .collect()
    }
}
