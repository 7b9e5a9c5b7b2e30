//! A cumulative hazard of which only the values are known. It may be flat in places, and may jump.

use crate::misuse::misuse;

/// A wait that is longer than this counts as never.
const LONGEST_WAIT: f64 = 1e15;

pub(super) fn rise(cumulative: &dyn Fn(f64) -> f64, from: f64, to: f64) -> f64 {
    let start = (from, cumulative(from));
    (checked(start, (to, cumulative(to))) - start.1).max(0.0)
}

/// The later value, unless it has fallen by more than rounding.
fn checked((from, earlier): (f64, f64), (to, later): (f64, f64)) -> f64 {
    if !(later >= earlier || later >= earlier - 1e-9 * (1.0 + earlier.abs())) {
        misuse(format_args!(
            "a cumulative hazard must be a number that never falls, but is {earlier} at {from} and {later} at {to}"
        ));
    }
    later
}

/// The first time at which it has risen by this amount.
pub(super) fn reach(cumulative: &dyn Fn(f64) -> f64, from: f64, amount: f64) -> f64 {
    let mut below = (from, cumulative(from));
    let (wanted, mut wait) = (below.1 + amount, 1.0);
    if below.1 >= wanted {
        return from;
    }
    while wait < LONGEST_WAIT {
        let time = from + wait;
        let value = checked(below, (time, cumulative(time)));
        if value >= wanted {
            return narrow(cumulative, wanted, [below, (time, value)]);
        }
        (below, wait) = ((time, value), 4.0 * wait);
    }
    f64::INFINITY
}

/// Takes secant steps, and halves the bracket instead where those do not shrink fast.
fn narrow(
    cumulative: &dyn Fn(f64) -> f64,
    wanted: f64,
    [mut below, mut above]: [(f64, f64); 2],
) -> f64 {
    let ([mut earlier, mut latest], mut steps) = ([below, above], [f64::INFINITY; 2]);
    loop {
        let tolerance = 1e-14 * above.0 + 1e-300;
        if above.0 - below.0 <= 2.0 * tolerance {
            return above.0;
        }
        let secant = (wanted - latest.1) * (latest.0 - earlier.0) / (latest.1 - earlier.1);
        let mut time = latest.0 + secant;
        if !((below.0..=above.0).contains(&time) && secant.abs() < 0.5 * steps[0]) {
            time = below.0.midpoint(above.0);
        }
        // Stepping just past the answer closes the bracket from its other side.
        time = time.max(below.0 + tolerance).min(above.0 - tolerance);
        steps = [steps[1], (time - latest.0).abs() - tolerance];
        (earlier, latest) = (latest, (time, checked(below, (time, cumulative(time)))));
        match latest.1 >= wanted {
            true => above = latest,
            false => below = latest,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::reach;

    #[test]
    fn it_finds_the_first_time_on_smooth_flat_and_jumping_curves() {
        let is_close = |time: f64, expected: f64| (time / expected - 1.0).abs() < 1e-12;
        assert!(is_close(reach(&|t| t * t * t, 2.0, 19.0), 3.0));
        assert!(is_close(reach(&libm::sqrt, 0.0, 1e-5), 1e-10));
        assert!(is_close(reach(&|t| (t - 50.0).max(0.0), 0.0, 0.25), 50.25));
        assert!(is_close(reach(&|t| t.min(3.0), 0.0, 3.0), 3.0));
        assert!(is_close(reach(&|t| (t / 7.0).floor(), 1.0, 0.5), 7.0));
        let ends_at_nine = |t| if t < 9.0 { 0.0 } else { f64::INFINITY };
        assert!(is_close(reach(&ends_at_nine, 1.0, 0.5), 9.0));
        assert_eq!(reach(&|t| t.min(3.0), 0.0, 3.5), f64::INFINITY);
    }
}
