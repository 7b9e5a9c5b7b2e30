//! One table as users see it, with its totals, put together member by member.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashSet;

use super::estimates::{MemberSums, Sums, measures};
use crate::data::{DimensionResult, MemberOutput, Reached, TOTAL_LABEL, TableResult};
use crate::misuse::misuse;
use crate::spec::statistic::{Reduction, Trigger};
use crate::spec::table::{Axis, TableSpec};
use crate::world::{Lookup, Unrun};

/// One member's statistics in the cells as shown.
enum Cells {
    All(Sums),
    Reached(BTreeMap<usize, Vec<f64>>),
}

struct Member {
    cells: Cells,
    /// How many of the table's report times it got to.
    periods: usize,
}

impl Member {
    fn has_ended_before(&self, period: Option<usize>) -> bool {
        period.is_some_and(|period| period >= self.periods)
    }
}

pub(super) struct Shown<'a> {
    pub(super) spec: &'a TableSpec,
    begin: f64,
    /// Whether its first period starts before the run, and so has no population.
    starts_early: bool,
    dimensions: Vec<DimensionResult>,
    /// For each statistic, its value where nothing has happened.
    nothing: Vec<f64>,
    /// `None` for a member that ran no case.
    members: Vec<Option<Member>>,
    note: Option<String>,
}

impl<'a> Shown<'a> {
    pub(super) fn new(spec: &'a TableSpec, begin: f64, end: f64) -> Self {
        let dimensions = spec.dimensions.iter().map(|dimension| {
            let mut labels = match dimension.axis {
                Axis::ReportTime(_) => spec.periods(begin, end).labels().collect(),
                _ => dimension.labels.clone(),
            };
            if dimension.total {
                labels.push(TOTAL_LABEL.to_owned());
            }
            DimensionResult {
                name: dimension.name.clone(),
                labels,
                numeric: dimension.is_numeric,
            }
        });
        let nothing = spec.statistics.iter().map(|statistic| match spec.computed {
            Some(_) => f64::NAN,
            None => statistic.reduction.nothing(),
        });
        Self {
            spec,
            begin,
            starts_early: spec.periods(begin, end).first_starts_early(),
            dimensions: dimensions.collect(),
            nothing: nothing.collect(),
            members: Vec::new(),
            note: None,
        }
    }

    fn cell_count(&self) -> usize {
        self.dimensions.iter().map(|d| d.labels.len()).product()
    }

    fn blank(&self) -> Cells {
        if self.spec.is_sparse {
            return Cells::Reached(BTreeMap::new());
        }
        let column = |&nothing| vec![nothing; self.cell_count()];
        Cells::All(self.nothing.iter().map(column).collect())
    }

