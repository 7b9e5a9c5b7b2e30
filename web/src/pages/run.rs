//! One run: how far it has come, or what it is and what to do next.

use anyhow::{Context as _, Result, bail};
use maud::{Markup, html};
use twinsim_reports::draws::is_uncertain;
use twinsim_reports::text::{count, seconds};
use twinsim_store::{RunStatus, StoredRun};

use super::declared::recording_limits;
use super::reference::Reference;
use super::runs::{started, status};
use crate::address::Fields;
use crate::app::{App, Reply};
use crate::frame::{page, tabbed};
use crate::jobs::State;
use crate::listing::{Listed, Standing};
use crate::widgets::{hidden, once, options, refusal, waiting, warnings};
use crate::words::plainly;

const MOST_OFFERED: usize = 200;

pub(super) fn show(app: &App, query: &Fields) -> Result<Reply> {
    let listed = app.run(query.needed("run")?)?;
    let told = listed.job.as_ref().map(|job| job.state.lock().clone());
    let body = match listed.standing() {
        Standing::Waiting => busy(&listed, query, "Waiting to start", 0),
        Standing::Running(percent) => busy(&listed, query, "Running", percent),
        Standing::Stored(RunStatus::Complete) => {
            let body = complete(app, &listed, query, &told.unwrap_or_default())?;
            return Ok(tabbed(app, query, "run", body));
        }
        _ => unfinished(app, &listed, query, &told.unwrap_or_default())?,
    };
    let name = &listed.name;
    Ok(page(app, name, html! { h1 { (name) } (body) }))
}

fn busy(run: &Listed, query: &Fields, doing: &str, percent: u32) -> Markup {
    let job = run.live_job();
    let is_cancelled = job.is_some_and(|job| job.state.lock().is_cancelled);
    html! {
        (waiting(if is_cancelled { "Stopping" } else { doing }, percent))
        form #cancelling.controls method="post" action=(query.to("run")) {
            (once())
            button #cancel name="action" value="cancel" { "Cancel" }
            span.hint {
                "You may close this tab; the run goes on. "
                @match job {
                    Some(job) if job.names.len() == 1 => {}
                    Some(_) => "Cancel also stops the others that were started with it.",
                    None => "It was started elsewhere. Cancel also stops any started with it.",
                }
            }
        }
    }
}

fn unfinished(app: &App, listed: &Listed, query: &Fields, told: &State) -> Result<Markup> {
    let name = &listed.name;
    let run = (listed.stored.as_ref()).map(|run| Ok(app.database()?.load(run)?));
    let (run, damage): (_, Option<anyhow::Error>) = match run.transpose() {
        Ok(run) => (run, None),
        Err(error) => (None, Some(error)),
    };
    let mut errors = told
        .messages
        .iter()
        .filter_map(|line| line.strip_prefix("error: "));
    let error = errors.next_back().filter(|_| !told.is_cancelled);
    let error = error.filter(|error| !error.contains("was interrupted by"));
    let stored = run.as_ref().and_then(|run| run.summary.message.as_deref());
    let is_one_of_several = listed.job.as_ref().is_some_and(|job| job.names.len() > 1);
    let cause = match is_one_of_several {
        true => stored.or(error),
        false => error.or(stored),
    };
    let own = run.as_ref().filter(|run| run.imported.is_none());
    Ok(html! {
        p {
            (status(listed)) " "
            @match &run {
                Some(run) => {
                    (count(run.members.len() as u64)) " of " (count(run.summary.members.into()))
                    " members are stored."
                }
                None if damage.is_none() => "It ended before anything was stored.",
                None => {}
            }
        }
        @if let Some(cause) = cause { (refusal(cause)) }
        @if listed.is_imported() {
            p { "Its import was cut short. The same import, from a terminal, finishes it." }
        }
        @if let Some(damage) = &damage { (refusal(damage)) }
        form.controls method="post" action=(query.to("run")) {
            (once())
            @if own.is_some() { button.primary name="action" value="finish" { "Finish" } }
            @if damage.is_none() && !listed.is_imported() {
                a.button href=(Fields::of("again", name).to("form")) { "Back to its settings" }
            }
            (management(query, run.is_some()))
        }
        @if let Some(run) = own {
            p.hint {
                "Finish keeps the stored members, and does the rest of this run alone. Running it "
                "again from its settings starts afresh."
            }
            (Reference::of(app, &app.database()?, run, query)?.changes(run))
        }
    })
}

fn management(query: &Fields, is_stored: bool) -> Markup {
    html! {
        @if is_stored {
            a href=(query.only(&["run"]).to("scenario")) { "Download scenario" }
            a href=(query.chosen().to("describe")) { "Rename or describe" }
        }
        a href=(query.only(&["run"]).to("remove")) { "Remove" }
    }
}

