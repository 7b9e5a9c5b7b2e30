//! The pages that show a report as its command gives it.

use anyhow::Result;
use maud::{Markup, html};
use twinsim_reports::document::Document;
use twinsim_reports::explain::{Explanation, Options};
use twinsim_reports::resources::ResourceReport;
use twinsim_store::{Database, StoredRun};

use crate::address::Fields;
use crate::app::{App, Reply};
use crate::frame::tabbed;
use crate::tasks::{Progress, stamp};
use crate::widgets::{choices, member, refusal, report, waiting, warnings};

pub(super) const REPLAYING: &str = "Running both again, side by side";

/// Runs two runs again, and keeps what `take` makes of their explanation.
pub(super) fn explain<T: Send + Sync + 'static>(
    app: &App,
    runs: &[StoredRun; 2],
    mut options: Options,
    take: fn(&Explanation) -> T,
) -> Result<Progress<T>> {
    let (path, runs) = (app.program.database.clone(), runs.clone());
    let model = app.model(&runs[0].schema.name)?.clone();
    let asked = (options.member, options.entity, &options.kind);
    let key = format!("explain {asked:?} {}", stamp(&runs));
    app.tasks.get(key, move |progress| {
        options.progress = progress;
        let database = Database::open(path)?;
        let explanation = Explanation::new(&database, &model, runs.each_ref(), &options)?;
        Ok(take(&explanation))
    })
}

/// A report under its warnings.
pub(super) fn shown(progress: Progress<(Vec<String>, Document)>, busy: &str) -> Result<Markup> {
    Ok(match progress {
        Progress::Done(done) => html! { (warnings(&done.0)) (report(&done.1)?) },
        Progress::Busy(percent) => waiting(busy, percent),
    })
}

pub(super) fn why(app: &App, query: &Fields) -> Result<Reply> {
    let (_, runs) = app.pair(query)?;
    let mut options = Options::default();
    options.member = query.number("member")?;
    let progress = explain(app, &runs, options, |explanation| {
        (explanation.warnings().to_vec(), explanation.page())
    });
    let report = progress.and_then(|progress| shown(progress, REPLAYING));
    let body = html! {
        @if runs[0].members.len() > 1 {
            (choices("why", &query.chosen(), member(&runs[0], query.get("member"))))
        }
        p.hint {
            "A " b { "root" } " is an entity that the change reached directly. From the roots a "
            "difference spreads to others. It is " b { "noise" } " if the two runs' random numbers "
            "fell out of step on the way, and otherwise a real effect of the change."
        }
        (report.unwrap_or_else(refusal))
    };
    Ok(tabbed(app, query, "why", body))
}

pub(super) fn resources(app: &App, query: &Fields) -> Result<Reply> {
    let (database, names) = (app.database()?, Vec::from_iter(query.all("run")));
    let body = html! {
        @for name in &names {
            @let resources = ResourceReport::new(&database, &database.complete_run(name)?)?;
            @if names.len() > 2 {
                details { summary { (resources.summary()) } (report(&resources.document())?) }
            } @else {
                h2 { (resources.summary()) }
                (report(&resources.document())?)
            }
        }
    };
    Ok(tabbed(app, query, "resources", body))
}
