//! The difference between two runs' output tables, with its precision over paired members.

use std::collections::{BTreeMap, BTreeSet};

use serde::Serialize;
use twinsim_engine::run::{DimensionResult, MeasureResult, TOTAL_LABEL, TableResult, TableSchema};
use twinsim_store::{StoredRun, cell_labels};

use super::student;
use crate::draws::{is_uncertain, percentiles};

/// One output table in both runs.
#[derive(Clone, Debug, Serialize)]
pub(super) struct TableDifference {
    pub(super) name: String,
    pub(super) description: String,
    /// With the items of either run.
    pub(super) dimensions: Vec<DimensionResult>,
    pub(super) measures: Vec<MeasureDifference>,
    /// In a sparse table, the numbers of the cells that either run reached. The measures have only those.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) reached: Option<Vec<usize>>,
    /// What its columns show, where the model says.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub(super) labels: BTreeMap<String, String>,
}

#[derive(Clone, Debug, Serialize)]
pub(super) struct MeasureDifference {
    pub(super) name: String,
    /// The last dimension runs fastest.
    pub(super) cells: Vec<Cell>,
}

impl MeasureDifference {
    pub(super) fn has_intervals(&self) -> bool {
        self.cells.iter().any(|cell| cell.interval().is_some())
    }
}

/// What the members of two runs can tell of a difference.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Members {
    /// Nothing, as the runs have other members.
    Unpaired,
    /// Its standard error.
    Paired,
    /// Also how far it varies with the parameters that they drew.
    Uncertain,
}

impl Members {
    pub(super) fn of(runs: [&StoredRun; 2]) -> Self {
        match runs[0].members == runs[1].members {
            true if runs.iter().any(|run| is_uncertain(&run.plan)) => Self::Uncertain,
            true => Self::Paired,
            false => Self::Unpaired,
        }
    }
}

/// One value in both runs.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub(super) struct Cell {
    pub(super) base: Option<f64>,
    pub(super) variant: Option<f64>,
    /// Variant less Base.
    pub(super) difference: Option<f64>,
    pub(super) standard_error: Option<f64>,
    pub(super) low_95: Option<f64>,
    pub(super) high_95: Option<f64>,
    /// How many times more members unpaired runs would need for the same standard error.
    pub(super) unpaired_factor: Option<f64>,
    /// With uncertain parameters, the percentiles of the members' differences.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) p2_5: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) p97_5: Option<f64>,
}

impl Cell {
    pub(super) const EMPTY: Self = Self {
        base: None,
        variant: None,
        difference: None,
        standard_error: None,
        low_95: None,
        high_95: None,
        unpaired_factor: None,
        p2_5: None,
        p97_5: None,
    };

    fn of(
        [here, there]: [Option<Found<'_>>; 2],
        members: Members,
        critical_values: &mut BTreeMap<usize, f64>,
    ) -> Self {
        let (base, variant) = (here.and_then(Found::value), there.and_then(Found::value));
        let difference = variant.zip(base).map(|(v, b)| v - b);
        let mut cell = Self {
            base,
            variant,
            difference,
            ..Self::EMPTY
        };
        // An extreme over all members has no error, and its members' differences are not its own.
        if let (Members::Paired | Members::Uncertain, Some(here), Some(there)) =
            (members, here, there)
            && (here.has_error() || there.has_error())
        {
            let pairs = pairs(here, there);
            add_precision(&mut cell, &pairs, critical_values);
            if members == Members::Uncertain {
                cell = cell.with_percentiles(pairs.iter().map(|(base, variant)| variant - base));
            }
        }
        cell
    }

    pub(super) fn with_percentiles(self, values: impl IntoIterator<Item = f64>) -> Self {
        let (p2_5, p97_5) = percentiles(values).unzip();
        Self {
            p2_5,
            p97_5,
            ..self
        }
    }

    pub(super) fn percentiles(&self) -> Option<(f64, f64)> {
        self.p2_5.zip(self.p97_5)
    }

    /// Also true when the members differ but their means happen to agree.
    pub(super) fn differs(&self) -> bool {
        self.base != self.variant || self.standard_error.is_some_and(|error| error > 0.0)
    }

    /// Whether neither run has anything but 0 in it.
    pub(super) fn is_blank(&self) -> bool {
        [self.base, self.variant]
            .into_iter()
            .flatten()
            .all(|value| value == 0.0)
    }

    pub(super) fn interval(&self) -> Option<(f64, f64)> {
        self.low_95.zip(self.high_95)
    }
}

/// A table of Base and of Variant, for comparing a few of its cells.
#[derive(Debug)]
pub(super) struct Pairing<'a> {
    tables: [(&'a TableResult, Vec<BTreeMap<&'a str, usize>>); 2],
    members: Members,
    critical_values: BTreeMap<usize, f64>,
}

