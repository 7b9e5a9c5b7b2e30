//! What surrounds every page.

use axum::http::StatusCode;
use maud::{DOCTYPE, Markup, html};

use crate::address::Fields;
use crate::app::{App, Reply};
use crate::widgets::{choices, options};

const TABS_OF_ONE: [(&str, &str); 4] = [
    ("run", "Overview"),
    ("parameters", "Parameters"),
    ("table", "Tables"),
    ("resources", "Resources"),
];
const TABS_OF_SEVERAL: [(&str, &str); 7] = [
    ("study", "Differences"),
    ("compare", "Who differs"),
    ("table", "Tables"),
    ("gains", "Who gains"),
    ("policy", "Which policy"),
    ("why", "Why"),
    ("resources", "Resources"),
];
/// The pages that set one Variant against Base.
const OF_A_PAIR: [&str; 4] = ["compare", "gains", "lives", "why"];
/// The pages that an imported run cannot have.
const NEED_THE_MODEL: [&str; 2] = ["resources", "why"];

pub(crate) fn page(app: &App, title: &str, body: Markup) -> Reply {
    framed(app, title, &Fields::default(), body)
}

/// The way to the list of runs keeps those of `ticked` ticked.
fn framed(app: &App, title: &str, ticked: &Fields, body: Markup) -> Reply {
    let program = &app.program;
    let page = html! {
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
                    a.brand href="./" tabindex="-1" { (program.name) }
                    a href=(ticked.to("")) { "Runs" }
                    a href="form" { "New run" }
                    span { (program.database.display()) }
                }
                main #main { (body) }
            }
        }
    };
    Reply::Page(StatusCode::OK, page)
}

/// The view that opens first for so many runs.
pub(crate) fn first_view(runs: usize) -> &'static str {
    match runs {
        ..2 => "run",
        2 => "compare",
        _ => "study",
    }
}

/// A page about the runs that `query` names, under tabs to the other views of them.
pub(crate) fn tabbed(app: &App, query: &Fields, current: &str, body: Markup) -> Reply {
    let names = Vec::from_iter(query.all("run"));
    let (tabs, compared) = match names.len() {
        1 => (&TABS_OF_ONE[..], Vec::from_iter(query.all("with"))),
        _ => (&TABS_OF_SEVERAL[..], names.clone()),
    };
    let ticked = Fields::default().with_all("run", &compared);
    let link = |name: &str| {
        let address = Fields::of("run", name).with_all("with", &compared);
        html! { a href=(address.to("run")) { (name) } }
    };
    let (title, heading) = match query.pair() {
        None => (names.concat(), html! { (names.concat()) }),
        Some([base, variant]) if names.len() == 2 || OF_A_PAIR.contains(&current) => (
            format!("{variant} against {base}"),
            html! { (link(variant)) " against " (link(base)) },
        ),
        Some([base, _]) => {
            let others = format!("{} runs against ", names.len() - 1);
            (others.clone() + base, html! { (others) (link(base)) })
        }
    };
    let tab = match current {
        "lives" => "compare",
        "values" => "parameters",
        "study" if names.len() == 1 => "table",
        tab => tab,
    };
    let is_imported = app.any_is_imported(&names);
    let tabs = tabs
        .iter()
        .filter(|(page, _)| !(is_imported && NEED_THE_MODEL.contains(page)));
    let body = html! {
        .title {
            h1 { (heading) }
            @if names.len() > 1 {
                (roles(query, current))
            } @else if compared.len() > 1 {
                a href=(ticked.to(first_view(compared.len()))) { "Back to the comparison" }
            }
        }
        nav.tabs aria-label="Views" {
            @for (page, label) in tabs {
                a href=(query.chosen().to(page)) aria-current=[(*page == tab).then_some("page")] {
                    (label)
                }
            }
        }
        (body)
    };
    framed(app, &title, &ticked, body)
}

/// The choice of which run is Base, and of several which is the Variant.
fn roles(query: &Fields, current: &str) -> Markup {
    let Some([base, variant]) = query.pair() else {
        return html! {};
    };
    let runs = || query.all("run").map(|name| (name, name));
    if runs().count() == 2 {
        let swapped = query.with_base(variant).without("variant");
        return html! { a #swap-runs href=(swapped.to(current)) { "Swap Base and Variant" } };
    }
    let has_variant = OF_A_PAIR.contains(&current);
    let kept = match has_variant {
        true => query.without("variant"),
        false => query.clone(),
    };
    let controls = html! {
        label { "Base" select #base name="base" { (options(runs(), base)) } }
        @if has_variant {
            label { "Variant" select #variant name="variant" { (options(runs().skip(1), variant)) } }
        }
    };
    choices(current, &kept, controls)
}
