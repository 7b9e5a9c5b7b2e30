//! The times of events that are declared by their hazard.

use twinsim_random::mix;

use super::{Site, World};
use crate::data::{Coupling, Observation, Shortcut};
use crate::dependencies::functions::Target;
use crate::dependencies::tracker::Activity;
use crate::entities::EntitySlot;
use crate::misuse::misuse;
use crate::schedule::hazards::Exposure;
use crate::schedule::shape::Shape;

impl World {
    /// Runs the function of a hazard.
    #[inline(always)]
    pub(crate) fn call_hazard(
        &self,
        who: EntitySlot,
        event: usize,
        hazard: impl FnOnce() -> f64,
    ) -> f64 {
        self.was_clock_read.set(false);
        let rate = hazard();
        if self.was_clock_read.get() {
            self.warn(
                &self.kinds[who.kind()].hazards[event].warning_of_clock,
                Some(who),
                &rate,
            );
        }
        rate
    }

    /// Likewise for one that gives a shape.
    #[inline(always)]
    pub(crate) fn call_shape<T>(&self, hazard: impl FnOnce() -> T) -> T {
        self.tracker.set_activity(Activity::HazardShape);
        let shape = hazard();
        self.tracker.set_activity(Activity::EventTime);
        shape
    }

    /// The time of a hazard event, unless the coupling leaves that to a fresh draw.
    #[inline]
    pub(crate) fn coupled_time<'a>(
        &self,
        who: EntitySlot,
        event: usize,
        rate: f64,
        site: impl FnOnce() -> Site<'a>,
    ) -> Option<f64> {
        if self.setup.coupling == Coupling::Redrawn && rate >= 0.0 && !self.observer.is_on() {
            return None;
        }
        self.couple(who, event, rate, site())
    }

    #[inline(never)]
    fn couple(&self, who: EntitySlot, event: usize, rate: f64, site: Site<'_>) -> Option<f64> {
        if rate < 0.0 || rate.is_nan() {
            let name = self.name_running_function();
            misuse(format_args!(
                "the hazard of {name} must be at least 0, but is {rate}"
            ));
        }
        let hazards = &self.kinds[who.kind()].hazards[event];
        let hash = || self.hazard_hash(who, site);
        let (time, left) = match self.setup.coupling {
            Coupling::Redrawn => (None, None),
            Coupling::Integrated => {
                let (time, left) = hazards.integrated(self.exposure(who, event), rate, hash);
                (Some(time), Some(left))
            }
            Coupling::Thinned => {
                let time = hazards.thinned(self.exposure(who, event), rate, hash);
                (Some(time), None)
            }
        };
        self.observe_hazard(who, event, rate, left);
        time
    }

    /// Likewise for a shape, which it gives back if that is left to a fresh draw.
    #[inline]
    pub(crate) fn coupled_time_of_shape<'a>(
        &self,
        who: EntitySlot,
        event: usize,
        shape: Shape,
        site: impl FnOnce() -> Site<'a>,
    ) -> Result<f64, Shape> {
        let rate = match self.observer.is_on() {
            true => shape.rate(self.now()),
            false => 0.0,
        };
        let hazards = &self.kinds[who.kind()].hazards[event];
        let hash = || self.hazard_hash(who, site());
        let (time, left) = match self.setup.coupling {
            Coupling::Redrawn => (Err(shape), None),
            Coupling::Integrated => {
                let (time, left) = hazards.integrated_shape(self.exposure(who, event), shape, hash);
                (Ok(time), Some(left))
            }
            Coupling::Thinned => {
                let (time, passed) = hazards.thinned_shape(self.exposure(who, event), shape, hash);
                (Ok(time), passed)
            }
        };
        self.observe_hazard(who, event, rate, left);
        time
    }

    #[inline(always)]
    fn hazard_hash(&self, who: EntitySlot, site: Site<'_>) -> u64 {
        mix(self.stream_hash(site), self.kinds.stream_key(who))
    }

    #[inline(always)]
    fn exposure(&self, who: EntitySlot, event: usize) -> Exposure<'_> {
        let kind = &self.kinds[who.kind()];
        // Only an observer or a checkpoint can tell a time past the end from never.
        let is_seen = self.parameters.expects_branch() || self.observer.is_on();
        Exposure {
            entity: kind.store.entity(who.slot),
            clock: &self.clock,
            birth: kind.store.births.of(who.slot),
            has_occurred: self.agenda.current.get() == Some((kind.timers.all[event].1, who.slot)),
            may_give_up: !is_seen && self.allows(Shortcut::ThinningEndsEarly),
        }
    }

    #[inline(always)]
    fn observe_hazard(&self, who: EntitySlot, event: usize, rate: f64, left: Option<f64>) {
        self.observer.note(|| Observation::Hazard {
            entity: self.kinds.reference(who),
            event: self.setup.definition.event_index(who.kind(), event),
            rate,
            left,
        });
    }

    /// After a checkpoint, has the couplings hold their shapes again. Every time comes out as it was.
    pub(super) fn take_up_shapes(&self) {
        if self.setup.coupling == Coupling::Redrawn {
            return;
        }
        for (id, function) in (0..).zip(&self.tracker.functions) {
            let (kind, events) = (
                &self.kinds[function.kind],
                &self.setup.definition.entities[function.kind].events,
            );
            if matches!(function.target, Target::EventTime(event) if events[event].has_shape) {
                for slot in kind.store.living_slots() {
                    self.compute_time(id, function, kind, kind.store.entity(slot));
                }
            }
        }
    }
}
