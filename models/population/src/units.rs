//! Catching rates per 1,000 and factors in percent, which is how they are published.

use crate::Population;

/// No human population has more births than this for each person in a year.
pub(crate) const MOST_BIRTHS: f64 = 1.0;
/// Some groups do move several times a year.
pub(crate) const MOST_MOVES: f64 = 4.0;
/// A factor above this is more likely a percentage, or a rate per 1,000, than a what-if.
const HIGHEST_FACTOR: f64 = 20.0;

/// A parameter's name, and the value that is in use.
type Given = (&'static str, f64);

/// Warns of whichever of the two makes their product incredible.
///
/// Rates per 1,000 with a factor of 0.001 are right, and so is a product that is high by design.
#[inline]
pub(crate) fn check_rate(model: Population, rate: Given, factor: Given, highest: f64) {
    if rate.1 * factor.1 > highest {
        warn_of_units(model, rate, factor, highest);
    }
}

#[cold]
fn warn_of_units(
    model: Population,
    (rate_name, rate): Given,
    (factor_name, factor): Given,
    highest: f64,
) {
    if rate > highest {
        let cause = format!(
            "{rate_name} is above {highest}, but it is for one person in a year; for rates \
             per 1,000, add {rate_name}.Scale = 0.001"
        );
        model.warn(&cause, rate);
    } else if factor > HIGHEST_FACTOR {
        let cause = format!(
            "{factor_name} is above {HIGHEST_FACTOR}, but it multiplies {rate_name}; for \
             percentages, divide it by 100, and for rates per 1,000 by 1,000"
        );
        model.warn(&cause, factor);
    }
}
