//! Entities that enter later than they are created, and lives that follow one another in a case.
//!
//! One who waits counts as gone, but has its time of entry where its next boundary would be.

use super::kind::Kind;
use super::{Scene, World, mode};
use crate::data::{Observation, RowReason};
use crate::dependencies::functions::{STALE, Target};
use crate::entities::{EntityRow, EntitySlot};
use crate::misuse::misuse;

pub(crate) type Life = Box<dyn FnOnce(Scene<'_>) + Send>;

impl Kind {
    /// Those who are living or waiting.
    pub(super) fn kept_slots(&self) -> impl Iterator<Item = u32> {
        (0..self.store.slots()).filter(|&slot| {
            !self.store.is_gone(slot) || self.entry_time(self.store.entity(slot)).is_some()
        })
    }

    /// When the entity will enter, if it is waiting to.
    #[inline]
    pub(super) fn entry_time(&self, entity: EntityRow<'_>) -> Option<f64> {
        Some(entity.row.get::<f64>(self.timed.timer?))
            .filter(|time| self.store.is_gone(entity.slot) && time.is_finite())
    }
}

impl World {
    pub(crate) fn enter_at(&self, kind: usize, entity: EntityRow<'_>, time: f64) {
        self.refuse_in_function("sets a time of entry");
        let (who, kind, time) = (
            EntitySlot::new(kind, entity.slot),
            &self.kinds[kind],
            self.frame.round(time),
        );
        let is_linked = |other: &Kind| {
            other.links.iter().any(|link| {
                (other.index == kind.index && link.list(entity.row).targets().next().is_some())
                    || (link.target == kind.index
                        && link.owner_count(&other.store, entity.slot) > 0)
            })
        };
        let has_earlier = kind
            .timers
            .iter()
            .any(|&(offset, rank)| rank != who.kind && entity.row.get::<f64>(offset) < time);
        let fault = match () {
            () if entity.slot < kind.entered.get() || kind.store.is_gone(entity.slot) => {
                "can be set only once, where it is created"
            }
            () if !(self.now()..f64::INFINITY).contains(&time) => {
                "must be the present time or a later, finite one"
            }
            () if has_earlier => "must not come after any of its events",
            () if self.kinds.iter().any(is_linked) => {
                "cannot be set once it is linked; link it in an event at that time"
            }
            () if time == self.now() => return,
            () => "",
        };
        if !fault.is_empty() {
            misuse(format_args!(
                "the entry of {} at {time} {fault}",
                self.name_of(who)
            ));
        }
        let age = self
            .frame
            .age(kind.store.births.of(entity.slot), &kind.store.age_cuts);
        self.withdraw(kind, entity);
        kind.timed.end_durations(entity);
        kind.recorder
            .iter()
            .for_each(|recorder| recorder.borrow_mut().close(entity.slot));
        self.move_boundary(kind, entity, time, 0.0);
        self.set_age(kind.index, entity, age);
    }

    /// Lets in one who has waited.
    #[cold]
    pub(super) fn arrive(&self, kind: &Kind, entity: EntityRow<'_>) {
        kind.store.gone.put(entity.slot, false);
        self.join(kind, entity.slot);
        for attribute in kind.values.iter().filter_map(|&id| {
            if let Target::Duration(attribute, _) = self.functions[id as usize].target {
                Some(attribute)
            } else {
                None
            }
        }) {
            self.assign(kind, entity, attribute, 0);
        }
        self.start_moving(kind, entity);
        self.move_attributes(kind, entity);
        for &id in &kind.values {
            entity.row.set(self.functions[id as usize].offset, STALE);
            self.enqueue(id, &self.functions[id as usize], entity.slot);
        }
        self.is_entering.set(true);
        self.refresh_values();
        self.pending.changes.borrow_mut().clear();
        if let Some(recorder) = &kind.recorder {
            recorder.borrow_mut().open(entity.slot);
        }
        self.enter(kind, entity);
    }

    pub(crate) fn add_life(&self, number: u64, time: f64, life: Life) {
        self.refuse_in_function("adds a life");
        let fault = match self.lives.borrow_mut().insert(number, (time, life)) {
            _ if !self.setup.definition.schema.case_based => {
                "needs a case-based model; in this one, use enter_at"
            }
            _ if !(0.0..f64::INFINITY).contains(&time) => "needs a finite time that is at least 0",
            None if number > self.life.get() => return,
            _ => "needs a number of its own, above that of the life now running",
        };
        misuse(format_args!("life {number} at time {time} {fault}"));
    }

    /// Once nothing is pending in a case, ends those who are left and starts its next life, if any.
    pub(crate) fn start_next_life(&mut self) {
        let Some((number, (time, life))) = self.lives.get_mut().pop_first() else {
            return;
        };
        let passing = || {
            self.kinds
                .iter()
                .filter(|kind| Some(kind.index) != self.setup.definition.state)
        };
        let left: Vec<_> = passing()
            .flat_map(|kind| {
                kind.store
                    .living_slots()
                    .map(|slot| EntitySlot::new(kind.index, slot))
            })
            .collect();
        for &who in &left {
            self.observe(|| Observation::Leave {
                entity: self.reference(who),
            });
            self.exit(who, RowReason::End);
        }
        left.iter()
            .for_each(|&who| self.withdraw(&self.kinds[who.kind()], self.handle(who).entity));
        self.refresh_values();
        self.pending
            .changes
            .borrow_mut()
            .retain(|change| Some(change.who.kind()) == self.setup.definition.state);
        self.current.set(None);
        self.life.set(number);
        self.frame.now.set(self.frame.round(time));
        self.ages_read.clear();
        self.agenda.queue.get_mut().clear();
        life(Scene(self));
        self.settle();
        self.report_nan(None);
    }

    #[inline]
    pub(crate) fn has_lives(&self) -> bool {
        !self.lives.borrow().is_empty()
    }

    pub(crate) fn life(&self) -> u64 {
        self.life.get()
    }

    #[inline]
    pub(crate) fn state(&self, kind: usize) -> EntitySlot {
        if self.computed_cell.is_some() {
            self.refuse_deed("reads the state", "it is computed before the run");
        }
        EntitySlot::new(kind, 0)
    }

    /// Whether a time may be given to an event of one who is gone.
    #[cold]
    pub(super) fn is_waiting_until(&self, kind: &Kind, entity: EntityRow<'_>, time: f64) -> bool {
        let entry = kind.entry_time(entity).filter(|_| self.is(mode::GAPS));
        if let Some(entry) = entry.filter(|&entry| self.frame.round(time) < entry) {
            misuse(format_args!(
                "an event of {} was given the time {time}, before it enters at {entry}",
                self.name_of(EntitySlot::new(kind.index, entity.slot))
            ));
        }
        entry.is_some()
    }
}
