//! The first cell in which two makings of a table differ.

use std::collections::BTreeSet;

use serde::Serialize;
use twinsim_engine::run::{MeasureResult, TableResult};
use twinsim_store::cell_labels;

/// A cell with two values, of which `None` is empty.
#[derive(Debug, PartialEq, Serialize)]
pub(super) struct CellDifference {
    table: String,
    measure: String,
    labels: Vec<String>,
    /// `None` for a figure over all members.
    pub(super) member: Option<u32>,
    figure: Figure,
    stored: Option<f64>,
    again: Option<f64>,
}

/// Which of a cell's numbers.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Figure {
    Value,
    StandardError,
    PooledValue,
    PooledStandardError,
}

impl Figure {
    pub(super) const ALL: [Self; 4] = [
        Self::Value,
        Self::StandardError,
        Self::PooledValue,
        Self::PooledStandardError,
    ];
}

impl CellDifference {
    pub(super) fn describe(&self, [first, second]: [&str; 2]) -> String {
        let figure = match self.figure {
            Figure::Value => "",
            Figure::StandardError => "the standard error of ",
            Figure::PooledValue => "the pooled value of ",
            Figure::PooledStandardError => "the pooled standard error of ",
        };
        let mut place = format!("{} in {}", self.measure, self.table);
        if !self.labels.is_empty() {
            place += &format!("[{}]", self.labels.join(", "));
        }
        let whose = match self.member {
            Some(member) => format!("of member {member}"),
            None => "over all members".to_owned(),
        };
        let [stored, again] = [self.stored, self.again]
            .map(|value| value.map_or_else(|| "empty".to_owned(), |value| format!("{value:?}")));
        format!(
            "the first cell is {figure}{place} {whose}, which is {stored} {first} and {again} {second}"
        )
    }
}

/// Whether their cells and measures mean the same.
pub(super) fn are_comparable(first: &TableResult, second: &TableResult) -> bool {
    let shape = |table: &TableResult| -> (Vec<usize>, usize) {
        let sizes = table.dimensions.iter().map(|d| d.labels.len());
        (sizes.collect(), table.measures.len())
    };
    shape(first) == shape(second)
}

/// The first difference in the values of `member`, which has this `position` among the members.
pub(super) fn of_member(
    tables: [&TableResult; 2],
    position: usize,
    member: u32,
    tolerance: f64,
) -> Option<CellDifference> {
    first_difference(tables, Figure::Value, Some((position, member)), tolerance)
}

/// The first difference in these figures over all members.
pub(super) fn of_run(
    tables: [&TableResult; 2],
    figures: &[Figure],
    tolerance: f64,
) -> Option<CellDifference> {
    let differing = |&figure| first_difference(tables, figure, None, tolerance);
    figures.iter().find_map(differing)
}

fn first_difference(
    tables: [&TableResult; 2],
    figure: Figure,
    member: Option<(usize, u32)>,
    tolerance: f64,
) -> Option<CellDifference> {
    let position = member.map(|(position, _)| position);
    for cell in cells_of_either(tables) {
        for (index, measure) in tables[0].measures.iter().enumerate() {
            let read = |figure| tables.map(|table| read(table, index, cell, figure, position));
            // The database keeps no pooled figures.
            let [Some(stored), Some(again)] = read(figure) else {
                continue;
            };
            // An error comes of subtracting values, so its rounding is on their scale.
            let [value, _] = read(Figure::Value);
            let scale = match figure {
                Figure::StandardError | Figure::PooledStandardError => value.flatten(),
                Figure::Value | Figure::PooledValue => None,
            };
            if !agree(stored, again, scale.unwrap_or(0.0), tolerance) {
                let labels = cell_labels(&tables[0].dimensions, cell);
                return Some(CellDifference {
                    table: tables[0].name.clone(),
                    measure: measure.name.clone(),
                    labels: labels.map(str::to_owned).collect(),
                    member: member.map(|(_, member)| member),
                    figure,
                    stored,
                    again,
                });
            }
        }
    }
    None
}

/// The cells that either has values for, ascending.
fn cells_of_either(tables: [&TableResult; 2]) -> Box<dyn Iterator<Item = usize>> {
    match tables.map(|table| table.reached.as_ref()) {
        [Some(first), Some(second)] => {
            let both: BTreeSet<_> = first.cells.iter().chain(&second.cells).copied().collect();
            Box::new(both.into_iter())
        }
        [None, _] => Box::new(0..tables[0].rows()),
        [_, None] => Box::new(0..tables[1].rows()),
    }
}

