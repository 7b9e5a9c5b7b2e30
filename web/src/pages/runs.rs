//! The list of runs, or with none a way to make the first.

use std::collections::BTreeSet;

use anyhow::Result;
use maud::{Markup, html};
use twinsim_reports::text::{count, counted, summary};
use twinsim_store::{RunStatus, RunSummary};

use super::changes::Changes;
use super::form::title;
use crate::address::Fields;
use crate::app::{App, Reply};
use crate::drafts::Form;
use crate::frame::{first_view, page};
use crate::listing::{Listed, Standing};
use crate::widgets::{hidden, once, options, pager, refusal, window};
use crate::words::plainly;

const ON_A_PAGE: usize = 50;
/// With more runs than this, the list can be searched.
const FEW: usize = 10;

pub(super) fn list(app: &App, query: &Fields) -> Result<Reply> {
    let mut runs = app.runs()?;
    let forms = open_forms(&app.open_forms(&runs));
    if runs.is_empty() {
        return Ok(page(app, "Welcome", html! { (welcome(app)) (forms) }));
    }
    let ticked = BTreeSet::from_iter(query.all("run"));
    let (has_many, is_busy) = (runs.len() > FEW, runs.iter().any(Listed::is_busy));
    let fault = query
        .get("refused")
        .and_then(|_| cannot_compare(&runs, query));
    let is_ticked = |run: &&Listed| ticked.contains(&*run.name);
    let all_ticked = Vec::from_iter(runs.iter().filter(is_ticked).map(|run| run.name.clone()));
    let wanted = query.get("find").unwrap_or_default().trim();
    runs.retain(|run| run.name.to_lowercase().contains(&wanted.to_lowercase()));
    runs.reverse();
    let (all, window) = (runs.len(), window(query, "first", ON_A_PAGE, runs.len())?);
    let shown = &mut runs[window.clone()];
    if let Ok(database) = app.database() {
        let stored = shown.iter_mut().filter_map(|run| run.stored.as_mut());
        stored.for_each(|run| database.mark_damaged(std::slice::from_mut(run)));
    }
    let is_shown = |name: &&String| shown.iter().any(|run| run.name == **name);
    let elsewhere = Vec::from_iter(all_ticked.iter().filter(|name| !is_shown(name)));
    let bases = shown
        .iter()
        .map(|run| &run.name)
        .chain(elsewhere.iter().copied());
    let bases = [("", "The oldest that is ticked")]
        .into_iter()
        .chain(bases.map(|name| (&**name, &**name)));
    let base = query.get("base").or(chosen_base(query, &all_ticked));
    let body = html! {
        form #runs action="./" autocomplete="off" data-ticks data-poll="runs" data-idle[!is_busy] {
            #heading.title {
                h1 { "Runs" }
                @if has_many {
                    .controls role="search" {
                        input #find type="search" name="find" value=(wanted)
                            aria-label="Part of a name" placeholder="Part of a name";
                        button { "Find" }
                    }
                }
            }
            #list.table.full { table.runs {
                thead { tr {
                    th { span.unseen { "Chosen" } }
                    th { "Run" }
                    th { "Status" }
                    th { "Model" }
                    th.n { "Members" }
                    th { "Streams" }
                    th { "Started (UTC)" }
                    th { span.unseen { "Actions" } }
                } }
                tbody { @for run in shown.iter() { (row(run, ticked.contains(&*run.name))) } }
            } }
            #beyond {
                @if all == 0 { p { "No run has such a name." } }
                (pager("Runs", &window, ON_A_PAGE, all, |label, first| html! {
                    button.quiet name="first" value=(first) { (label) }
                }))
                @if !elsewhere.is_empty() {
                    (hidden(&Fields::default().with_all("run", &elsewhere)))
                    p.hint {
                        (counted(elsewhere.len() as u64, "more run is", "more runs are"))
                        " ticked, but not shown here. " a href="./" { "Untick all" }
                    }
                }
                @if let Some(fault) = fault { (refusal(fault)) }
            }
            #comparing.controls {
                label { "Base" select #base name="base" { (options(bases, base.unwrap_or_default())) } }
                button #compare.primary formaction="choose" { "Compare the ticked runs" }
                button #remove.quiet formaction="remove" { "Remove the ticked runs…" }
            }
        }
        (forms)
    };
    Ok(page(app, "Runs", body))
}

/// A comparison has its Base first. That needs saying only if it is not the oldest.
fn chosen_base<'a>(query: &'a Fields, by_age: &[String]) -> Option<&'a str> {
    let first = query.all("run").next();
    first.filter(|&first| by_age.iter().skip(1).any(|name| name == first))
}

