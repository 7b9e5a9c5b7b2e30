//! Refusing what a function may not do, and keeping doubtful values with where they were met.

use std::fmt::Display;

use super::World;
use crate::data::{Sighting, Warning};
use crate::dependencies::tracker::Activity;
use crate::entities::EntitySlot;
use crate::kinds::Kind;
use crate::misuse::{PendingNan, has_nan, misuse, take_nan};
use crate::schedule::agenda::Action;

impl World {
    /// Functions may not change anything, nor read what the engine does not follow.
    #[inline(always)]
    pub(super) fn refuse_in_function(&self, deed: &str) {
        if self.tracker.activity() != Activity::Event {
            self.refuse_deed(deed, "do that in an event");
        }
    }

    /// Unlike an event's time, a derived value must be the same whenever it is computed.
    #[cold]
    #[inline(never)]
    pub(super) fn check_clock(&self) {
        if !self.tracker.may_read_clock() {
            let remedy = match self.tracker.activity() {
                Activity::HazardShape => {
                    "a Hazard follows those itself, so give it a fixed moment, such as one that #[remember] keeps"
                }
                _ => "it would go stale, so read an #[age] attribute or birth_time() instead",
            };
            self.refuse_deed("reads the time or an age", remedy);
        }
    }

    #[cold]
    #[inline(never)]
    pub(super) fn refuse_deed(&self, deed: &str, remedy: &str) -> ! {
        let name = self.name_running_function();
        misuse(format_args!(
            "the function that computes {name} {deed}; {remedy}"
        ))
    }

    /// "tax of Person 17", for messages.
    pub(super) fn name_running_function(&self) -> String {
        match self.parameters.being_computed() {
            Some(name) => name.into(),
            None if self.tracker.activity() == Activity::Distance => {
                "the distance of a matching".into()
            }
            None => self
                .kinds
                .name_function(&self.tracker, self.tracker.computing()),
        }
    }

    #[cold]
    pub(crate) fn warn(&self, cause: &str, about: Option<EntitySlot>, value: &dyn Display) {
        self.warn_often(cause, 1, about, value);
    }

    /// For an entity that enters or exits, warns if the time lies outside a range that follows it.
    #[inline]
    pub(super) fn check_calendars(&self, kind: &Kind, who: EntitySlot) {
        for (times, warning) in &kind.timed.calendar_ranges {
            if !times.contains(&self.now()) {
                self.warn(warning, Some(who), &self.now());
            }
        }
    }

    /// Warns of any NaN that was met since the last call.
    #[inline(always)]
    pub(super) fn report_nan(&self, about: Option<EntitySlot>) {
        if has_nan() {
            self.warn_of_nan(about);
        }
    }

    #[cold]
    #[inline(never)]
    fn warn_of_nan(&self, about: Option<EntitySlot>) {
        let Some(PendingNan { scale, count }) = take_nan() else {
            return;
        };
        let cause = match scale.and_then(|path| path.rsplit("::").next()) {
            Some(scale) => format!("{scale} was given a NaN, which counts as its lowest item"),
            None => "a table was given a NaN, which its cell cannot show".into(),
        };
        self.warn_often(&cause, count, about, &f64::NAN);
    }

    fn warn_often(&self, cause: &str, count: u64, about: Option<EntitySlot>, value: &dyn Display) {
        if self.tracker.activity() == Activity::DerivedValue && self.pending.has_newcomers.get() {
            return self.tracker.defer_warning(cause.into(), value.to_string());
        }
        if self.setup.strict {
            misuse(format_args!("{cause} (with {value})"));
        }
        Warning::add(&mut self.warnings.borrow_mut(), cause, count, || Sighting {
            value: value.to_string(),
            entity: about.map(|who| self.kinds.name_of(who)),
            during: self.describe_step(),
            time: self.now(),
            member: self.setup.member,
            case: self
                .setup
                .definition
                .schema
                .case_based
                .then(|| self.kinds.ids.case.get()),
        });
    }

    pub(crate) fn take_warnings(&mut self) -> Vec<Warning> {
        self.warnings.take()
    }

    pub(crate) fn describe_step(&self) -> String {
        let Some((timer, who)) = self.agenda.current_step() else {
            return "at the start".into();
        };
        match timer.action {
            Action::Event(event, _) => {
                let event = self.setup.definition.entities[who.kind()].events[event as usize].name;
                format!("in {event} of {}", self.kinds.name_of(who))
            }
            Action::Boundary => {
                format!("as {} passed an age or a duration", self.kinds.name_of(who))
            }
            Action::Tick => "at a tick of the clock".into(),
            Action::Pause => "at a checkpoint".into(),
        }
    }
}
