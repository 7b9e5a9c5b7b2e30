//! A rate that is constant or linear between knots.

use std::sync::Arc;

#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Knot {
    pub(crate) time: f64,
    pub(crate) rate: f64,
}

/// The first rate also holds before its knot, and the last for ever.
#[derive(Clone)]
pub(crate) struct Table {
    /// At least one, by rising time.
    pub(crate) knots: Arc<[Knot]>,
    pub(crate) is_linear: bool,
}

/// A stretch of time that has no knot inside it.
struct Piece {
    start: f64,
    end: f64,
    /// At its start.
    rate: f64,
    slope: f64,
}

impl Piece {
    #[inline(always)]
    fn rate_at(&self, time: f64) -> f64 {
        match self.slope {
            0.0 => self.rate,
            slope => (self.rate + slope * (time - self.start)).max(0.0),
        }
    }

    #[inline(always)]
    fn integral_to(&self, time: f64) -> f64 {
        match self.rate + self.rate_at(time) {
            0.0 => 0.0,
            both => 0.5 * both * (time - self.start),
        }
    }
}

impl Table {
    /// How many knots lie at or before a time.
    #[inline(always)]
    fn passed(&self, time: f64) -> usize {
        self.knots.partition_point(|knot| knot.time <= time)
    }

    /// The first begins at `from`, and the last never ends.
    #[inline(always)]
    fn pieces(&self, from: f64) -> impl Iterator<Item = Piece> {
        let knots = &self.knots[..];
        let first = self.passed(from);
        (first..knots.len() + 1).map(move |next| {
            let last = knots[next.saturating_sub(1)];
            let start = if next == first { from } else { last.time };
            let (end, slope) = match knots.get(next) {
                Some(knot) if self.is_linear && next > 0 => {
                    (knot.time, (knot.rate - last.rate) / (knot.time - last.time))
                }
                Some(knot) => (knot.time, 0.0),
                None => (f64::INFINITY, 0.0),
            };
            let from_knot = Piece {
                start: last.time,
                end,
                rate: last.rate,
                slope,
            };
            Piece {
                start,
                rate: from_knot.rate_at(start),
                ..from_knot
            }
        })
    }

    pub(super) fn integral(&self, from: f64, to: f64) -> f64 {
        let pieces = self.pieces(from).take_while(|piece| piece.start < to);
        pieces
            .map(|piece| piece.integral_to(piece.end.min(to)))
            .sum()
    }

    pub(super) fn reach(&self, mut from: f64, mut amount: f64) -> f64 {
        // Whole steps need no more than this, and a life table has a hundred.
        if !self.is_linear {
            let mut rate = self.rate(from);
            for knot in &self.knots[self.passed(from)..] {
                let within = rate * (knot.time - from);
                if within >= amount {
                    break;
                }
                (amount, from, rate) = (amount - within, knot.time, knot.rate);
            }
        }
        for piece in self.pieces(from) {
            let within = piece.integral_to(piece.end);
            if within >= amount {
                let Piece { rate, slope, .. } = piece;
                let mean_rate = match slope {
                    0.0 => rate,
                    _ => 0.5 * (rate + libm::sqrt((rate * rate + 2.0 * slope * amount).max(0.0))),
                };
                return piece.start + amount / mean_rate;
            }
            amount -= within;
        }
        f64::INFINITY
    }

    pub(super) fn rate(&self, time: f64) -> f64 {
        self.pieces(time).next().map_or(0.0, |piece| piece.rate)
    }

    pub(super) fn highest(&self, from: f64, to: f64) -> f64 {
        let within = self.knots[self.passed(from)..].iter();
        let rates = within
            .take_while(|knot| knot.time < to)
            .map(|knot| knot.rate);
        let at_end = if self.is_linear { self.rate(to) } else { 0.0 };
        let higher = |one: f64, other: f64| if one > other { one } else { other };
        rates.fold(higher(self.rate(from), at_end), higher)
    }

    /// When the rate is first infinite, from this time on.
    pub(in crate::schedule) fn first_certain(&self, from: f64) -> f64 {
        if self.rate(from) == f64::INFINITY {
            return from;
        }
        let mut later = self.knots[self.passed(from)..].iter();
        let certain = later.find(|knot| knot.rate == f64::INFINITY);
        certain.map_or(f64::INFINITY, |knot| knot.time)
    }
}
