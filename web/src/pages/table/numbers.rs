//! A pivot's window as numbers, or as a heat map with its key.

use std::collections::BTreeMap;

use maud::{Markup, html};
use twinsim_engine::run::TOTAL_LABEL;
use twinsim_reports::compare::pivot::{Pivot, Shown};
use twinsim_reports::text::significant;

/// With more columns than this, a heat map shows a number only when it is pointed at.
const MOST_COLUMNS_READ: usize = 16;
const SHADES: u32 = 6;

/// The least and the greatest value of one measure, with 0 between them.
#[derive(Clone, Copy, Default)]
struct Scale {
    low: f64,
    high: f64,
}

impl Scale {
    fn step(self) -> f64 {
        self.high.max(-self.low) / f64::from(SHADES)
    }

    /// From −6 to 6. Only 0 has none.
    fn shade(self, value: f64) -> i32 {
        ((value.abs() / self.step()).ceil().min(SHADES.into()) * value.signum()) as i32
    }
}

fn class(shade: i32) -> String {
    match shade {
        0 => String::new(),
        ..0 => format!("below{}", -shade),
        _ => format!("above{shade}"),
    }
}

pub(super) fn numbers(pivot: &Pivot, cells: &[Shown], is_heat: bool) -> Markup {
    let [rows, columns] = pivot.labels();
    let labels = |cell: usize| [&rows[cell / columns.len()], &columns[cell % columns.len()]];
    let shaded = |cell: usize| {
        let is_total = labels(cell).into_iter().any(|label| label == TOTAL_LABEL);
        (cells[cell].value).filter(|value| is_heat && value.is_finite() && !is_total)
    };
    let mut scales = BTreeMap::<usize, Scale>::new();
    for (cell, value) in (0..cells.len()).filter_map(|cell| Some((cell, shaded(cell)?))) {
        let scale = scales.entry(cells[cell].measure).or_default();
        (scale.low, scale.high) = (scale.low.min(value), scale.high.max(value));
    }
    let is_dense = is_heat && columns.len() > MOST_COLUMNS_READ;
    let cell = |cell: usize| {
        let Shown {
            measure,
            text,
            interval,
            percentiles,
            ..
        } = &cells[cell];
        let shade = shaded(cell).map_or(0, |value| scales[measure].shade(value));
        let [row, column] = labels(cell);
        let title = is_dense.then(|| match interval {
            Some(interval) => format!("{row}, {column}: {text} ({interval})"),
            None => format!("{row}, {column}: {text}"),
        });
        html! {
            td class={ "n " (class(shade)) } title=[title] {
                (text)
                @if let Some(interval) = interval { small { (interval) } }
                @if let Some(percentiles) = percentiles { small { "[" (percentiles) "]" } }
            }
        }
    };
    let [down, across] = pivot.along.map(|side| &pivot.sides[side].name);
    html! {
        @if is_heat {
            (key(pivot, &scales, is_dense))
            p.hint {
                (down) " runs down and " (across) " across. Totals, and cells that are 0 or empty, are "
                "not shaded."
                @if is_dense { " Point at a cell to read it, or choose the view Numbers." }
            }
        }
        .table tabindex="0" role="region" aria-label=(pivot.title()) {
            table.pivot.heat[is_heat].dense[is_dense] {
                thead { tr {
                    th { (down) " \\ " (across) }
                    @for label in columns { th.n scope="col" { (label) } }
                } }
                tbody {
                    @for (row, label) in rows.iter().enumerate() {
                        tr {
                            th scope="row" { (label) }
                            @for column in 0..columns.len() { (cell(row * columns.len() + column)) }
                        }
                    }
                }
            }
        }
    }
}

/// Each measure has a scale of its own.
fn key(pivot: &Pivot, scales: &BTreeMap<usize, Scale>, is_dense: bool) -> Markup {
    let measures = &pivot.sides[pivot.measure_side()].labels;
    html! {
        .key.hatched[is_dense] role="group" aria-label="Key" {
            @for (&measure, &scale) in scales.iter().filter(|(_, scale)| scale.step() > 0.0) {
                @let edge = |shade: i32| significant(f64::from(shade) * scale.step(), 3);
                div {
                    b { (measures[measure]) }
                    @let shades = scale.shade(scale.low)..=scale.shade(scale.high);
                    @for shade in shades.filter(|&shade| shade != 0) {
                        @let low = shade.min(shade - shade.signum());
                        span { i class=(class(shade)) {} (edge(low)) " to " (edge(low + 1)) }
                    }
                }
            }
        }
    }
}
