//! Which page answers which address.

mod array;
mod changes;
mod compare;
mod declared;
mod form;
mod gains;
mod grid;
mod lives;
mod manage;
mod parameters;
mod policy;
mod reference;
mod reports;
mod run;
mod runs;
mod scenario;
mod study;
mod table;

use anyhow::Result;
use axum::http::StatusCode;
use maud::html;

use crate::address::Fields;
use crate::answered::SHOWING;
use crate::app::{App, Posted, Reply};
use crate::frame::{page, tabbed};
use crate::widgets::refusal;

const SCRIPT: &str = "text/javascript";
/// The views that stand under tabs.
const VIEWS: [&str; 10] = [
    "compare",
    "gains",
    "lives",
    "parameters",
    "policy",
    "resources",
    "study",
    "table",
    "values",
    "why",
];

pub(crate) fn answer(app: &App, name: &str, query: &Fields, posted: Option<Posted>) -> Reply {
    let reply = match &posted {
        None => get(app, name, query),
        Some(posted) => post_once(app, name, query, posted),
    };
    let (status, cause) = match reply {
        Ok(Some(reply)) => return reply,
        Ok(None) => (
            StatusCode::NOT_FOUND,
            refusal("there is nothing at this address"),
        ),
        Err(error) => (StatusCode::BAD_REQUEST, refusal(error)),
    };
    let title = posted.map_or("This cannot be shown", |_| "This could not be done");
    // The runs that were chosen, and their other views, stay within reach.
    let mut failure = match VIEWS.contains(&name) && query.get("run").is_some() {
        true => tabbed(app, query, name, html! { h2 { (title) } (cause) }),
        false => page(
            app,
            title,
            html! {
                h1 { (title) }
                (cause)
                p { a href="./" { "Go to the runs" } }
            },
        ),
    };
    if let Reply::Page(own, _) = &mut failure {
        *own = status;
    }
    failure
}

fn get(app: &App, name: &str, query: &Fields) -> Result<Option<Reply>> {
    if let Some(base) = query.get("base").filter(|_| VIEWS.contains(&name)) {
        let address = query.without("base").with_base(base);
        return Ok(Some(Reply::Redirect(address.to(name))));
    }
    Ok(Some(match name {
        "style.css" => {
            let style = twinsim_reports::html::style() + include_str!("assets/style.css");
            Reply::Asset("text/css", style)
        }
        "script.js" => Reply::Asset(SCRIPT, include_str!("assets/script.js").into()),
        "forms.js" => Reply::Asset(SCRIPT, include_str!("assets/forms.js").into()),
        "grid.js" => Reply::Asset(SCRIPT, include_str!("assets/grid.js").into()),
        "renew.js" => Reply::Asset(SCRIPT, include_str!("assets/renew.js").into()),
        "" => runs::list(app, query)?,
        "choose" => runs::choose(app, query)?,
        "form" => form::show(app, query)?,
        "array" => array::show(app, query)?,
        "run" => run::show(app, query)?,
        "parameters" => parameters::show(app, query)?,
        "values" => parameters::values(app, query)?,
        "scenario" => scenario::of_run(app, query)?,
        "describe" => manage::show_labels(app, query)?,
        "remove" => manage::confirm_removal(app, query)?,
        "table" => table::show(app, query)?,
        "compare" => compare::show(app, query)?,
        "lives" => lives::show(app, query)?,
        "study" => study::show(app, query)?,
        "gains" => gains::show(app, query)?,
        "policy" => policy::show(app, query)?,
        "why" => reports::why(app, query)?,
        "resources" => reports::resources(app, query)?,
        _ => return Ok(None),
    }))
}

/// A form that comes again as it came before is sent where it went then.
fn post_once(app: &App, name: &str, query: &Fields, posted: &Posted) -> Result<Option<Reply>> {
    if posted.fields.get(SHOWING).is_none() {
        return post(app, name, query, posted);
    }
    let answer = app.answered.to((name, query, posted));
    let mut answer = answer.lock();
    if let Some(address) = &*answer {
        return Ok(Some(Reply::Redirect(address.clone())));
    }
    let reply = post(app, name, query, posted)?;
    if let Some(Reply::Redirect(address)) = &reply {
        *answer = Some(address.clone());
    }
    Ok(reply)
}

fn post(app: &App, name: &str, query: &Fields, posted: &Posted) -> Result<Option<Reply>> {
    let fields = &posted.fields;
    Ok(Some(match name {
        "defaults" => form::run_defaults(app, fields)?,
        "form" => form::submit(app, query, fields)?,
        "array" => array::submit(app, query, posted)?,
        "run" => run::act(app, query, fields)?,
        "describe" => manage::set_labels(app, query, fields)?,
        "remove" => manage::remove(app, query)?,
        _ => return Ok(None),
    }))
}
