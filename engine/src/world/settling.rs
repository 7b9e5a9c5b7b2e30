//! What happens around events: the start, the settling after each, and the close.

use std::cell::RefCell;

use super::{Scene, World};
use crate::data::{MicrodataBatch, RowReason, Shortcut};
use crate::entities::{EntityRow, EntitySlot, lone_keys};
use crate::kinds::Kind;
use crate::recording::tables::{FilledTable, Step, Tables};
use crate::schedule::agenda::Action;

impl World {
    /// Runs the model's start function for a time-based member.
    pub(crate) fn start_member(&mut self) {
        for (kind, &count) in self.kinds.iter().zip(&self.setup.expected) {
            kind.store.reserve(count as usize);
        }
        self.parameters.begin_start();
        self.call_start();
        self.parameters.end_start();
        self.settle();
        self.report_nan(None);
    }

    /// Empties the world, and runs the start function for one case with its seed.
    pub(crate) fn start_case(&mut self, case: u64, seed: u64) {
        self.agenda.current.set(None);
        self.agenda.horizon.set(self.clock.end);
        self.kinds.forget_entities(&self.tracker.watches);
        self.kinds.ages_read.clear();
        self.kinds.ids.case.set(case);
        self.kinds.ids.shown_seed.set(seed + self.setup.seed_offset);
        lone_keys::forget();
        self.clock.set(self.clock.round(self.setup.begin));
        self.lives.number.set(0);
        self.streams.get_mut().restart(seed);
        self.call_start();
        self.settle();
        self.report_nan(None);
    }

    fn call_start(&self) {
        if self.kinds.ids.case.get() == 0 {
            self.warnings
                .borrow_mut()
                .extend_from_slice(&self.setup.warnings);
        }
        if let Some(kind) = self.setup.definition.state {
            self.create_counted(kind, None);
        }
        (self.code.start)(Scene(self));
    }

    /// Does what the event that has just run left pending.
    #[inline(never)]
    pub(super) fn settle(&self) {
        if self.pending.has_newcomers.take() && self.tracker.has_deferred() {
            self.confirm_values();
        }
        self.pending.drain_changes(|who, changes| {
            let kind = &self.kinds[who.kind()];
            let subject = self.subject(kind, kind.store.entity(who.slot));
            kind.tables
                .borrow_mut()
                .record(Step::Change(changes), &subject);
        });
        if self.pending.take_traffic() {
            self.settle_traffic();
        }
        self.compute_stale_times();
        self.pending.mark_done();
    }

    #[inline(never)]
    fn settle_traffic(&self) {
        for kind in self.kinds.iter() {
            for slot in kind.entered.get()..kind.store.slots() {
                kind.entered.set(slot + 1);
                let entity = kind.store.entity(slot);
                if self.kinds.entry_time(kind, entity).is_none() {
                    self.enter(kind, entity);
                }
            }
        }
        if let Some((timer, who)) = self.agenda.current_step()
            && let (Action::Event(event, _), true) = (timer.action, timer.is_recorded)
        {
            let event = self
                .setup
                .definition
                .event_index(who.kind(), event as usize);
            self.write_row(who, RowReason::Event(event));
        }
        self.pending
            .drain_leavers(|who| self.exit(who, RowReason::Exit));
        self.tracker.follow_leaver(false);
    }

    pub(super) fn enter(&self, kind: &Kind, entity: EntityRow<'_>) {
        kind.tables
            .borrow_mut()
            .record(Step::Enter, &self.subject(kind, entity));
        self.check_calendars(kind, kind.who(entity));
        if kind.microdata.entry {
            self.write_row(kind.who(entity), RowReason::Entry);
        }
        self.pending.is_entering.set(true);
        for &id in &kind.functions.times {
            self.compute_time(id, self.tracker.function(id), kind, entity);
        }
        self.pending.is_entering.set(false);
    }

    /// Closes the records of an entity that has left, or that has lasted to the end.
    pub(super) fn exit(&self, who: EntitySlot, reason: RowReason) {
        let kind = &self.kinds[who.kind()];
        let subject = self.subject(kind, kind.store.entity(who.slot));
        self.check_calendars(kind, who);
        if kind.microdata.exit {
            self.write_row(who, reason);
        }
        if self.observer.wants_tallies() {
            self.tally_local_streams(kind, subject.entity);
        }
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
        self.clock.set(self.clock.end);
        for kind in self.kinds.iter() {
            kind.tables.borrow_mut().reach_end(&self.clock);
        }
    }

    /// Closes the records of those who are left at the end, `budget` slots at a time from the kind
    /// and slot in `cursor`, and says whether all are done.
    pub(crate) fn close(&mut self, cursor: &mut (usize, u32), budget: u32) -> bool {
        for _ in 0..budget {
            let who = EntitySlot::new(cursor.0, cursor.1);
            let Some(kind) = self.kinds.get(who.kind()) else {
                if self.observer.wants_tallies() {
                    self.tally_global_streams();
                }
                return true;
            };
            if who.slot == kind.store.slots() || kind.living.get() == 0 {
                *cursor = (who.kind() + 1, 0);
                continue;
            }
            cursor.1 += 1;
            if !kind.store.is_gone(who.slot) {
                self.observe_leaving(who);
                self.exit(who, RowReason::End);
                self.report_nan(Some(who));
            }
        }
        false
    }

    pub(crate) fn write_row(&self, who: EntitySlot, reason: RowReason) {
        self.refuse_in_function("writes microdata");
        let kind = &self.kinds[who.kind()];
        if self.tracker.has_failed_values() {
            let declared = &kind.inputs.listeners[..kind.inputs.built_in];
            for function in declared
                .iter()
                .filter_map(|listeners| listeners.computed_by)
            {
                self.make_final(function, who.slot);
            }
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
        if !recorder.records_at(self.now()) {
            return;
        }
        recorder.take_snapshot(self.now());
        if recorder.hears_every_change && self.allows(Shortcut::Spells) {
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
            .iter()
            .filter_map(move |kind| kind.recorder.as_ref()?.borrow_mut().take_batch(at_least))
    }

    /// Follows [`Self::take_tables`], for another block of cases.
    pub(crate) fn renew_tables(&mut self) {
        self.period.set(f64::NAN);
        for kind in self.kinds.iter() {
            let ages = Vec::from_iter(kind.timed.ages.iter().map(|age| age.attribute));
            let mut tables = Tables::new(&self.setup, kind.index, &kind.store, &ages);
            let timers = self.agenda.events_of(&kind.timers);
            tables.pass_over_totals(timers.map(|timer| timer.occurrences.get()));
            kind.tables.replace(tables);
        }
    }

    /// All tables, by kind of entity.
    pub(crate) fn take_tables(&mut self) -> Vec<FilledTable> {
        self.count_events();
        self.kinds
            .iter()
            .flat_map(|kind| kind.tables.borrow_mut().take_filled())
            .collect()
    }
}
