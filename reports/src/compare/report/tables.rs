//! The section on output tables.

use super::table_charts;
use crate::compare::Comparison;
use crate::compare::tables::{Cell, MeasureDifference, TableDifference};
use crate::document::Document;
use crate::text::{Table, count, counted, fixed, significant};

/// A measure with more cells than this shows its largest differences.
const MOST_SHOWN_WHOLE: usize = 8;
const NONE: &str = "–";
const LARGEST_SHOWN: usize = 5;
const MOST_CELLS_ON_PAGE: usize = 2000;

pub(super) fn describe(comparison: &Comparison, document: &mut Document) {
    if comparison.tables.is_empty() {
        return;
    }
    document.heading("Tables");
    let mut measures = comparison.tables.iter().flat_map(|table| &table.measures);
    document.paragraph(match measures.any(MeasureDifference::has_intervals) {
        true => format!(
            "Differences are Variant less Base. Standard errors and 95% intervals (Student's t) come \
             from the differences within {} pairs of members, and hold for each cell alone: about 1 \
             in 20 misses the true difference. The unpaired factor is how many times more members \
             unpaired runs would need for the same precision.",
            count(comparison.members as u64)
        ),
        false => "Differences are Variant less Base. They have no intervals, which need the same \
                  two or more members in both runs ([OpenM] SubValues), so any of them may be noise."
            .into(),
    });
    if comparison.uncertainty.is_some() {
        document.paragraph(SEE_UNCERTAINTY);
    }
    for table in &comparison.tables {
        let summary = table.description.lines().next().unwrap_or_default();
        document.subheading(match summary.trim_end_matches('.') {
            "" => table.name.clone(),
            summary => format!("{}: {summary}", table.name),
        });
        if table.dimensions.is_empty() {
            let columns = Columns::of(table.measures.iter().flat_map(|measure| &measure.cells));
            let mut rows = columns.table(["Measure"]);
            for measure in &table.measures {
                let cell = measure.cells.first().unwrap_or(&Cell::EMPTY);
                rows.row(columns.row(
                    [table.label(&measure.name).as_str()],
                    cell,
                    decimals(&[*cell]),
                ));
            }
            document.table(rows);
            continue;
        }
        for measure in &table.measures {
            describe_measure(comparison, table, measure, document);
        }
    }
}

fn describe_measure(
    comparison: &Comparison,
    table: &TableDifference,
    measure: &MeasureDifference,
    document: &mut Document,
) {
    let (cells, decimals) = (&measure.cells, decimals(&measure.cells));
    let columns = Columns::of(cells);
    let list = |indices: &mut dyn Iterator<Item = usize>| {
        let dimensions = table.dimensions.iter().map(|d| d.name.as_str());
        let mut rows = columns.table(dimensions);
        indices
            .for_each(|index| rows.row(columns.row(table.items(index), &cells[index], decimals)));
        rows
    };
    document.paragraph(summary(&table.label(&measure.name), measure));
    if let Some(chart) = table_charts::chart(comparison, table, measure) {
        document.figure(format!("{}-{}", table.name, measure.name), chart);
    }
    if cells.len() <= MOST_SHOWN_WHOLE || comparison.shows_every_cell {
        document.table(list(&mut (0..cells.len())));
        return;
    }
    let size = |index: &usize| cells[*index].difference.map_or(0.0, f64::abs);
    let mut differing: Vec<usize> = (0..cells.len()).filter(|&n| cells[n].differs()).collect();
    differing.sort_by(|a, b| size(b).total_cmp(&size(a)));
    if !differing.is_empty() {
        let name = &table.name;
        document.paragraph(format!(
            "The largest differences (--table {name} gives every cell):"
        ));
        document.table(list(&mut differing.into_iter().take(LARGEST_SHOWN)));
    }
    if cells.len() <= MOST_CELLS_ON_PAGE {
        let label = format!("All cells of {}", measure.name);
        document.folded_table(label, list(&mut (0..cells.len())));
    }
}

fn summary(name: &str, measure: &MeasureDifference) -> String {
    let cells = || measure.cells.iter();
    let all = counted(measure.cells.len() as u64, "cell", "cells");
    let differing = cells().filter(|cell| cell.differs()).count() as u64;
    if differing == 0 {
        return format!("{name} is the same in both runs, in all {all}.");
    }
    let mut text = format!("{name} differs in {} of {all}.", count(differing));
    if measure.has_intervals() {
        let intervals = cells().filter_map(Cell::interval);
        let clear = intervals.filter(|&(low, high)| low > 0.0 || high < 0.0);
        text += &match clear.count() {
            0 => " No interval excludes zero.".into(),
            clear => format!(" The interval excludes zero in {}.", count(clear as u64)),
        };
    }
    let mut factors: Vec<f64> = cells().filter_map(|cell| cell.unpaired_factor).collect();
    factors.sort_by(f64::total_cmp);
    if !factors.is_empty() {
        let median = factors[(factors.len() - 1) / 2].midpoint(factors[factors.len() / 2]);
        text += &format!(" The median unpaired factor is {}.", significant(median, 2));
    }
    text
}

