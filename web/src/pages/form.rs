//! The form for a new run or a Variant.

mod fields;
mod variation;

use anyhow::Result;
use maud::{Markup, html};
use twinsim_reports::text::{counted, summary};

use self::fields::Sheet;
use super::changes::Changes;
use super::scenario::zipped;
use crate::address::Fields;
use crate::app::{App, Reply};
use crate::draft::{Checked, Draft};
use crate::drafts::Form;
use crate::frame::page;
use crate::widgets::{hidden, once};

pub(super) fn run_defaults(app: &App, fields: &Fields) -> Result<Reply> {
    let mut form = app.form(&fields.only(&["model"]), None)?;
    let checked = app.check(&mut form.draft)?;
    start(app, &form, checked)
}

fn start(app: &App, form: &Form, checked: Checked) -> Result<Reply> {
    let names = Vec::from_iter(checked.runs.into_iter().map(|(name, _)| name));
    app.jobs.start(&app.program, &form.draft, names.clone())?;
    app.drafts.close(form);
    Ok(Reply::Redirect(match &names[..] {
        [name] => Fields::of("run", name).to("run"),
        _ => {
            let ticked = form.draft.setup.base.iter().chain(&names);
            Fields::default().with_all("run", ticked).to("")
        }
    }))
}

pub(super) fn submit(app: &App, query: &Fields, fields: &Fields) -> Result<Reply> {
    let mut form = app.form(query, fields.number("revision")?)?;
    let action = fields.get("action");
    if action == Some("discard") {
        app.drafts.discard(&form);
        return Ok(Reply::Redirect(match fields.get("then") {
            Some("runs") => "./".into(),
            _ => form.source.to("form"),
        }));
    }
    form.draft.edit(fields);
    // Any other request only saves, and the page that follows checks the draft.
    let runnable = match action {
        Some("run" | "download") => {
            Some(app.check(&mut form.draft)?).filter(|checked| checked.faults.is_empty())
        }
        _ => None,
    };
    // After a download the page stays as it is, and so must its revision.
    if action == Some("download") && runnable.is_some() {
        return zipped(&form.draft.setup.name, form.draft.folder()?.path());
    }
    app.drafts.keep(&mut form);
    Ok(Reply::Redirect(match (fields.get("array"), runnable) {
        (Some(array), _) => form.address().and("name", array).to("array"),
        (None, Some(checked)) => return start(app, &form, checked),
        (None, None) => form.address().to("form"),
    }))
}

pub(super) fn show(app: &App, query: &Fields) -> Result<Reply> {
    let mut form = app.form(query, None)?;
    if form.revision == 0 {
        app.drafts.keep(&mut form);
        return Ok(Reply::Redirect(form.address().to("form")));
    }
    let checked = app.check(&mut form.draft)?;
    let (draft, title) = (&form.draft, title(&form));
    let changes = Changes::between(draft.model.schema(), [&draft.original, &draft.plan]);
    let sheet = Sheet {
        draft,
        checked: &checked,
        changes: &changes,
    };
    let skip = html! { a.skip href="#changes" { "Skip to the changes and Run" } };
    let body = html! {
        h1 { (title) }
        (skip)
        #about { (about(app, &form)) }
        form #form.sheet method="post" action=(form.address().to("form")) autocomplete="off"
            novalidate data-saves
        {
            (revision(&form))
            (hidden(&Fields::of("offered", draft.offered_name())))
            // Enter presses a form's first button, which should neither run nor leave it.
            button hidden {}
            (sheet.run())
            (sheet.parameters())
            (variation::fields(draft, &checked))
            (skip)
            (sheet.microdata())
            (review(draft, &checked, &changes))
            (actions(&checked, &changes))
        }
    };
    Ok(page(app, &title, body))
}

pub(super) fn title(form: &Form) -> String {
    let draft = &form.draft;
    match (form.source.get("again"), &draft.setup.base) {
        (Some(name), _) => format!("The settings of {name}"),
        (None, Some(base)) => format!("A Variant of {base}"),
        (None, None) => format!("A new run of {}", draft.model.schema().name),
    }
}

/// The hidden fields of any form that changes a draft.
pub(super) fn revision(form: &Form) -> Markup {
    html! { (once()) (hidden(&Fields::of("revision", form.revision))) }
}

fn about(app: &App, form: &Form) -> Markup {
    let (draft, models) = (&form.draft, &app.program.models);
    let is_new = form
        .source
        .get("from")
        .or(form.source.get("again"))
        .is_none();
    let own = draft.model.schema();
    html! {
        @if is_new && models.len() > 1 {
            nav.tabs aria-label="Model" {
                @for name in models.iter().map(|model| &model.schema().name) {
                    a href=(Fields::of("model", name).to("form"))
                        aria-current=[(*name == own.name).then_some("page")] { (name) }
                }
            }
        }
        p.lead { (summary(&own.description)) }
        @if let Some((from, time)) = &draft.setup.branch {
            p {
                "Like that run, it branches from " (from) " at time " (time)
                ", so changes hold only from then on."
            }
        }
        @if let Some(from) = &draft.lost_trunk {
            p.warning {
                "That run branched from " (from) ", which has been deleted or made anew. This one has "
                "these values from the start, so its history will differ."
            }
        }
        @if draft.has_lost_base() {
            p.warning {
                "Its Base has been removed or made again since this form was opened. The form still "
                "starts from the values that Base had then."
            }
        }
    }
}

/// All that Run would do.
fn review(draft: &Draft, checked: &Checked, changes: &Changes) -> Markup {
    let has_several = !draft.setup.variation.lists.is_empty();
    html! {
        section #changes tabindex="-1" {
            h2 { "How it differs from " (draft.origin()) }
            @if let Some(fault) = checked.faults.get("plan") { p.fault { (fault.cause) } }
            @if !changes.is_empty() {
                (changes.table([draft.origin(), if has_several { "Each run" } else { "This run" }]))
            } @else if !has_several {
                p { "Nothing has been changed." }
            }
            @if has_several && !checked.runs.is_empty() {
                .table.full { table.changes {
                    thead { tr { th scope="col" { "Run" } th scope="col" { "Its own change" } } }
                    tbody {
                        @for (name, own) in &checked.runs {
                            tr {
                                th scope="row" { (name) }
                                td { (own.join("; ")) @if own.is_empty() { "none" } }
                            }
                        }
                    }
                } }
            }
        }
    }
}

fn actions(checked: &Checked, changes: &Changes) -> Markup {
    let faults = checked.faults.len() as u64;
    html! {
        #actions.actions {
            button #run.primary name="action" value="run" { "Run" }
            button #download name="action" value="download" { "Download scenario" }
            button #discard.quiet name="action" value="discard" { "Discard changes" }
            span #tally role="status" {
                @if faults > 0 {
                    span.fault { (counted(faults, "value needs", "values need")) " mending" }
                } @else {
                    a href="#changes" {
                        @match checked.runs.len() {
                            1 => (changes.tally()),
                            runs if changes.is_empty() => { (runs) " runs" }
                            runs => { (runs) " runs, with " (changes.tally()) " in each" }
                        }
                    }
                }
            }
        }
    }
}
