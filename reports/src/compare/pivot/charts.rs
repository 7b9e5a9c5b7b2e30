//! A pivot as lines or bars.

use twinsim_engine::run::{DimensionResult, TOTAL_LABEL};
use twinsim_store::Database;

use super::Pivot;
use crate::chart::{Chart, Colour, Mark, Panel, Point, Series};
use crate::compare::report::table_charts::{axis, ends_empty, is_ordered};
use crate::compare::{Cell, CompareError};
use crate::text::count;

const MOST_POINTS: usize = 10_000;
const MOST_SERIES: usize = 12;
/// More bars than this stand upright, and only some are named.
const MOST_NAMED_BARS: usize = 24;
/// With more items in order than this, lines read better than bars.
const MOST_USUAL_BARS: usize = 12;

impl Pivot {
    /// Which of down and across lies along a chart's axis. Measures never do, as their units differ.
    fn along_axis(&self) -> usize {
        usize::from(self.along[0] == self.measure_side() && self.size(self.along[0]) > 1)
    }

    /// Whether bars suit it better than lines.
    pub fn suits_bars(&self) -> bool {
        let side = &self.sides[self.along[self.along_axis()]];
        let most = match is_ordered(side) {
            true => MOST_USUAL_BARS,
            false => MOST_NAMED_BARS,
        };
        side.labels.len() <= most
    }

    /// All the rows, with a line or a panel of bars for each column in the window, or some of many.
    ///
    /// # Errors
    /// When a run cannot be read.
    pub fn chart(&self, database: &Database, bars: bool) -> Result<Chart, CompareError> {
        let (mut window, along) = (self.window.clone(), self.along_axis());
        let all = self.size(self.along[along]);
        let first = if all > MOST_POINTS {
            window[along].start
        } else {
            0
        };
        window[along] = first..all.min(first + MOST_POINTS);
        Ok(self.through(database, window)?.chart_of_window(bars))
    }

    fn chart_of_window(&self, bars: bool) -> Chart {
        let along = self.along_axis();
        let [(side, labels), (other, names)] =
            [along, 1 - along].map(|n| (&self.sides[self.along[n]], self.labels()[n]));
        let side = DimensionResult {
            labels: labels.to_vec(),
            ..side.clone()
        };
        let cell = |item: usize, series: usize| -> &Cell {
            let [row, column] = [[item, series], [series, item]][along];
            &self.cells[row * self.window[1].len() + column]
        };
        let parts = without_total(labels);
        let has_data = |&series: &usize| (0..parts).any(|item| !cell(item, series).is_blank());
        let shown = few_of(
            Vec::from_iter(0..without_total(names)),
            has_data,
            is_ordered(other),
        );
        let is_blank = |item| (0..names.len()).all(|series| cell(item, series).is_blank());
        let items = parts - usize::from(!bars && ends_empty(&side, parts, is_blank));
        let (axis, positions) = axis(&side, items, !bars || labels.len() > MOST_NAMED_BARS);
        let points = |series: usize| {
            positions.iter().enumerate().map(move |(item, &at)| {
                let cell = cell(item, series);
                Point::new(at, self.value(cell).unwrap_or(f64::NAN), cell.interval())
            })
        };
        let has_intervals = self.cells.iter().any(|cell| cell.interval().is_some());
        let has_panels = bars || self.along[1 - along] == self.measure_side();
        let notes = [
            self.note_on_part(along),
            (shown.len() < without_total(&other.labels)).then(|| {
                let all = count(without_total(&other.labels) as u64);
                format!("{} of the {all} items of {}.", shown.len(), other.name)
            }),
            (has_panels && shown.len() > 1).then(|| "Each panel has its own scale.".into()),
            (items < parts).then(|| {
                let last = &labels[items];
                format!("Nothing falls at {} {last}, which is left out.", side.name)
            }),
            has_intervals.then(|| "With paired 95% intervals.".into()),
        ];
        let notes = Vec::from_iter(notes.into_iter().flatten());
        let chart = Chart::new(self.title()).note(notes.join(" "));
        let panel = Panel::new(axis, self.base.as_ref().map_or("Value", |_| "Difference"));
        if !has_panels {
            let lines = shown.iter().enumerate();
            let lines =
                lines.map(|(number, &n)| Series::numbered(&names[n], number).points(points(n)));
            return chart.panel(lines.fold(panel, Panel::series));
        }
        let marks = [
            Some((Colour::BLUE, if bars { Mark::Bars } else { Mark::Line })),
            (bars && has_intervals).then_some((Colour::BLACK, Mark::Dots)),
        ];
        let panels = shown.iter().map(|&n| {
            let series = (marks.into_iter().flatten())
                .map(|(colour, mark)| Series::new("", colour, mark).points(points(n)));
            series.fold(panel.clone().title(&names[n]), Panel::series)
        });
        panels.fold(chart.columns(shown.len().min(2)), Chart::panel)
    }

    /// Says so if the window has only some of the items down or across.
    fn note_on_part(&self, along: usize) -> Option<String> {
        let (side, labels) = (&self.sides[self.along[along]], self.labels()[along]);
        let (first, last) = labels.first().zip(labels.last())?;
        (labels.len() < side.labels.len()).then(|| {
            let all = count(side.labels.len() as u64);
            format!("Only {} {first} to {last}, of {all} items.", side.name)
        })
    }
}

/// How many items there are besides a total, which would dwarf them.
fn without_total(labels: &[String]) -> usize {
    labels.len() - usize::from(labels.len() > 1 && labels.ends_with(&[TOTAL_LABEL.into()]))
}

/// Of too many series, those with data; and of those, the first, or if they are in order an even spread.
fn few_of(
    mut series: Vec<usize>,
    has_data: impl Fn(&usize) -> bool,
    is_ordered: bool,
) -> Vec<usize> {
    if series.len() > MOST_SERIES && series.iter().any(&has_data) {
        series.retain(has_data);
    }
    let step = match is_ordered {
        true => series.len().div_ceil(MOST_SERIES).max(1),
        false => 1,
    };
    series.into_iter().step_by(step).take(MOST_SERIES).collect()
}
