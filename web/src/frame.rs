//! What surrounds every page, and the pieces that several use.

use std::fmt::Display;
use std::ops::Range;

use anyhow::Result;
use axum::http::StatusCode;
use maud::{DOCTYPE, Markup, PreEscaped, html};
use twinsim_reports::document::Document;
use twinsim_reports::text::count;
use twinsim_store::StoredRun;

use crate::address::Fields;
use crate::app::{App, Reply};

pub(crate) fn page(app: &App, title: &str, body: Markup) -> Reply {
    page_with_status(StatusCode::OK, app, title, body)
}

pub(crate) fn page_with_status(status: StatusCode, app: &App, title: &str, body: Markup) -> Reply {
    let program = &app.program;
    Reply::Page(
        status,
        html! {
            (DOCTYPE)
            html lang="en" {
                head {
                    meta charset="utf-8";
                    meta name="viewport" content="width=device-width, initial-scale=1";
                    title { (title) " · " (program.name) }
                    link rel="icon" href="data:,";
                    link rel="stylesheet" href="style.css";
                    script type="module" src="script.js" {}
                }
                body {
                    a.skip href="#main" { "Skip to the page" }
                    header {
                        a.brand href="./" { (program.name) }
                        a href="./" { "Runs" }
                        a href="form" { "New run" }
                        span { (program.database.display()) }
                    }
                    main #main { (body) }
                }
            }
        },
    )
}

/// A page about the runs that `query` names, under tabs to the other such pages.
pub(crate) fn tabbed(app: &App, query: &Fields, current: &str, body: Markup) -> Reply {
    let (runs, names) = (query.only(&["run"]), Vec::from_iter(query.all("run")));
    let link = |name| html! { a href=(Fields::of("run", name).to("run")) { (name) } };
    let (title, tabs): (_, &[_]) = match names[..] {
        [name] => (
            name.into(),
            &[
                ("run", "Overview"),
                ("table", "Tables"),
                ("resources", "Resources"),
            ],
        ),
        [base, variant] => (
            format!("{variant} against {base}"),
            &[
                ("compare", "Who differs"),
                ("table", "Tables"),
                ("why", "Why"),
                ("resources", "Resources"),
            ],
        ),
        _ => (
            format!(
                "{} runs against {}",
                names.len().saturating_sub(1),
                names.first().unwrap_or(&"")
            ),
            &[("study", "Differences"), ("table", "Tables")],
        ),
    };
    page(
        app,
        &title,
        html! {
            .title {
                h1 { @match names[..] {
                    [base, variant] => { (link(variant)) " against " (link(base)) }
                    _ => (title),
                } }
                @if let [base, variant] = names[..] {
                    a href=(Fields::of("run", variant).and("run", base).to(tabs[0].0)) { "Swap Base and Variant" }
                }
            }
            nav.tabs aria-label="Views" {
                @for (page, label) in tabs {
                    a href=(runs.to(page)) aria-current=[(*page == current).then_some("page")] { (label) }
                }
            }
            (body)
        },
    )
}

/// The script asks for the page again until this has gone from it.
pub(crate) fn waiting(text: &str, percent: u32) -> Markup {
    html! {
        .waiting data-poll=(text) role="status" {
            label { (text) @if percent > 0 { " " (percent) "%" } progress max="100" value=[(percent > 0).then_some(percent)] {} }
            noscript { "Reload the page to see how far it has come." }
        }
    }
}

pub(crate) fn report(document: &Document) -> Result<Markup> {
    Ok(PreEscaped(twinsim_reports::html::fragment(document)?))
}

pub(crate) fn warnings(warnings: &[String]) -> Markup {
    html! { @for warning in warnings { p.warning { (warning) } } }
}

pub(crate) fn hidden(fields: &Fields) -> Markup {
    html! { @for (name, value) in &fields.0 { input type="hidden" name=(name) value=(value); } }
}

/// The choice of a member, if the run has several. Left empty, it is the one that `explain` takes.
pub(crate) fn member(run: &StoredRun, query: &Fields) -> Markup {
    html! { @if let [_, .., last] = run.members[..] {
        label { "Member" input type="number" name="member" min="0" max=(last) value=[query.get("member")]; }
    } }
}

/// Each option has a value and a label.
pub(crate) fn options<V: Display, L: Display>(
    all: impl IntoIterator<Item = (V, L)>,
    chosen: impl Display,
) -> Markup {
    let chosen = chosen.to_string();
    html! { @for (value, label) in all { option value=(value) selected[value.to_string() == chosen] { (label) } } }
}

/// The part of `all` items that starts where the address's field `name` says.
pub(crate) fn window(query: &Fields, name: &str, size: usize, all: usize) -> Result<Range<usize>> {
    let first = query.number(name)?.unwrap_or(0).min(all.saturating_sub(1));
    Ok(first..all.min(first + size))
}

/// Links to the windows of `size` items around the one `shown`. `address` is given a first item.
pub(crate) fn pager(
    what: &str,
    shown: &Range<usize>,
    size: usize,
    all: usize,
    address: impl Fn(usize) -> String,
) -> Markup {
    html! {
        @if shown.len() < all {
            nav.pager aria-label=(what) {
                span { (what) " " (count(shown.start as u64 + 1)) " to " (count(shown.end as u64)) " of " (count(all as u64)) }
                @if shown.start > 0 { a href=(address(0)) { "First" } a href=(address(shown.start.saturating_sub(size))) { "Previous" } }
                @if shown.end < all { a href=(address(shown.end)) { "Next" } a href=(address((all - 1) / size * size)) { "Last" } }
            }
        }
    }
}
