//! Turning a hazard into a time so that two runs stay in step. Both ways are exact in distribution.

mod held;
mod integrated;
mod unbounded;

use held::HeldShapes;
use integrated::Integrated;
use twinsim_random::{crc64_continue, mix};
use unbounded::Unbounded;

use super::curve::Curve;
use super::points::Points;
use super::shape::Shape;
use crate::containers::memory::Row;
use crate::data::{Coupling, PartSort, Shortcut};
use crate::entities::EntityRow;
use crate::entities::clock::Clock;
use crate::entities::layout::Layout;
use crate::spec::declaration::EventDeclaration;

/// What is kept for one event of a kind.
pub(crate) struct EventHazards {
    /// Where a row holds how far the hazard has got, under a coupling that needs to know.
    offset: u16,
    /// Keeps two events that share a stream apart.
    salt: u64,
    pub(crate) held: HeldShapes,
    /// For a function that reads the clock. It is worded once, as it may be given very often.
    pub(crate) warning_of_clock: String,
}

/// One entity's event, whose time is wanted.
#[derive(Clone, Copy)]
pub(crate) struct Exposure<'a> {
    pub(crate) entity: EntityRow<'a>,
    pub(crate) clock: &'a Clock,
    pub(crate) birth: f64,
    /// The event has just run.
    pub(crate) has_occurred: bool,
    /// A thinned time that is past the end may come out as never.
    pub(crate) may_give_up: bool,
}

impl EventHazards {
    pub(crate) fn new(layout: &mut Layout, event: &EventDeclaration, coupling: Coupling) -> Self {
        let part = match coupling {
            Coupling::Integrated if event.has_hazard => Some("left"),
            Coupling::Thinned if event.has_shape => Some("passed"),
            _ => None,
        };
        Self {
            offset: part.map_or(0, |part| {
                let name = format!("hazard {part} of {}", event.name);
                layout.add(&name, PartSort::Internal, &[0; 32])
            }),
            salt: mix(0, crc64_continue(0, event.name.as_bytes())),
            held: HeldShapes::default(),
            warning_of_clock: format!(
                "the hazard of {} reads the time, an age or a running total, but keeps its rate as time passes; read an #[age] or #[time] attribute instead, or return a twinsim::Hazard",
                event.name
            ),
        }
    }

    /// The event's time, and how much hazard has yet to accumulate. `hash` stands for the stream and
    /// the entity.
    #[inline]
    pub(crate) fn integrated(
        &self,
        exposure: Exposure<'_>,
        rate: f64,
        hash: impl FnOnce() -> u64,
    ) -> (f64, f64) {
        self.integrate(exposure.entity.row, exposure.has_occurred, |state| {
            state.time(rate, exposure.clock.now(), || hash() ^ self.salt)
        })
    }

    pub(crate) fn integrated_shape(
        &self,
        exposure: Exposure<'_>,
        shape: Shape,
        hash: impl FnOnce() -> u64,
    ) -> (f64, f64) {
        let Exposure { entity, clock, .. } = exposure;
        let earlier = self.held.take(entity.slot);
        let found = self.integrate(entity.row, exposure.has_occurred, |state| {
            let shapes = [earlier.as_ref().unwrap_or(&shape), &shape];
            state.time_of_shape(shapes, clock.now(), || hash() ^ self.salt)
        });
        self.held.put(entity.slot, shape);
        found
    }

    #[inline(always)]
    fn integrate(
        &self,
        row: Row<'_>,
        has_occurred: bool,
        time: impl FnOnce(&mut Integrated) -> f64,
    ) -> (f64, f64) {
        let mut state = Integrated::from_words(row.get(self.offset));
        if has_occurred {
            state.occur();
        }
        let time = time(&mut state);
        row.set(self.offset, state.words());
        (time, state.left)
    }

    #[inline]
    pub(crate) fn thinned(
        &self,
        exposure: Exposure<'_>,
        rate: f64,
        hash: impl FnOnce() -> u64,
    ) -> f64 {
        let now = exposure.clock.now();
        if rate == 0.0 {
            return f64::INFINITY;
        }
        if is_instant(rate, now) {
            return now + 1.0 / rate;
        }
        exposure.birth + points(exposure, hash() ^ self.salt).first_below(rate)
    }

    /// The event's time, and for a shape without a bound how much of its curve has been passed.
    pub(crate) fn thinned_shape(
        &self,
        exposure: Exposure<'_>,
        shape: Shape,
        hash: impl FnOnce() -> u64,
    ) -> (f64, Option<f64>) {
        let (Exposure { entity, birth, .. }, now) = (exposure, exposure.clock.now());
        let mut state = Unbounded::from_words(entity.row.get(self.offset));
        let earlier = self.held.take(entity.slot);
        if !shape.curve.is_bounded() {
            let shape = shape.with_scale_in_ratio();
            let shapes = [earlier.as_ref().unwrap_or(&shape), &shape];
            // Its points are not those that lie along ages.
            let hash = mix(hash() ^ self.salt, 1);
            let time = state.time(shapes, now, exposure.has_occurred, hash);
            entity.row.set(self.offset, state.words());
            self.held.put(entity.slot, shape);
            return (time, Some(state.passed_at_since));
        }
        if let Some(earlier) = earlier {
            state.pause(&earlier, now, exposure.has_occurred);
            entity.row.set(self.offset, state.words());
        }
        let time = match shape.curve {
            Curve::Constant if shape.origin <= now => self.thinned(exposure, shape.ratio, hash),
            Curve::Constant if is_instant(shape.ratio, shape.origin) => shape.origin,
            _ => {
                let age = points(exposure, hash() ^ self.salt).first_under(&shape, birth);
                now.max(birth + age)
            }
        };
        (time, None)
    }
}

/// Whether the wait at this rate is too short for a clock that stands at `now` to tell.
#[inline(always)]
fn is_instant(rate: f64, now: f64) -> bool {
    now + 1e-3 / rate == now || rate > 1e15
}

#[inline(always)]
fn points(exposure: Exposure<'_>, hash: u64) -> Points<impl Fn(f64) -> bool, impl Fn(f64) -> bool> {
    let Exposure { clock, birth, .. } = exposure;
    let (now, time) = (clock.now(), move |age| clock.round(birth + age));
    Points {
        hash,
        age: now - birth,
        is_ahead: move |age| time(age) > now,
        matters: move |age| {
            let gives_up = exposure.may_give_up && time(age) > clock.end;
            if gives_up {
                Shortcut::ThinningEndsEarly.note_taken();
            }
            !gives_up
        },
    }
}