impl<'a> Pairing<'a> {
    /// `None` unless the tables have the same dimensions and measures.
    pub(super) fn new(runs: [&StoredRun; 2], tables: [&'a TableResult; 2]) -> Option<Self> {
        TableDifference::is_possible(tables[0], tables[1]).then(|| Self {
            tables: tables.map(|table| (table, table.dimensions.iter().map(positions).collect())),
            members: Members::of(runs),
            critical_values: BTreeMap::new(),
        })
    }

    /// The cell at one item of each dimension.
    pub(super) fn cell(&mut self, measure: usize, items: &[impl AsRef<str>]) -> Cell {
        let found = self.tables.each_ref().map(|(table, positions)| {
            Some(Found::new(table, measure, cell_number(positions, items)?))
        });
        Cell::of(found, self.members, &mut self.critical_values)
    }
}

impl TableDifference {
    /// Whether two tables have the same dimensions and measures, by name.
    pub(super) fn is_possible(base: &TableResult, variant: &TableResult) -> bool {
        let names = |table: &TableResult| -> (Vec<String>, Vec<String>) {
            let dimensions = table.dimensions.iter().map(|d| d.name.clone());
            let measures = table.measures.iter().map(|m| m.name.clone());
            (dimensions.collect(), measures.collect())
        };
        names(base) == names(variant)
    }

    pub(super) fn of(
        base: &TableResult,
        variant: &TableResult,
        declared: Option<&TableSchema>,
        members: Members,
    ) -> Self {
        let dimensions = base.dimensions.iter().zip(&variant.dimensions);
        let dimensions: Vec<_> = dimensions.map(|(a, b)| union(a, b)).collect();
        let reached = base
            .reached
            .as_ref()
            .and(variant.reached.as_ref())
            .map(|_| {
                let cells = [base, variant].map(|table| {
                    let renumber = renumbering(&table.dimensions, &dimensions);
                    (0..table.rows()).filter_map(move |row| renumber(table.cell(row)))
                });
                Vec::from_iter(BTreeSet::from_iter(cells.into_iter().flatten()))
            });
        let rows = reached.as_ref().map_or_else(
            || dimensions.iter().map(|d| d.labels.len()).product(),
            Vec::len,
        );
        let places = [base, variant].map(|table| {
            let renumber = renumbering(&dimensions, &table.dimensions);
            (0..rows)
                .map(|row| renumber(reached.as_ref().map_or(row, |cells| cells[row])))
                .collect::<Vec<_>>()
        });
        let mut critical_values = BTreeMap::new();
        let measures = (0..base.measures.len()).map(|measure| {
            let cells = places[0].iter().zip(&places[1]).map(|(&here, &there)| {
                let found = [(base, here), (variant, there)]
                    .map(|(table, cell)| Some(Found::new(table, measure, cell?)));
                Cell::of(found, members, &mut critical_values)
            });
            MeasureDifference {
                name: base.measures[measure].name.clone(),
                cells: cells.collect(),
            }
        });
        Self {
            name: base.name.clone(),
            description: declared
                .map(|table| table.description.clone())
                .unwrap_or_default(),
            labels: declared
                .map(|table| table.labels.clone())
                .unwrap_or_default(),
            measures: measures.collect(),
            dimensions,
            reached,
        }
    }

    /// A column's name, with what the model says that it shows.
    pub(super) fn label(&self, column: &str) -> String {
        self.labels
            .get(column)
            .map_or_else(|| column.into(), |label| format!("{column} ({label})"))
    }

