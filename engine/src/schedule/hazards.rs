//! Turning a rate into a time so that two runs stay in step. Both ways are exact in distribution.

use twinsim_random::mix;

use crate::containers::lottery::uniform_of;

/// One unit exponential for each occurrence, used up as the hazard accumulates.
#[derive(Clone, Copy)]
pub(crate) struct Integrated {
    /// What was left of it at `since`, from when `rate` has held. It is 0 until drawn.
    pub(crate) left: f64,
    rate: f64,
    since: f64,
    occurrences: u64,
}

impl Integrated {
    pub(crate) fn from_words([left, rate, since, occurrences]: [u64; 4]) -> Self {
        let [left, rate, since] = [left, rate, since].map(f64::from_bits);
        Self {
            left,
            rate,
            since,
            occurrences,
        }
    }

    pub(crate) fn words(self) -> [u64; 4] {
        [
            self.left.to_bits(),
            self.rate.to_bits(),
            self.since.to_bits(),
            self.occurrences,
        ]
    }

    pub(crate) fn occur(&mut self) {
        *self = Self::from_words([0, 0, 0, self.occurrences + 1]);
    }

    /// The time of the event if this rate holds from now on.
    #[inline]
    pub(crate) fn time(&mut self, rate: f64, now: f64, hash: impl FnOnce() -> u64) -> f64 {
        if rate != self.rate {
            if self.left == 0.0 {
                self.left = -libm::log(uniform_of(mix(hash(), self.occurrences)));
            } else if now > self.since {
                self.left = (self.left - self.rate * (now - self.since)).max(f64::MIN_POSITIVE);
            }
            (self.rate, self.since) = (rate, now);
        }
        if rate == 0.0 {
            f64::INFINITY
        } else {
            (self.since + self.left / rate).max(now)
        }
    }
}

/// The first column of points covers the ages below this. Each later one ends at twice its start.
const FIRST_COLUMN: f64 = 64.0;

/// The first age that `is_ahead` and has a point below `rate`, among fixed Poisson points of unit
/// density in age × rate.
///
/// The plane is tiled with cells of one expected point, each made from its own hash. A column has
/// one cell at the bottom, and above it bands that double in height and in their number of cells. So
/// the work is the logarithm of rate × age, however large or small the rate.
pub(crate) fn thinned(hash: u64, age: f64, rate: f64, is_ahead: impl Fn(f64) -> bool) -> f64 {
    let (mut start, mut width) = (0.0, FIRST_COLUMN);
    let mut first = f64::INFINITY;
    while first == f64::INFINITY && start < f64::INFINITY {
        let (mut floor, mut ceiling, mut cells) = (0.0, 1.0 / width, 1.0);
        let (column, end) = (mix(hash, start.to_bits()), start + width);
        // The highest bands have the nearest points, and so spare the search in the others.
        let mut bands = smallvec::SmallVec::<[_; 16]>::new();
        while floor < rate && end > age {
            bands.push((floor, ceiling, width / cells));
            (floor, ceiling, cells) = (ceiling, 2.0 * ceiling, ceiling * width);
        }
        for &(floor, ceiling, length) in bands.iter().rev() {
            let mut cell = ((age - start).max(0.0) / length) as u64;
            while start + cell as f64 * length < first.min(end) {
                let mut random = mix(column ^ floor.to_bits(), cell);
                for _ in 0..points(random) {
                    random = mix(random, 0);
                    let at = start + (cell as f64 + uniform_of(random)) * length;
                    let is_below = || {
                        ceiling <= rate
                            || floor + (ceiling - floor) * uniform_of(mix(random, 1)) < rate
                    };
                    if at < first && is_ahead(at) && is_below() {
                        first = at;
                    }
                }
                cell += 1;
            }
        }
        (start, width) = (end, end);
    }
    first
}

/// A Poisson count with mean 1.
#[inline]
fn points(hash: u64) -> u32 {
    let (mut rest, mut chance, mut count) = (uniform_of(hash), 1.0 / std::f64::consts::E, 0);
    while rest > chance && count < 20 {
        count += 1;
        (rest, chance) = (rest - chance, chance / f64::from(count));
    }
    count
}
