//! Several runs against one Base, or how sure one run is, in cells that are picked from lists.

use anyhow::{Context as _, Result};
use maud::{Markup, html};
use twinsim_engine::run::DimensionResult;
use twinsim_reports::compare::pivot::{Layout, Pivot};
use twinsim_reports::compare::study::{Precision, Study, cell_name};

use super::reports::{answer, answered};
use super::table::{table_choice, tables};
use crate::address::Fields;
use crate::app::{App, Reply};
use crate::widgets::{choices, hidden, item, refusal};

pub(super) fn show(app: &App, query: &Fields) -> Result<Reply> {
    let database = app.database()?;
    let runs = query.all("run").map(|name| database.complete_run(name));
    let runs = runs.collect::<Result<Vec<_>, _>>()?;
    let base = runs.first().context("this address names no run")?;
    let (tables, table) = tables(base, query)?;
    let pivot = Pivot::new(&database, base, &[], &table.name, &Layout::default())?;
    let picked = Picked::of(&pivot, query);
    let mut cells = Vec::from_iter(query.all("cell").filter(|cell| !cell.is_empty()));
    let mistake = picked.mistake();
    if query.get("add").is_some() && mistake.is_none() {
        let name = picked.name(&table.name);
        cells.retain(|cell| *cell != name);
        let address = query
            .without("add")
            .with_all("cell", cells)
            .and("cell", name);
        return Ok(Reply::Redirect(address.to("study")));
    }
    let picker = html! {
        section.card {
            h2 { "Cells to compare" }
            (choices("study", &query.chosen().without("table"), table_choice(&tables, table)))
            form.controls action="study" autocomplete="off" {
                (hidden(&query.chosen().with("table", &table.name)))
                (picked.controls())
                button #add name="add" value="yes" { "Add this cell" }
            }
            @if let Some(mistake) = mistake { (refusal(mistake)) }
            ul.picked {
                @for cell in &cells {
                    @let others = cells.iter().filter(|other| *other != cell);
                    li {
                        (cell) " "
                        a href=(query.chosen().with_all("cell", others).to("study"))
                            aria-label={ "Remove " (cell) } { "Remove" }
                    }
                }
            }
        }
    };
    let cells = Vec::from_iter(cells.into_iter().map(String::from));
    let asked = format!("study {cells:?}");
    let found = answer(app, asked, runs.clone(), move |database, runs| {
        let variants = Vec::from_iter(runs[1..].iter().map(|run| run.name().to_owned()));
        let (precision, options) = (Precision::default(), Default::default());
        Study::new(database, &runs[0], &variants, &cells, precision, &options)
    });
    Ok(answered(app, query, "study", picker, found))
}

/// Each dimension and then the measures, with the item that its list shows.
struct Picked<'a>(Vec<(&'a DimensionResult, &'a str)>);

impl<'a> Picked<'a> {
    /// At first the lists show a cell that has data.
    fn of(pivot: &'a Pivot, query: &'a Fields) -> Self {
        let sides = pivot.sides[..pivot.run_side()].iter().zip(pivot.largest());
        let picked = sides.enumerate().map(|(n, (side, usual))| {
            (side, query.get(&format!("at{n}")).map_or(usual, str::trim))
        });
        Self(picked.collect())
    }

    fn name(&self, table: &str) -> String {
        let mut items = Vec::from_iter(self.0.iter().map(|&(_, item)| item));
        let measure = items.pop().unwrap_or_default();
        cell_name(table, measure, &items)
    }

    /// An item of a long dimension is typed.
    fn mistake(&self) -> Option<String> {
        let mut picked = self.0.iter();
        let (side, item) =
            picked.find(|(side, item)| !side.labels.iter().any(|label| label == item))?;
        let (name, (first, last)) = (&side.name, side.labels.first().zip(side.labels.last())?);
        Some(format!(
            "there is no {name} '{item}'; its items go from {first} to {last}"
        ))
    }

    fn controls(&self) -> Markup {
        html! {
            @for (n, (side, chosen)) in self.0.iter().enumerate() {
                (item(&format!("at{n}"), &side.name, &side.labels, chosen))
            }
        }
    }
}
