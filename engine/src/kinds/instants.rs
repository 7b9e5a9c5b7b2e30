//! Moving the time of an event onto the boundary that model code means by it.

use super::Kinds;
use super::kind::Kind;
use crate::entities::EntityRow;
use crate::entities::clock::Clock;
use crate::misuse::misuse;

impl Kinds {
    /// The last boundary that falls at this time, of the entity itself or of one whose age has just
    /// been read; or else the time.
    #[inline(always)]
    pub(crate) fn instant_meant(
        &self,
        kind: &Kind,
        entity: EntityRow<'_>,
        event: usize,
        time: f64,
        clock: &Clock,
    ) -> f64 {
        if time > clock.now() {
            let has_no_boundary =
                (kind.timed.timer.is_none() && self.ages_read.is_empty()) || time == f64::INFINITY;
            if has_no_boundary {
                time
            } else {
                self.boundary_meant(kind, entity, time, clock)
            }
        } else {
            self.present_meant(kind, entity, event, time, clock)
        }
    }

    #[inline(never)]
    fn boundary_meant(&self, kind: &Kind, entity: EntityRow<'_>, time: f64, clock: &Clock) -> f64 {
        let mut last = clock.now();
        let mut consider = |boundary: Option<f64>| {
            if let Some(boundary) = boundary {
                last = last.max(boundary);
            }
        };
        consider(clock.boundary_at(
            time,
            kind.store.births.of(entity.slot),
            &kind.store.age_cuts,
        ));
        for duration in kind.timed.under_way(entity) {
            consider(duration.boundary_at(clock, entity, time));
        }
        if !self.ages_read.is_empty() {
            let cuts_of = |kind: usize| &self[kind].store.age_cuts;
            let visit = |kind, birth| {
                let boundary = clock.boundary_at(time, birth, cuts_of(kind));
                consider(boundary.or_else(|| clock.whole_birthday_at(time, birth)));
            };
            self.ages_read
                .visit_near(time, cuts_of, |birth| clock.slack(time, birth), visit);
        }
        // A model that steps by very little must still move on.
        if last > clock.now() { last } else { time }
    }

    /// Fails unless the time is the present, or misses it by rounding alone.
    #[inline(never)]
    fn present_meant(
        &self,
        kind: &Kind,
        entity: EntityRow<'_>,
        event: usize,
        time: f64,
        clock: &Clock,
    ) -> f64 {
        let now = clock.now();
        if time >= now - clock.slack(now, kind.store.births.of(entity.slot)) {
            return now;
        }
        let event = self.definition.entities[kind.index].events[event].name;
        let fault = if time.is_nan() {
            "is not a number"
        } else {
            "is in the past"
        };
        misuse(format_args!(
            "{event} of {} was given the time {time}, which {fault}; \
             give it the present time or a later one, or NEVER",
            self.name_of(kind.who(entity))
        ))
    }
}
