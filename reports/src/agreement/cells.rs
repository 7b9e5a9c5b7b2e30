//! Pairing the cells of two parameters or tables whose dimensions and columns may have other names.

use std::collections::BTreeMap;

use twinsim_engine::run::{DimensionResult, TOTAL_LABEL};
use twinsim_store::cell_labels;

use super::Check;
use super::finding::{Datum, Finding, Place, Rule, plain_item};
use crate::text::counted;

/// How one run lays out a parameter or a table.
pub(super) struct Layout<'a> {
    pub(super) dimensions: &'a [DimensionResult],
    /// Its measures, or the columns of its records. A plain parameter has one, with no name.
    pub(super) columns: Vec<&'a str>,
    /// In a sparse table the cells that were reached, ascending.
    pub(super) reached: Option<&'a [usize]>,
}

impl Layout<'_> {
    fn cells(&self) -> impl Iterator<Item = usize> {
        let all = self.dimensions.iter().map(|d| d.labels.len()).product();
        let count = self.reached.map_or(all, <[usize]>::len);
        (0..count).map(|row| self.reached.map_or(row, |cells| cells[row]))
    }

    fn lists(&self, cell: usize) -> bool {
        self.reached
            .is_none_or(|cells| cells.binary_search(&cell).is_ok())
    }
}

/// What the other run has for an item, or for a cell.
#[derive(Clone, Copy)]
enum Match {
    /// For an item, what it adds to the number of the other's cell.
    At(usize),
    Nothing,
    /// Only this run adds the total up, which is no difference in its results.
    LoneTotal,
}

pub(super) struct Pairing<'a> {
    layouts: [Layout<'a>; 2],
    /// For each run, each dimension and each item.
    items: [Vec<Vec<Match>>; 2],
    /// The position of each shared column in either run.
    pub(super) columns: Vec<[usize; 2]>,
}

impl<'a> Pairing<'a> {
    /// `None` if they are of different shapes. That goes unchecked, as does any part of one alone.
    /// `column` is what the columns of the `subject` are called.
    pub(super) fn new(
        layouts: [Layout<'a>; 2],
        subject: &str,
        column: &str,
        check: &mut Check<'_>,
    ) -> Option<Self> {
        let names = layouts
            .each_ref()
            .map(|layout| Vec::from_iter(layout.dimensions.iter().map(|d| &*d.name)));
        let columns = layouts.each_ref().map(|layout| &layout.columns[..]);
        let (dimensions, shared) = (paired([&names[0], &names[1]]), paired(columns));
        let unlike = match shared.is_empty() {
            _ if names[0].len() != names[1].len() => {
                Some((names.each_ref().map(Vec::len), "dimension"))
            }
            true => Some((columns.map(<[&str]>::len), column)),
            false => None,
        };
        if let Some(([ours, theirs], thing)) = unlike {
            let (ours, [first, second]) = (
                counted(ours as u64, thing, &format!("{thing}s")),
                check.runs.map(|run| run.name()),
            );
            check.leave(
                subject,
                &format!("it has {ours} in “{first}” and {theirs} in “{second}”"),
            );
            return None;
        }

        let mut items = [0, 1].map(|side| vec![Vec::new(); names[side].len()]);
        for side in [0, 1] {
            let [own, other] = [side, 1 - side].map(|side| layouts[side].dimensions);
            for pair in &dimensions {
                let (dimension, matches) = (&own[pair[side]], &mut items[side][pair[side]]);
                *matches = match_items(dimension, other, pair[1 - side]);
                if matches!(matches.last(), Some(Match::LoneTotal)) {
                    check.only_in(
                        side,
                        &format!("the total over {} in {subject}", dimension.name),
                    );
                }
            }
            for (position, name) in columns[side].iter().enumerate() {
                if shared.iter().all(|pair| pair[side] != position) {
                    check.only_in(side, &format!("{name} in {subject}"));
                }
            }
        }
        Some(Self {
            layouts,
            items,
            columns: shared,
        })
    }

    /// Compares every cell of either run. `value` is given the run, the column and the cell.
    pub(super) fn compare<'v>(
        &self,
        rule: Rule,
        member: Option<u32>,
        finding: &mut Finding,
        value: impl Fn(usize, usize, usize) -> Datum<'v>,
    ) {
        for (side, layout) in self.layouts.iter().enumerate() {
            for cell in layout.cells() {
                let mut cells = [Some(cell); 2];
                cells[1 - side] = match self.find(side, cell) {
                    Match::At(other) if side == 1 && self.layouts[0].lists(other) => continue,
                    Match::At(other) => Some(other),
                    Match::Nothing => None,
                    Match::LoneTotal => continue,
                };
                for columns in &self.columns {
                    let read = |side: usize| {
                        cells[side].map_or(Datum::Missing, |cell| value(side, columns[side], cell))
                    };
                    finding.add_cell(rule, [0, 1].map(read), || {
                        let (shown, cell) = cells[0].map_or((side, cell), |first| (0, first));
                        let column = self.layouts[0].columns[columns[0]];
                        Place {
                            column: (!column.is_empty()).then(|| column.into()),
                            items: cell_labels(self.layouts[shown].dimensions, cell)
                                .map(String::from)
                                .collect(),
                            member,
                            ..Place::default()
                        }
                    });
                }
            }
        }
    }

