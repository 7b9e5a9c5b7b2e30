//! Moving attributes at the boundaries of ages and durations.

use super::World;
use super::skipping::Stretch;
use crate::data::Shortcut;
use crate::entities::EntityRow;
use crate::kinds::{Assign, Kind};
use crate::misuse::misuse;
use crate::schedule::timed::DurationAttribute;

impl World {
    /// The step at which one or more of an entity's attributes move.
    #[inline(never)]
    pub(super) fn cross_boundaries(&self, kind: &Kind, entity: EntityRow<'_>) {
        // Tables of cases have no report times.
        let may_skip = self.setup.cases > 0 && !self.observer.is_on();
        if may_skip && self.allows(Shortcut::SkipAges) {
            let stretch = Stretch {
                world: self,
                kind,
                entity,
            };
            if stretch.skip() {
                return;
            }
        }
        self.open_period();
        self.move_attributes(kind, entity);
        self.refresh_values();
    }

    /// Takes every step that is due, and schedules the entity's next boundary.
    #[inline(never)]
    pub(super) fn move_attributes(&self, kind: &Kind, entity: EntityRow<'_>) {
        let assign = |attribute, position| self.assign(kind, entity, attribute, position);
        let next = kind.timed.step(&kind.store, &self.clock, entity, assign);
        self.set_boundary(kind, entity, next);
    }

    /// Those who have left keep no times, and those who wait keep their time of entry.
    #[inline(always)]
    fn set_boundary(&self, kind: &Kind, entity: EntityRow<'_>, time: f64) {
        if !self.kinds.is_gone(kind, entity.slot) {
            self.agenda
                .move_boundary((kind.index, &kind.timers), entity, time, &self.clock);
        }
    }

    /// Places the attributes of an entity whose birth has just been set.
    #[inline]
    pub(super) fn place_ages(&self, kind: &Kind, entity: EntityRow<'_>, age: f64) {
        if !kind.timed.ages.is_empty() {
            kind.timed.place(entity, age, |attribute, position| {
                self.assign(kind, entity, attribute, position)
            });
            self.move_attributes(kind, entity);
        }
    }

    /// Places the attributes that follow the time.
    #[inline]
    pub(super) fn start_calendars(&self, kind: &Kind, entity: EntityRow<'_>) {
        for duration in &kind.timed.durations {
            if duration.is_calendar {
                self.start_duration(kind, entity, duration, 0.0);
            }
        }
    }

    /// `start` is infinite to end it. Other boundaries of this instant wait for their turn.
    #[inline(never)]
    pub(super) fn start_duration(
        &self,
        kind: &Kind,
        entity: EntityRow<'_>,
        duration: &DurationAttribute,
        start: f64,
    ) {
        if self.kinds.entry_time(kind, entity).is_some() {
            return;
        }
        self.assign(
            kind,
            entity,
            duration.attribute,
            duration.start_at(&self.clock, entity, start),
        );
        kind.timed
            .review_durations(&kind.store, &self.clock, entity);
        self.set_boundary(
            kind,
            entity,
            kind.timed.next_boundary(&kind.store, &self.clock, entity),
        );
    }

    pub(crate) fn set_time_spent(
        &self,
        kind: usize,
        entity: EntityRow<'_>,
        attribute: usize,
        spent: f64,
    ) {
        self.refuse_in_function("sets a time spent");
        let kind = &self.kinds[kind];
        let mut under_way = kind.timed.under_way(entity);
        let fault = match under_way
            .find(|duration| duration.attribute == attribute && !duration.is_calendar)
        {
            _ if !(0.0..f64::INFINITY).contains(&spent) => "must be at least 0 and finite",
            None => {
                "needs a #[duration] whose condition holds, in an entity that is not waiting to enter"
            }
            Some(duration) => {
                self.start_duration(kind, entity, duration, self.now() - spent);
                return self.refresh_values();
            }
        };
        let declared = self.setup.definition.schema.entities[kind.index]
            .attributes
            .get(attribute);
        misuse(format_args!(
            "the time spent in {} of {}, {spent}, {fault}",
            declared.map_or("", |attribute| &attribute.name),
            self.kinds.name_of(kind.who(entity))
        ));
    }
}
