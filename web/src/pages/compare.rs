//! Two runs' coherence over time, and the entities that differ at one time.

use anyhow::Result;
use maud::{Markup, PreEscaped, html};
use twinsim_reports::compare::{Comparison, Options};
use twinsim_reports::text::{count, counted};

use crate::address::Fields;
use crate::app::{App, Reply};
use crate::frame::tabbed;
use crate::tasks::{Progress, stamp};
use crate::widgets::{hidden, link, member, options, pager, report, waiting, warnings, window};

const ON_A_PAGE: usize = 25;

pub(super) fn show(app: &App, query: &Fields) -> Result<Reply> {
    let (_, runs) = app.pair(query)?;
    // The kind with the most attributes comes first, rather than a clock or a region.
    let mut all = Vec::from_iter(&runs[0].schema.entities);
    all.sort_by_key(|kind| std::cmp::Reverse(kind.attributes.len()));
    let all = all.iter().map(|kind| &kind.name);
    let is_recorded = |kind: &&String| {
        runs.iter()
            .all(|run| run.plan.microdata.contains_key(*kind))
    };
    let kinds = Vec::from_iter(all.clone().filter(is_recorded));
    let kind = query
        .get("kind")
        .or(kinds.first().map(|kind| kind.as_str()));
    let compare = |at: Option<i64>| {
        let (mut options, path, runs) = (
            Options::default(),
            app.program.database.clone(),
            runs.clone(),
        );
        (options.entity, options.at) = (kind.map(String::from), at);
        app.tasks.get(
            format!("compare {kind:?} {at:?} {}", stamp(&runs)),
            move |_| {
                Ok(Comparison::without_tables(
                    &twinsim_store::Database::open(path)?,
                    runs.each_ref(),
                    &options,
                )?)
            },
        )
    };
    let Progress::Done(whole) = compare(None)? else {
        return Ok(tabbed(
            app,
            query,
            "compare",
            waiting("Comparing the runs' entities", 0),
        ));
    };
    let here = query.chosen().and("kind", kind.unwrap_or_default());
    let times = Vec::from_iter(
        whole
            .coherence()
            .filter(|row| row.identical < row.in_either()),
    );
    let asked = query
        .number::<i64>("at")?
        .or(times.first().map(|row| row.report_time));
    let address = |time: i64| here.with("at", time).to("compare") + "#entities";
    Ok(tabbed(
        app,
        query,
        "compare",
        html! {
            (warnings(whole.warnings()))
            @if kinds.len() > 1 {
                form.controls action="compare" data-follows {
                    (hidden(&query.chosen()))
                    label { "Kind of entity" select name="kind" { (options(kinds.iter().map(|kind| (kind, kind)), kind.unwrap_or_default())) } }
                    noscript { button { "Show" } }
                }
            }
            @if let Some((overview, chart)) = whole.overview() {
                p.lead { (overview) }
                figure { (PreEscaped(twinsim_reports::html::chart(&chart, Some(&|time| (address(time as i64), asked == Some(time as i64))))?)) }
            }
            @if let Some(time) = asked {
                @let differing = times.iter().find(|row| row.report_time == time).map_or(0, |row| row.in_either() - row.identical);
                h2 #entities { (counted(differing, "entity differs", "entities differ")) " at time " (time) }
                form.controls action="compare#entities" {
                    (hidden(&here))
                    label { "Click the chart, or give a time" input type="number" name="at" value=(time); }
                    button { "Show" }
                    @if let Some(row) = times.iter().rfind(|row| row.report_time < time) { a href=(address(row.report_time)) { "Earlier" } }
                    @if let Some(row) = times.iter().find(|row| row.report_time > time) { a href=(address(row.report_time)) { "Later" } }
                }
                @if differing > 0 {
                    @match compare(Some(time))? {
                        Progress::Done(found) => (entities(&found, &runs[0], &here.with("at", time), query, differing)?),
                        Progress::Busy(_) => (waiting("Finding them", 0)),
                    }
                }
            }
            form.controls action="lives" {
                (hidden(&query.chosen()))
                label { "Any entity, by its key or id" input name="key" required; }
                @if all.len() > 1 { label { "Kind" select name="kind" { (options(all.map(|kind| (kind, kind)), kind.unwrap_or_default())) } } }
                (member(&runs[0], query.get("member"), ""))
                button { "Show its two lives" }
            }
            (report(&whole.inputs())?)
        },
    ))
}

fn entities(
    found: &Comparison,
    base: &twinsim_store::StoredRun,
    here: &Fields,
    query: &Fields,
    all: u64,
) -> Result<Markup> {
    let (listed, ids, kind) = (
        found.differing(),
        base.plan.text_ids(),
        here.get("kind").unwrap_or_default(),
    );
    let shown = window(query, "first", ON_A_PAGE, listed.len())?;
    Ok(html! {
        .table.full { table.differing {
            thead { tr { th { "Entity" } @if base.members.len() > 1 { th.n { "Member" } } th.n { "Differs since" } th { "Base" } th { "Variant" } } }
            tbody { @for entity in &listed[shown.clone()] { tr {
                td { a href=(here.with("member", entity.member).and("key", entity.key).to("lives")) {
                    (kind) " " @match ids.get(&entity.key) { Some(id) => (id), None => (entity.key) }
                } }
                @if base.members.len() > 1 { td.n data-label="Member" { (entity.member) } }
                td.n data-label="Differs since" { (entity.since) }
                @for (row, role) in entity.rows.iter().zip(["Base", "Variant"]) { td.side data-label=(role) { @for value in row { div { (value) } } } }
            } } }
        } }
        (pager("Entities", &shown, ON_A_PAGE, listed.len(), |label, first| link(label, &(here.with("first", first).to("compare") + "#entities"))))
        @if all > listed.len() as u64 { p.hint { "Only the first " (count(listed.len() as u64)) " are listed." } }
    })
}
