//! One entity's two lives side by side, with the moment at which they part and its causes.

mod lanes;
mod spells;
mod timeline;

use std::cmp::Reverse;

use anyhow::{Context as _, Result};
use maud::{Markup, html};
use twinsim_reports::digest::members_where_entity_differs;
use twinsim_reports::explain::lives::{Link, Lives};
use twinsim_reports::explain::{Explanation, Options, entity_key};
use twinsim_reports::text::{counted, plain};
use twinsim_store::{Database, StoredRun};

use super::reports::{REPLAYING, explain};
use crate::address::Fields;
use crate::app::{App, Reply};
use crate::frame::tabbed;
use crate::tasks::Progress;
use crate::widgets::{hidden, member, options, refusal, waiting, warnings};
use crate::words::plainly;

/// How much of the end of a long chain shows without being unfolded.
const RECENT: usize = 3;
const MOST_MEMBERS_NAMED: usize = 20;

/// The kind with the most attributes comes first, rather than a clock or a region.
pub(super) fn kinds(run: &StoredRun) -> Vec<&str> {
    let mut kinds = Vec::from_iter(&run.schema.entities);
    kinds.sort_by_key(|kind| Reverse(kind.attributes.len()));
    kinds.into_iter().map(|kind| &*kind.name).collect()
}

/// The form that asks for an entity, filled in from `query`.
pub(super) fn look_up(base: &StoredRun, query: &Fields) -> Markup {
    let kinds = kinds(base);
    html! {
        form.controls action="lives" autocomplete="off" {
            (hidden(&query.chosen().with_fields(&query.only(&["at"]))))
            label {
                "Any entity, by its key or id" input #key name="key" value=[query.get("key")] required;
            }
            @if kinds.len() > 1 {
                @let chosen = query.get("kind").unwrap_or_default();
                label {
                    "Kind"
                    select name="kind" { (options(kinds.iter().map(|kind| (kind, kind)), chosen)) }
                }
            }
            (member(base, query.get("member")))
            button { "Show its two lives" }
        }
    }
}

pub(super) fn show(app: &App, query: &Fields) -> Result<Reply> {
    let (database, runs) = app.pair(query)?;
    for run in &runs {
        run.summary
            .must_have_model("showing an entity's two lives")?;
    }
    let back = query.chosen().with_fields(&query.only(&["kind", "at"]));
    let body = html! {
        p.back { a href=(back.to("compare") + "#entities") { "← The entities that differ" } }
        @match lives(app, &database, &runs, query) {
            Ok(lives) => (lives),
            Err(error) => { (refusal(error)) (look_up(&runs[0], query)) }
        }
    };
    Ok(tabbed(app, query, "lives", body))
}

fn lives(app: &App, database: &Database, runs: &[StoredRun; 2], query: &Fields) -> Result<Markup> {
    let text = query.needed("key")?.trim();
    let key = entity_key(text, runs.each_ref()).with_context(|| {
        format!("'{text}' is neither an entity's key nor an id of the starting population")
    })?;
    let kinds = kinds(&runs[0]);
    let kind = query.get("kind").filter(|kind| !kind.is_empty());
    let likely_kind = kind.or(kinds.first().copied()).unwrap_or_default();
    // The same key may be another life in each member.
    let differing = members_where_entity_differs(database, runs.each_ref(), likely_kind, key)?;
    let first = differing
        .as_ref()
        .and_then(|members| members.first().copied());
    let mut options = Options::default();
    (options.entity, options.kind) = (Some(key), kind.map(String::from));
    options.member = query.number("member")?.or(first);
    let take = |found: &Explanation| (found.lives(), found.warnings().to_vec());
    let found = match explain(app, runs, options, take)? {
        Progress::Busy(percent) => return Ok(waiting(REPLAYING, percent)),
        Progress::Done(found) => found,
    };
    let lives = found.0.as_ref().context("there is no such entity")?;
    let (here, has_members) = (
        query.with("member", lives.member),
        runs[0].members.len() > 1,
    );
    Ok(html! {
        h2.subject {
            "The two lives of " (lives.name)
            @if let Some(id) = runs.iter().find_map(|run| run.plan.text_ids().remove(&key)) {
                ", whose id is " (id) @if has_members { "," }
            }
            @if has_members { " in member " (lives.member) }
        }
        (warnings(&found.1))
        (verdict(lives, has_members))
        @if has_members { (other_members(lives, differing, &here)) }
        (lanes::draw(lives))
        .two {
            section {
                h3 { "What happened" }
                (timeline::table(lives, runs.each_ref().map(StoredRun::name), &here)?)
            }
            @if !lives.chain.is_empty() {
                aside { h3 { "Why they part" } (chain(&lives.chain, &here)) }
            }
        }
        h2 { "Another entity or member" }
        (look_up(&runs[0], &here))
    })
}

