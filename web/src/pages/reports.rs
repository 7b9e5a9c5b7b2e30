//! The pages that show a report as its command gives it.

use anyhow::{Context as _, Result};
use maud::html;
use twinsim_reports::compare::study::{Precision, Study};
use twinsim_reports::document::Document;
use twinsim_reports::explain::{Explanation, Options};
use twinsim_reports::resources::ResourceReport;
use twinsim_store::Database;

use crate::address::Fields;
use crate::app::{App, Reply};
use crate::frame::tabbed;
use crate::tasks::{Progress, stamp};
use crate::widgets::{hidden, member, report, waiting};

/// Runs the two runs of `query` again, and keeps what `take` makes of their explanation.
pub(super) fn explain<T: Send + Sync + 'static>(
    app: &App,
    query: &Fields,
    mut options: Options,
    take: fn(&Explanation) -> T,
) -> Result<Progress<T>> {
    let (database, runs) = app.pair(query)?;
    let model = app.model(&runs[0].schema.name)?.clone();
    options.member = query.number("member")?;
    app.tasks.get(
        format!(
            "explain {:?} {}",
            (options.member, options.entity, &options.kind),
            stamp(&runs)
        ),
        move |progress| {
            options.progress = progress;
            Ok(take(&Explanation::new(
                &database,
                &model,
                runs.each_ref(),
                &options,
            )?))
        },
    )
}

fn shown(progress: Progress<Document>, busy: &str) -> Result<maud::Markup> {
    match progress {
        Progress::Done(document) => report(&document),
        Progress::Busy(percent) => Ok(waiting(busy, percent)),
    }
}

pub(super) fn why(app: &App, query: &Fields) -> Result<Reply> {
    let progress = explain(app, query, Options::default(), |explanation| {
        explanation.page().under_warnings(explanation.warnings())
    })?;
    let (_, [base, _]) = app.pair(query)?;
    Ok(tabbed(
        app,
        query,
        "why",
        html! {
            @if base.members.len() > 1 { form.controls { (hidden(&query.chosen())) (member(&base, query.get("member"), "")) button { "Show" } } }
            (shown(progress, "Running both again, side by side")?)
        },
    ))
}

pub(super) fn study(app: &App, query: &Fields) -> Result<Reply> {
    let database = app.database()?;
    let runs = query
        .all("run")
        .map(|name| database.complete_run(name))
        .collect::<Result<Vec<_>, _>>()?;
    let cells = Vec::from_iter(
        query
            .all("cell")
            .filter(|cell| !cell.is_empty())
            .map(String::from),
    );
    let progress = app
        .tasks
        .get(format!("study {cells:?} {}", stamp(&runs)), move |_| {
            let (base, variants) = runs.split_first().context("this address names no run")?;
            let variants = Vec::from_iter(variants.iter().map(|run| run.name().to_owned()));
            let study = Study::new(
                &database,
                base,
                &variants,
                &cells,
                Precision::default(),
                &Default::default(),
            )?;
            Ok(study.document().under_warnings(&study.warnings()))
        })?;
    Ok(tabbed(
        app,
        query,
        "study",
        html! {
            form.controls action="study" {
                (hidden(&query.chosen()))
                label { "A cell to follow" input.long name="cell" value=[query.get("cell")] placeholder="Table.measure[item,…]"; }
                button { "Show" }
            }
            (shown(progress, "Comparing the runs")?)
        },
    ))
}

pub(super) fn resources(app: &App, query: &Fields) -> Result<Reply> {
    let database: Database = app.database()?;
    Ok(tabbed(
        app,
        query,
        "resources",
        html! { @for name in query.all("run") {
            @let run = database.complete_run(name)?;
            @let resources = ResourceReport::new(&database, &run)?;
            h2 { (resources.summary()) }
            (report(&resources.document())?)
        } },
    ))
}
