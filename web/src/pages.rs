//! Which page answers which address.

mod array;
mod compare;
mod form;
mod lanes;
mod lives;
mod reports;
mod run;
mod runs;
mod table;

use axum::http::StatusCode;
use maud::html;

use crate::address::Fields;
use crate::app::{App, Posted, Reply};
use crate::frame::page_with_status;

pub(crate) fn answer(app: &App, page: &str, query: &Fields, posted: Option<Posted>) -> Reply {
    let failure = |status, cause: String| {
        page_with_status(
            status,
            app,
            "Cannot be shown",
            html! {
                h1 { "This page cannot be shown" }
                p.fault role="alert" { (cause) }
                p { a href="./" { "Go to the runs" } }
            },
        )
    };
    let reply = match (page, posted) {
        ("style.css", None) => Ok(Reply::Asset(
            "text/css",
            twinsim_reports::html::style() + include_str!("assets/style.css"),
        )),
        ("script.js", None) => Ok(Reply::Asset(
            "text/javascript",
            include_str!("assets/script.js").into(),
        )),
        ("", None) => runs::list(app, query),
        ("choose", None) => runs::choose(app, query),
        ("defaults", Some(posted)) => form::run_defaults(app, &posted.fields),
        ("form", None) => form::show(app, query),
        ("form", Some(posted)) => form::submit(app, query, &posted.fields),
        ("array", None) => array::show(app, query),
        ("array", Some(posted)) => array::submit(app, query, &posted),
        ("run", None) => run::show(app, query),
        ("run", Some(posted)) => run::act(app, query, &posted.fields),
        ("table", None) => table::show(app, query),
        ("compare", None) => compare::show(app, query),
        ("lives", None) => lives::show(app, query),
        ("why", None) => reports::why(app, query),
        ("study", None) => reports::study(app, query),
        ("resources", None) => reports::resources(app, query),
        _ => {
            return failure(
                StatusCode::NOT_FOUND,
                "There is nothing at this address.".into(),
            );
        }
    };
    reply.unwrap_or_else(|error| failure(StatusCode::BAD_REQUEST, format!("{error:#}")))
}
