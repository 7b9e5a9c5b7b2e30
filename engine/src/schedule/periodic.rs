//! The times of events that come at the multiples of a step.
//!
//! Seven times 1/365.25 is not quite 7/365.25 in floating point. Where the multiples of two steps
//! are meant to coincide, each is worked out from its step as a fraction, which gives the same bits.

use crate::spec::declaration::Period;
use crate::spec::definition::Definition;

/// A step that needs a larger denominator is taken to be no fraction.
const LARGEST_DENOMINATOR: f64 = 1e7;

/// The steps of a model's periodic events.
pub(crate) struct Steps {
    /// The clock's own comes first.
    fixed: Vec<f64>,
    /// How many events have a function for their step, or an offset.
    computed: usize,
}

impl Steps {
    pub(crate) fn new(definition: &Definition) -> Self {
        let mut steps = Self {
            fixed: vec![1.0],
            computed: 0,
        };
        for event in definition.entities.iter().flat_map(|kind| &kind.events) {
            match event.period {
                Some(Period::Fixed(step)) => steps.fixed.push(step),
                Some(Period::Computed) => steps.computed += 1,
                None => {}
            }
        }
        steps
    }

    /// The time that is `count` steps from 0, for an event that was declared with this period.
    pub(crate) fn multiple(&self, count: f64, step: f64, period: Option<Period>) -> f64 {
        // Dividing by 49 gives whole years where multiplying by 1/49 does not.
        let in_a_unit = (1.0 / step).round();
        if (in_a_unit * step - 1.0).abs() < 1e-12 {
            return count / in_a_unit;
        }
        let time = count * step;
        let is_multiple_of =
            |other: f64| other != step && is_near((time / other).round() * other, time);
        let others_are_unknown =
            self.computed > usize::from(matches!(period, Some(Period::Computed)));
        if (others_are_unknown || self.fixed.iter().copied().any(is_multiple_of))
            && let Some((numerator, denominator)) = fraction(step)
        {
            return count * numerator / denominator;
        }
        time
    }
}

/// The time that is `count` steps from an offset.
pub(crate) fn shifted_multiple(count: f64, step: f64, offset: f64) -> f64 {
    /// Whole numbers are exact up to here.
    const EXACT: f64 = (1_u64 << 52) as f64;
    if let (Some(step), Some(shift)) = (fraction(step), fraction(offset.abs())) {
        let terms = [count * step.0 * shift.1, shift.0.copysign(offset) * step.1];
        if terms.iter().all(|term| term.abs() < EXACT) {
            return (terms[0] + terms[1]) / (step.1 * shift.1);
        }
    }
    offset + count * step
}

fn is_near(one: f64, other: f64) -> bool {
    (one - other).abs() <= 8.0 * f64::EPSILON * other
}

/// The simplest fraction that rounds to about this number, from its continued fraction.
fn fraction(number: f64) -> Option<(f64, f64)> {
    let (mut earlier, mut latest, mut rest) = ((0.0, 1.0), (1.0, 0.0), number);
    loop {
        let whole = rest.floor();
        (earlier, latest) = (
            latest,
            (whole * latest.0 + earlier.0, whole * latest.1 + earlier.1),
        );
        if latest.1 > LARGEST_DENOMINATOR {
            return None;
        }
        if (latest.0 / latest.1 - number).abs() <= 2.0 * f64::EPSILON * number {
            return Some(latest);
        }
        rest = 1.0 / (rest - whole);
    }
}

#[cfg(test)]
mod tests {
    use super::fraction;

    #[test]
    fn the_usual_steps_are_fractions() {
        assert_eq!(fraction(7.0 / 365.25), Some((28.0, 1461.0)));
        assert_eq!(fraction(14.0 * (1.0 / 365.2425)), Some((800.0, 20_871.0)));
        assert_eq!(fraction(0.1 + 0.2), Some((3.0, 10.0)));
        assert_eq!(fraction(5.0), Some((5.0, 1.0)));
        assert_eq!(fraction(std::f64::consts::SQRT_2), None);
    }
}
