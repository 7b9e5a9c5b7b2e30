//! One run: how far it has come, or what it is and what to do next.

use anyhow::{Result, bail};
use maud::{Markup, html};
use twinsim_reports::text::{count, seconds};
use twinsim_store::{Database, RunStatus, StoredRun};

use super::runs::status;
use crate::address::Fields;
use crate::app::{App, Reply};
use crate::frame::{options, page, tabbed, waiting, warnings};
use crate::jobs::State;

const MOST_OFFERED: usize = 200;

pub(super) fn show(app: &App, query: &Fields) -> Result<Reply> {
    let name = query.needed("run")?;
    let job = app.jobs.states().remove(name);
    let alone = |body| Ok(page(app, name, html! { h1 { (name) } (body) }));
    if let Some(job) = job.as_ref().filter(|job| job.succeeded.is_none()) {
        return alone(html! {
            (waiting(if job.cancelled { "Stopping" } else { "Running" }, job.percent))
            form.controls method="post" { button name="action" value="cancel" { "Cancel" } span.hint { "You may close this tab; the run goes on." } }
        });
    }
    let stored = Database::open_if_present(&app.program.database)?
        .map(|database| database.find_run(name))
        .transpose()?;
    let (run, job) = match (stored.flatten(), job) {
        (Some(run), job) if run.summary.status == RunStatus::Complete => {
            return Ok(tabbed(
                app,
                query,
                "run",
                complete(app, &run, job.as_ref())?,
            ));
        }
        (Some(run), _) if run.summary.status == RunStatus::Running => {
            return alone(waiting(
                "Running in another process",
                run.summary.members_done * 100 / run.summary.members.max(1),
            ));
        }
        (None, None) => bail!("there is no run '{name}'"),
        found => found,
    };
    alone(html! {
        @match &run {
            Some(run) => p { (status(&run.summary)) " " (count(run.members.len() as u64)) " of " (count(run.summary.members.into())) " members are stored." },
            None => p { "The run ended before anything was stored." },
        }
        @if let Some(message) = run.as_ref().and_then(|run| run.summary.message.as_ref()) { p.fault role="alert" { (message) } }
        @else if let Some(job) = job.as_ref().filter(|job| !job.cancelled) { pre.fault role="alert" { (job.messages.join("\n")) } }
        form.controls method="post" {
            @let source = job.map(|job| job.source).filter(|source| !source.0.is_empty());
            a.button.primary href=(source.unwrap_or_else(|| Fields::of("from", name)).to("form")) { "Back to its settings" }
            @if run.is_some() { button name="action" value="resume" { "Finish all unfinished runs" } }
        }
        @if run.is_some_and(|run| !run.members.is_empty()) { p.hint { "Finishing keeps the stored members. Running it again from its settings starts afresh." } }
    })
}

fn complete(app: &App, run: &StoredRun, job: Option<&State>) -> Result<Markup> {
    let about = &run.summary;
    let mut others = app.runs()?;
    others.retain(|other| {
        other.model == about.model
            && other.status == RunStatus::Complete
            && other.name != about.name
    });
    let base = job
        .and_then(|job| job.source.get("from"))
        .or(others.first().map(|other| &*other.name))
        .unwrap_or_default();
    let offered = others
        .iter()
        .enumerate()
        .filter(|(place, other)| *place < MOST_OFFERED || other.name == base);
    let recorded = run
        .plan
        .microdata
        .iter()
        .map(|(kind, attributes)| format!("{kind}: {}", attributes.join(", ")));
    let notes = job
        .iter()
        .flat_map(|job| &job.messages)
        .filter(|line| line.starts_with("note: "));
    Ok(html! {
        (warnings(&about.warnings))
        @if let Some(text) = &about.description { p.lead { (text) } }
        .cards {
            section.card {
                h2 { "Change something" }
                p { "A Variant has this run's inputs and random numbers, but for what you change." }
                .controls { a.button.primary[others.is_empty()] href=(Fields::of("from", run.name()).to("form")) { "Start a Variant" } }
            }
            @if !others.is_empty() {
                form.card action="compare" {
                    h2 { "Compare" }
                    p { "See which entities differ from those of a Base, when, and why." }
                    .controls {
                        select name="run" aria-label="Base" { (options(offered.map(|(_, other)| (&other.name, &other.name)), base)) }
                        button.primary name="run" value=(run.name()) { "Compare" }
                    }
                }
            }
        }
        dl.facts {
            dt { "Status" } dd { (status(about)) " in " (seconds(about.seconds)) }
            dt { "Model" } dd { (about.model) }
            dt { "Members" } dd { (count(about.members.into())) }
            dt { "Seed" } dd { (about.seed) }
            dt { "Random numbers" } dd { (about.streams) " streams, " (about.coupling) " coupling, generator " (about.generator) }
            @if let Some((from, time)) = about.branch_from.as_ref().zip(about.branch_time) { dt { "Branch" } dd { "from " (from) " at time " (time) } }
            dt { "Microdata" } dd { @for kind in recorded { div { (kind) } } @if run.plan.microdata.is_empty() { "none" } }
            dt { "Started" } dd { (about.started.replace('T', " ").replace('Z', " UTC")) }
        }
        @if notes.clone().next().is_some() { details { summary { "Notes from the run" } @for note in notes { p.hint { (note) } } } }
    })
}

pub(super) fn act(app: &App, query: &Fields, fields: &Fields) -> Result<Reply> {
    let name = query.needed("run")?;
    match fields.needed("action")? {
        "cancel" => app.jobs.cancel(&app.program, name),
        "resume" => app
            .jobs
            .start(&app.program, name, None, false, Fields::default())?,
        other => bail!("there is no action '{other}'"),
    }
    Ok(Reply::Redirect(query.to("run")))
}
