//! The pages that show a report as its command gives it.

use anyhow::Result;
use maud::{Markup, html};
use twinsim_reports::compare::{CompareError, Report};
use twinsim_reports::document::Document;
use twinsim_reports::explain::{Explanation, Options};
use twinsim_reports::resources::ResourceReport;
use twinsim_store::{Database, StoredRun};

use crate::address::Fields;
use crate::app::{App, Reply};
use crate::frame::tabbed;
use crate::tasks::{Progress, stamp};
use crate::widgets::{choices, member, refusal, report, typed, waiting, warnings};

pub(super) const REPLAYING: &str = "Running both again, side by side";

/// Runs two runs again, and keeps what `take` makes of their explanation.
pub(super) fn explain<T: Send + Sync + 'static>(
    app: &App,
    runs: &[StoredRun; 2],
    mut options: Options,
    take: fn(&Explanation) -> T,
) -> Result<Progress<T>> {
    let (path, runs) = (app.program.database.clone(), runs.clone());
    app.model_of(&runs[1], "explaining it")?;
    let model = app.model_of(&runs[0], "explaining it")?.clone();
    let asked = (
        options.member,
        options.entity,
        &options.kind,
        &options.on,
        &options.ignore,
    );
    let key = format!("explain {asked:?} {}", stamp(&runs));
    app.tasks.get(key, move |progress| {
        options.progress = progress;
        let database = Database::open(path)?;
        let explanation = Explanation::new(&database, &model, runs.each_ref(), &options)?;
        Ok(take(&explanation))
    })
}

/// An answer of `compare`, as it is kept for a page and for its download.
pub(super) struct Answer {
    warnings: Vec<String>,
    document: Document,
    csv: Vec<u8>,
}

/// Works out a report on `runs` in the background, once for each `question`.
pub(super) fn answer<Runs, Found>(
    app: &App,
    question: String,
    runs: Runs,
    find: impl FnOnce(&Database, &Runs) -> Result<Found, CompareError> + Send + 'static,
) -> Result<Progress<Answer>>
where
    Runs: AsRef<[StoredRun]> + Send + 'static,
    Found: Report,
{
    let key = format!("{question} {}", stamp(runs.as_ref()));
    let path = app.program.database.clone();
    app.tasks.get(key, move |_| {
        let (report, mut csv) = (find(&Database::open(path)?, &runs)?, Vec::new());
        report.csv(&mut csv)?;
        Ok(Answer {
            warnings: report.warnings(),
            document: report.document(),
            csv,
        })
    })
}

/// The page `view`, with an answer under its `controls`; or that answer's CSV, if the address asks for it.
pub(super) fn answered(
    app: &App,
    query: &Fields,
    view: &str,
    controls: Markup,
    answer: Result<Progress<Answer>>,
) -> Reply {
    let body = match answer {
        Ok(Progress::Done(answer)) if query.get("download").is_some() => {
            return Reply::Download(format!("{view}.csv"), answer.csv.clone());
        }
        Ok(Progress::Done(answer)) => html! {
            (warnings(&answer.warnings))
            (report(&answer.document).unwrap_or_else(refusal))
            .controls { a #download.button href=(query.with("download", "csv").to(view)) { "Download (CSV)" } }
        },
        Ok(Progress::Busy(percent)) => waiting("Comparing the runs", percent),
        Err(cause) => refusal(cause),
    };
    tabbed(app, query, view, html! { (controls) (body) })
}

pub(super) fn why(app: &App, query: &Fields) -> Result<Reply> {
    let (_, runs) = app.pair(query)?;
    let mut options = Options::default();
    options.member = query.number("member")?;
    [options.on, options.ignore] = ["on", "ignore"].map(|field| {
        let names = query.get(field).unwrap_or_default().split([',', ' ']);
        names
            .filter(|name| !name.is_empty())
            .map(String::from)
            .collect()
    });
    let progress = explain(app, &runs, options, |explanation| {
        (explanation.warnings().to_vec(), explanation.page())
    });
    let report = progress.and_then(|progress| match progress {
        Progress::Done(done) => Ok(html! { (warnings(&done.0)) (report(&done.1)?) }),
        Progress::Busy(percent) => Ok(waiting(REPLAYING, percent)),
    });
    let body = html! {
        (choices("why", &query.chosen(), html! {
            (member(&runs[0], query.get("member")))
            (typed(query, "on", "Count differences in", "any attribute"))
            (typed(query, "ignore", "But not in", "names, with commas"))
        }))
        p.hint {
            "A " b { "root" } " is an entity that the change reached directly. From the roots a "
            "difference spreads to others. It is " b { "noise" } " if the two runs' random numbers "
            "fell out of step on the way. An entity is " b { "displaced" } " if on the way a place in "
            "an alignment, a pick or a matching went to another. The rest is a real effect of the change."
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
