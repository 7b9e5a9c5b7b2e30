//! A pivot's window as text.

use std::collections::BTreeMap;

use super::{Pivot, ROUNDING};
use crate::compare::Cell;
use crate::compare::report::tables::{decimals, number};
use crate::text::significant;

/// One cell of the window.
#[derive(Debug)]
pub struct Shown {
    /// The place of its measure among the table's.
    pub measure: usize,
    /// Its value, or its difference from Base.
    pub value: Option<f64>,
    /// That, with the decimals that suit its measure.
    pub text: String,
    /// Its 95% interval, unless no member differs in it.
    pub interval: Option<String>,
    /// With uncertain parameters, its 2.5th and 97.5th percentiles over members.
    pub percentiles: Option<String>,
}

impl Pivot {
    /// The items in the window, down and across.
    pub fn labels(&self) -> [&[String]; 2] {
        [0, 1].map(|n| &self.sides[self.along[n]].labels[self.window[n].clone()])
    }

    /// What the window shows, and the items at which it holds the other sides.
    pub fn title(&self) -> String {
        let held = (0..self.sides.len()).filter(|side| !self.along.contains(side));
        let held = held.map(|side| {
            let item = self.item(side, &self.held);
            format!("{} = {item}", self.sides[side].name)
        });
        let less = self.base.iter().map(|base| format!("less {base}"));
        let parts = Vec::from_iter(held.chain(less));
        match parts.is_empty() {
            true => self.outline.name.clone(),
            false => format!("{}: {}", self.outline.name, parts.join(", ")),
        }
    }

    /// Whether no run has anything but 0 in the window.
    pub fn is_blank(&self) -> bool {
        self.cells.iter().all(Cell::is_blank)
    }

    /// Whether it shows differences, and there are none in the window.
    pub fn is_alike(&self) -> bool {
        self.base.is_some() && !self.cells.iter().any(Cell::differs)
    }

    /// The item of each side at the window's largest value.
    pub fn largest(&self) -> Vec<&str> {
        let size = |cell: &usize| self.value(&self.cells[*cell]).map_or(0.0, f64::abs);
        let largest = (0..self.cells.len())
            .rev()
            .max_by(|a, b| size(a).total_cmp(&size(b)));
        let places = largest.map_or_else(|| self.held.clone(), |cell| self.places(cell));
        Vec::from_iter((0..places.len()).map(|side| self.item(side, &places)))
    }

    pub(super) fn value(&self, cell: &Cell) -> Option<f64> {
        match self.base {
            Some(_) => cell.difference,
            None => cell.variant,
        }
    }

    /// Row by row.
    pub fn cells(&self) -> Vec<Shown> {
        let measure = |cell: usize| self.places(cell)[self.measure_side()];
        let mut by_measure = BTreeMap::<_, Vec<_>>::new();
        for (number, cell) in self.cells.iter().enumerate() {
            by_measure.entry(measure(number)).or_default().push(*cell);
        }
        let by_measure = by_measure.iter();
        let decimals = BTreeMap::from_iter(by_measure.map(|(&n, cells)| (n, decimals(cells))));
        let shown = |(number, cell): (usize, &Cell)| {
            let (measure, value) = (measure(number), self.value(cell));
            let size = [cell.base, cell.variant].into_iter().flatten();
            let size = size.map(f64::abs).fold(0.0, f64::max);
            let text = |value| legible(value, decimals[&measure], size);
            let span = |ends: Option<(f64, f64)>| {
                ends.filter(|&(low, high)| low.abs().max(high.abs()) > size * ROUNDING)
                    .map(|(low, high)| format!("{} to {}", text(low), text(high)))
            };
            Shown {
                measure,
                value,
                text: value.map_or("–".into(), text),
                interval: span(cell.interval()),
                percentiles: span(cell.percentiles()),
            }
        };
        self.cells.iter().enumerate().map(shown).collect()
    }
}

/// A number that would read as 0 gets digits of its own, unless it is only what rounding left of
/// values of this `size`.
fn legible(value: f64, decimals: Option<usize>, size: f64) -> String {
    let text = number(value, decimals);
    match value.abs() > size * ROUNDING && !text.contains(|digit| matches!(digit, '1'..='9')) {
        true => significant(value, 2),
        false => text,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_zero_and_errors_of_rounding_read_as_zero() {
        assert_eq!(legible(1234.56, Some(1), 1234.56), "1,234.6");
        assert_eq!(legible(-0.001234, Some(1), 5.0), "-0.0012");
        assert_eq!(legible(0.0, Some(1), 0.0), "0.0");
        assert_eq!(legible(1e-13, Some(1), 1000.0), "0.0");
    }
}
