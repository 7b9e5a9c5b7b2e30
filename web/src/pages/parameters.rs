//! A stored run's parameters.

use anyhow::Result;
use maud::{Markup, html};
use twinsim_engine::run::{ParameterSchema, Plan};
use twinsim_reports::text::summary;

use super::declared::{by_group, size};
use super::grid::{Grid, named, records};
use super::reference::{DEFAULTS, Reference};
use crate::address::Fields;
use crate::app::{App, Reply};
use crate::draft::{is_single, value_text};
use crate::frame::tabbed;
use crate::widgets::{choices, hidden, options};

pub(super) fn show(app: &App, query: &Fields) -> Result<Reply> {
    let database = app.database()?;
    let run = database.run(query.needed("run")?)?;
    let reference = Reference::of(app, &database, &run, query)?;
    let others = reference.others.iter().map(|name| (&**name, &**name));
    let against = reference.name.as_deref().unwrap_or_default();
    let here = query.chosen().and("against", against);
    let no_run = if run.imported.is_some() {
        "nothing"
    } else {
        DEFAULTS
    };
    let choice = html! {
        label {
            "Set it against"
            select #against name="against" {
                (options([("", no_run)].into_iter().chain(others), against))
            }
        }
    };
    let body = html! {
        .title {
            (choices("parameters", &query.chosen(), choice))
            a.button href=(query.only(&["run"]).to("scenario")) { "Download scenario" }
        }
        (reference.changes(&run))
        @for (group, parameters) in by_group(&run.schema) {
            h2 { (group) }
            .table.full { table.parameters { tbody {
                @for parameter in parameters {
                    tr {
                        th scope="row" { (parameter.name) .hint { (summary(&parameter.description)) } }
                        td { (value(&run.plan, parameter, &here)) }
                    }
                }
            } } }
        }
    };
    Ok(tabbed(app, query, "parameters", body))
}

fn value(plan: &Plan, parameter: &ParameterSchema, here: &Fields) -> Markup {
    html! {
        @if is_single(parameter) {
            (value_text(plan, parameter, 0))
        } @else {
            a href=(here.with("name", &parameter.name).to("values"))
                aria-label={ "The values of " (parameter.name) } { (size(parameter, plan)) }
        }
        @if plan.parameters[&parameter.name].len() > 1 { .hint { "in member 0; each has its own" } }
    }
}

/// One parameter that has many.
pub(super) fn values(app: &App, query: &Fields) -> Result<Reply> {
    if query.get("view").is_some() {
        return Ok(Reply::Redirect(Grid::asked(query, query).to("values")));
    }
    let database = app.database()?;
    let run = database.run(query.needed("run")?)?;
    let (parameter, reference) = (
        named(&run.schema, query)?,
        Reference::of(app, &database, &run, query)?,
    );
    let cell = |index: usize, _: &str| {
        let now = value_text(&run.plan, parameter, index);
        let was = reference
            .plan
            .as_ref()
            .map(|plan| value_text(plan, parameter, index));
        let title =
            (was.filter(|was| *was != now)).map(|was| format!("{was} in {}", reference.label()));
        html! { td.n title=[title] { (now) } }
    };
    let view = ["against", "name", "swap", "row", "column"];
    let body = html! {
        p {
            a href=(query.chosen().with_fields(&query.only(&["against"])).to("parameters")) {
                "← All parameters"
            }
        }
        h2 { (parameter.name) }
        p { (summary(&parameter.description)) }
        @if run.plan.parameters[&parameter.name].len() > 1 {
            p.warning { "Each member has values of its own. These are the first member's." }
        }
        @match Grid::new(&parameter.shape, query)? {
            None => (records(&run.plan, parameter)),
            Some(grid) => form action="values" autocomplete="off" {
                (hidden(&query.chosen().with_fields(&query.only(&view))))
                (grid.controls())
                @if reference.plan.is_some() {
                    p.hint {
                        "Cells that differ from " (reference.label())
                        " are bold, with a mark in the corner."
                    }
                }
                (grid.table(cell))
            },
        }
    };
    Ok(tabbed(app, query, "values", body))
}