    fn at<'c>(&self, cells: &'c mut Cells, statistic: usize, cell: usize) -> Option<&'c mut f64> {
        match cells {
            Cells::All(sums) => sums.get_mut(statistic)?.get_mut(cell),
            Cells::Reached(cells) => cells
                .entry(cell)
                .or_insert_with(|| self.nothing.clone())
                .get_mut(statistic),
        }
    }

    /// The position of a cell's report time. `None` in a total over time, or a table not by time.
    fn period(&self, cell: usize) -> Option<usize> {
        let mut rest = cell;
        for (dimension, shown) in self.spec.dimensions.iter().zip(&self.dimensions).rev() {
            let size = shown.labels.len();
            if let Axis::ReportTime(_) = dimension.axis {
                let is_total = dimension.total && rest % size == size - 1;
                return (!is_total).then_some(rest % size);
            }
            rest /= size;
        }
        None
    }

    /// Whether this is a count of the population at a time before the run began.
    fn is_before_start(&self, statistic: usize, period: Option<usize>) -> bool {
        self.starts_early
            && period == Some(0)
            && self.spec.statistics[statistic].trigger == Trigger::Population
    }

    /// NaN, an empty cell, at a time that the member did not simulate. `period` is the cell's.
    fn statistic(
        &self,
        member: &Member,
        statistic: usize,
        (cell, period): (usize, Option<usize>),
    ) -> f64 {
        if member.has_ended_before(period) || self.is_before_start(statistic, period) {
            return f64::NAN;
        }
        match &member.cells {
            Cells::All(sums) => sums[statistic][cell],
            Cells::Reached(cells) => cells.get(&cell).unwrap_or(&self.nothing)[statistic],
        }
    }

    pub(super) fn add_idle_member(&mut self) {
        self.members.push(None);
    }

    /// Scales a member's sums, puts them in the order shown, and adds the totals. `None` if they
    /// do not fit the table.
    pub(super) fn add_member(&mut self, output: &MemberOutput, scale: f64, end: f64) -> Option<()> {
        let find = |name: &str| output.tables.iter().find(|table| table.name == name);
        let mut cells = self.blank();
        self.add_sums(&mut cells, &find(&self.spec.name)?.sums, scale)?;
        if let Some(table) = find(&TableSpec::samples_name(&self.spec.name)) {
            self.add_distributions(&mut cells, &table.sums)?;
        }
        let periods = self.spec.periods(self.begin, end).count;
        self.members.push(Some(Member { cells, periods }));
        Some(())
    }

    /// A sparse table has a column before those of its statistics, which lists its cells.
    fn add_sums(&self, cells: &mut Cells, columns: &[Vec<f64>], scale: f64) -> Option<()> {
        let spec = self.spec;
        let rows = columns.first()?.len();
        let (listed, stored) = match columns.len().checked_sub(spec.statistics.len())? {
            0 if rows % spec.cells_per_period() == 0 => (None, columns),
            1 => (Some(&columns[0]), &columns[1..]),
            _ => return None,
        };
        if columns.iter().any(|column| column.len() != rows) {
            return None;
        }
        let mut targets = Vec::new();
        for row in 0..rows {
            let cell = listed.map_or(row, |cells| cells[row] as usize);
            self.find_cell_and_totals(cell, &mut targets)?;
            for (position, (statistic, stored)) in spec.statistics.iter().zip(stored).enumerate() {
                let value = match statistic.reduction {
                    Reduction::Sum => stored[row] * scale,
                    _ => stored[row],
                };
                for &target in &targets {
                    let place = self.at(cells, position, target)?;
                    statistic.reduction.add(place, value);
                }
            }
        }
        Some(())
    }

    /// About the memory that these members' results in a sparse table will need.
    pub(super) fn sparse_bytes(&self, members: &[MemberOutput]) -> u64 {
        /// What a member's map spends on a cell beside its statistics.
        const ENTRY_BYTES: usize = 80;
        let (mut of_all, mut entries, mut targets) = (FxHashSet::default(), 0, Vec::new());
        for output in members {
            let mut of_member = FxHashSet::default();
            let table = output
                .tables
                .iter()
                .find(|table| table.name == self.spec.name);
            for &cell in table
                .and_then(|table| table.sums.first())
                .into_iter()
                .flatten()
            {
                if self
                    .find_cell_and_totals(cell as usize, &mut targets)
                    .is_some()
                {
                    of_member.extend(targets.iter().copied());
                }
            }
            entries += of_member.len();
            of_all.extend(of_member);
        }
        // Every member has an estimate in each cell that any of them reached.
        let (statistics, measures) = (self.spec.statistics.len(), self.spec.measures.len());
        let of_cell = members.len() * (8 * statistics + 1) + (members.len() + 3) * 16 * measures;
        (of_all.len() as u64).saturating_mul(of_cell as u64)
            + (entries * (ENTRY_BYTES + 8 * statistics)) as u64
    }

    /// Where a stored cell is shown, and each total that includes it.
    fn find_cell_and_totals(&self, cell: usize, targets: &mut Vec<usize>) -> Option<()> {
        let spec = self.spec;
        if !spec.by_report_time() && cell >= spec.cells_per_period() {
            return None;
        }
        targets.clear();
        targets.push(0);
        let dimensions = spec.dimensions.iter().zip(&self.dimensions);
        for ((dimension, shown), item) in dimensions.zip(spec.items(cell)) {
            let size = shown.labels.len();
            if item >= size - usize::from(dimension.total) {
                return None;
            }
            for index in 0..targets.len() {
                if dimension.total {
                    targets.push(targets[index] * size + size - 1);
                }
                targets[index] = targets[index] * size + item;
            }
        }
        Some(())
    }

    /// Each row has the statistic, its value, and its item in each dimension, where a total is -1.
    fn add_distributions(&self, cells: &mut Cells, columns: &[Vec<f64>]) -> Option<()> {
        let [statistics, values, places @ ..] = columns else {
            return Some(());
        };
        for (row, (&statistic, &value)) in statistics.iter().zip(values).enumerate() {
            let mut cell = 0;
            for (shown, items) in self.dimensions.iter().zip(places) {
                let size = shown.labels.len();
                let item = (*items.get(row)? as isize).rem_euclid(size as isize);
                cell = cell * size + item as usize;
            }
            *self.at(cells, statistic as usize, cell)? = value;
        }
        Some(())
    }

    /// The value of a measure in the member that was added last. NaN is an empty cell.
    fn value(&self, measure: &str, at: &[usize]) -> f64 {
        let name = &self.spec.name;
        let mut measures = self.spec.measures.iter();
        let Some((_, expression)) = measures.find(|(known, _)| known == measure) else {
            misuse(format_args!("table {name} has no measure {measure}"));
        };
        let places = || {
            at.iter()
                .zip(self.dimensions.iter().map(|d| d.labels.len()))
        };
        if at.len() != self.dimensions.len() || places().any(|(&item, size)| item >= size) {
            misuse(format_args!("table {name} has no cell {at:?}"));
        }
        let cell = places().fold(0, |cell, (item, size)| cell * size + item);
        let Some(Some(member)) = self.members.last() else {
            return f64::NAN;
        };
        let period = self.period(cell);
        let value = expression.evaluate(&|&leaf| self.statistic(member, leaf, (cell, period)));
        value.unwrap_or(f64::NAN)
    }

    /// Fills a computed table for the member that was last added to the `earlier` ones.
    pub(super) fn add_computed_member(&mut self, world: &Unrun, earlier: &[Shown<'_>]) {
        let Some((code, sources)) = &self.spec.computed else {
            return;
        };
        let value = |table: &str, measure: &str, at: &[usize]| {
            let source = earlier.iter().find(|other| other.spec.name == table);
            match source {
                Some(source) if sources.contains(&source.spec.name) => source.value(measure, at),
                _ => misuse(format_args!(
                    "it reads table {table}, which `reading` does not list"
                )),
            }
        };
        let mut cells = self.blank();
        let mut at = vec![0; self.dimensions.len()];
        for cell in 0..self.cell_count() {
            let mut rest = cell;
            for (item, dimension) in at.iter_mut().zip(&self.dimensions).rev() {
                *item = rest % dimension.labels.len();
                rest /= dimension.labels.len();
            }
            let lookup = Lookup {
                cell,
                at: &at,
                value: &value,
            };
            for (statistic, value) in world.compute_cell(*code, lookup).into_iter().enumerate() {
                if !value.is_nan()
                    && let Some(place) = self.at(&mut cells, statistic, cell)
                {
                    *place = value;
                }
            }
        }
        let periods = usize::MAX;
        self.members.push(Some(Member { cells, periods }));
    }

    /// The table is `made` after the run, and so knows only the last value of a parameter.
    pub(super) fn note_backdated(&mut self, made: &str, parameter: &str) {
        self.note = Some(format!(
            "is {made}, like the rest of its table, with this branch's {parameter}, for the time before the branch too"
        ));
    }

    /// The cells that any member has reached, if the table is sparse.
    fn listed_cells(&self) -> Option<Vec<usize>> {
        if !self.spec.is_sparse {
            return None;
        }
        let mut listed = BTreeSet::new();
        for member in self.members.iter().flatten() {
            if let Cells::Reached(cells) = &member.cells {
                listed.extend(cells.keys());
            }
        }
        Some(listed.into_iter().collect())
    }

    /// `rows` are the cells to show, each with its period.
    fn sums_of(&self, member: &Member, rows: &[(usize, Option<usize>)]) -> MemberSums {
        let column = |statistic| {
            let value = |&row| self.statistic(member, statistic, row);
            rows.iter().map(value).collect()
        };
        MemberSums {
            sums: (0..self.nothing.len()).map(column).collect(),
            has_ended: rows
                .iter()
                .map(|&(_, period)| member.has_ended_before(period))
                .collect(),
        }
    }

    pub(super) fn into_result(mut self, case_based: bool) -> TableResult {
        let spec = self.spec;
        let listed = self.listed_cells();
        let with_period = |cell| (cell, self.period(cell));
        let rows: Vec<_> = match &listed {
            Some(cells) => cells.iter().copied().map(with_period).collect(),
            None => (0..self.cell_count()).map(with_period).collect(),
        };
        let members = std::mem::take(&mut self.members).into_iter();
        let members: Vec<_> = members
            .map(|member| Some(self.sums_of(&member?, &rows)))
            .collect();
        let elsewhere = spec
            .measures
            .iter()
            .map(|(_, expression)| expression.evaluate(&|&leaf| self.nothing[leaf]))
            .collect();
        let mut table = TableResult {
            name: spec.name.clone(),
            dimensions: self.dimensions,
            measures: Vec::new(),
            reached: listed.map(|cells| Reached { cells, elsewhere }),
        };
        let pools_cases = case_based && spec.computed.is_none();
        table.measures = measures(spec, &members, &table, pools_cases);
        if let (Some(note), Some(first)) = (self.note, table.measures.first_mut()) {
            first.note = Some(match first.note.take() {
                Some(other) => format!("{note}. It {other}"),
                None => note,
            });
        }
        table
    }
}
