//! Thinning for a shape that has no highest rate, or none that is known.
//!
//! Its points lie along the integral of its curve, not along ages, and their heights are ratios. So a
//! higher ratio still only adds events.

use super::is_instant;
use crate::schedule::points::Points;
use crate::schedule::shape::Shape;

/// Positions are integrals of the curves that have held.
#[derive(Clone, Copy)]
pub(super) struct Unbounded {
    /// The position at the time since which the present curve has held.
    pub(super) passed_at_since: f64,
    since: f64,
    /// That of the last event.
    last: f64,
    /// That of the pending event, or 0 while no such shape holds.
    next: f64,
}

impl Unbounded {
    pub(super) fn from_words(words: [u64; 4]) -> Self {
        let [passed_at_since, since, last, next] = words.map(f64::from_bits);
        Self {
            passed_at_since,
            since,
            last,
            next,
        }
    }

    pub(super) fn words(self) -> [u64; 4] {
        [self.passed_at_since, self.since, self.last, self.next].map(f64::to_bits)
    }

    /// The present position, when the curve has gained so much. Rounding may not take it back
    /// before the last event, nor past the pending one.
    fn position(&mut self, gained: f64, has_occurred: bool) -> f64 {
        if has_occurred {
            self.last = self.next;
        }
        let position = (self.passed_at_since + gained).min(self.next.next_down());
        position.max(self.last)
    }

    /// For when a bounded shape takes over from this one.
    pub(super) fn pause(&mut self, earlier: &Shape, now: f64, has_occurred: bool) {
        let gained = earlier.integral_of_curve(self.since, now);
        (self.passed_at_since, self.next) = (self.position(gained, has_occurred), 0.0);
    }

    /// The time of the event under a shape, which follows the one that has held until now.
    pub(super) fn time(
        &mut self,
        [earlier, shape]: [&Shape; 2],
        now: f64,
        has_occurred: bool,
        hash: u64,
    ) -> f64 {
        let mut position = self.passed_at_since;
        if self.next == 0.0 {
            self.since = now;
        } else {
            let gained = earlier.integral_of_curve(self.since, now);
            position = self.position(gained, has_occurred);
            // While the curve stays, so does the time of each point. One that has jumped past
            // several points has had its event.
            let has_jumped = self.passed_at_since + gained > position * (1.0 + 1e-9) + 1e-9;
            if has_jumped || gained != shape.integral_of_curve(self.since, now) {
                if has_jumped && !has_occurred {
                    return now;
                }
                (self.passed_at_since, self.since) = (position, now);
            }
        }
        let points = Points {
            hash,
            age: position,
            is_ahead: |point| point > position,
            matters: |_| true,
        };
        self.next = match is_instant(shape.ratio, position) {
            true => position.next_up(),
            false => points.first_below(shape.ratio),
        };
        let time = shape.reach_by_curve(self.since, self.next - self.passed_at_since);
        time.max(now)
    }
}
