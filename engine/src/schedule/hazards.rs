//! Turning a rate into a time so that two runs stay in step. Both ways are exact in distribution.

use twinsim_random::{crc64_continue, mix};

use crate::containers::memory::Row;
use crate::containers::pick_tree::uniform_of;
use crate::data::{Coupling, PartSort, Shortcut};
use crate::entities::clock::Clock;
use crate::entities::cuts::earlier;
use crate::entities::layout::Layout;
use crate::spec::declaration::EventDeclaration;

/// What is kept for one event of a kind.
pub(crate) struct Hazard {
    /// Where a row holds how much of it is left, under integrated coupling.
    offset: u16,
    /// Keeps two events that share a stream apart.
    salt: u64,
    /// For a function that reads the clock. It is worded once, as it may be given very often.
    pub(crate) warning_of_clock: String,
}

impl Hazard {
    pub(crate) fn new(layout: &mut Layout, event: &EventDeclaration, coupling: Coupling) -> Self {
        let mut offset = 0;
        if event.has_hazard && coupling == Coupling::Integrated {
            offset = layout.add(
                &format!("hazard left of {}", event.name),
                PartSort::Internal,
                &[0; 32],
            );
        }
        Self {
            offset,
            salt: mix(0, crc64_continue(0, event.name.as_bytes())),
            warning_of_clock: format!(
                "the hazard of {} reads the time or an age, but keeps its rate as time passes; read an #[age] or #[time] attribute instead",
                event.name
            ),
        }
    }

    /// The event's time, and how much hazard has yet to accumulate. `hash` stands for the stream and
    /// the entity.
    #[inline]
    pub(crate) fn integrated(
        &self,
        row: Row<'_>,
        has_occurred: bool,
        rate: f64,
        now: f64,
        hash: impl FnOnce() -> u64,
    ) -> (f64, f64) {
        let mut state = Integrated::from_words(row.get(self.offset));
        if has_occurred {
            state.occur();
        }
        let time = state.time(rate, now, || hash() ^ self.salt);
        row.set(self.offset, state.words());
        (time, state.left)
    }

    /// The event's time. If it `may_give_up`, one that is past the end may come out as never.
    #[inline]
    pub(crate) fn thinned(
        &self,
        clock: &Clock,
        birth: f64,
        rate: f64,
        may_give_up: bool,
        hash: impl FnOnce() -> u64,
    ) -> f64 {
        let now = clock.now();
        if rate == 0.0 {
            return f64::INFINITY;
        }
        // At such a rate the wait is too short for the clock to tell.
        if now + 1e-3 / rate == now || rate > 1e15 {
            return now + 1.0 / rate;
        }
        let time = |age| clock.round(birth + age);
        let matters = |age| {
            let gives_up = may_give_up && time(age) > clock.end;
            if gives_up {
                Shortcut::ThinningEndsEarly.note_taken();
            }
            !gives_up
        };
        birth
            + first_point(
                hash() ^ self.salt,
                now - birth,
                rate,
                |age| time(age) > now,
                matters,
            )
    }
}

/// One unit exponential for each occurrence, used up as the hazard accumulates.
#[derive(Clone, Copy)]
struct Integrated {
    /// What was left of it at `since`, from when `rate` has held. It is 0 until drawn.
    left: f64,
    rate: f64,
    since: f64,
    occurrences: u64,
}

impl Integrated {
    fn from_words([left, rate, since, occurrences]: [u64; 4]) -> Self {
        let [left, rate, since] = [left, rate, since].map(f64::from_bits);
        Self {
            left,
            rate,
            since,
            occurrences,
        }
    }

    fn words(self) -> [u64; 4] {
        [
            self.left.to_bits(),
            self.rate.to_bits(),
            self.since.to_bits(),
            self.occurrences,
        ]
    }

    fn occur(&mut self) {
        *self = Self::from_words([0, 0, 0, self.occurrences + 1]);
    }

    /// The time of the event if this rate holds from now on.
    #[inline]
    fn time(&mut self, rate: f64, now: f64, hash: impl FnOnce() -> u64) -> f64 {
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
/// density in age × rate. It may give up, with infinity, at an age that no longer `matters`.
///
/// The plane is tiled with cells of one expected point, each made from its own hash. A column has
/// one cell at the bottom, and above it bands that double in height and in their number of cells. So
/// the work is the logarithm of rate × age, however large or small the rate.
fn first_point(
    hash: u64,
    age: f64,
    rate: f64,
    is_ahead: impl Fn(f64) -> bool,
    matters: impl Fn(f64) -> bool,
) -> f64 {
    let (mut start, mut width, mut bottom) = (0.0, FIRST_COLUMN, 1.0 / FIRST_COLUMN);
    let mut first = f64::INFINITY;
    while first == f64::INFINITY && start < f64::INFINITY && matters(start) {
        let (column, end) = (mix(hash, start.to_bits()), start + width);
        let search = |first: f64, (floor, ceiling): (f64, f64), cell: i64, length: f64| {
            let (mut first, mut random) = (first, mix(column ^ floor.to_bits(), cell as u64));
            for _ in 0..points(random) {
                random = mix(random, 0);
                let at = start + (cell as f64 + uniform_of(random)) * length;
                let height = || floor + (ceiling - floor) * uniform_of(mix(random, 1));
                if at < first && (ceiling <= rate || height() < rate) && is_ahead(at) {
                    first = at;
                }
            }
            first
        };
        if end > age {
            let mut ceiling = bottom;
            while ceiling < rate {
                ceiling *= 2.0;
            }
            // The highest bands have the nearest points, and so spare the search in the others.
            while ceiling > bottom {
                let (floor, length) = (ceiling / 2.0, 2.0 / ceiling);
                let mut cell = ((age - start).max(0.0) * floor) as i64;
                while start + cell as f64 * length < earlier(first, end) {
                    first = search(first, (floor, ceiling), cell, length);
                    cell += 1;
                }
                ceiling = floor;
            }
            first = search(first, (0.0, bottom), 0, width);
        }
        (start, width, bottom) = (end, end, 1.0 / end);
    }
    first
}

/// A Poisson count with mean 1.
#[inline(always)]
fn points(hash: u64) -> usize {
    /// The chance of each count or fewer, in 2⁶⁴ths.
    const AT_MOST: [u64; 20] = {
        let (mut table, mut count) = ([u64::MAX; 20], 0);
        let (mut chance, mut total) = (1.0 / std::f64::consts::E, 0.0);
        while count < table.len() - 1 {
            total += chance;
            table[count] = (total * u64::MAX as f64) as u64;
            count += 1;
            chance /= count as f64;
        }
        table
    };
    AT_MOST.iter().take_while(|&&most| hash > most).count()
}
