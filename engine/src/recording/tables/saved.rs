//! Tables as checkpoints hold them, today and in earlier formats.

use serde::{Deserialize, Serialize};

use super::amount::Amount;
use super::cells::Cells;
use super::column::{Column, Keeping, Stay};
use super::distributions::Reduced;
use super::occupancy::{Headcount, Occupancy};
use super::openmpp_end::LastEvent;
use crate::spec::statistic::Trigger;
use crate::spec::table::TableSpec;

#[derive(Serialize, Deserialize)]
pub(crate) struct SavedTable(Form);

#[derive(Serialize, Deserialize)]
enum Form {
    Present {
        cells_per_period: usize,
        statistics: Vec<SavedStatistic>,
    },
    FormerDense(Vec<FormerDenseSums>),
    FormerSparse(FormerSparseSums),
}

/// Statistics that share their observations have them under the first.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct SavedStatistic {
    sums: Vec<(usize, f64)>,
    marked: Vec<usize>,
    /// A population has this only if it is followed.
    occupancy: Option<Vec<(usize, Occupancy)>>,
    last_event: LastEvent<Stay>,
    observations: Vec<(usize, Amount)>,
    reduced: Vec<Reduced>,
}

fn in_order<T: Copy + PartialEq>(cells: &Cells<T>) -> Vec<(usize, T)> {
    let mut filled: Vec<_> = cells.filled().collect();
    filled.sort_unstable_by_key(|&(cell, _)| cell);
    filled
}

impl SavedStatistic {
    pub(super) fn of(column: &Column) -> Self {
        let headcounts = column.headcounts.iter().map(|&held| held.into());
        let mut occupancy: Vec<(_, Occupancy)> = headcounts.enumerate().collect();
        occupancy.retain(|(_, held)| held.count() != 0);
        occupancy.extend(in_order(&column.occupancy));
        let sums = &column.sums;
        Self {
            sums: in_order(&sums.cells),
            marked: in_order(&sums.marks)
                .iter()
                .map(|&(cell, _)| cell)
                .collect(),
            occupancy: (column.trigger == Trigger::Duration).then_some(occupancy),
            last_event: column.last_event.clone(),
            observations: sums.observations.listed(),
            reduced: sums.observations.reduced.clone(),
        }
    }

    /// `None` if it is not of such a column.
    pub(super) fn restore(self, column: &mut Column) -> Option<()> {
        if column.keeping == Keeping::FollowedPopulation && self.occupancy.is_none() {
            return None;
        }
        if column.trigger == Trigger::Duration {
            for (cell, held) in self.occupancy.into_iter().flatten() {
                match column.keeping {
                    Keeping::Amounts => *column.occupancy.at(cell) = held,
                    _ => *column.headcounts.get_mut(cell)? = held.into(),
                }
            }
        }
        column.last_event = self.last_event;
        let sums = &mut column.sums;
        for (cell, sum) in self.sums {
            // The run that saved it may have had more report times to come.
            if sum != sums.cells.blank {
                *sums.cells.at(cell) = sum;
            }
        }
        for cell in self.marked {
            sums.mark(cell);
        }
        for (cell, amount) in self.observations {
            sums.observations.push(cell, amount);
        }
        sums.observations.reduced = self.reduced;
        Some(())
    }
}

/// One statistic of a simple table, in formats 1 and 2.
#[derive(Serialize, Deserialize)]
pub(crate) struct FormerDenseSums {
    sums: Vec<f64>,
    headcounts: Vec<Headcount>,
    last_event: LastEvent<usize>,
}

/// Any other table, in format 2.
#[derive(Serialize, Deserialize)]
pub(crate) struct FormerSparseSums {
    /// For each cell that was reached, where its statistics start in `sums`.
    cells: Vec<(usize, usize)>,
    sums: Vec<f64>,
    /// By cell of a report time and statistic.
    occupancy: Vec<((usize, usize), FormerOccupancy)>,
    /// The statistic, cell, value and weight of each observation.
    samples: Vec<[f64; 4]>,
}

/// The count, the total and since when they have held.
type FormerOccupancy = (u64, f64, f64);

impl FormerDenseSums {
    fn updated(self, spec: &TableSpec) -> Option<SavedStatistic> {
        let cells = spec.cells_per_period();
        let fits = match spec.by_report_time() {
            true => self.sums.len().is_multiple_of(cells),
            false => self.sums.len() == cells,
        };
        let headcounts = self.headcounts.iter().map(|&held| Occupancy::from(held));
        (fits && [0, cells].contains(&headcounts.len())).then(|| SavedStatistic {
            sums: self.sums.into_iter().enumerate().collect(),
            occupancy: (headcounts.len() > 0).then(|| headcounts.enumerate().collect()),
            last_event: self.last_event.map(|cell| (cell, Amount::ONE)),
            ..SavedStatistic::default()
        })
    }
}

impl FormerSparseSums {
    fn updated(self, spec: &TableSpec) -> Option<Vec<SavedStatistic>> {
        let mut all = vec![SavedStatistic::default(); spec.statistics.len()];
        for (position, (saved, statistic)) in all.iter_mut().zip(&spec.statistics).enumerate() {
            for &(cell, start) in &self.cells {
                saved.marked.push(cell);
                if !statistic.reduction.needs_samples() {
                    saved.sums.push((cell, *self.sums.get(start + position)?));
                }
            }
        }
        for ((cell, statistic), (count, total, since)) in self.occupancy {
            let occupancy = all.get_mut(statistic)?.occupancy.get_or_insert_default();
            occupancy.push((cell, Occupancy::new(count.cast_signed(), total, since)));
        }
        for [statistic, cell, value, weight] in self.samples {
            let observations = &mut all.get_mut(statistic as usize)?.observations;
            observations.push((cell as usize, Amount { value, weight }));
        }
        Some(all)
    }
}

impl SavedTable {
    pub(super) fn new(spec: &TableSpec, statistics: Vec<SavedStatistic>) -> Self {
        Self(Form::Present {
            cells_per_period: spec.cells_per_period(),
            statistics,
        })
    }

    /// `None` if it is of a table that was declared otherwise.
    pub(super) fn into_statistics(self, spec: &TableSpec) -> Option<Vec<SavedStatistic>> {
        let statistics = match self.0 {
            Form::Present {
                cells_per_period,
                statistics,
            } => (cells_per_period == spec.cells_per_period()).then_some(statistics),
            Form::FormerDense(all) => all.into_iter().map(|sums| sums.updated(spec)).collect(),
            Form::FormerSparse(sums) => sums.updated(spec),
        };
        statistics.filter(|statistics| statistics.len() == spec.statistics.len())
    }
}

impl From<Vec<FormerDenseSums>> for SavedTable {
    fn from(former: Vec<FormerDenseSums>) -> Self {
        Self(Form::FormerDense(former))
    }
}

impl From<FormerSparseSums> for SavedTable {
    fn from(former: FormerSparseSums) -> Self {
        Self(Form::FormerSparse(former))
    }
}
