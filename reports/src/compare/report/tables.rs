//! The section on output tables.

use super::table_charts;
use crate::compare::Comparison;
use crate::compare::tables::{Cell, MeasureDifference, TableDifference};
use crate::document::Document;
use crate::text::{Table, count, counted, fixed, significant};

/// A measure with more cells than this shows its largest differences.
const MOST_SHOWN_WHOLE: usize = 8;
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
    for table in &comparison.tables {
        let summary = table.description.lines().next().unwrap_or_default();
        document.subheading(match summary.trim_end_matches('.') {
            "" => table.name.clone(),
            summary => format!("{}: {summary}", table.name),
        });
        if table.dimensions.is_empty() {
            let mut rows = cell_table(
                ["Measure"],
                table.measures.iter().any(MeasureDifference::has_intervals),
            );
            for measure in &table.measures {
                let cell = measure.cells.first().unwrap_or(&Cell::EMPTY);
                rows.row(cell_row(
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
    let list = |indices: &mut dyn Iterator<Item = usize>| {
        let dimensions = table.dimensions.iter().map(|d| d.name.as_str());
        let mut rows = cell_table(dimensions, measure.has_intervals());
        indices.for_each(|index| rows.row(cell_row(table.items(index), &cells[index], decimals)));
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

pub(in crate::compare) fn cell_table<'a>(
    labels: impl IntoIterator<Item = &'a str>,
    with_intervals: bool,
) -> Table {
    let table = Table::new().words(labels);
    let table = table.numbers(["Base", "Variant", "Difference"]);
    match with_intervals {
        true => table.numbers(["Std. error", "95% interval", "Unpaired factor"]),
        false => table,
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

pub(in crate::compare) fn cell_row<'a>(
    labels: impl IntoIterator<Item = &'a str>,
    cell: &Cell,
    decimals: Option<usize>,
) -> Vec<String> {
    let shown = |value| number(value, decimals);
    let values = [
        cell.base,
        cell.variant,
        cell.difference,
        cell.standard_error,
    ];
    let interval = cell
        .interval()
        .map(|(low, high)| format!("{} to {}", shown(low), shown(high)));
    let factor = cell.unpaired_factor.map(|factor| significant(factor, 2));
    let numbers = values
        .map(|value| value.map(shown))
        .into_iter()
        .chain([interval, factor]);
    let numbers = numbers.map(|number| number.unwrap_or_else(|| "–".into()));
    labels
        .into_iter()
        .map(String::from)
        .chain(numbers)
        .collect()
}

pub(in crate::compare) fn number(value: f64, decimals: Option<usize>) -> String {
    decimals.map_or_else(|| significant(value, 4), |decimals| fixed(value, decimals))
}
