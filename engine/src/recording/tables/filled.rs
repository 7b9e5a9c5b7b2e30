//! A table once its world has ended, and the raw sums that a member leaves of it.

use super::distributions::{self, Warn};
use super::sums::Sums;
use crate::data::{TableSums, TableUse};
use crate::spec::setup::Setup;
use crate::spec::table::TableSpec;

pub(crate) struct FilledTable {
    /// Its position among the tables of the model.
    pub(super) table: usize,
    pub(super) columns: Vec<Sums>,
}

impl FilledTable {
    /// Takes in the same table from a later block of cases.
    pub(crate) fn merge(&mut self, later: Self) {
        for (sums, later) in self.columns.iter_mut().zip(later.columns) {
            sums.merge(later);
        }
    }

    pub(crate) fn usage(&self, setup: &Setup) -> TableUse {
        let spec = &setup.definition.tables[self.table];
        let mut usage = usage(spec, setup, self.columns.iter());
        if spec.is_sparse {
            usage.cells = self.reached().len() as u64;
        }
        usage
    }

    pub(crate) fn bytes(&self, setup: &Setup) -> u64 {
        let spec = &setup.definition.tables[self.table];
        usage(spec, setup, self.columns.iter()).bytes
    }

    /// Its statistics, and then any distributions.
    pub(crate) fn into_sums(mut self, setup: &Setup, warn: &mut Warn<'_>) -> Vec<TableSums> {
        let spec = &setup.definition.tables[self.table];
        // Earlier releases stored each table in this form, and `verify` compares with those.
        let is_whole = spec.is_simple() && setup.weights[spec.kind].is_none();
        let cells = match is_whole {
            true => (0..cell_count(spec, setup)).collect(),
            false => self.reached(),
        };
        let mut columns = vec![Vec::new(); spec.statistics.len()];
        let mut reduced = Vec::new();
        for sums in &mut self.columns {
            let value = |&cell| match sums.reduction.needs_samples() {
                true => sums.reduction.nothing(),
                false => sums.cells.get(cell),
            };
            for &position in &sums.positions {
                columns[position] = cells.iter().map(value).collect();
            }
            sums.observations.reduce(spec, &sums.positions);
            reduced.append(&mut sums.observations.reduced);
        }
        if !is_whole {
            columns.insert(0, cells.iter().map(|&cell| cell as f64).collect());
        }
        let mut tables = vec![TableSums {
            name: spec.name.clone(),
            sums: columns,
        }];
        if self
            .columns
            .iter()
            .any(|sums| sums.reduction.needs_samples())
        {
            tables.push(distributions::into_sums(spec, reduced, warn));
        }
        tables
    }

    fn reached(&self) -> Vec<usize> {
        let mut cells = Vec::new();
        for sums in &self.columns {
            cells.extend(sums.reached());
            cells.sort_unstable();
            cells.dedup();
        }
        cells
    }
}

fn cell_count(spec: &TableSpec, setup: &Setup) -> usize {
    let periods = spec.periods(setup.begin, setup.end).count;
    spec.cells_per_period().saturating_mul(periods)
}

/// What the sums of a table take at their fullest. Its cells are those of the fullest statistic.
pub(super) fn usage<'a>(
    spec: &TableSpec,
    setup: &Setup,
    columns: impl Iterator<Item = &'a Sums>,
) -> TableUse {
    let mut usage = TableUse {
        name: spec.name.clone(),
        statistics: spec.statistics.len() as u64,
        possible_cells: cell_count(spec, setup) as u64,
        ..TableUse::default()
    };
    for sums in columns {
        usage.cells = usage
            .cells
            .max(sums.cells.len().max(sums.marks.len()) as u64);
        usage.observation_bytes += sums.observations.most_bytes(spec) as u64;
        usage.bytes += (sums.cells.bytes() + sums.marks.bytes()) as u64;
    }
    usage.bytes += usage.observation_bytes;
    usage
}