fn row(run: &Listed, is_ticked: bool) -> Markup {
    let name = &run.name;
    html! {
        tr id=(Fields::of("run", name).encoded()) {
            td {
                input type="checkbox" name="run" value=(name) aria-label={ "Choose " (name) }
                    checked[is_ticked];
            }
            td {
                a href=(Fields::of("run", name).to("run")) { (name) }
                @if let Some(text) = run.stored.as_ref().and_then(|run| run.description.as_ref()) {
                    .hint { (text) }
                }
            }
            td { (status(run)) }
            @match &run.stored {
                Some(run) => {
                    td { (run.model) }
                    td.n { (count(run.members.into())) }
                    td { (run.streams) @if run.is_imported() { .hint { "imported from OpenM++" } } }
                    td { (started(run)) }
                }
                None => @for _ in 0..4 { td {} },
            }
            td {
                @if run.is_complete() && !run.is_imported() {
                    a href=(Fields::of("from", name).to("form"))
                        aria-label={ "Start a Variant from " (name) } { "Start a Variant" }
                }
            }
        }
    }
}

pub(super) fn started(run: &RunSummary) -> String {
    let to_the_minute = run.started.get(..16).unwrap_or_default();
    to_the_minute.replace('T', " ")
}

pub(super) fn status(run: &Listed) -> Markup {
    let (class, sign, text) = match run.standing() {
        Standing::Waiting => ("busy", "…", "waiting".into()),
        Standing::Running(0) => ("busy", "…", "running".into()),
        Standing::Running(percent) => ("busy", "…", format!("running {percent}%")),
        Standing::NotStored => ("bad", "✕", "not made".into()),
        Standing::Stored(status @ RunStatus::Complete) => ("good", "✓", status.to_string()),
        Standing::Stored(status) => ("bad", "✕", status.to_string()),
    };
    let warnings = run.stored.as_ref().map_or(&[][..], |run| &run.warnings);
    html! {
        span.badge.(class) { span aria-hidden="true" { (sign) " " } (text) }
        @if !warnings.is_empty() {
            " "
            span.badge.doubt title=(plainly(&warnings.join("\n"))) {
                (counted(warnings.len() as u64, "warning", "warnings"))
            }
        }
    }
}

fn open_forms(forms: &[Form]) -> Markup {
    html! {
        section #forms {
            @if !forms.is_empty() { h2 { "Forms that have not been run" } }
            @for form in forms {
                @let draft = &form.draft;
                @let changes = Changes::between(draft.model.schema(), [&draft.original, &draft.plan]);
                @let varied = draft.setup.variation.lists.iter().map(|(key, _)| &**key);
                form.controls method="post" action=(form.address().to("form")) {
                    a href=(form.address().to("form")) { (title(form)) }
                    span.hint { (Vec::from_iter(changes.names().chain(varied)).join(", ")) }
                    (hidden(&Fields::of("then", "runs")))
                    button.quiet name="action" value="discard" { "Discard" }
                }
            }
        }
    }
}

fn welcome(app: &App) -> Markup {
    html! {
        h1 { "No runs yet" }
        p.lead {
            "Make a first run as your Base. Then start a Variant from it, and see who differs and why."
        }
        .cards {
            @for (position, model) in app.program.models.iter().enumerate() {
                @let name = &model.schema().name;
                form.card method="post" action="defaults" {
                    (once())
                    h2 { (name) }
                    p { (summary(&model.schema().description)) }
                    .controls {
                        button.primary[position == 0] name="model" value=(name)
                            aria-label={ "Run the defaults of " (name) } { "Run the defaults" }
                        a href=(Fields::of("model", name).to("form")) { "Set up a run" }
                    }
                }
            }
        }
    }
}

/// The runs that are ticked or named as Base, oldest first.
fn chosen<'a>(runs: &'a [Listed], query: &Fields) -> Vec<&'a Listed> {
    let names = BTreeSet::from_iter(query.all("run").chain(query.get("base")));
    Vec::from_iter(runs.iter().filter(|run| names.contains(&*run.name)))
}

fn cannot_compare(runs: &[Listed], query: &Fields) -> Option<String> {
    let chosen = chosen(runs, query);
    if let Some(run) = chosen.iter().find(|run| !run.is_complete()) {
        return Some(format!(
            "the run '{}' is not complete, so it cannot be compared",
            run.name
        ));
    }
    let models = chosen
        .iter()
        .filter_map(|run| Some(&*run.stored.as_ref()?.model));
    match Vec::from_iter(BTreeSet::from_iter(models))[..] {
        [] => Some("no run is ticked".into()),
        [_] => None,
        [one, other, ..] => Some(format!(
            "runs of {one} cannot be compared with runs of {other}"
        )),
    }
}

/// Goes from ticked runs to the view that suits their number.
pub(super) fn choose(app: &App, query: &Fields) -> Result<Reply> {
    let runs = app.runs()?;
    if cannot_compare(&runs, query).is_some() {
        return Ok(Reply::Redirect(query.with("refused", "yes").to("")));
    }
    let names = Vec::from_iter(chosen(&runs, query).into_iter().map(|run| &*run.name));
    let base = query.get("base").filter(|base| names.contains(base));
    let address = Fields::default().with_all("run", &names);
    let address = address.with_base(base.unwrap_or(names[0]));
    Ok(Reply::Redirect(address.to(first_view(names.len()))))
}
