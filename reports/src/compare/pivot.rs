//! A window on one table in one run or several, with any two of its sides across and down.

mod charts;
mod files;
mod opening;
mod shown;

use std::collections::BTreeMap;
use std::ops::Range;

use twinsim_engine::run::{DimensionResult, TOTAL_LABEL, TableResult};
use twinsim_store::{Database, StoredRun};

pub use self::shown::Shown;
use super::inputs::own_warnings;
use super::report::table_charts::is_ordered;
use super::tables::{Found, cell_number, positions, union};
use super::{Cell, CompareError, Comparison, Pairing};
use crate::draws::is_uncertain;
use crate::export::notes;

/// The most rows and columns in a window, and in a wide one.
const WINDOWS: [[usize; 2]; 2] = [[120, 52], [400, 120]];
/// A difference of less than this share of the values is an error of rounding.
const ROUNDING: f64 = 1e-12;
/// How many runs lend their items to the sides.
const RUNS_SAMPLED: usize = 20;

/// How to lay a table out. Its sides are its dimensions, then the measures, then the runs.
#[derive(Clone, Debug, Default)]
pub struct Layout {
    /// Whether to show each later run less the first.
    pub differences: bool,
    /// The sides that run down and across; by default those that suit a chart.
    pub along: [Option<usize>; 2],
    /// The item of each other side; by default its total, or else one that has data.
    pub items: BTreeMap<usize, String>,
    /// The first row and column of the window; by default such that it has data.
    pub first: [Option<usize>; 2],
    /// Whether the window is to hold more than could be read as numbers.
    pub is_wide: bool,
}

impl Layout {
    /// The most rows and columns in the window.
    pub fn most(&self) -> [usize; 2] {
        WINDOWS[usize::from(self.is_wide)]
    }
}

/// The cells in a window. Their table is not checked against its checksum.
#[derive(Clone, Debug)]
pub struct Pivot {
    /// The sides, each with all its items.
    pub sides: Vec<DimensionResult>,
    /// The sides that run down and across.
    pub along: [usize; 2],
    /// The place of the item at which each other side is held.
    pub held: Vec<usize>,
    /// The rows and columns in the window.
    pub window: [Range<usize>; 2],
    /// The runs that were read and have the table.
    pub runs: Vec<StoredRun>,
    /// The reasons why the values may mislead.
    pub warnings: Vec<String>,
    /// The first run's table, with no cells.
    outline: TableResult,
    /// The run from which the others differ, if differences are shown.
    base: Option<String>,
    /// Row by row. A plain value is in `variant`, and the percentiles are then its own.
    cells: Vec<Cell>,
}

impl Pivot {
    /// Reads the cells of one window. `first` is the first of the runs, and `others` name the rest.
    ///
    /// # Errors
    /// When a run is not complete, or the first lacks the table.
    pub fn new(
        database: &Database,
        first: &StoredRun,
        others: &[String],
        table: &str,
        layout: &Layout,
    ) -> Result<Self, CompareError> {
        let outline = database.table_cells(first, table, &[], false)?;
        let mut sides = outline.dimensions.clone();
        for name in others.iter().take(RUNS_SAMPLED) {
            if let Some(theirs) =
                outline_like(database, &database.complete_run(name)?, first, &outline)?
            {
                sides = sides
                    .iter()
                    .zip(&theirs.dimensions)
                    .map(|(a, b)| union(a, b))
                    .collect();
            }
        }
        let differences = layout.differences && !others.is_empty();
        let runs = (!differences)
            .then(|| first.name().to_owned())
            .into_iter()
            .chain(others.iter().cloned());
        let side = |name: &str, labels| DimensionResult {
            name: name.into(),
            labels,
            numeric: false,
        };
        sides.push(side(
            "measure",
            outline
                .measures
                .iter()
                .map(|measure| measure.name.clone())
                .collect(),
        ));
        sides.push(side("run", runs.collect()));

        let along = along(&sides, layout);
        let held = sides.iter().enumerate().map(|(n, side)| {
            let place = |item: &str| side.labels.iter().position(|label| label == item);
            layout
                .items
                .get(&n)
                .and_then(|item| place(item))
                .or(place(TOTAL_LABEL))
                .unwrap_or(0)
        });
        let unread = Self {
            held: held.collect(),
            cells: Vec::new(),
            sides,
            along,
            window: [0..0, 0..0],
            runs: vec![first.clone()],
            warnings: notes(&outline).collect(),
            outline,
            base: differences.then(|| first.name().into()),
        };
        let usual = unread.through(database, unread.window_with([0, 0], layout))?;
        let better = usual
            .is_poor(layout)
            .then(|| unread.fullest(database, layout));
        match better.transpose()?.flatten() {
            Some((held, cell)) => {
                let window = unread.window_with(cell, layout);
                Self { held, ..unread }.through(database, window)
            }
            None => Ok(usual),
        }
    }

    /// The window that `layout` asks for, or else the one that has this row and column.
    fn window_with(&self, cell: [usize; 2], layout: &Layout) -> [Range<usize>; 2] {
        [0, 1].map(|n| {
            let (items, most) = (self.size(self.along[n]), layout.most()[n]);
            let first = layout.first[n].unwrap_or(cell[n] / most * most);
            let first = first.min(items.saturating_sub(1));
            first..items.min(first + most)
        })
    }

