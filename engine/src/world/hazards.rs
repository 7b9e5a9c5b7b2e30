//! The times of events that have a hazard, or that come at fixed steps.

use twinsim_random::{crc64_continue, mix};

use super::{Site, World};
use crate::data::{Coupling, Observation, Shortcut};
use crate::entities::{EntityRow, EntitySlot};
use crate::misuse::misuse;
use crate::schedule::hazards::{Integrated, thinned};

impl World {
    /// The time of a hazard event, unless the coupling leaves that to a fresh draw.
    #[inline]
    pub(crate) fn coupled_time<'a>(
        &self,
        kind: usize,
        entity: EntityRow<'_>,
        event: usize,
        rate: f64,
        site: impl FnOnce() -> Site<'a>,
    ) -> Option<f64> {
        if self.setup.coupling == Coupling::Redrawn
            && rate >= 0.0
            && !self.is(super::mode::OBSERVED)
        {
            return None;
        }
        self.couple(EntitySlot::new(kind, entity.slot), event, rate, site())
    }

    #[inline(never)]
    fn couple(&self, who: EntitySlot, event: usize, rate: f64, site: Site<'_>) -> Option<f64> {
        let (kind, now) = (&self.kinds[who.kind()], self.now());
        if rate < 0.0 || rate.is_nan() {
            let name = self.name_function(self.reading.computing.get());
            misuse(format_args!(
                "the hazard of {name} must be at least 0, but is {rate}"
            ));
        }
        let (offset, salt) = kind.hazards[event];
        let hash = || self.coupled_hash(site, who) ^ salt;
        let (row, mut left) = (kind.store.entity(who.slot).row, None);
        let time = match self.setup.coupling {
            Coupling::Redrawn => None,
            Coupling::Integrated => {
                let mut state = Integrated::from_words(row.get(offset));
                if self.current.get() == Some((kind.timers[event].1, who.slot)) {
                    state.occur();
                }
                let time = state.time(rate, now, hash);
                row.set(offset, state.words());
                left = Some(state.left);
                Some(time)
            }
            Coupling::Thinned if rate == 0.0 => Some(f64::INFINITY),
            // At such a rate the wait is too short for the clock to tell.
            Coupling::Thinned if now + 1e-3 / rate == now || rate > 1e15 => Some(now + 1.0 / rate),
            Coupling::Thinned => {
                let birth = kind.store.births.of(who.slot);
                let time = |age| self.frame.round(birth + age);
                // Only an observer or a checkpoint can tell a time past the end from never.
                let is_kept = self.notes_cells
                    || self.is(super::mode::OBSERVED)
                    || !self.allows(Shortcut::ThinningEndsEarly);
                let matters = |age| {
                    let matters = is_kept || time(age) <= self.frame.end;
                    if !matters {
                        Shortcut::ThinningEndsEarly.note_taken();
                    }
                    matters
                };
                Some(birth + thinned(hash(), now - birth, rate, |age| time(age) > now, matters))
            }
        };
        self.observe(|| Observation::Hazard {
            entity: self.reference(who),
            event: self.event_index(who.kind(), event),
            rate,
            left,
        });
        time
    }

    /// A number that depends on the seed, the stream and the entity's key alone.
    pub(crate) fn coupled_hash(&self, site: Site<'_>, who: EntitySlot) -> u64 {
        mix(self.stream_hash(site), self.stream_key(who))
    }

    pub(crate) fn stream_hash(&self, site: Site<'_>) -> u64 {
        let streams = self.streams.borrow();
        streams
            .family
            .hash(streams.global[self.locate_stream(site.who(), site.index).0].number)
    }

    /// The next multiple of `step`. The present counts only for an entity that is entering, or
    /// whose event was due now and has yet to run.
    pub(crate) fn next_multiple(
        &self,
        kind: usize,
        entity: EntityRow<'_>,
        event: usize,
        step: f64,
    ) -> f64 {
        if !(step > 0.0 && step.is_finite()) {
            let name = self.name_function(self.reading.computing.get());
            misuse(format_args!(
                "the step of {name} must be above 0 and finite, but is {step}"
            ));
        }
        let period = self.setup.definition.entities[kind].events[event].period;
        let at = |count: f64| self.frame.round(self.steps.multiple(count, step, period));
        let (kind, now) = (&self.kinds[kind], self.now());
        // A multiple may have been moved onto a boundary, a few bits before or after it.
        let slack = self.frame.slack(now, kind.store.births.of(entity.slot));
        let is_due = entity.row.get::<f64>(kind.timers[event].0) <= now + slack;
        let nearest = (now / step).round();
        let is_ahead = match self.is_entering.get() || is_due {
            true => at(nearest) >= now - slack,
            false => at(nearest) > now + slack,
        };
        at(nearest + f64::from(!is_ahead))
    }
}

/// What keeps two events that share a stream apart.
pub(super) fn salt(event: &str) -> u64 {
    mix(0, crc64_continue(0, event.as_bytes()))
}
