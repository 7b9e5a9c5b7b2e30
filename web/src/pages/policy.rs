//! Runs as strategies, weighed by their costs and effects.

use anyhow::{Context as _, Result};
use maud::html;
use twinsim_reports::compare::cost_effectiveness::{CostEffectiveness, Question};
use twinsim_reports::compare::study::cell_name;
use twinsim_store::StoredRun;

use super::reports::{answer, answered};
use crate::address::Fields;
use crate::app::{App, Reply};
use crate::frame::tabbed;
use crate::widgets::{choices, options, typed};

const BETTER: [(&str, &str); 2] = [("more", "More"), ("less", "Less")];

pub(super) fn show(app: &App, query: &Fields) -> Result<Reply> {
    let database = app.database()?;
    let runs = query.all("run").map(|name| database.complete_run(name));
    let runs = runs.collect::<Result<Vec<_>, _>>()?;
    let cells = single_cells(runs.first().context("this address names no run")?, query);
    let is_harm = query.get("better") == Some("less");
    let controls = html! {
        @for (name, label) in [("cost", "Cost"), ("effect", "Effect")] {
            @let all = [("", "Choose…")].into_iter().chain(cells.iter().map(|cell| (&**cell, &**cell)));
            label { (label) select id=(name) name=(name) { (options(all, query.get(name).unwrap_or_default())) } }
        }
        label {
            "Of the effect, better is"
            select #better name="better" { (options(BETTER, BETTER[usize::from(is_harm)].0)) }
        }
        (typed(query, "willingness", "Willingness to pay", "50000, 80000"))
    };
    let controls = html! {
        (choices("policy", &query.chosen(), controls))
        p.hint {
            "Each run is a strategy. For a cell of a table that has dimensions, first add it under "
            a href=(query.chosen().to("study")) { "Differences" } "."
        }
    };
    let Some((cost, effect)) = query.filled("cost").zip(query.filled("effect")) else {
        return Ok(tabbed(app, query, "policy", controls));
    };
    let found = query.parsed("willingness").and_then(|willingness| {
        let question = Question {
            cost: cost.into(),
            effect: effect.into(),
            is_harm,
            willingness,
        };
        let asked = format!("policy {question:?}");
        answer(app, asked, runs, move |database, runs| {
            CostEffectiveness::new(database, runs, &question)
        })
    });
    Ok(answered(app, query, "policy", controls, found))
}

/// The cells that have been picked, and the measures of the tables that have no dimensions.
fn single_cells(run: &StoredRun, query: &Fields) -> Vec<String> {
    let tables = run.schema.tables.iter();
    let tables =
        tables.filter(|table| table.dimensions.is_empty() && run.plan.tables.contains(&table.name));
    let measures = tables.flat_map(|table| {
        table
            .measures
            .iter()
            .map(|measure| cell_name(&table.name, measure, &[""; 0]))
    });
    let picked = ["cell", "cost", "effect"]
        .into_iter()
        .flat_map(|field| query.all(field));
    let mut cells = Vec::from_iter(measures);
    for cell in picked.filter(|cell| !cell.is_empty()) {
        if !cells.iter().any(|known| known == cell) {
            cells.push(cell.into());
        }
    }
    cells
}