    /// The same slice through another window.
    fn through(
        &self,
        database: &Database,
        window: [Range<usize>; 2],
    ) -> Result<Self, CompareError> {
        let mut pivot = self.clone();
        if window != self.window {
            pivot.cells = vec![Cell::EMPTY; window[0].len() * window[1].len()];
            pivot.window = window;
            pivot.runs.truncate(1);
            pivot.read(database, &self.runs[0], &self.outline)?;
        }
        Ok(pivot)
    }

    /// The side whose items are the measures.
    pub fn measure_side(&self) -> usize {
        self.outline.dimensions.len()
    }

    /// The side whose items are the runs.
    pub fn run_side(&self) -> usize {
        self.measure_side() + 1
    }

    fn size(&self, side: usize) -> usize {
        self.sides[side].labels.len()
    }

    /// The item of one side, given a place on each.
    fn item(&self, side: usize, places: &[usize]) -> &str {
        self.sides[side]
            .labels
            .get(places[side])
            .map_or("", String::as_str)
    }

    /// The place on each side of a cell of the window.
    fn places(&self, cell: usize) -> Vec<usize> {
        let (mut places, columns) = (self.held.clone(), self.window[1].len());
        places[self.along[0]] = self.window[0].start + cell / columns;
        places[self.along[1]] = self.window[1].start + cell % columns;
        places
    }

    fn read(
        &mut self,
        database: &Database,
        first: &StoredRun,
        outline: &TableResult,
    ) -> Result<(), CompareError> {
        let (dimensions, differences) = (outline.dimensions.len(), self.base.is_some());
        let mut by_run = BTreeMap::<usize, Vec<_>>::new();
        for cell in
            (0..self.cells.len()).filter(|_| self.sides.iter().all(|side| !side.labels.is_empty()))
        {
            let places = self.places(cell);
            let items = Vec::from_iter((0..dimensions).map(|n| &*self.sides[n].labels[places[n]]));
            by_run.entry(places[dimensions + 1]).or_default().push((
                cell,
                places[dimensions],
                items,
            ));
        }
        let mut in_base = None;
        for (run, wanted) in &by_run {
            let run = database.complete_run(&self.sides[dimensions + 1].labels[*run])?;
            let name = run.name();
            let Some(own) = outline_like(database, &run, first, outline)? else {
                self.warnings
                    .push(format!("The run “{name}” has no such table."));
                continue;
            };
            let read = |run: &StoredRun, outline: &TableResult| {
                let positions = Vec::from_iter(outline.dimensions.iter().map(positions));
                let numbers = Vec::from_iter(
                    wanted
                        .iter()
                        .map(|(.., items)| cell_number(&positions, items)),
                );
                let cells = Vec::from_iter(numbers.iter().copied().flatten());
                database
                    .table_cells(
                        run,
                        &outline.name,
                        &cells,
                        differences || is_uncertain(&run.plan),
                    )
                    .map(|table| (table, numbers))
            };
            let (table, numbers) = read(&run, &own)?;
            if differences && in_base.is_none() {
                in_base = Some(read(first, outline)?.0);
            }
            let mut pairing = in_base
                .as_ref()
                .and_then(|base| Pairing::new([first, &run], [base, &table]));
            for ((cell, measure, items), number) in wanted.iter().zip(numbers) {
                let found = number.map(|number| Found::new(&table, *measure, number));
                self.cells[*cell] = match &mut pairing {
                    Some(pairing) => pairing.cell(*measure, items),
                    None => Cell {
                        variant: found.and_then(Found::value),
                        ..Cell::EMPTY
                    }
                    .with_percentiles(found.into_iter().flat_map(Found::by_member).flatten()),
                };
            }
            self.warnings.extend(notes(&table));
            self.warnings.extend(match differences {
                true => Comparison::of_settings([first, &run])?.0.warnings,
                false => own_warnings(&run),
            });
            self.runs
                .extend((name != first.name()).then(|| run.clone()));
        }
        self.warnings.sort();
        self.warnings.dedup();
        Ok(())
    }
}

/// A table of `run` with no cells, if it has one with the dimensions and measures of `outline`.
fn outline_like(
    database: &Database,
    run: &StoredRun,
    first: &StoredRun,
    outline: &TableResult,
) -> Result<Option<TableResult>, CompareError> {
    let has_it = run.schema.name == first.schema.name && run.plan.tables.contains(&outline.name);
    let own = has_it
        .then(|| database.table_cells(run, &outline.name, &[], false))
        .transpose()?;
    Ok(own.filter(|own| super::TableDifference::is_possible(outline, own)))
}

fn along(sides: &[DimensionResult], layout: &Layout) -> [usize; 2] {
    let (all, runs) = (0..sides.len(), sides.len() - 1);
    let asked = layout
        .along
        .map(|side| side.filter(|side| all.contains(side)));
    let size = |side: usize| sides[side].labels.len();
    let down = all
        .clone()
        .filter(|&side| Some(side) != asked[1])
        .max_by_key(|&side| (is_ordered(&sides[side]), side != runs, size(side)));
    let down = asked[0].or(down).unwrap_or(0);
    // Several runs belong side by side, and otherwise a side with few enough items to chart.
    let across = all.filter(|&side| side != down).max_by_key(|&side| {
        (
            size(side) > 1,
            side == runs,
            side + 1 != runs,
            std::cmp::Reverse(size(side)),
        )
    });
    [
        down,
        asked[1]
            .filter(|&side| side != down)
            .or(across)
            .unwrap_or(runs),
    ]
}
