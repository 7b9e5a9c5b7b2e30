//! The list of runs, or with none a way to make the first.

use std::collections::BTreeSet;

use anyhow::{Result, ensure};
use maud::{Markup, html};
use twinsim_reports::text::{count, counted, summary};
use twinsim_store::{RunStatus, RunSummary};

use crate::address::Fields;
use crate::app::{App, Reply};
use crate::frame::{page, pager, window};

const ON_A_PAGE: usize = 50;

pub(super) fn list(app: &App, query: &Fields) -> Result<Reply> {
    let (mut runs, jobs) = (app.runs()?, app.jobs.states());
    let unlisted = Vec::from_iter(jobs.iter().filter(|(name, job)| {
        job.succeeded != Some(true) && runs.iter().all(|run| run.name != **name)
    }));
    if runs.is_empty() && unlisted.is_empty() {
        return Ok(page(app, "Welcome", welcome(app)));
    }
    let (wanted, has_many) = (query.get("find").unwrap_or_default(), runs.len() > 10);
    runs.retain(|run| {
        run.name
            .to_lowercase()
            .contains(&wanted.trim().to_lowercase())
    });
    runs.reverse();
    let shown = window(query, "first", ON_A_PAGE, runs.len())?;
    if !shown.is_empty() {
        app.database()?.mark_damaged(&mut runs[shown.clone()]);
    }
    Ok(page(
        app,
        "Runs",
        html! {
            .title {
                h1 { "Runs" }
                @if has_many {
                    form.controls role="search" { input type="search" name="find" value=(wanted) aria-label="Part of a name" placeholder="Part of a name"; button { "Find" } }
                }
            }
            @for (name, job) in unlisted {
                p { a href=(Fields::of("run", name).to("run")) { (name) } @if job.succeeded.is_none() { " is starting." } @else { " ended before anything was stored." } }
            }
            form action="choose" {
                .table.full { table.runs {
                    thead { tr { th { span.unseen { "Chosen" } } th { "Run" } th { "Status" } th { "Model" } th.n { "Members" } th { "Streams" } th { "Started (UTC)" } th { span.unseen { "Actions" } } } }
                    tbody { @for run in &runs[shown.clone()] { (row(run)) } }
                } }
                @if runs.is_empty() { p { "No run has such a name." } }
                (pager("Runs", &shown, ON_A_PAGE, runs.len(), |first| query.with("first", first).to("")))
                .controls { button.primary { "Compare the ticked runs" } span.hint { "The oldest is taken as Base." } }
            }
        },
    ))
}

fn row(run: &RunSummary) -> Markup {
    html! { tr {
        td { input type="checkbox" name="run" value=(run.name) aria-label={ "Choose " (run.name) } disabled[run.status != RunStatus::Complete]; }
        td { a href=(Fields::of("run", &run.name).to("run")) { (run.name) } @if let Some(text) = &run.description { .hint { (text) } } }
        td { (status(run)) }
        td { (run.model) }
        td.n { (count(run.members.into())) }
        td { (run.streams) }
        td { (run.started.replace('T', " ").get(..16).unwrap_or_default()) }
        td { a href=(Fields::of("from", &run.name).to("form")) aria-label={ "Start a Variant from " (run.name) } { "Start a Variant" } }
    } }
}

pub(super) fn status(run: &RunSummary) -> Markup {
    let (class, sign) = match run.status {
        RunStatus::Complete => ("good", "✓"),
        RunStatus::Running => ("busy", "…"),
        _ => ("bad", "✕"),
    };
    html! {
        span.badge.(class) { span aria-hidden="true" { (sign) " " } (run.status) }
        @if !run.warnings.is_empty() {
            " " span.badge.doubt title=(run.warnings.join("\n")) { (counted(run.warnings.len() as u64, "warning", "warnings")) }
        }
    }
}

fn welcome(app: &App) -> Markup {
    html! {
        h1 { "No runs yet" }
        p.lead { "Make a first run as your Base. Then start a Variant from it, and see who differs and why." }
        .cards { @for (position, model) in app.program.models.iter().enumerate() {
            @let schema = model.schema();
            form.card method="post" action="defaults" {
                h2 { (schema.name) }
                p { (summary(&schema.description)) }
                .controls {
                    button.primary[position == 0] name="model" value=(schema.name) aria-label={ "Run the defaults of " (schema.name) } { "Run the defaults" }
                    a href=(Fields::of("model", &schema.name).to("form")) { "Set up a run" }
                }
            }
        } }
    }
}

/// Goes from ticked runs to the page that suits their number.
pub(super) fn choose(app: &App, query: &Fields) -> Result<Reply> {
    let ticked = BTreeSet::from_iter(query.all("run"));
    let runs = app
        .runs()?
        .into_iter()
        .filter(|run| !run.replacing && ticked.contains(&*run.name));
    let runs = runs.fold(Fields::default(), |fields, run| fields.and("run", run.name));
    ensure!(
        !runs.0.is_empty(),
        "no run was ticked; go back and tick two or more"
    );
    Ok(Reply::Redirect(
        runs.to(["run", "compare", "study"][runs.0.len().min(3) - 1]),
    ))
}