    /// The item of each dimension at which a cell lies.
    pub(super) fn items(&self, cell: usize) -> impl Iterator<Item = &str> {
        cell_labels(
            &self.dimensions,
            self.reached.as_ref().map_or(cell, |cells| cells[cell]),
        )
    }
}

/// The items can differ, as when a dimension of time follows `SimulationEnd`.
pub(super) fn union(base: &DimensionResult, variant: &DimensionResult) -> DimensionResult {
    let known = positions(base);
    let mut all = base.clone();
    let new = variant.labels.iter();
    let new = new.filter(|label| !known.contains_key(label.as_str()));
    all.labels.extend(new.cloned());
    let numeric = all.numeric;
    all.labels.sort_by_cached_key(|label| {
        let number = label.parse::<i64>().ok().filter(|_| numeric);
        (label == TOTAL_LABEL, number)
    });
    all
}

pub(super) fn positions(dimension: &DimensionResult) -> BTreeMap<&str, usize> {
    let labels = dimension.labels.iter().map(String::as_str);
    labels.zip(0..).collect()
}

/// The number of the cell at these items, given the [`positions`] of each dimension.
pub(super) fn cell_number(
    positions: &[BTreeMap<&str, usize>],
    items: &[impl AsRef<str>],
) -> Option<usize> {
    let mut dimensions = positions.iter().zip(items);
    dimensions.try_fold(0, |cell, (positions, item)| {
        Some(cell * positions.len() + positions.get(item.as_ref())?)
    })
}

/// Gives a cell's number in a table with other items, if that has the cell.
fn renumbering(
    from: &[DimensionResult],
    to: &[DimensionResult],
) -> impl Fn(usize) -> Option<usize> + use<> {
    let items = from.iter().zip(to).rev().map(|(from, to)| {
        let positions = positions(to);
        (
            from.labels
                .iter()
                .map(|label| positions.get(label.as_str()).copied())
                .collect(),
            to.labels.len(),
        )
    });
    let items: Vec<(Vec<_>, usize)> = items.collect();
    move |mut rest| {
        let (mut cell, mut stride) = (0, 1);
        for (positions, size) in &items {
            cell += positions[rest % positions.len()]? * stride;
            (rest, stride) = (rest / positions.len(), stride * size);
        }
        Some(cell)
    }
}

/// A measure in one run, and a cell's row in it or else the value of cells that were not reached.
#[derive(Clone, Copy)]
pub(super) struct Found<'a>(&'a MeasureResult, Result<usize, Option<f64>>);

impl<'a> Found<'a> {
    pub(super) fn new(table: &'a TableResult, measure: usize, cell: usize) -> Self {
        Self(&table.measures[measure], table.row(measure, cell))
    }

    fn among(self, values: &[Option<f64>]) -> Option<f64> {
        self.1.map_or_else(|elsewhere| elsewhere, |row| values[row])
    }

    pub(super) fn value(self) -> Option<f64> {
        self.among(&self.0.values)
    }

    /// The value in each of its run's members.
    pub(super) fn by_member(self) -> impl Iterator<Item = Option<f64>> {
        self.0
            .by_member
            .iter()
            .map(move |values| self.among(values))
    }

    pub(super) fn has_error(self) -> bool {
        self.1
            .is_ok_and(|row| self.0.standard_errors[row].is_some())
    }
}

/// Each member's value of a cell in Base and in Variant. Empty if a member has a value in one run
/// only, since the difference then holds noise that the pairs would not show.
fn pairs(here: Found<'_>, there: Found<'_>) -> Vec<(f64, f64)> {
    let values = here.by_member().zip(there.by_member());
    let values = values.filter(|values| *values != (None, None));
    let pairs: Option<Vec<_>> = values.map(|(base, variant)| base.zip(variant)).collect();
    pairs.unwrap_or_default()
}

