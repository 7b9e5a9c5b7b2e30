//! The range of an axis and its labelled ticks.

use std::ops::Range;

use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};

use crate::text::{fixed, significant};

/// Values beyond this are drawn at it, so that the width of a range stays finite.
const LARGEST: f64 = 1e300;

#[derive(Clone, Debug)]
pub(super) struct Scale {
    start: f64,
    end: f64,
    ticks: Vec<(f64, String)>,
}

impl Scale {
    /// Covers `low..=high`, and ends on round numbers where that wastes little room.
    pub(super) fn of_values(low: f64, high: f64, most_ticks: i32) -> Self {
        let (low, high) = match (low.max(-LARGEST), high.min(LARGEST)) {
            (low, high) if high - low < 1.0 / LARGEST => (low - 1.0, high + 1.0),
            range => range,
        };
        let step = round_step((high - low) / f64::from(most_ticks.max(2)));
        // Rounding errors must not add an empty step.
        let (first, last) = ((low / step + 1e-6).floor(), (high / step - 1e-6).ceil());
        let slack = 0.4 * step;
        let (start, end) = (
            (first * step).max(low - slack),
            (last * step).min(high + slack),
        );
        Self::with_ticks(start, end, step, true)
    }

    /// Covers exactly `low..=high`. Whole positions, such as years, get whole ticks.
    pub(super) fn of_positions(low: f64, high: f64, whole: bool, most_ticks: i32) -> Self {
        let (low, high) = match (low, high) {
            _ if low > high => (0.0, 1.0),
            _ if low == high => (low - 1.0, high + 1.0),
            range => range,
        };
        let step = round_step((high - low) / f64::from(most_ticks.max(2)));
        let step = if whole { step.max(1.0) } else { step };
        Self::with_ticks(low, high, step, high >= 1e4)
    }

    /// Puts labels at 0, 1, …, and names one in `every`.
    pub(super) fn of_labels(labels: Vec<String>, every: usize) -> Self {
        let end = labels.len().max(1) as f64 - 0.5;
        let ticks = (0..).map(f64::from).zip(labels).step_by(every.max(1));
        Self {
            start: -0.5,
            end,
            ticks: ticks.collect(),
        }
    }

    pub(super) fn reversed(mut self) -> Self {
        (self.start, self.end) = (self.end, self.start);
        self
    }

    pub(super) fn labels(&self) -> impl Iterator<Item = &str> {
        self.ticks.iter().map(|(_, label)| label.as_str())
    }

    fn with_ticks(start: f64, end: f64, step: f64, commas: bool) -> Self {
        let decimals = (-libm::log10(step) - 1e-9).ceil().max(0.0) as usize;
        let label = |tick: f64| match decimals > 6 || tick.abs() >= 1e15 {
            true => significant(tick, 3),
            false if commas => fixed(tick, decimals),
            false => fixed(tick, decimals).replace(',', ""),
        };
        let multiples = (start / step - 1e-6).ceil() as i64..=(end / step + 1e-6).floor() as i64;
        let ticks = multiples.map(|multiple| multiple as f64 * step);
        let ticks = ticks.map(|tick| (tick, label(tick).replace('-', "−")));
        Self {
            start,
            end,
            ticks: ticks.collect(),
        }
    }
}

/// The smallest of 1, 2 and 5 times a power of ten that is at least `step`.
fn round_step(step: f64) -> f64 {
    let power = libm::pow(10.0, libm::log10(step).floor());
    let mut round = [1.0, 2.0, 5.0].into_iter().map(|digit| digit * power);
    round.find(|&round| round >= step).unwrap_or(10.0 * power)
}

impl Ranged for Scale {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (first, last): (i32, i32)) -> i32 {
        let share = ((value - self.start) / (self.end - self.start)).clamp(0.0, 1.0);
        first + (share * f64::from(last - first)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        match hint.weight().allow_light_points() {
            true => Vec::new(),
            false => self.ticks.iter().map(|&(tick, _)| tick).collect(),
        }
    }

    fn range(&self) -> Range<f64> {
        self.start..self.end
    }
}

impl ValueFormatter<f64> for Scale {
    fn format_ext(&self, value: &f64) -> String {
        let tick = self.ticks.iter().find(|(tick, _)| tick == value);
        tick.map(|(_, label)| label.clone()).unwrap_or_default()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(scale: Scale) -> String {
        scale.labels().collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn ticks_are_round_and_cover_the_values() {
        let values = |low, high| labels(Scale::of_values(low, high, 5));
        assert_eq!(values(0.0, 4698.0), "0 1,000 2,000 3,000 4,000 5,000");
        assert_eq!(values(-620.0, 1.0), "−600 −400 −200 0");
        assert_eq!(values(-0.017, 0.02), "−0.02 −0.01 0.00 0.01 0.02");
    }

    #[test]
    fn years_stay_whole_and_have_no_comma() {
        let years = Scale::of_positions(2020.0, 2022.0, true, 10);
        assert_eq!(labels(years), "2020 2021 2022");
    }
}
