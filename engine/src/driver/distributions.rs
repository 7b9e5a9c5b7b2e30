//! Tables that keep only the cells reached: adding up blocks of cases, and percentiles and the like.

use std::collections::BTreeMap;

use crate::containers::exact::PreciseSum;
use crate::data::TableSums;
use crate::spec::statistic::Reduction;
use crate::spec::table::{Axis, TableSpec};

/// A share of the weights that falls short by no more than this has fallen short by rounding.
const ROUNDING: f64 = 1e-13;

/// A value and its weight.
type Observation = (f64, f64);

/// Adds the sums of a later block of cases to those so far.
pub(super) fn add(specs: &[TableSpec], table: &mut TableSums, more: Vec<Vec<f64>>) {
    let Some(spec) = specs.iter().find(|spec| spec.name == table.name) else {
        for (samples, more) in table.sums.iter_mut().zip(more) {
            samples.extend(more);
        }
        return;
    };
    if more.len() > spec.statistics.len() {
        return add_listed(spec, &mut table.sums, &more);
    }
    for (statistic, (sums, more)) in spec.statistics.iter().zip(table.sums.iter_mut().zip(more)) {
        for (sum, more) in sums.iter_mut().zip(more) {
            statistic.reduction.add(sum, more);
        }
    }
}

/// The first column lists the cells, in order.
fn add_listed(spec: &TableSpec, columns: &mut [Vec<f64>], more: &[Vec<f64>]) {
    let known = columns[0].len();
    for (row, cell) in more[0].iter().enumerate() {
        if let Ok(place) = columns[0][..known].binary_search_by(|other| other.total_cmp(cell)) {
            for (column, statistic) in (1..).zip(&spec.statistics) {
                let sum = &mut columns[column][place];
                statistic.reduction.add(sum, more[column][row]);
            }
        } else {
            for (column, more) in columns.iter_mut().zip(more) {
                column.push(more[row]);
            }
        }
    }
    let mut order: Vec<_> = (0..columns[0].len()).collect();
    order.sort_by(|&a, &b| columns[0][a].total_cmp(&columns[0][b]));
    for column in columns {
        *column = order.iter().map(|&row| column[row]).collect();
    }
}

/// A stored cell's item in each dimension.
pub(super) fn items(spec: &TableSpec, cell: usize) -> impl Iterator<Item = usize> {
    spec.dimensions
        .iter()
        .enumerate()
        .map(move |(position, dimension)| match dimension.axis {
            Axis::ReportTime(_) => cell / spec.stride(position),
            _ => cell / spec.stride(position) % dimension.labels.len(),
        })
}

/// The items of a stored cell, and of each total that includes it. A total's item is -1.
fn places(spec: &TableSpec, cell: usize) -> Vec<Vec<i64>> {
    let mut places = vec![Vec::new()];
    for (dimension, item) in spec.dimensions.iter().zip(items(spec, cell)) {
        for index in 0..places.len() {
            if dimension.total {
                places.push([&places[index][..], &[-1]].concat());
            }
            places[index].push(item as i64);
        }
    }
    places
}

/// Replaces a member's observations by its statistics. Each row then has the statistic, its value,
/// and its item in each dimension, where a total is -1. `warn` gets a cause and a doubtful value.
pub(super) fn reduce(
    specs: &[TableSpec],
    table: &mut TableSums,
    warn: &mut dyn FnMut(String, f64),
) {
    let Some(spec) = specs
        .iter()
        .find(|spec| TableSpec::samples_name(&spec.name) == table.name)
    else {
        return;
    };
    let mut cells = BTreeMap::<_, Vec<Observation>>::new();
    for row in 0..table.sums[0].len() {
        let [statistic, cell, value, weight] = [0, 1, 2, 3].map(|column| table.sums[column][row]);
        cells
            .entry((statistic as usize, cell as usize))
            .or_default()
            .push((value, weight));
    }
    let mut shown = BTreeMap::<_, Vec<&[Observation]>>::new();
    for (&(statistic, cell), sample) in &cells {
        for place in places(spec, cell) {
            shown.entry((statistic, place)).or_default().push(sample);
        }
    }
    table.sums = vec![Vec::new(); 2 + spec.dimensions.len()];
    for ((statistic, place), parts) in shown {
        let mut sample = parts.concat();
        sample.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut warn = |fault: &str, value| {
            let name = &spec.name;
            warn(format!("a Gini coefficient in table {name} {fault}"), value);
        };
        let value = match spec.statistics[statistic].reduction {
            _ if weighted_total(&sample).is_nan() => f64::NAN,
            Reduction::Percentile(percent) => percentile(&sample, percent),
            Reduction::Gini => gini(&sample, &mut warn),
            _ => variance(&sample),
        };
        table.sums[0].push(statistic as f64);
        table.sums[1].push(value);
        for (column, item) in table.sums[2..].iter_mut().zip(place) {
            column.push(item as f64);
        }
    }
}

fn total_weight(sample: &[Observation]) -> f64 {
    sample.iter().map(|(_, weight)| weight).sum()
}

fn weighted_total(sample: &[Observation]) -> f64 {
    sample.iter().map(|(value, weight)| value * weight).sum()
}

/// The first value at which this share of the weights is reached.
fn percentile(sorted: &[Observation], percent: f64) -> f64 {
    let weights = sorted.iter().map(|&(_, weight)| weight);
    let all = weights.fold(PreciseSum::default(), PreciseSum::plus);
    let wanted = all.rounded * (percent / 100.0) * (1.0 - ROUNDING);
    let mut rank = PreciseSum::default();
    for &(value, weight) in sorted {
        rank = rank.plus(weight);
        if rank.rounded >= wanted {
            return value;
        }
    }
    f64::NAN
}

fn gini(sorted: &[Observation], warn: &mut impl FnMut(&str, f64)) -> f64 {
    let (all, total) = (total_weight(sorted), weighted_total(sorted));
    if total < 0.0 {
        warn("is left empty, as its values add up to less than 0", total);
    }
    if total <= 0.0 {
        return f64::NAN;
    }
    let (mut rank, mut spread) = (0.0, 0.0);
    for &(value, weight) in sorted {
        rank += weight;
        spread += weight * value * (2.0 * rank - weight - all);
    }
    let gini = spread / (all * total);
    if gini > 1.0 + ROUNDING {
        warn("is above 1, as some of its values are negative", gini);
    }
    gini
}

fn variance(sample: &[Observation]) -> f64 {
    let (count, all) = (sample.len() as f64, total_weight(sample));
    let mean = weighted_total(sample) / all;
    let squares = sample
        .iter()
        .map(|(value, weight)| weight * (value - mean).powi(2));
    squares.sum::<f64>() / all * count / (count - 1.0)
}
