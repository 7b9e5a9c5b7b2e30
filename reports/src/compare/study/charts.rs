//! The forest plot and the response curves of one cell.

use std::collections::{BTreeMap, BTreeSet};

use super::{Study, Variant};
use crate::chart::{Axis, Chart, Colour, Mark, Panel, Point, Series};

const MOST_IN_FOREST: usize = 60;
const MOST_CURVES: usize = 4;
const LABEL: &str = "Variant − Base, with 95% interval";

impl Variant {
    fn point(&self, cell: usize, position: f64) -> Point {
        let cell = self.cells[cell].cell;
        Point::new(
            position,
            cell.difference.unwrap_or(f64::NAN),
            cell.interval(),
        )
    }
}

pub(super) fn forest(study: &Study, cell: usize) -> Chart {
    let shown = &study.variants[..study.variants.len().min(MOST_IN_FOREST)];
    let names = shown
        .iter()
        .map(|variant| variant.variant.clone())
        .collect();
    let points = (0..)
        .map(f64::from)
        .zip(shown)
        .map(|(position, variant)| variant.point(cell, position));
    let panel = Panel::new(Axis::items("", names), LABEL)
        .series(Series::new("", Colour::BLACK, Mark::Dots).points(points));
    let note = if shown.len() < study.variants.len() {
        format!("The first {MOST_IN_FOREST} runs.")
    } else {
        String::new()
    };
    Chart::new(format!("{}: each run against Base", study.cells[cell]))
        .note(note)
        .panel(panel)
}

/// For each number that was varied, a line through the runs that are alike in all else.
pub(super) fn curves(study: &Study, cell: usize) -> Vec<(&str, Chart)> {
    let changes = study.variants.iter().flat_map(|variant| &variant.changes);
    let numbers = BTreeSet::from_iter(changes.map(|change| (&*change.name, &*change.base)));
    let curve = |(name, in_base): (_, &str)| {
        let in_base: f64 = in_base.parse().ok()?;
        let mut lines = BTreeMap::from([(String::new(), vec![(in_base, None)])]);
        for variant in &study.variants {
            let own = variant.changes.iter().find(|change| change.name == name);
            let position = own.map_or(Some(in_base), |change| change.variant.parse().ok())?;
            lines
                .entry(variant.label(|change| change.name != name))
                .or_default()
                .push((position, Some(variant)));
        }
        lines.retain(|_, runs| {
            runs.iter().any(|run| run.0 != runs[0].0) && runs.iter().all(|run| run.0.is_finite())
        });
        if lines.len() < 2 && lines.values().all(|runs| runs.len() < 3) {
            return None;
        }
        let mut panel = Panel::new(Axis::numbers(name), LABEL);
        let note = if lines.len() > Colour::ALL.len() {
            format!("{} of {} lines.", Colour::ALL.len(), lines.len())
        } else {
            String::new()
        };
        for (number, (label, mut runs)) in lines.into_iter().take(Colour::ALL.len()).enumerate() {
            runs.sort_by(|a, b| a.0.total_cmp(&b.0));
            let points = runs.iter().map(|&(at, run)| {
                run.map_or(Point::new(at, 0.0, Some((0.0, 0.0))), |run| {
                    run.point(cell, at)
                })
            });
            let label = if label.is_empty() {
                "All else as in Base".into()
            } else {
                label
            };
            panel = panel.series(Series::numbered(label, number).points(points));
        }
        Some((
            name,
            Chart::new(format!("{}: response to {name}", study.cells[cell]))
                .note(note)
                .panel(panel),
        ))
    };
    numbers
        .into_iter()
        .filter_map(curve)
        .take(MOST_CURVES)
        .collect()
}
