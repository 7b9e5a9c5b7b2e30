//! Who gains and who loses from Base to Variant.

use anyhow::Result;
use maud::{Markup, html};
use twinsim_engine::run::{AttributeSchema, AttributeSource};
use twinsim_reports::compare::gains::{self, Gains, Question};
use twinsim_store::StoredRun;

use super::lives::kinds;
use super::reports::{answer, answered};
use crate::address::Fields;
use crate::app::{App, Reply};
use crate::frame::tabbed;
use crate::widgets::{choices, options, typed};

pub(super) fn show(app: &App, query: &Fields) -> Result<Reply> {
    let (_, runs) = app.pair(query)?;
    let mut kinds = kinds(&runs[0]);
    kinds.retain(|kind| shared(&runs, kind).iter().any(is_amount));
    let asked = query.get("kind").filter(|kind| kinds.contains(kind));
    let Some(kind) = asked.or(kinds.first().copied()) else {
        let lack = html! { p { "To see who gains, make both runs with the same number ticked under Microdata." } };
        return Ok(tabbed(app, query, "gains", lack));
    };
    let attributes = shared(&runs, kind);
    let names = Vec::from_iter(attributes.iter().map(|attribute| &*attribute.name));
    let amounts = attributes.iter().filter(|attribute| is_amount(attribute));
    let amounts = Vec::from_iter(amounts.map(|attribute| &*attribute.name));
    // What was chosen for another kind of entity gives way.
    let chosen = |field, among: &[&str]| query.get(field).filter(|name| among.contains(name));
    let (attribute, by, weight) = (
        chosen("gains", &amounts),
        chosen("by", &names),
        chosen("weight", &amounts),
    );
    let controls = html! {
        @if kinds.len() > 1 { (list("kind", "Kind of entity", None, &kinds, Some(kind))) }
        (list("gains", "Gains in", Some("Choose…"), &amounts, attribute))
        (list("by", "Groups", Some("Everyone"), &names, by))
        (list("weight", "Weight", Some("None"), &amounts, weight))
        (typed(query, "time", "At time", "the end"))
        (typed(query, "span", "Or added up over", "2030-2050, or all"))
        (typed(query, "discount", "Discounted by", "3%"))
        (typed(query, "group_time", "Groups as at time", "the same"))
        (typed(query, "threshold", "The same within", "0"))
    };
    let controls = choices("gains", &query.chosen(), controls);
    let Some(attribute) = attribute else {
        let hint = html! { (controls) p.hint { "Choose an attribute of which more is better, such as an income." } };
        return Ok(tabbed(app, query, "gains", hint));
    };
    let question = || {
        let over = query.parsed("span")?;
        Ok(Question {
            attribute: attribute.into(),
            entity: Some(kind.into()),
            by: by.map(String::from),
            group_at: query.number("group_time")?.filter(|_| by.is_some()),
            at: query.number("time")?,
            over,
            discount: query
                .parsed("discount")?
                .filter(|_| over.is_some())
                .unwrap_or_default(),
            weight: weight.map(String::from),
            threshold: query.parsed("threshold")?.unwrap_or_default(),
        })
    };
    let found = question().and_then(|question| {
        let asked = format!("gains {question:?}");
        answer(app, asked, runs.clone(), move |database, runs| {
            Gains::new(database, runs.each_ref(), &question)
        })
    });
    Ok(answered(app, query, "gains", controls, found))
}

/// The attributes of a kind that both runs recorded.
fn shared(runs: &[StoredRun; 2], kind: &str) -> Vec<AttributeSchema> {
    let [ours, theirs] = runs
        .each_ref()
        .map(|run| run.plan.microdata.get(kind).map_or(&[][..], Vec::as_slice));
    let names = ours.iter().filter(|name| theirs.contains(name));
    let attributes = names.filter_map(|name| runs[0].schema.entity(kind)?.recorded_as(name));
    attributes
        .filter(|attribute| attribute.source != AttributeSource::ReportTime)
        .collect()
}

fn is_amount(attribute: &AttributeSchema) -> bool {
    gains::is_amount(&attribute.value_type) && attribute.source != AttributeSource::Link
}

/// `none` is what the list calls no choice, if it offers that.
fn list(
    name: &str,
    label: &str,
    none: Option<&str>,
    names: &[&str],
    chosen: Option<&str>,
) -> Markup {
    let all = none
        .map(|label| ("", label))
        .into_iter()
        .chain(names.iter().map(|&name| (name, name)));
    html! { label { (label) select id=(name) name=(name) { (options(all, chosen.unwrap_or_default())) } } }
}