/// A cell's figure, which may be empty; `None` if the table does not have such a figure there.
fn read(
    table: &TableResult,
    measure: usize,
    cell: usize,
    figure: Figure,
    member: Option<usize>,
) -> Option<Option<f64>> {
    let column = column(&table.measures[measure], figure, member)?;
    match (table.row(measure, cell), figure) {
        (Ok(row), _) => Some(column.get(row).copied().flatten()),
        (Err(elsewhere), Figure::Value | Figure::PooledValue) => Some(elsewhere),
        (Err(_), Figure::StandardError | Figure::PooledStandardError) => None,
    }
}

fn column(
    measure: &MeasureResult,
    figure: Figure,
    member: Option<usize>,
) -> Option<&[Option<f64>]> {
    Some(match (member, figure) {
        (Some(position), _) => measure.by_member.get(position).map_or(&[], Vec::as_slice),
        (None, Figure::Value) => &measure.values,
        (None, Figure::StandardError) => &measure.standard_errors,
        (None, Figure::PooledValue) => &measure.pooled.as_ref()?.values,
        (None, Figure::PooledStandardError) => &measure.pooled.as_ref()?.standard_errors,
    })
}

/// The tolerance is a share of the larger number, or of `scale`. So 0 agrees only with 0.
fn agree(first: Option<f64>, second: Option<f64>, scale: f64, tolerance: f64) -> bool {
    match (first, second) {
        (Some(first), Some(second)) if first.is_finite() && second.is_finite() => {
            (first - second).abs() <= tolerance * first.abs().max(second.abs()).max(scale.abs())
        }
        (Some(first), Some(second)) => first == second || (first.is_nan() && second.is_nan()),
        _ => first.is_none() && second.is_none(),
    }
}

#[cfg(test)]
mod tests {
    use twinsim_engine::run::{DimensionResult, Reached};

    use super::*;

    /// A sparse count of one member by four letters.
    fn sparse(cells: &[(usize, f64)]) -> TableResult {
        let values: Vec<_> = cells.iter().map(|&(_, value)| Some(value)).collect();
        TableResult {
            name: "Letters".into(),
            dimensions: vec![DimensionResult {
                name: "letter".into(),
                labels: ["a", "b", "c", "d"].map(String::from).into(),
                numeric: false,
            }],
            measures: vec![MeasureResult {
                name: "count".into(),
                by_member: vec![values.clone()],
                values,
                ..MeasureResult::default()
            }],
            reached: Some(Reached {
                cells: cells.iter().map(|&(cell, _)| cell).collect(),
                elsewhere: vec![Some(0.0)],
            }),
        }
    }

    #[test]
    fn numbers_agree_by_their_share_and_the_rest_only_with_themselves() {
        let (infinity, nan) = (f64::INFINITY, f64::NAN);
        for (first, second, expected) in [
            (1e12, 1e12 + 900.0, true),
            (1e12, 1e12 + 1100.0, false),
            (1e-20, 2e-20, false),
            (0.0, -0.0, true),
            (0.0, 1e-300, false),
            (infinity, infinity, true),
            (infinity, -infinity, false),
            (infinity, f64::MAX, false),
            (nan, nan, true),
            (nan, 1.0, false),
        ] {
            let found = agree(Some(first), Some(second), 0.0, 1e-9);
            assert_eq!(found, expected, "{first} and {second}");
        }
        assert!(agree(None, None, 0.0, 1e-9));
        assert!(!agree(None, Some(0.0), 0.0, 1e-9));
    }

    #[test]
    fn a_sparse_cell_on_one_side_is_compared_with_the_value_elsewhere() {
        let first = sparse(&[(0, 0.0), (3, 5.0)]);
        assert_eq!(of_member([&first, &sparse(&[(3, 5.0)])], 0, 7, 1e-9), None);
        let found = of_member([&first, &sparse(&[(2, 1.5), (3, 4.0)])], 0, 7, 1e-9);
        assert_eq!(
            found.unwrap().describe(["here", "there"]),
            "the first cell is count in Letters[c] of member 7, which is 0.0 here and 1.5 there"
        );
    }

    #[test]
    fn a_standard_error_may_be_off_by_a_share_of_its_value() {
        let with_error = |error| {
            let mut table = sparse(&[(1, 100.0)]);
            table.measures[0].standard_errors = vec![Some(error)];
            table
        };
        let against_none =
            |error| of_run([&with_error(0.0), &with_error(error)], &Figure::ALL, 1e-9);
        assert_eq!(against_none(1e-14), None);
        let found = against_none(1e-6).unwrap();
        assert_eq!((found.figure, found.member), (Figure::StandardError, None));
    }
}