/// The heading of the 2.5th and 97.5th percentiles.
pub(in crate::compare) const PERCENTILES: &str = "2.5% to 97.5% of members";
pub(in crate::compare) const SEE_UNCERTAINTY: &str = "Members have parameters of their own, so \
    the percentiles over members, and not the interval, show how uncertain a difference is.";

/// What a table of cells has besides their values.
#[derive(Clone, Copy)]
pub(in crate::compare) struct Columns {
    pub(in crate::compare) intervals: bool,
    percentiles: bool,
}

impl Columns {
    pub(in crate::compare) fn of<'a>(
        cells: impl IntoIterator<Item = &'a Cell, IntoIter: Clone>,
    ) -> Self {
        let mut cells = cells.into_iter();
        Self {
            intervals: cells.clone().any(|cell| cell.interval().is_some()),
            percentiles: cells.any(|cell| cell.percentiles().is_some()),
        }
    }

    pub(in crate::compare) fn table<'a>(self, labels: impl IntoIterator<Item = &'a str>) -> Table {
        let headings = [
            "Base",
            "Variant",
            "Difference",
            "Std. error",
            "95% interval",
            PERCENTILES,
            "Unpaired factor",
        ];
        Table::new().words(labels).numbers(self.shown(headings))
    }

    pub(in crate::compare) fn row<'a>(
        self,
        labels: impl IntoIterator<Item = &'a str>,
        cell: &Cell,
        decimals: Option<usize>,
    ) -> Vec<String> {
        let numbers = [
            optional(cell.base, decimals),
            optional(cell.variant, decimals),
            optional(cell.difference, decimals),
            optional(cell.standard_error, decimals),
            span(cell.interval(), decimals),
            span(cell.percentiles(), decimals),
            cell.unpaired_factor
                .map_or(NONE.into(), |factor| significant(factor, 2)),
        ];
        labels
            .into_iter()
            .map(String::from)
            .chain(self.shown(numbers))
            .collect()
    }

    fn shown<T>(self, all: [T; 7]) -> impl Iterator<Item = T> {
        let Self {
            intervals,
            percentiles,
        } = self;
        let are_shown = [
            true,
            true,
            true,
            intervals,
            intervals,
            percentiles,
            intervals,
        ];
        all.into_iter()
            .zip(are_shown)
            .filter_map(|(item, is_shown)| is_shown.then_some(item))
    }
}

/// The decimals that show a typical difference to two digits, and the largest value to four. None
/// if the numbers are too large or too small for a fixed point.
pub(in crate::compare) fn decimals(cells: &[Cell]) -> Option<usize> {
    let values = || {
        cells
            .iter()
            .flat_map(|cell| [cell.base, cell.variant])
            .flatten()
    };
    let is_exact = |cell: &Cell| cell.standard_error.is_none_or(|error| error == 0.0);
    let largest = values().map(f64::abs).fold(0.0, f64::max);
    if largest >= 1e15 {
        return None;
    }
    if values().all(|value| value.fract() == 0.0) && cells.iter().all(is_exact) {
        return Some(0);
    }
    let sizes = cells
        .iter()
        .flat_map(|cell| [cell.difference, cell.standard_error]);
    let sizes = sizes.flatten().map(f64::abs);
    // Anything smaller is an error of rounding.
    let mut sizes: Vec<f64> = sizes.filter(|&size| size > largest * 1e-12).collect();
    sizes.sort_by(f64::total_cmp);
    let needed = |size: f64, digits: f64| digits - 1.0 - libm::log10(size).floor();
    let typical = sizes.get(sizes.len().saturating_sub(1) / 2);
    let decimals = needed(largest, 4.0).max(typical.map_or(0.0, |&size| needed(size, 2.0)));
    (decimals <= 9.0).then_some(decimals as usize)
}

pub(in crate::compare) fn optional(value: Option<f64>, decimals: Option<usize>) -> String {
    value.map_or(NONE.into(), |value| number(value, decimals))
}

pub(in crate::compare) fn span(ends: Option<(f64, f64)>, decimals: Option<usize>) -> String {
    ends.map_or(NONE.into(), |(low, high)| {
        format!("{} to {}", number(low, decimals), number(high, decimals))
    })
}

/// The decimals that show the largest of these values to so many digits.
pub(in crate::compare) fn decimals_for(
    values: impl IntoIterator<Item = f64>,
    digits: u32,
) -> Option<usize> {
    let largest = values.into_iter().map(f64::abs).fold(0.0, f64::max);
    let decimals = match largest {
        0.0 => 0.0,
        _ => f64::from(digits - 1) - libm::log10(largest).floor(),
    };
    (-15.0..=9.0)
        .contains(&decimals)
        .then_some(decimals as usize)
}

pub(in crate::compare) fn number(value: f64, decimals: Option<usize>) -> String {
    decimals.map_or_else(|| significant(value, 4), |decimals| fixed(value, decimals))
}
