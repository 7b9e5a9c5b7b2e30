//! Hazards that change as time passes.

use std::ops::Mul;
use std::sync::Arc;

use super::{Handle, Scale, Stream};
use crate::misuse::misuse;
use crate::schedule::curve::{Curve, Knot, Table};
use crate::schedule::shape::Shape;

/// A hazard that changes as time passes. The function of a `hazard` event may return one in place
/// of a number.
///
/// It runs on the entity's age, unless you call [`since`](Self::since) or
/// [`on_calendar`](Self::on_calendar). Below, *t* is the time on that clock. Multiply it by a number
/// to apply a hazard ratio. A value that is out of range fails the run.
///
/// The function may not draw, nor read the clock or an exact age: the shape follows those. A closure
/// that returns one must name `Hazard` somewhere, if only as `|person| -> Hazard { … }`.
#[derive(Clone)]
#[must_use = "return it from the function of a hazard"]
pub struct Hazard {
    curve: Curve,
    ratio: f64,
    /// When its clock starts; by default at the birth.
    origin: Option<f64>,
}

impl Hazard {
    #[inline]
    fn of(curve: Curve) -> Self {
        Self {
            curve,
            ratio: 1.0,
            origin: None,
        }
    }

    /// The same rate at all times. It gives the results that the bare number would.
    #[inline]
    pub fn constant(rate: f64) -> Self {
        Self::of(Curve::Constant) * at_least_zero("the rate of a constant hazard", rate)
    }

    /// The cumulative hazard is (*t* / `scale`)^`shape`. The rate falls if `shape` is below 1.
    #[inline]
    pub fn weibull(shape: f64, scale: f64) -> Self {
        Self::of(Curve::Weibull {
            shape: positive("the shape of a Weibull hazard", shape),
            scale: positive("the scale of a Weibull hazard", scale),
        })
    }

    /// The rate is `rate` × exp(`slope` × *t*). With a negative slope the event may never come.
    #[inline]
    pub fn gompertz(rate: f64, slope: f64) -> Self {
        let curve = match finite("the slope of a Gompertz hazard", slope) {
            0.0 => Curve::Constant,
            slope => Curve::Gompertz { slope },
        };
        Self::of(curve) * at_least_zero("the rate of a Gompertz hazard", rate)
    }

    /// The chance of no event by *t* is 1 / (1 + (*t* / `scale`)^`shape`), so `scale` is the median.
    #[inline]
    pub fn log_logistic(shape: f64, scale: f64) -> Self {
        Self::of(Curve::LogLogistic {
            shape: positive("the shape of a log-logistic hazard", shape),
            scale: positive("the scale of a log-logistic hazard", scale),
        })
    }

    /// The logarithm of the time of the event is normal, with this mean and standard deviation.
    #[inline]
    pub fn log_normal(mean: f64, deviation: f64) -> Self {
        Self::of(Curve::LogNormal {
            mean: finite("the mean of a log-normal hazard", mean),
            deviation: positive("the deviation of a log-normal hazard", deviation),
        })
    }

    /// A rate for each item of a range or of intervals, as in a life table:
    /// `Hazard::by_item(|age| model.death_rate((sex, age)))`.
    #[inline]
    pub fn by_item<S: Scale>(mut rate: impl FnMut(S) -> f64) -> Self {
        Self::piecewise_constant(S::items().map(|item| (item.span().start, rate(item))))
    }

    /// From pairs of a time and the rate that holds from then on, in order of time. The first rate
    /// also holds before its time. At an infinite rate the event comes at once.
    #[inline]
    pub fn piecewise_constant(points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self::of_table(points, false)
    }

    /// Likewise, but the rate goes in a straight line from each point to the next.
    #[inline]
    pub fn piecewise_linear(points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self::of_table(points, true)
    }

    #[inline]
    fn of_table(points: impl IntoIterator<Item = (f64, f64)>, is_linear: bool) -> Self {
        let knots = points.into_iter().map(|(time, rate)| Knot { time, rate });
        let knots: Arc<[Knot]> = knots.collect();
        check_knots(&knots, is_linear);
        Self::of(Curve::Table(Table { knots, is_linear }))
    }

    /// Your own cumulative hazard, which may never fall as *t* rises. It is inverted by a search.
    ///
    /// The engine keeps the function, so it holds numbers, not entities or the model: read what it
    /// needs first, and write `move |t| …`.
    pub fn cumulative(function: impl Fn(f64) -> f64 + Send + Sync + 'static) -> Self {
        Self::of(Curve::Cumulative(Arc::new(function)))
    }

    /// Has *t* count from a moment, such as an onset that an attribute holds. Before that moment the
    /// rate is 0, so one that is [`NEVER`](super::NEVER) switches it off.
    #[inline]
    pub fn since(self, moment: f64) -> Self {
        if moment.is_nan() || moment == f64::NEG_INFINITY {
            refuse("the moment since which a hazard runs", "a time", moment);
        }
        Self {
            origin: Some(moment),
            ..self
        }
    }