    fn find(&self, side: usize, mut rest: usize) -> Match {
        let mut found = Match::At(0);
        for items in self.items[side].iter().rev() {
            found = match (found, items[rest % items.len()]) {
                (Match::At(sum), Match::At(part)) => Match::At(sum + part),
                (Match::LoneTotal, _) | (_, Match::LoneTotal) => Match::LoneTotal,
                _ => Match::Nothing,
            };
            rest /= items.len();
        }
        found
    }
}

/// Equal names pair. The rest do so in their order, provided that as many are left on each side.
fn paired([first, second]: [&[&str]; 2]) -> Vec<[usize; 2]> {
    let by_name = first.iter().enumerate();
    let mut pairs = Vec::from_iter(
        by_name.filter_map(|(at, name)| Some([at, second.iter().position(|other| other == name)?])),
    );
    let left = |side: usize, all: usize| {
        Vec::from_iter((0..all).filter(|&at| pairs.iter().all(|pair| pair[side] != at)))
    };
    let (ours, theirs) = (left(0, first.len()), left(1, second.len()));
    if ours.len() == theirs.len() {
        pairs.extend(ours.into_iter().zip(theirs).map(<[usize; 2]>::from));
    }
    pairs.sort_unstable();
    pairs
}

/// The items of `own` in dimension number `position` of the `others`.
fn match_items(own: &DimensionResult, others: &[DimensionResult], position: usize) -> Vec<Match> {
    let stride: usize = others[position + 1..]
        .iter()
        .map(|d| d.labels.len())
        .product();
    let labels = others[position].labels.iter();
    let positions: BTreeMap<_, usize> = labels.map(|label| plain_item(label)).zip(0..).collect();
    let find = |(at, label): (usize, &String)| match positions.get(&plain_item(label)) {
        Some(position) => Match::At(position * stride),
        None if label == TOTAL_LABEL && at + 1 == own.labels.len() => Match::LoneTotal,
        None => Match::Nothing,
    };
    own.labels.iter().enumerate().map(find).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_pair_before_positions_and_an_uneven_rest_not_at_all() {
        assert_eq!(paired([&["a", "b"], &["Expr0", "Expr1"]]), [[0, 0], [1, 1]]);
        assert_eq!(
            paired([&["a", "b", "c"], &["c", "x", "a"]]),
            [[0, 2], [1, 1], [2, 0]]
        );
        assert_eq!(paired([&["a", "b", "c"], &["x", "a"]]), [[0, 1]]);
    }
}
