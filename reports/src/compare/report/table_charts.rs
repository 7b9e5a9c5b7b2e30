//! The chart of one measure of a table: both runs on the left, their difference on the right.

use std::collections::BTreeMap;

use twinsim_engine::run::{DimensionResult, TOTAL_LABEL};

use crate::chart::{Axis, Chart, Colour, Mark, Panel, Point, Series};
use crate::compare::Comparison;
use crate::compare::tables::{Cell, MeasureDifference, TableDifference};
use crate::text::count;

const MOST_ROWS: usize = 6;
const MOST_NAMED_ITEMS: usize = 40;

/// The cells along one dimension, at one item of each of the others.
struct Slice<'a> {
    title: String,
    cells: Vec<&'a Cell>,
}

/// There is no chart of a measure without values.
pub(super) fn chart(
    comparison: &Comparison,
    table: &TableDifference,
    measure: &MeasureDifference,
) -> Option<Chart> {
    let rank = |d: &DimensionResult| (is_ordered(d), d.labels.len());
    let along = (0..table.dimensions.len()).max_by_key(|&n| rank(&table.dimensions[n]))?;
    let dimension = &table.dimensions[along];
    let mut slices = slices(table, measure, along);
    let mut notes = Vec::new();
    // A total would dwarf the items that it adds up.
    let mut items = dimension
        .labels
        .iter()
        .filter(|l| *l != TOTAL_LABEL)
        .count();
    let is_blank = |cell: &Cell| cell.base.unwrap_or(0.0) == 0.0 && !cell.differs();
    let is_empty = |item: usize| slices.iter().all(|slice| is_blank(slice.cells[item]));
    if ends_empty(dimension, items, is_empty) {
        items -= 1;
        let (name, last) = (&dimension.name, &dimension.labels[items]);
        notes.push(format!(
            "Nothing falls at {name} {last}, which is left out."
        ));
    }
    slices
        .iter_mut()
        .for_each(|slice| slice.cells.truncate(items));
    slices.retain(|slice| slice.cells.iter().any(|c| c.base.or(c.variant).is_some()));
    if slices.len() > MOST_ROWS {
        let all = count(slices.len() as u64);
        notes.push(format!(
            "The {MOST_ROWS} of {all} groups with the largest differences."
        ));
        keep_most_different(&mut slices);
    }
    if slices.is_empty() {
        return None;
    }

    let joined = is_ordered(dimension) || items > MOST_NAMED_ITEMS;
    let (axis, positions) = axis(dimension, items, joined);
    let differs = measure.cells.iter().any(Cell::differs);
    if slices.len() > 1 {
        notes.push("Each panel has its own scale.".into());
    }
    let lacks_interval = |cell: &&Cell| cell.differs() && cell.interval().is_none();
    if measure.has_intervals() && slices.iter().any(|s| s.cells.iter().any(lacks_interval)) {
        notes.push("Cells that are empty in too many members have no interval.".into());
    }
    let title = format!(
        "{}: {} by {}",
        table.name,
        table.label(&measure.name),
        table.label(&dimension.name)
    );
    let columns = if differs || slices.len() > 1 { 2 } else { 1 };
    let mut chart = Chart::new(title).note(notes.join(" ")).columns(columns);
    for slice in slices {
        let series = |series: Series, point: fn(f64, &Cell) -> Point| {
            series.points(
                positions
                    .iter()
                    .zip(&slice.cells)
                    .map(|(&at, cell)| point(at, cell)),
            )
        };
        let panel = |label: &str| Panel::new(axis.clone(), label).title(&slice.title);
        let [base, variant] = comparison.run_series(joined);
        let base = series(base, |at, cell| point(at, cell.base, None));
        let variant = series(variant, |at, cell| point(at, cell.variant, None));
        chart = chart.panel(panel(&measure.name).series(base).series(variant));
        if differs {
            let name = match measure.has_intervals() {
                true => "Variant − Base, with 95% interval",
                false => "Variant − Base",
            };
            let mark = if joined { Mark::Line } else { Mark::Dots };
            let difference = series(Series::new(name, Colour::BLACK, mark), |at, cell| {
                point(at, cell.difference, cell.interval())
            });
            chart = chart.panel(panel("Difference").series(difference));
        }
    }
    Some(chart)
}

fn point(position: f64, value: Option<f64>, interval: Option<(f64, f64)>) -> Point {
    Point::new(position, value.unwrap_or(f64::NAN), interval)
}

/// Whether the items are numbers or intervals, which a line may join.
pub(in crate::compare) fn is_ordered(dimension: &DimensionResult) -> bool {
    dimension.numeric
        || dimension
            .labels
            .first()
            .is_some_and(|l| l.starts_with(['(', '[']))
}

/// Whether the last of `items` is to be left out: a run or a life that ends on a whole time spends
/// none in its last period.
pub(in crate::compare) fn ends_empty(
    dimension: &DimensionResult,
    items: usize,
    is_empty: impl Fn(usize) -> bool,
) -> bool {
    dimension.numeric && items > 2 && is_empty(items - 1) && !is_empty(items - 2)
}

/// The axis for the first `items` of a dimension, and their positions on it.
pub(in crate::compare) fn axis(
    dimension: &DimensionResult,
    items: usize,
    joined: bool,
) -> (Axis, Vec<f64>) {
    let (name, labels) = (&dimension.name, dimension.labels[..items].to_vec());
    let numbers: Option<Vec<f64>> = labels.iter().map(|label| label.parse().ok()).collect();
    let places = (0..items).map(|place| place as f64).collect();
    match numbers {
        Some(numbers) if dimension.numeric => (Axis::numbers(name), numbers),
        _ if joined => (Axis::steps(name, labels), places),
        _ => (Axis::items(name, labels), places),
    }
}

fn slices<'a>(
    table: &TableDifference,
    measure: &'a MeasureDifference,
    along: usize,
) -> Vec<Slice<'a>> {
    let sizes = table.dimensions[along..].iter().map(|d| d.labels.len());
    let (length, stride) = (
        table.dimensions[along].labels.len(),
        sizes.skip(1).product::<usize>(),
    );
    let mut slices = BTreeMap::<usize, Slice<'_>>::new();
    for (row, cell) in measure.cells.iter().enumerate() {
        let number = table.reached.as_ref().map_or(row, |cells| cells[row]);
        let item = number / stride % length;
        let slice = slices.entry(number - item * stride).or_insert_with(|| {
            let items = table.dimensions.iter().zip(table.items(row)).enumerate();
            let others = items.filter(|(n, _)| *n != along);
            let names = others.map(|(_, (dimension, item))| format!("{} = {item}", dimension.name));
            Slice {
                title: names.collect::<Vec<_>>().join(", "),
                cells: vec![&Cell::EMPTY; length],
            }
        });
        slice.cells[item] = cell;
    }
    slices.into_values().collect()
}

/// Keeps [`MOST_ROWS`] slices, in the table's order.
fn keep_most_different(slices: &mut Vec<Slice<'_>>) {
    let size = |slice: &Slice<'_>| {
        let differences = slice.cells.iter().filter_map(|cell| cell.difference);
        differences.map(f64::abs).fold(0.0, f64::max)
    };
    let mut ranked: Vec<_> = slices
        .drain(..)
        .map(|s| (size(&s), s))
        .enumerate()
        .collect();
    ranked.sort_by(|(_, (a, _)), (_, (b, _))| b.total_cmp(a));
    ranked.truncate(MOST_ROWS);
    ranked.sort_by_key(|(place, _)| *place);
    slices.extend(ranked.into_iter().map(|(_, (_, slice))| slice));
}