    /// Has *t* be the simulated time, as for a table by calendar year.
    #[inline]
    pub fn on_calendar(self) -> Self {
        self.since(0.0)
    }
}

impl Mul<f64> for Hazard {
    type Output = Self;

    #[inline]
    fn mul(self, ratio: f64) -> Self {
        // A ratio of 0 switches off even a certain event.
        let ratio = match (self.ratio, at_least_zero("a hazard ratio", ratio)) {
            (0.0, _) | (_, 0.0) => 0.0,
            (earlier, ratio) => earlier * ratio,
        };
        Self { ratio, ..self }
    }
}

impl Mul<Hazard> for f64 {
    type Output = Hazard;

    #[inline]
    fn mul(self, hazard: Hazard) -> Hazard {
        hazard * self
    }
}

#[cold]
fn refuse(what: &str, rule: &str, value: f64) -> ! {
    misuse(format_args!("{what} must be {rule}, but is {value}"))
}

#[inline(always)]
fn finite(what: &str, value: f64) -> f64 {
    match value.is_finite() {
        true => value,
        false => refuse(what, "finite", value),
    }
}

#[inline(always)]
fn positive(what: &str, value: f64) -> f64 {
    match value > 0.0 && value.is_finite() {
        true => value,
        false => refuse(what, "above 0 and finite", value),
    }
}

#[inline(always)]
fn at_least_zero(what: &str, value: f64) -> f64 {
    match value >= 0.0 {
        true => value,
        false => refuse(what, "at least 0", value),
    }
}

fn check_knots(knots: &[Knot], is_linear: bool) {
    let Some(first) = knots.first() else {
        misuse(format_args!("a piecewise hazard needs at least one point"));
    };
    if first.time.is_nan() {
        refuse("a time in a piecewise hazard", "a number", first.time);
    }
    for (Knot { time: earlier, .. }, Knot { time, .. }) in knots.iter().zip(&knots[1..]) {
        if !(earlier < time && *time < f64::INFINITY) {
            misuse(format_args!(
                "the times of a piecewise hazard must rise and be finite, but {time} follows {earlier}"
            ));
        }
    }
    for knot in knots {
        at_least_zero("a rate in a piecewise hazard", knot.rate);
        if is_linear {
            finite("a rate in a piecewise linear hazard", knot.rate);
            finite("a time in a piecewise linear hazard", knot.time);
        }
    }
}

/// What the function of a hazard may return.
#[doc(hidden)]
#[diagnostic::on_unimplemented(
    message = "a hazard cannot be a `{Self}`",
    note = "return an f64, or a twinsim::Hazard"
)]
pub trait Rate: 'static {
    const HAS_SHAPE: bool;

    /// Calls the function, and gives the time of the event of this kind and position.
    fn event_time<'s>(
        handle: Handle<'_>,
        event: (usize, usize),
        function: impl FnOnce() -> Self,
        stream: impl Fn() -> Stream<'s>,
    ) -> f64;
}

impl Rate for f64 {
    const HAS_SHAPE: bool = false;

    #[inline(always)]
    fn event_time<'s>(
        handle: Handle<'_>,
        (kind, event): (usize, usize),
        function: impl FnOnce() -> Self,
        stream: impl Fn() -> Stream<'s>,
    ) -> f64 {
        let (world, who) = (handle.world, handle.who(kind));
        let rate = world.call_hazard(who, event, function);
        match world.coupled_time(who, event, rate, || stream().site) {
            Some(time) => time,
            None if rate == 0.0 => f64::INFINITY,
            None => world.read_clock() + stream().exponential(rate),
        }
    }
}

impl Rate for Hazard {
    const HAS_SHAPE: bool = true;

    #[inline(always)]
    fn event_time<'s>(
        handle: Handle<'_>,
        (kind, event): (usize, usize),
        function: impl FnOnce() -> Self,
        stream: impl Fn() -> Stream<'s>,
    ) -> f64 {
        let (world, who) = (handle.world, handle.who(kind));
        let Self {
            curve,
            ratio,
            origin,
        } = world.call_shape(function);
        let birth = || world.kinds[kind].store.births.of(who.slot);
        let shape = Shape::new(curve, ratio, origin.unwrap_or_else(birth));
        match world.coupled_time_of_shape(who, event, shape, || stream().site) {
            Ok(time) => time,
            Err(shape) if shape.is_zero() => f64::INFINITY,
            Err(shape) => shape.reach(world.now(), stream().exponential(1.0)),
        }
    }
}

/// Whether this function of a hazard returns a shape.
#[doc(hidden)]
pub fn has_shape<R: Rate>(_: impl Fn(Handle<'_>) -> R) -> bool {
    R::HAS_SHAPE
}
