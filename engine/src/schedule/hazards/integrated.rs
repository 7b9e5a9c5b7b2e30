//! One unit exponential for each occurrence, used up as the hazard accumulates.

use twinsim_random::mix;

use crate::containers::pick_tree::uniform_of;
use crate::schedule::shape::Shape;

#[derive(Clone, Copy)]
pub(super) struct Integrated {
    /// What was left of it at `since`, from when `rate` or a shape has held. It is 0 until drawn.
    pub(super) left: f64,
    rate: f64,
    since: f64,
    occurrences: u64,
}

impl Integrated {
    pub(super) fn from_words([left, rate, since, occurrences]: [u64; 4]) -> Self {
        let [left, rate, since] = [left, rate, since].map(f64::from_bits);
        Self {
            left,
            rate,
            since,
            occurrences,
        }
    }

    pub(super) fn words(self) -> [u64; 4] {
        [
            self.left.to_bits(),
            self.rate.to_bits(),
            self.since.to_bits(),
            self.occurrences,
        ]
    }

    pub(super) fn occur(&mut self) {
        *self = Self::from_words([0, 0, 0, self.occurrences + 1]);
    }

    #[inline(always)]
    fn draw(&mut self, hash: u64) {
        self.left = -libm::log(uniform_of(mix(hash, self.occurrences)));
    }

    #[inline(always)]
    fn use_up(&mut self, hazard: f64) {
        self.left = (self.left - hazard).max(f64::MIN_POSITIVE);
    }

    /// The time of the event if this rate holds from now on.
    #[inline]
    pub(super) fn time(&mut self, rate: f64, now: f64, hash: impl FnOnce() -> u64) -> f64 {
        if rate != self.rate {
            if self.left == 0.0 {
                self.draw(hash());
            } else if now > self.since {
                self.use_up(self.rate * (now - self.since));
            }
            (self.rate, self.since) = (rate, now);
        }
        if rate == 0.0 {
            f64::INFINITY
        } else {
            (self.since + self.left / rate).max(now)
        }
    }

    /// Likewise for a shape, which follows the one that has held until now.
    pub(super) fn time_of_shape(
        &mut self,
        [earlier, shape]: [&Shape; 2],
        now: f64,
        hash: impl FnOnce() -> u64,
    ) -> f64 {
        if self.left == 0.0 {
            self.draw(hash());
            self.since = now;
        }
        // Where the two agree so far, going on as before keeps the time's last bits.
        let used = earlier.integral(self.since, now);
        if used != shape.integral(self.since, now) {
            self.use_up(used);
            self.since = now;
        }
        shape.reach(self.since, self.left).max(now)
    }
}
