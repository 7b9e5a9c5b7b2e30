//! Tables that keep only the cells reached: adding up blocks of cases, and percentiles and the like.

use std::collections::BTreeMap;

use crate::data::TableSums;
use crate::spec::statistic::Reduction;
use crate::spec::table::{Axis, TableSpec};

/// Adds the sums of a later block of cases to those so far.
pub(super) fn add(specs: &[TableSpec], table: &mut TableSums, more: Vec<Vec<f64>>) {
    let Some(spec) = specs.iter().find(|spec| spec.name == table.name) else {
        return table
            .sums
            .iter_mut()
            .zip(more)
            .for_each(|(samples, more)| samples.extend(more));
    };
    let reductions = || spec.statistics.iter().map(|statistic| statistic.reduction);
    if more.len() == spec.statistics.len() {
        for (reduction, (sums, more)) in reductions().zip(table.sums.iter_mut().zip(more)) {
            sums.iter_mut()
                .zip(more)
                .for_each(|(sum, more)| reduction.add(sum, more));
        }
        return;
    }
    let known = table.sums[0].len();
    for (row, cell) in more[0].iter().enumerate() {
        match table.sums[0][..known].binary_search_by(|other| other.total_cmp(cell)) {
            Ok(place) => reductions()
                .zip(table.sums[1..].iter_mut().zip(&more[1..]))
                .for_each(|(reduction, (sums, more))| reduction.add(&mut sums[place], more[row])),
            Err(_) => table
                .sums
                .iter_mut()
                .zip(&more)
                .for_each(|(column, more)| column.push(more[row])),
        }
    }
    let mut order: Vec<_> = (0..table.sums[0].len()).collect();
    order.sort_by(|&a, &b| table.sums[0][a].total_cmp(&table.sums[0][b]));
    table
        .sums
        .iter_mut()
        .for_each(|column| *column = order.iter().map(|&row| column[row]).collect());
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

/// Replaces a member's observations by its statistics. Each row then has the statistic, its value, and
/// its item in each dimension, where a total is -1.
pub(super) fn reduce(specs: &[TableSpec], table: &mut TableSums) {
    let Some(spec) = specs
        .iter()
        .find(|spec| TableSpec::samples_name(&spec.name) == table.name)
    else {
        return;
    };
    let mut cells = BTreeMap::<_, Vec<(f64, f64)>>::new();
    for row in 0..table.sums[0].len() {
        let [statistic, cell, value, weight] = [0, 1, 2, 3].map(|column| table.sums[column][row]);
        cells
            .entry((statistic as usize, cell as usize))
            .or_default()
            .push((value, weight));
    }
    let mut shown = BTreeMap::<_, Vec<_>>::new();
    for &(statistic, cell) in cells.keys() {
        let mut places = vec![Vec::new()];
        for (dimension, item) in spec.dimensions.iter().zip(items(spec, cell)) {
            let choices = [item as i64]
                .into_iter()
                .chain(dimension.total.then_some(-1));
            places = choices
                .flat_map(|item| {
                    places
                        .iter()
                        .map(move |place| [&place[..], &[item]].concat())
                })
                .collect();
        }
        places.into_iter().for_each(|place| {
            shown
                .entry((statistic, place))
                .or_default()
                .push(&cells[&(statistic, cell)][..])
        });
    }
    table.sums = vec![Vec::new(); 2 + spec.dimensions.len()];
    for ((statistic, place), parts) in shown {
        let row = [
            statistic as f64,
            describe(spec.statistics[statistic].reduction, parts.concat()),
        ];
        table
            .sums
            .iter_mut()
            .zip(row.into_iter().chain(place.iter().map(|&item| item as f64)))
            .for_each(|(column, value)| column.push(value));
    }
}

fn describe(reduction: Reduction, mut sample: Vec<(f64, f64)>) -> f64 {
    sample.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (count, all) = (
        sample.len() as f64,
        sample.iter().map(|(_, weight)| weight).sum::<f64>(),
    );
    let total: f64 = sample.iter().map(|(value, weight)| value * weight).sum();
    let mut ranked = sample.iter().scan(0.0, |rank, &(value, weight)| {
        *rank += weight;
        Some((*rank, value, weight))
    });
    match reduction {
        _ if total.is_nan() => total,
        Reduction::Percentile(percent) => ranked
            .find(|&(rank, ..)| rank >= all * (percent / 100.0))
            .map_or(f64::NAN, |found| found.1),
        Reduction::Gini => {
            ranked
                .map(|(rank, value, weight)| weight * value * (2.0 * rank - weight - all))
                .sum::<f64>()
                / (all * total)
        }
        _ => {
            ranked
                .map(|(_, value, weight)| weight * (value - total / all).powi(2))
                .sum::<f64>()
                / all
                * count
                / (count - 1.0)
        }
    }
}
