//! A pivot's window as text, charts and CSV.

use std::io::Write;

use twinsim_display::csv_cell;
use twinsim_engine::run::{DimensionResult, TOTAL_LABEL};
use twinsim_store::names::DistinctNames;

use super::Pivot;
use crate::chart::{Chart, Colour, Mark, Panel, Point, Series};
use crate::compare::csv::{CELL_COLUMNS, headed};
use crate::compare::report::table_charts::{axis, ends_empty};
use crate::compare::report::tables::{decimals, number};
use crate::compare::{Cell, CompareError};

const MOST_SERIES: usize = 12;
/// More bars than this stand upright, and only some are named.
const MOST_NAMED_BARS: usize = 24;

impl Pivot {
    /// The items in the window, down and across.
    pub fn labels(&self) -> [&[String]; 2] {
        [0, 1].map(|n| &self.sides[self.along[n]].labels[self.window[n].clone()])
    }

    /// What the window shows, and the items at which it holds the other sides.
    pub fn title(&self) -> String {
        let held = self
            .sides
            .iter()
            .zip(&self.held)
            .enumerate()
            .filter(|(side, _)| !self.along.contains(side));
        let held = held.filter_map(|(_, (side, &item))| {
            Some(format!("{} = {}", side.name, side.labels.get(item)?))
        });
        let less = self.base.iter().map(|base| format!("less {base}"));
        let parts = Vec::from_iter(held.chain(less));
        if parts.is_empty() {
            self.table.clone()
        } else {
            format!("{}: {}", self.table, parts.join(", "))
        }
    }

    fn value(&self, cell: &Cell) -> Option<f64> {
        if self.base.is_some() {
            cell.difference
        } else {
            cell.variant
        }
    }

    /// Row by row, each cell's value, its text, and the text of its 95% interval.
    pub fn cells(&self) -> impl Iterator<Item = (Option<f64>, String, Option<String>)> {
        let decimals = decimals(&self.cells);
        self.cells.iter().map(move |cell| {
            let interval = cell.interval().map(|(low, high)| {
                format!("{} to {}", number(low, decimals), number(high, decimals))
            });
            let value = self.value(cell);
            (
                value,
                value.map_or("–".into(), |value| number(value, decimals)),
                interval,
            )
        })
    }

    /// A line for each column, or a panel of bars. Totals are left out, as they would dwarf the rest.
    pub fn chart(&self, bars: bool) -> Chart {
        let [rows, columns] = self.labels();
        let parts = |labels: &[String]| {
            labels.len() - usize::from(labels.len() > 1 && labels.ends_with(&[TOTAL_LABEL.into()]))
        };
        let [down, across] = self.along.map(|side| &self.sides[side]);
        let down = DimensionResult {
            name: down.name.clone(),
            labels: rows.to_vec(),
            numeric: down.numeric,
        };
        let is_blank = |row: usize| {
            self.cells[row * columns.len()..][..columns.len()]
                .iter()
                .all(|cell| {
                    [cell.base, cell.variant]
                        .iter()
                        .flatten()
                        .all(|&value| value == 0.0)
                })
        };
        let items = parts(rows);
        let items = items - usize::from(!bars && ends_empty(&down, items, is_blank));
        let (axis, positions) = axis(&down, items, !bars || rows.len() > MOST_NAMED_BARS);
        let points = |column: usize| {
            let cells = self.cells[column..].iter().step_by(columns.len());
            positions.iter().zip(cells).map(|(&at, cell)| {
                Point::new(at, self.value(cell).unwrap_or(f64::NAN), cell.interval())
            })
        };
        let (shown, has_intervals) = (
            parts(columns).min(MOST_SERIES),
            self.cells.iter().any(|cell| cell.interval().is_some()),
        );
        let notes = [
            (shown < parts(columns))
                .then(|| format!("The first {shown} items of {}.", across.name)),
            (bars && shown > 1).then(|| "Each panel has its own scale.".into()),
            (items < parts(rows)).then(|| {
                format!(
                    "Nothing falls at {} {}, which is left out.",
                    down.name, rows[items]
                )
            }),
            has_intervals.then(|| "With paired 95% intervals.".into()),
        ];
        let chart =
            Chart::new(self.title()).note(Vec::from_iter(notes.into_iter().flatten()).join(" "));
        let panel = Panel::new(
            axis,
            if self.base.is_some() {
                "Difference"
            } else {
                "Value"
            },
        );
        if !bars {
            return chart.panel(
                (0..shown)
                    .map(|column| Series::numbered(&columns[column], column).points(points(column)))
                    .fold(panel, Panel::series),
            );
        }
        let panels = (0..shown).map(|column| {
            let marks = [
                Some((Colour::BLUE, Mark::Bars)),
                has_intervals.then_some((Colour::BLACK, Mark::Dots)),
            ];
            let series = marks
                .into_iter()
                .flatten()
                .map(|(colour, mark)| Series::new("", colour, mark).points(points(column)));
            series.fold(panel.clone().title(&columns[column]), Panel::series)
        });
        panels.fold(chart.columns(shown.min(2)), Chart::panel)
    }

    /// Writes a row for each cell in the window, unrounded.
    ///
    /// # Errors
    /// When `out` cannot be written.
    pub fn csv(&self, out: impl Write) -> Result<(), CompareError> {
        let values = if self.base.is_some() {
            &CELL_COLUMNS[1..]
        } else {
            &["value"]
        };
        let mut names = DistinctNames::besides(values.iter().copied());
        let sides = self
            .sides
            .iter()
            .map(|side| csv_cell(&names.claim(&side.name)).into_owned());
        let mut csv = headed(out, sides.chain(values.iter().map(|&name| name.into())))?;
        for (number, cell) in self.cells.iter().enumerate() {
            let items = Vec::from_iter(
                self.sides
                    .iter()
                    .zip(self.places(number))
                    .map(|(side, place)| {
                        csv_cell(side.labels.get(place).map_or("", String::as_str))
                    }),
            );
            match self.base {
                Some(_) => csv.serialize((items, cell))?,
                None => csv.serialize((items, cell.variant))?,
            }
        }
        Ok(csv.flush()?)
    }
}
