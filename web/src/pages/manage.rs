//! Renaming, describing and removing runs.

use std::collections::BTreeSet;

use anyhow::{Context as _, Result, anyhow, ensure};
use maud::{Markup, html};
use twinsim_input::{writable_description, writable_name};
use twinsim_reports::text::counted;

use super::runs::status;
use crate::address::Fields;
use crate::app::{App, Reply};
use crate::frame::page;
use crate::listing::Listed;
use crate::widgets::{once, refusal};

pub(super) fn show_labels(app: &App, query: &Fields) -> Result<Reply> {
    let run = app.run(query.needed("run")?)?;
    let description = run.stored.and_then(|run| run.description);
    let texts = [&*run.name, description.as_deref().unwrap_or_default()];
    Ok(labels(app, query, texts, html! {}))
}

fn labels(app: &App, query: &Fields, [name, description]: [&str; 2], fault: Markup) -> Reply {
    let title = format!(
        "Rename or describe {}",
        query.get("run").unwrap_or_default()
    );
    let body = html! {
        h1 { (title) }
        (fault)
        form.card.narrow-card method="post" action=(query.to("describe")) autocomplete="off" {
            (once())
            label { "Name" input name="name" value=(name) required autofocus; }
            label { "Description" input name="description" value=(description); }
            p.hint {
                "Its results stay as they are, and its Variants and branches keep it as their Base."
            }
            .controls {
                button.primary { "Save" }
                a href=(query.to("run")) { "Leave it as it is" }
            }
        }
    };
    page(app, &title, body)
}

pub(super) fn set_labels(app: &App, query: &Fields, fields: &Fields) -> Result<Reply> {
    let (old, texts) = (
        query.needed("run")?,
        [fields.needed("name")?, fields.needed("description")?],
    );
    match relabel(app, old, texts) {
        Ok(new) => {
            let compared = query
                .all("with")
                .map(|name| if name == old { &new } else { name });
            let address = Fields::of("run", &new).with_all("with", compared);
            Ok(Reply::Redirect(address.to("run")))
        }
        Err(error) => Ok(labels(app, query, texts, refusal(error))),
    }
}

/// Gives the name that the run then has.
fn relabel(app: &App, old: &str, [name, description]: [&str; 2]) -> Result<String> {
    let stored = app
        .run(old)?
        .stored
        .context("nothing of the run is stored")?;
    let description =
        writable_description(description).map_err(|fault| anyhow!("the description {fault}"))?;
    let mut new = old.to_owned();
    if name != old && name.trim() != old {
        new = writable_name(name.trim()).map_err(|fault| anyhow!("the name {fault}"))?;
        ensure!(
            app.run(&new).is_err(),
            "the name '{new}' is taken by another run"
        );
    }
    if description != stored.description.unwrap_or_default() {
        app.program.call("annotate", &[], &[old, description])?;
    }
    if new != old {
        app.program.call("rename", &[], &[old, &new])?;
        app.jobs.forget(old);
    }
    Ok(new)
}

/// The runs that an address names, of those that are still there.
fn named(app: &App, query: &Fields) -> Result<(Vec<Listed>, Vec<Listed>)> {
    let names = BTreeSet::from_iter(query.all("run"));
    Ok((app.runs()?.into_iter()).partition(|run| names.contains(&*run.name)))
}

pub(super) fn confirm_removal(app: &App, query: &Fields) -> Result<Reply> {
    let (doomed, others) = named(app, query)?;
    if doomed.is_empty() {
        return Ok(Reply::Redirect(Fields::of("refused", "none").to("")));
    }
    let (title, verb) = match &doomed[..] {
        [run] => (format!("Remove {}?", run.name), "Remove it".into()),
        _ => {
            let runs = counted(doomed.len() as u64, "run", "runs");
            (format!("Remove {runs}?"), format!("Remove {runs}"))
        }
    };
    let branches = others.iter().filter_map(|run| {
        let from = run.stored.as_ref()?.branch_from.as_ref()?;
        (doomed.iter().any(|doomed| doomed.name == *from)).then_some((&run.name, from))
    });
    // The page names the very runs that it showed, in case another takes one's name meanwhile.
    let serials = doomed
        .iter()
        .filter_map(|run| Some(run.stored.as_ref()?.serial()));
    let address = query.only(&["run"]).with_all("serial", serials);
    let is_busy = doomed.iter().any(Listed::is_busy);
    let body = html! {
        h1 { (title) }
        ul { @for run in &doomed { li { (run.name) " " (status(run)) } } }
        @for (name, from) in branches {
            p.warning {
                (name) " branches from " (from) ". It keeps its results, but cannot be made "
                "again without that run."
            }
        }
        @if is_busy {
            p.fault { "A run that is being made cannot be removed. Cancel it first." }
        } @else {
            p { "Tables, microdata and parameters are removed for good." }
        }
        form.controls method="post" action=(address.to("remove")) {
            (once())
            @if !is_busy { button.danger { (verb) } }
            a href=(query.only(&["run"]).to("")) { "Back to the runs" }
        }
    };
    Ok(page(app, &title, body))
}

pub(super) fn remove(app: &App, query: &Fields) -> Result<Reply> {
    for run in named(app, query)?.0 {
        let name = &run.name;
        ensure!(!run.is_busy(), "'{name}' is being made; cancel it first");
        if let Some(stored) = &run.stored {
            let serial = stored.serial().to_string();
            ensure!(
                query.all("serial").any(|shown| shown == serial),
                "'{name}' has been made again since you were asked, so it was not removed"
            );
            app.program.call("delete", &[], &[name])?;
        }
        app.jobs.forget(name);
    }
    Ok(Reply::Redirect("./".into()))
}
