//! Tables that are computed from others: each neighbourhood's median income, and the share below it.

use twinsim_engine::prelude::*;
use twinsim_engine::{Cell, Computed, Scale, Table};

use crate::Thim;
use crate::groups::{Decade, FineIncomeGroup, Place};

const COUNTS: &str = "YdistByDecNbhd_Fine";
const MEANS: &str = "YByDecNbhd_Fine";
const AVERAGES: &str = "NbhdAvgsByDec";
const STATISTICS: &str = "YstatsByDecNbhd";

#[rustfmt::skip]
const SUMMARY: [&str; 12] = [
    "occupancy", "local_health", "local_education", "local_income", "adults", "children", "mean_age",
    "total_persons", "total_income", "median_income", "total_income_lt_median", "median_y_share",
];

#[model(part_of = Thim, tables = tables)]
pub(crate) struct Medians {}

fn tables(tables: &mut Tables) {
    fn add<'t>(tables: &'t mut Tables, name: &str) -> Table<'t, Computed<Thim<'static>>> {
        tables
            .computed(name)
            .sparse()
            .over::<(Place, Decade)>(&["neighbourhood", "decade"])
    }
    let [.., persons, total, median, below, share] = SUMMARY;
    let measures = [persons, total, "median_n", median, below, share];
    add(tables, STATISTICS)
        .describe("Adults' median income")
        .fill(&[COUNTS, MEANS], measures, statistics);
    add(tables, "NbhdStatsbyDec")
        .describe("Averages and medians")
        .fill(&[AVERAGES, STATISTICS], SUMMARY, summary);
}

/// The cell's neighbourhood and decade, if the run has them.
fn reached(model: Thim, cell: Cell) -> Option<(usize, usize)> {
    let (place, decade) = (cell.position(0), cell.position(1));
    let is_run = (10 * decade) as f64 <= model.simulation_end();
    (is_run && place < model.simulated_neighborhoods() as usize).then_some((place, decade))
}

fn statistics(model: Thim, cell: Cell) -> [f64; 6] {
    const NONE: f64 = f64::NAN;
    let Some((place, decade)) = reached(model, cell) else {
        return [NONE; 6];
    };
    let groups = FineIncomeGroup::items().filter_map(|group| {
        let at = [place, group.position(), decade];
        let count = cell.value(COUNTS, "count", &at);
        (count > 0.0).then(|| (group, count, count * cell.value(MEANS, "mean_income", &at)))
    });
    let groups: Vec<_> = groups.collect();
    let (persons, total) = groups
        .iter()
        .fold((0.0, 0.0), |sum, group| (sum.0 + group.1, sum.1 + group.2));
    let (mut poorer, mut their_income) = (0.0, 0.0);
    for (group, count, income) in groups {
        if poorer + count > persons / 2.0 {
            let (low, width, position) = (
                group.span().start,
                group.span().end - group.span().start,
                group.position() as f64,
            );
            if width.is_infinite() {
                return [persons, total, position, NONE, NONE, NONE];
            }
            let part = (persons / 2.0 - poorer) / count;
            let below = their_income + count * (low * part + 0.5 * width * part * part);
            return [
                persons,
                total,
                position,
                low + part * width,
                below,
                below / total,
            ];
        }
        (poorer, their_income) = (poorer + count, their_income + income);
    }
    [persons, total, NONE, NONE, NONE, NONE]
}

fn summary(model: Thim, cell: Cell) -> [f64; 12] {
    std::array::from_fn(|column| match reached(model, cell) {
        None => f64::NAN,
        Some((place, decade)) if column < 7 => {
            cell.value(AVERAGES, SUMMARY[column], &[decade, place])
        }
        Some((place, decade)) => cell.value(STATISTICS, SUMMARY[column], &[place, decade]),
    })
}
