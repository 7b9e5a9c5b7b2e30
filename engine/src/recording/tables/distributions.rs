//! Percentiles, Gini coefficients and variances, which need every observation.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::amount::Amount;
use crate::containers::exact::{ROUNDING, percentile};
use crate::data::TableSums;
use crate::misuse::out_of_memory;
use crate::spec::statistic::Reduction;
use crate::spec::table::TableSpec;

/// Is given a cause and a doubtful value.
pub(crate) type Warn<'a> = dyn FnMut(String, f64) + 'a;

/// The observations of one value, which all its statistics share.
#[derive(Default)]
pub(super) struct Observations {
    by_cell: FxHashMap<usize, Vec<Amount>>,
    /// How many they are, and the most that they have been.
    count: usize,
    most: usize,
    /// What has been worked out from earlier ones.
    pub(super) reduced: Vec<Reduced>,
}

/// One statistic in one cell or total.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Reduced {
    statistic: usize,
    /// Its item in each dimension, where a total is -1.
    place: Vec<i64>,
    value: f64,
    doubt: Option<Doubt>,
}

/// About a Gini coefficient.
#[derive(Clone, Copy, Serialize, Deserialize)]
enum Doubt {
    NegativeTotal(f64),
    AboveOne,
}

impl Observations {
    /// Says whether it is the first in its cell.
    #[inline]
    pub(super) fn push(&mut self, cell: usize, observation: Amount) -> bool {
        let sample = self.by_cell.entry(cell).or_default();
        extend(sample, &[observation]);
        self.count += 1;
        sample.len() == 1
    }

    pub(super) fn append(&mut self, later: Self) {
        for (cell, sample) in later.by_cell {
            extend(self.by_cell.entry(cell).or_default(), &sample);
        }
        self.count += later.count;
    }

    /// Each with its cell, in the order of cells.
    pub(super) fn listed(&self) -> Vec<(usize, Amount)> {
        let samples: BTreeMap<_, _> = self.by_cell.iter().collect();
        let with_cells = samples
            .into_iter()
            .flat_map(|(&cell, sample)| sample.iter().map(move |&amount| (cell, amount)));
        with_cells.collect()
    }

    /// The most that they have taken, with the room to sort them.
    pub(super) fn most_bytes(&self, spec: &TableSpec) -> usize {
        let has_totals = spec.dimensions.iter().any(|dimension| dimension.total);
        let copies = 2 + usize::from(has_totals);
        self.most.max(self.count) * size_of::<Amount>() * copies
    }

    /// Replaces them by the statistics at these positions. No more may come for their cells, nor for
    /// any cell that shares a total with those.
    pub(super) fn reduce(&mut self, spec: &TableSpec, statistics: &[usize]) {
        self.most = self.most.max(std::mem::take(&mut self.count));
        let mut samples: BTreeMap<_, _> = self.by_cell.drain().collect();
        samples.values_mut().for_each(Vec::shrink_to_fit);
        let mut shown = BTreeMap::<_, Vec<&[Amount]>>::new();
        for (&cell, sample) in &mut samples {
            sort(sample);
            for place in places(spec, cell) {
                shown.entry(place).or_default().push(sample);
            }
        }
        for (place, parts) in shown {
            let mut joined = Vec::new();
            let sample = match parts[..] {
                [only] => only,
                _ => {
                    parts.iter().for_each(|part| extend(&mut joined, part));
                    joined.shrink_to_fit();
                    sort(&mut joined);
                    &joined
                }
            };
            let has_nan = weighted_total(sample).is_nan();
            for &statistic in statistics {
                let (value, doubt) = match spec.statistics[statistic].reduction {
                    _ if has_nan => (f64::NAN, None),
                    Reduction::Percentile(percent) => {
                        let values = sample.iter().map(|amount| (amount.value, amount.weight));
                        (percentile(values, percent).unwrap_or(f64::NAN), None)
                    }
                    Reduction::Gini => gini(sample),
                    _ => (variance(sample), None),
                };
                self.reduced.push(Reduced {
                    statistic,
                    place: place.clone(),
                    value,
                    doubt,
                });
            }
        }
    }
}

#[inline]
fn extend(sample: &mut Vec<Amount>, more: &[Amount]) {
    if sample.try_reserve(more.len()).is_err() {
        out_of_memory("the values behind the percentiles and other distributions of its tables");
    }
    sample.extend_from_slice(more);
}

/// Equal values stay in their order, on which the last bits of sums depend.
fn sort(sample: &mut [Amount]) {
    sample.sort_by(|a, b| a.value.total_cmp(&b.value));
}

/// The items of a stored cell, and of each total that includes it.
fn places(spec: &TableSpec, cell: usize) -> Vec<Vec<i64>> {
    let mut places = vec![Vec::new()];
    for (dimension, item) in spec.dimensions.iter().zip(spec.items(cell)) {
        for index in 0..places.len() {
            if dimension.total {
                places.push([&places[index][..], &[-1]].concat());
            }
            places[index].push(item as i64);
        }
    }
    places
}

/// Each row has the statistic, its value, and its [place](Reduced::place).
pub(super) fn into_sums(
    spec: &TableSpec,
    mut rows: Vec<Reduced>,
    warn: &mut Warn<'_>,
) -> TableSums {
    rows.sort_unstable_by(|a, b| (a.statistic, &a.place).cmp(&(b.statistic, &b.place)));
    let mut columns = vec![Vec::new(); 2 + spec.dimensions.len()];
    for row in rows {
        let mut warn = |fault: &str, value| {
            let name = &spec.name;
            warn(format!("a Gini coefficient in table {name} {fault}"), value);
        };
        match row.doubt {
            Some(Doubt::NegativeTotal(total)) => {
                warn("is left empty, as its values add up to less than 0", total);
            }
            Some(Doubt::AboveOne) => {
                warn("is above 1, as some of its values are negative", row.value)
            }
            None => {}
        }
        columns[0].push(row.statistic as f64);
        columns[1].push(row.value);
        for (column, item) in columns[2..].iter_mut().zip(row.place) {
            column.push(item as f64);
        }
    }
    TableSums {
        name: TableSpec::samples_name(&spec.name),
        sums: columns,
    }
}

fn total_weight(sample: &[Amount]) -> f64 {
    sample.iter().map(|amount| amount.weight).sum()
}

fn weighted_total(sample: &[Amount]) -> f64 {
    sample.iter().map(|amount| amount.product()).sum()
}

fn gini(sorted: &[Amount]) -> (f64, Option<Doubt>) {
    let (all, total) = (total_weight(sorted), weighted_total(sorted));
    if total <= 0.0 {
        return (
            f64::NAN,
            (total < 0.0).then_some(Doubt::NegativeTotal(total)),
        );
    }
    let (mut rank, mut spread) = (0.0, 0.0);
    for &Amount { value, weight } in sorted {
        rank += weight;
        spread += weight * value * (2.0 * rank - weight - all);
    }
    let gini = spread / (all * total);
    (gini, (gini > 1.0 + ROUNDING).then_some(Doubt::AboveOne))
}

fn variance(sample: &[Amount]) -> f64 {
    let (count, all) = (sample.len() as f64, total_weight(sample));
    let mean = weighted_total(sample) / all;
    let squares = sample
        .iter()
        .map(|Amount { value, weight }| weight * (value - mean).powi(2));
    squares.sum::<f64>() / all * count / (count - 1.0)
}
