//! Two runs' coherence over time, and the entities that differ at one time.

use anyhow::Result;
use maud::{Markup, PreEscaped, html};
use twinsim_reports::compare::{Comparison, Options, Report};
use twinsim_reports::text::{count, counted};
use twinsim_store::{Database, StoredRun};

use super::lives::{kinds, look_up};
use crate::address::Fields;
use crate::app::{App, Reply};
use crate::frame::tabbed;
use crate::tasks::{Progress, stamp};
use crate::widgets::{choices, hidden, link, options, pager, report, waiting, warnings, window};
use crate::words::plainly;

const ON_A_PAGE: usize = 25;

/// One kind of entity in two runs.
struct Pair<'a> {
    app: &'a App,
    runs: &'a [StoredRun; 2],
    kind: Option<&'a str>,
    /// The address of the page, without a time.
    here: Fields,
}

pub(super) fn show(app: &App, query: &Fields) -> Result<Reply> {
    let (_, runs) = app.pair(query)?;
    let mut recorded = kinds(&runs[0]);
    recorded.retain(|&kind| runs.iter().all(|run| run.plan.microdata.contains_key(kind)));
    let asked = query.get("kind").filter(|kind| recorded.contains(kind));
    let kind = asked.or(recorded.first().copied());
    let pair = Pair {
        app,
        runs: &runs,
        kind,
        here: query.chosen().with_all("kind", kind),
    };
    let Progress::Done(whole) = pair.compare(None)? else {
        let body = waiting("Comparing the runs' entities", 0);
        return Ok(tabbed(app, query, "compare", body));
    };
    let first = whole
        .coherence()
        .find(|row| row.identical < row.in_either());
    let time = query.number("at")?.or(first.map(|row| row.report_time));
    let strip = |at: f64| (pair.address(at as i64), time == Some(at as i64));
    let body = html! {
        (warnings(&whole.warnings()))
        @if recorded.len() > 1 {
            @let kinds = options(recorded.iter().map(|kind| (kind, kind)), kind.unwrap_or_default());
            (choices("compare", &query.chosen(), html! {
                label { "Kind of entity" select #entity-kind name="kind" { (kinds) } }
            }))
        }
        @if let Some((overview, chart)) = whole.overview() {
            p.lead { (plainly(&overview)) }
            figure { (PreEscaped(twinsim_reports::html::chart(&chart, Some(&strip))?)) }
            p.hint {
                "An entity is " b { "identical" } " at a time if all that was recorded of it then is "
                "the same in both runs. It is " b { "coherent" } " if it has been identical at every "
                "time so far. One that is identical but not coherent has differed before."
            }
        }
        @if let Some(time) = time { (pair.at(time, &whole, query)?) }
        @if pair.has_lives() {
            h2 { "One entity" }
            (look_up(&runs[0], &pair.here))
        }
        (report(&whole.inputs())?)
    };
    Ok(tabbed(app, query, "compare", body))
}

impl Pair<'_> {
    fn compare(&self, at: Option<i64>) -> Result<Progress<Comparison>> {
        let (path, runs) = (self.app.program.database.clone(), self.runs.clone());
        let mut options = Options::default();
        (options.entity, options.at) = (self.kind.map(String::from), at);
        let key = format!("compare {:?} {at:?} {}", self.kind, stamp(&runs));
        self.app.tasks.get(key, move |_| {
            let database = Database::open(path)?;
            Ok(Comparison::without_tables(
                &database,
                runs.each_ref(),
                &options,
            )?)
        })
    }

    /// An entity's two lives come from running both again.
    fn has_lives(&self) -> bool {
        self.runs.iter().all(|run| run.imported.is_none())
    }

    fn address(&self, time: i64) -> String {
        self.here.with("at", time).to("compare") + "#entities"
    }

    /// The section on those who differ at one time.
    fn at(&self, time: i64, whole: &Comparison, query: &Fields) -> Result<Markup> {
        let rows = whole
            .coherence()
            .filter(|row| row.identical < row.in_either());
        let times = Vec::from_iter(rows.map(|row| row.report_time));
        let row = whole.coherence().find(|row| row.report_time == time);
        let differing = row.map(|row| row.in_either() - row.identical);
        Ok(html! {
            h2 #entities {
                @match differing {
                    Some(differing) => (counted(differing, "entity differs", "entities differ")),
                    None => "Nothing was recorded",
                }
                " at time " (time)
            }
            form.controls action="compare#entities" autocomplete="off" {
                (hidden(&self.here))
                label {
                    "Click the chart, or give a time" input #time type="number" name="at" value=(time);
                }
                button { "Show" }
                @if let Some(&earlier) = times.iter().rfind(|&&other| other < time) {
                    a #earlier href=(self.address(earlier)) { "Earlier" }
                }
                @if let Some(&later) = times.iter().find(|&&other| other > time) {
                    a #later href=(self.address(later)) { "Later" }
                }
            }
            @if let Some(differing @ 1..) = differing {
                @match self.compare(Some(time))? {
                    Progress::Done(found) => (self.entities(&found, time, differing, query)?),
                    Progress::Busy(_) => (waiting("Finding them", 0)),
                }
            }
        })
    }

    fn entities(&self, found: &Comparison, time: i64, all: u64, query: &Fields) -> Result<Markup> {
        let (listed, here) = (found.differing(), self.here.with("at", time));
        let ids = self.runs.each_ref().map(|run| run.plan.text_ids());
        let shown = window(query, "first", ON_A_PAGE, listed.len())?;
        let has_members = self.runs[0].members.len() > 1;
        Ok(html! {
            .table.full { table.differing {
                thead { tr {
                    th { "Entity" }
                    @if has_members { th.n { "Member" } }
                    th.n { "Differs since" }
                    th { "Base" }
                    th { "Variant" }
                } }
                tbody {
                    @for entity in &listed[shown.clone()] {
                        @let address = here.with("member", entity.member).and("key", entity.key);
                        @let name = html! {
                            (self.kind.unwrap_or_default()) " "
                            @match ids.iter().find_map(|ids| ids.get(&entity.key)) {
                                Some(id) => (id),
                                None => (entity.key),
                            }
                        };
                        tr {
                            td {
                                @if self.has_lives() { a href=(address.to("lives")) { (name) } }
                                @else { (name) }
                            }
                            @if has_members { td.n data-label="Member" { (entity.member) } }
                            td.n data-label="Differs since" { (entity.since) }
                            @for (row, role) in entity.rows.iter().zip(["Base", "Variant"]) {
                                td.side data-label=(role) { @for value in row { div { (value) } } }
                            }
                        }
                    }
                }
            } }
            (pager("Entities", &shown, ON_A_PAGE, listed.len(), |label, first| {
                link(label, &(here.with("first", first).to("compare") + "#entities"))
            }))
            @if all > listed.len() as u64 {
                p.hint { "Only the first " (count(listed.len() as u64)) " are listed." }
            }
        })
    }
}
