//! The difference between two runs' output tables, with its precision over paired members.

use std::collections::BTreeMap;

use serde::Serialize;
use twinsim_engine::run::{DimensionResult, MeasureResult, TOTAL_LABEL, TableResult};

use super::student;
use crate::store::cell_labels;

/// One output table in both runs.
#[derive(Clone, Debug, Serialize)]
pub(super) struct TableDifference {
    pub(super) name: String,
    pub(super) description: String,
    /// With the items of either run.
    pub(super) dimensions: Vec<DimensionResult>,
    pub(super) measures: Vec<MeasureDifference>,
}

#[derive(Clone, Debug, Serialize)]
pub(super) struct MeasureDifference {
    pub(super) name: String,
    /// The last dimension runs fastest.
    pub(super) cells: Vec<Cell>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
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
}

impl Cell {
    /// Also true when the members differ but their means happen to agree.
    pub(super) fn differs(&self) -> bool {
        self.base != self.variant || self.standard_error.is_some_and(|error| error > 0.0)
    }

    pub(super) fn interval(&self) -> Option<(f64, f64)> {
        self.low_95.zip(self.high_95)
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

    /// When `paired`, the runs have the same members.
    pub(super) fn of(
        base: &TableResult,
        variant: &TableResult,
        description: &str,
        paired: bool,
    ) -> Self {
        let dimensions = base.dimensions.iter().zip(&variant.dimensions);
        let dimensions: Vec<_> = dimensions.map(|(a, b)| union(a, b)).collect();
        let places = [base, variant].map(|table| places_in(&table.dimensions, &dimensions));
        let mut critical_values = BTreeMap::new();
        let measures = base.measures.iter().zip(&variant.measures);
        let measures = measures.map(|(base, variant)| {
            let cells = places[0].iter().zip(&places[1]).map(|(&here, &there)| {
                let mut cell = Cell {
                    base: here.and_then(|place| base.values[place]),
                    variant: there.and_then(|place| variant.values[place]),
                    ..Cell::default()
                };
                cell.difference = cell.variant.zip(cell.base).map(|(v, b)| v - b);
                if let (true, Some(here), Some(there)) = (paired, here, there) {
                    let pairs = pairs((base, here), (variant, there));
                    add_precision(&mut cell, &pairs, &mut critical_values);
                }
                cell
            });
            MeasureDifference {
                name: base.name.clone(),
                cells: cells.collect(),
            }
        });
        Self {
            name: base.name.clone(),
            description: description.to_owned(),
            measures: measures.collect(),
            dimensions,
        }
    }

    /// The item of each dimension at which a cell lies.
    pub(super) fn items(&self, cell: usize) -> impl Iterator<Item = &str> {
        cell_labels(&self.dimensions, cell)
    }
}

/// The items can differ, as when a dimension of time follows `SimulationEnd`.
fn union(base: &DimensionResult, variant: &DimensionResult) -> DimensionResult {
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

fn positions(dimension: &DimensionResult) -> BTreeMap<&str, usize> {
    let labels = dimension.labels.iter().map(String::as_str);
    labels.zip(0..).collect()
}

/// For each cell of a table with `all` the items, its place in one with a run's `own`.
fn places_in(own: &[DimensionResult], all: &[DimensionResult]) -> Vec<Option<usize>> {
    let mut places = vec![Some(0)];
    for (own, all) in own.iter().zip(all) {
        let positions = positions(own);
        let within = |outer: Option<usize>, label: &str| {
            Some(outer? * own.labels.len() + positions.get(label)?)
        };
        places = places
            .into_iter()
            .flat_map(|outer| all.labels.iter().map(move |label| within(outer, label)))
            .collect();
    }
    places
}

/// Each member's value of a cell in Base and in Variant. Empty if a member has a value in one run
/// only, since the difference then holds noise that the pairs would not show.
fn pairs(
    (base, here): (&MeasureResult, usize),
    (variant, there): (&MeasureResult, usize),
) -> Vec<(f64, f64)> {
    let members = base.by_member.iter().zip(&variant.by_member);
    let values = members.map(|(base, variant)| (base[here], variant[there]));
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
    let variance = |value: fn(&(f64, f64)) -> f64| {
        // Measured from the first value, equal values have a variance of exactly 0.
        let values = || pairs.iter().map(|pair| value(pair) - value(&pairs[0]));
        let mean = values().sum::<f64>() / pairs.len() as f64;
        values().map(|x| (x - mean) * (x - mean)).sum::<f64>() / freedom as f64
    };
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
            dimensions: vec![DimensionResult {
                name: "year".into(),
                labels: years.iter().map(|year| year.0.into()).collect(),
                numeric: true,
            }],
            measures: vec![MeasureResult {
                name: "count".into(),
                values: years.iter().map(|year| mean(year.1)).collect(),
                standard_errors: vec![None; years.len()],
                by_member: (0..years[0].1.len()).map(member).collect(),
            }],
        }
    }

    fn cell(base: &[Option<f64>], variant: &[Option<f64>]) -> Cell {
        let (base, variant) = (table(&[("0", base)]), table(&[("0", variant)]));
        TableDifference::of(&base, &variant, "", true).measures[0].cells[0]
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
    fn cells_are_matched_by_their_items() {
        let base = table(&[("9", &[Some(1.0)]), ("all", &[Some(1.0)])]);
        let variant = table(&[
            ("9", &[Some(2.0)]),
            ("10", &[Some(5.0)]),
            ("all", &[Some(7.0)]),
        ]);
        let table = TableDifference::of(&base, &variant, "", true);
        assert_eq!(table.dimensions[0].labels, ["9", "10", "all"]);
        let differences = table.measures[0].cells.iter().map(|cell| cell.difference);
        assert!(differences.eq([Some(1.0), None, Some(6.0)]));
    }
}