fn verdict(lives: &Lives, has_members: bool) -> Markup {
    let Some((parting, last)) = lives.parting.as_ref().zip(lives.chain.last()) else {
        return html! {
            p.lead {
                @if has_members { "In this member it" } @else { "It" }
                " lives the same life in both runs."
            }
        };
    };
    let shows = lives.moments.iter().find(|moment| !moment.is_shared);
    html! {
        p.lead {
            "They part at time " strong { (plain(parting.time)) } ", "
            @match lives.chain.len() as u64 - 1 {
                0 => "where the change itself reaches this entity.",
                steps => {
                    (counted(steps, "step", "steps")) " from where the change first took effect."
                }
            }
            @if let Some(moment) = shows.filter(|moment| moment.time > parting.time) {
                " That first shows at time " (plain(moment.time)) "."
            }
            br;
            (nature(last)) " "
            span.hint {
                @if last.is_noise {
                    "On the way here the runs' random numbers fell out of step, so chance has a "
                    "part in this."
                } @else {
                    "Every step on the way here had the same random numbers in both runs."
                }
            }
        }
    }
}

/// `differing` are the members in which the entity's stored rows differ, if those can tell.
fn other_members(lives: &Lives, differing: Option<Vec<u32>>, here: &Fields) -> Markup {
    let Some(mut members) = differing else {
        return html! {
            @if lives.parting.is_none() {
                p { "It may differ in another member, which you can choose below." }
            }
        };
    };
    let differs_unseen = lives.parting.is_none() && members.contains(&lives.member);
    members.retain(|&member| member != lives.member);
    html! {
        @if differs_unseen {
            p {
                "Its stored rows differ all the same. They can where the runs end at different times, "
                "or in an attribute that no event sets, such as entity_id."
            }
        }
        @if !members.is_empty() {
            p.members {
                "The entity with this key " @if lives.parting.is_some() { "also " } "differs in: "
                @for member in members.iter().take(MOST_MEMBERS_NAMED) {
                    @let address = here.with("member", member).without("first");
                    a href=(address.to("lives")) { "member " (member) } " "
                }
                @if members.len() > MOST_MEMBERS_NAMED {
                    "and " (members.len() - MOST_MEMBERS_NAMED) " more"
                }
            }
        }
    }
}

fn nature(link: &Link) -> Markup {
    html! {
        @if link.is_noise { span.badge.doubt { "noise" } } @else { span.badge.good { "real effect" } }
    }
}

/// A long chain shows its start and its end.
fn chain(links: &[Link], here: &Fields) -> Markup {
    let member = here.chosen().with_fields(&here.only(&["member", "at"]));
    let step = |number: usize| {
        let link = &links[number];
        let address = member.with("kind", &link.kind).and("key", link.key);
        html! {
            li value=(number + 1) {
                @if number + 1 == links.len() {
                    strong { (link.kind) " " (link.key) }
                } @else {
                    a href=(address.to("lives")) { (link.kind) " " (link.key) }
                }
                @if link.is_noise && (number == 0 || !links[number - 1].is_noise) { " " (nature(link)) }
                .hint { (link.cause) }
                p { (plainly(&link.text)) }
            }
        }
    };
    let folded = match links.len() > RECENT + 3 {
        true => 2..links.len() - RECENT,
        false => 0..0,
    };
    html! {
        ol.chain {
            @for number in 0..folded.start { (step(number)) }
            @if !folded.is_empty() {
                li.more { details {
                    summary { (counted(folded.len() as u64, "step", "steps")) " between" }
                    ol.chain { @for number in folded.clone() { (step(number)) } }
                } }
            }
            @for number in folded.end..links.len() { (step(number)) }
        }
    }
}