fn add_precision(
    cell: &mut Cell,
    pairs: &[(f64, f64)],
    critical_values: &mut BTreeMap<usize, f64>,
) {
    let (Some(difference), 2..) = (cell.difference, pairs.len()) else {
        return;
    };
    let freedom = pairs.len() - 1;
    let variance = |value: fn(&(f64, f64)) -> f64| student::variance(pairs.iter().map(value));
    let paired = variance(|(base, variant)| variant - base);
    let unpaired = variance(|pair| pair.0) + variance(|pair| pair.1);
    let error = (paired / pairs.len() as f64).sqrt();
    let critical = critical_values.entry(freedom);
    let margin = error * *critical.or_insert_with(|| student::critical_95(freedom));
    cell.standard_error = Some(error);
    cell.low_95 = Some(difference - margin);
    cell.high_95 = Some(difference + margin);
    cell.unpaired_factor = (paired > 0.0).then(|| unpaired / paired);
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A table by year, given each year's values over the members.
    fn table(years: &[(&str, &[Option<f64>])]) -> TableResult {
        let mean = |values: &[Option<f64>]| {
            let present = || values.iter().flatten();
            Some(present().sum::<f64>() / present().count() as f64)
        };
        let member = |member: usize| years.iter().map(|year| year.1[member]).collect();
        TableResult {
            name: "T".into(),
            reached: None,
            dimensions: vec![DimensionResult {
                name: "year".into(),
                labels: years.iter().map(|year| year.0.into()).collect(),
                numeric: true,
            }],
            measures: vec![MeasureResult {
                name: "count".into(),
                values: years.iter().map(|year| mean(year.1)).collect(),
                standard_errors: vec![Some(1.0); years.len()],
                by_member: (0..years[0].1.len()).map(member).collect(),
                ..MeasureResult::default()
            }],
        }
    }

    fn cell(base: &[Option<f64>], variant: &[Option<f64>]) -> Cell {
        let (base, variant) = (table(&[("0", base)]), table(&[("0", variant)]));
        TableDifference::of(&base, &variant, None, Members::Paired).measures[0].cells[0]
    }

    #[test]
    fn a_value_with_no_error_gets_no_interval() {
        let mut highest = table(&[("0", &[Some(1.0), Some(3.0)])]);
        highest.measures[0].standard_errors = vec![None];
        let difference = TableDifference::of(&highest, &highest, None, Members::Paired);
        assert_eq!(difference.measures[0].cells[0].interval(), None);
    }

    #[test]
    fn the_interval_is_that_of_a_paired_t_test() {
        let cell = cell(
            &[10.0, 14.0, 9.0, 13.0].map(Some),
            &[11.0, 16.0, 9.5, 15.5].map(Some),
        );
        // From scipy.stats.ttest_rel and numpy.var.
        for (found, expected) in [
            (cell.difference, 1.5),
            (cell.standard_error, 0.456435464587638),
            (cell.low_95, 0.047418642),
            (cell.high_95, 2.952581358),
            (cell.unpaired_factor, 19.4),
        ] {
            assert!((found.unwrap() - expected).abs() < 1e-8, "{cell:?}");
        }
    }

    #[test]
    fn equal_members_have_no_error_and_no_factor() {
        let values = [0.1, 0.7, 0.3].map(Some);
        let cell = cell(&values, &values);
        assert_eq!(cell.interval(), Some((0.0, 0.0)));
        assert_eq!(cell.unpaired_factor, None);
        assert!(!cell.differs());
    }

    #[test]
    fn only_whole_pairs_give_an_interval() {
        let (gap, full) = ([Some(1.0), Some(2.0), None], [1.0, 2.0, 9.0].map(Some));
        assert_eq!(cell(&gap, &full).difference, Some(2.5));
        assert_eq!(cell(&gap, &full).interval(), None);
        assert_eq!(cell(&gap, &gap).interval(), Some((0.0, 0.0)));
        assert_eq!(cell(&[Some(1.0)], &[Some(2.0)]).interval(), None);
    }

    #[test]
    fn a_cell_that_only_one_run_reached_is_0_in_the_other() {
        let sparse = |cell, values: &[Option<f64>]| {
            let mut table = table(&[("0", values)]);
            table.dimensions[0].labels = (0..1000).map(|year| year.to_string()).collect();
            table.reached = Some(twinsim_engine::run::Reached {
                cells: vec![cell],
                elsewhere: vec![Some(0.0)],
            });
            table
        };
        let (base, variant) = (
            sparse(700, &[Some(1.0), Some(3.0)]),
            sparse(20, &[Some(5.0); 2]),
        );
        let table = TableDifference::of(&base, &variant, None, Members::Paired);
        let cells = table.measures[0].cells.iter().enumerate();
        let cells = cells.map(|(row, cell)| {
            (
                table.items(row).collect::<String>(),
                cell.difference,
                cell.standard_error,
            )
        });
        assert!(cells.eq([
            ("20".into(), Some(5.0), Some(0.0)),
            ("700".into(), Some(-2.0), Some(1.0))
        ]));
    }

    #[test]
    fn cells_are_matched_by_their_items() {
        let base = table(&[("9", &[Some(1.0)]), ("all", &[Some(1.0)])]);
        let variant = table(&[
            ("9", &[Some(2.0)]),
            ("10", &[Some(5.0)]),
            ("all", &[Some(7.0)]),
        ]);
        let table = TableDifference::of(&base, &variant, None, Members::Paired);
        assert_eq!(table.dimensions[0].labels, ["9", "10", "all"]);
        let differences = table.measures[0].cells.iter().map(|cell| cell.difference);
        assert!(differences.eq([Some(1.0), None, Some(6.0)]));
    }
}
