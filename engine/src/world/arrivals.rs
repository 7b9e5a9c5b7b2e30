//! Entities that enter later than they are created, and lives that follow one another in a case.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;

use super::{Scene, World};
use crate::data::RowReason;
use crate::entities::{EntityRow, EntitySlot};
use crate::kinds::{Assign, Kind};
use crate::misuse::misuse;

type Life = Box<dyn FnOnce(Scene<'_>) + Send>;

#[derive(Default)]
pub(crate) struct Lives {
    /// By number, each with its time.
    to_come: RefCell<BTreeMap<u64, (f64, Life)>>,
    /// The number of the present one.
    pub(crate) number: Cell<u64>,
}

impl Lives {
    #[inline]
    pub(crate) fn are_to_come(&self) -> bool {
        !self.to_come.borrow().is_empty()
    }
}

impl World {
    pub(crate) fn enter_at(&self, kind: usize, entity: EntityRow<'_>, time: f64) {
        self.refuse_in_function("sets a time of entry");
        let (kind, time) = (&self.kinds[kind], self.clock.round(time));
        if let Some(fault) = self.fault_of_entry(kind, entity, time) {
            misuse(format_args!(
                "the entry of {} at {time} {fault}",
                self.kinds.name_of(kind.who(entity))
            ));
        }
        if time == self.now() {
            return;
        }
        let age = self
            .clock
            .age(kind.store.births.of(entity.slot), &kind.store.age_cuts);
        self.withdraw(kind, entity);
        kind.timed.end_durations(entity);
        for total in kind.store.totals() {
            total.advance_to(entity.row, time);
        }
        if let Some(recorder) = &kind.recorder {
            recorder.borrow_mut().close(entity.slot);
        }
        self.agenda
            .move_boundary((kind.index, &kind.timers), entity, time, &self.clock);
        self.set_age(kind.index, entity, age);
    }

    fn fault_of_entry(
        &self,
        kind: &Kind,
        entity: EntityRow<'_>,
        time: f64,
    ) -> Option<&'static str> {
        let mut events = 0..kind.timers.events().len();
        if entity.slot < kind.entered.get() || kind.store.is_gone(entity.slot) {
            Some("can be set only once, where it is created")
        } else if !(self.now()..f64::INFINITY).contains(&time) {
            Some("must be the present time or a later, finite one")
        } else if events.any(|event| kind.timers.pending(entity, event) < time) {
            Some("must not come after any of its events")
        } else if self.kinds.is_linked(kind, entity) {
            Some("cannot be set once it is linked; link it in an event at that time")
        } else {
            None
        }
    }

    /// Lets in one who has waited.
    #[cold]
    pub(super) fn arrive(&self, kind: &Kind, entity: EntityRow<'_>) {
        self.open_period();
        kind.store.gone.put(entity.slot, false);
        self.kinds.join(&self.tracker, kind, entity);
        for duration in &kind.timed.durations {
            if !duration.is_calendar {
                self.assign(kind, entity, duration.attribute, 0);
            }
        }
        self.start_calendars(kind, entity);
        self.move_attributes(kind, entity);
        self.tracker.require(&kind.functions.values, entity);
        self.pending.is_entering.set(true);
        self.refresh_values();
        self.pending.drop_changes(|who| who == kind.who(entity));
        if let Some(recorder) = &kind.recorder {
            recorder.borrow_mut().open(entity.slot);
        }
        self.enter(kind, entity);
    }

    pub(crate) fn add_life(&self, number: u64, time: f64, life: Life) {
        self.refuse_in_function("adds a life");
        let fault = match self.lives.to_come.borrow_mut().insert(number, (time, life)) {
            _ if !self.setup.definition.schema.case_based => {
                "needs a case-based model; in this one, use enter_at"
            }
            _ if !(0.0..f64::INFINITY).contains(&time) => "needs a finite time that is at least 0",
            None if number > self.lives.number.get() => return,
            _ => "needs a number of its own, above that of the life now running",
        };
        misuse(format_args!("life {number} at time {time} {fault}"));
    }

    /// Once nothing is pending in a case, ends those who are left and starts its next life, if any.
    pub(crate) fn start_next_life(&mut self) {
        let Some((number, (time, life))) = self.lives.to_come.get_mut().pop_first() else {
            return;
        };
        let is_state = |kind| Some(kind) == self.setup.definition.state;
        let mut ending = Vec::new();
        for kind in self.kinds.iter().filter(|kind| !is_state(kind.index)) {
            ending.extend(
                kind.store
                    .living_slots()
                    .map(|slot| EntitySlot::new(kind.index, slot)),
            );
        }
        for &who in &ending {
            self.observe_leaving(who);
            self.exit(who, RowReason::End);
        }
        for &who in &ending {
            self.withdraw(&self.kinds[who.kind()], self.handle(who).entity);
        }
        self.refresh_values();
        self.pending.drop_changes(|who| !is_state(who.kind()));
        self.agenda.current.set(None);
        self.agenda.queue.borrow_mut().clear();
        self.lives.number.set(number);
        self.clock.set(self.clock.round(time));
        self.kinds.ages_read.clear();
        life(Scene(self));
        self.settle();
        self.report_nan(None);
    }
}