fn complete(app: &App, listed: &Listed, query: &Fields, told: &State) -> Result<Markup> {
    let database = app.database()?;
    let run = database.complete_run(&listed.name)?;
    let reference = Reference::of(app, &database, &run, query)?;
    let is_ours = |line: &&str| {
        !line.starts_with("run '") || line.starts_with(&format!("run '{}'", run.name()))
    };
    let notes = told
        .messages
        .iter()
        .filter_map(|line| line.strip_prefix("note: "));
    let notes = Vec::from_iter(notes.filter(is_ours));
    Ok(html! {
        @if let Some(text) = &run.summary.description { p.lead { (text) } }
        (warnings(&run.summary.warnings))
        .cards {
            @if run.imported.is_some() {
                section.card #imported {
                    h2 { "Made by OpenM++" }
                    p {
                        "This run was imported with its inputs and results. To start a Variant from it, "
                        "or to see why it differs from another, needs the model itself."
                    }
                }
            } @else {
                section.card {
                    h2 { "Change something" }
                    p { "A Variant has this run's inputs and random numbers, but for what you change." }
                    .controls {
                        a.button.primary[reference.others.is_empty()]
                            href=(Fields::of("from", run.name()).to("form")) { "Start a Variant" }
                    }
                }
            }
            (comparing(&run, &reference))
            @if is_uncertain(&run.plan) {
                section.card {
                    h2 { "How sure" }
                    p { "Its members have parameters of their own, so its results are uncertain." }
                    .controls { a #how-sure.button href=(query.chosen().to("study")) { "See how far, and why" } }
                }
            }
        }
        (reference.changes(&run))
        (facts(listed, &run))
        @if !notes.is_empty() {
            details {
                summary { "Notes from the run" }
                @for note in notes { p.hint { (plainly(note)) } }
            }
        }
        .controls { (management(query, true)) }
    })
}

/// A run that has no Base is offered as the Base of another.
fn comparing(run: &StoredRun, reference: &Reference) -> Markup {
    let Some(latest) = reference.others.last() else {
        return html! {};
    };
    let (chosen, own) = (
        reference.name.as_ref().unwrap_or(latest),
        Fields::of("run", run.name()),
    );
    let offered = reference.others.iter().enumerate();
    let offered = offered.filter(|(place, name)| *place < MOST_OFFERED || *name == chosen);
    let is_base = reference.name.is_none();
    html! {
        form.card action="compare" autocomplete="off" {
            h2 { "Compare" }
            p {
                "See which entities differ between two runs, "
                @if run.imported.is_some() { "and when." } @else { "when, and why." }
            }
            .controls {
                @if is_base { (hidden(&own)) }
                label {
                    @if is_base { "With the Variant" } @else { "With the Base" }
                    select name="run" { (options(offered.map(|(_, name)| (name, name)), chosen)) }
                }
                @if !is_base { (hidden(&own)) }
                button.primary { "Compare" }
            }
        }
    }
}

fn facts(listed: &Listed, run: &StoredRun) -> Markup {
    let about = &run.summary;
    html! {
        dl.facts {
            dt { "Status" }
            dd { (status(listed)) " in " (seconds(about.seconds)) }
            dt { "Model" }
            dd { (about.model) }
            dt { "Members" }
            dd { (count(about.members.into())) }
            dt { "Seed" }
            dd { (about.seed) }
            @if run.imported.is_none() {
                dt { "Random numbers" }
                dd {
                    (about.streams) " streams, " (about.coupling) " coupling, generator " (about.generator)
                }
            }
            @if let Some((from, time)) = about.branch_from.as_ref().zip(about.branch_time) {
                dt { "Branch" }
                dd { "from " (from) " at time " (time) }
            }
            dt { "Microdata" }
            dd {
                @for (kind, attributes) in &run.plan.microdata {
                    div { (kind) ": " (attributes.join(", ")) }
                }
                @if run.plan.microdata.is_empty() { "none" }
                @else if let Some(limits) = recording_limits(&run.plan) { div { (limits) } }
            }
            dt { "Started" }
            dd { (started(about)) " UTC" }
        }
    }
}

pub(super) fn act(app: &App, query: &Fields, fields: &Fields) -> Result<Reply> {
    let run = app.run(query.needed("run")?)?;
    match (fields.needed("action")?, run.live_job()) {
        ("cancel", Some(job)) if run.is_busy() => job.cancel(&app.program),
        ("cancel", None) if run.is_busy() => {
            let cancelled = app.program.call("cancel", &[], &[&run.name]);
            // It may have ended by itself meanwhile.
            if app.run(&run.name).is_ok_and(|run| run.is_busy()) {
                cancelled?;
            }
        }
        ("finish", _) if !(run.is_busy() || run.is_complete()) => {
            run.stored
                .as_ref()
                .context("nothing of the run is stored")?;
            app.jobs.finish(&app.program, &run.name)?;
        }
        // The page was out of date, and now shows how the run stands.
        ("cancel" | "finish", _) => {}
        (other, _) => bail!("there is no action '{other}'"),
    }
    Ok(Reply::Redirect(query.to("run")))
}
