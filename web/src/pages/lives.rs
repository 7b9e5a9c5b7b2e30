//! One entity's two lives side by side, with the moment at which they part and its causes.

use anyhow::{Context as _, Result};
use maud::{Markup, html};
use twinsim_reports::explain::lives::{Happening, Link, Lives, Moment};
use twinsim_reports::explain::{Options, entity_key};
use twinsim_reports::text::{counted, plain};

use super::{lanes, reports};
use crate::address::Fields;
use crate::app::{App, Reply};
use crate::frame::tabbed;
use crate::tasks::Progress;
use crate::widgets::{link, pager, waiting, warnings, window};

/// How much of the common past, and of the end of a long chain, shows without being unfolded.
const RECENT: usize = 3;
const ON_A_PAGE: usize = 200;

pub(super) fn show(app: &App, query: &Fields) -> Result<Reply> {
    let ((_, runs), text) = (app.pair(query)?, query.needed("key")?.trim());
    let key = entity_key(text, runs.each_ref()).with_context(|| {
        format!("'{text}' is neither an entity's key nor an id of the starting population")
    })?;
    let mut options = Options::default();
    options.entity = Some(key);
    options.kind = query
        .get("kind")
        .filter(|kind| !kind.is_empty())
        .map(String::from);
    let found = match reports::explain(app, query, options, |explanation| {
        (explanation.lives(), explanation.warnings().to_vec())
    })? {
        Progress::Busy(percent) => {
            return Ok(tabbed(
                app,
                query,
                "compare",
                waiting("Running both again, side by side", percent),
            ));
        }
        Progress::Done(found) => found,
    };
    let lives = found.0.as_ref().context("there is no such entity")?;
    let names = runs.each_ref().map(|run| run.name());
    Ok(tabbed(
        app,
        query,
        "compare",
        html! {
            p.back { a href=(query.only(&["run", "kind", "at"]).to("compare") + "#entities") { "← The entities that differ" } }
            h2.subject { "The two lives of " (lives.name) @if let Some(id) = runs.iter().find_map(|run| run.plan.text_ids().remove(&key)) { ", whose id is " (id) } }
            (warnings(&found.1))
            @match (lives.parting, lives.chain.last()) {
                (Some((_, time)), Some(last)) => p.lead {
                    "They part at time " strong { (plain(time)) } ", "
                    @match lives.chain.len() { 1 => "where the change itself reaches this entity.", steps => { (counted(steps as u64 - 1, "step", "steps")) " from where the change first took effect." } }
                    br; (nature(last)) " "
                span.hint { @if last.is_noise { "On the way here the runs' random numbers fell out of step, so chance has a part in this." } @else { "Every step on the way here had the same random numbers in both runs." } }
                },
                _ => p.lead { "It lives the same life in both runs." },
            }
            (lanes::draw(lives))
            .two {
                section { h3 { "What happened" } (timeline(lives, names, query)?) }
                @if !lives.chain.is_empty() { aside { h3 { "Why they part" } (chain(&lives.chain, query)) } }
            }
        },
    ))
}

fn nature(link: &Link) -> Markup {
    html! { @if link.is_noise { span.badge.doubt { "noise" } } @else { span.badge.good { "real effect" } } }
}

/// A long chain shows its start and its end.
fn chain(links: &[Link], query: &Fields) -> Markup {
    let step = |number: usize| {
        let link = &links[number];
        let address = query
            .only(&["run", "member"])
            .and("kind", &link.kind)
            .and("key", link.key);
        html! { li value=(number + 1) {
            @if number + 1 == links.len() { strong { (link.kind) " " (link.key) } } @else { a href=(address.to("lives")) { (link.kind) " " (link.key) } }
            @if link.is_noise && (number == 0 || !links[number - 1].is_noise) { " " (nature(link)) }
            .hint { (link.cause) }
            p { (link.text) }
        } }
    };
    let folded = if links.len() > RECENT + 3 {
        2..links.len() - RECENT
    } else {
        0..0
    };
    html! { ol.chain {
        @for number in 0..folded.start { (step(number)) }
        @if !folded.is_empty() { li.more { details { summary { (counted(folded.len() as u64, "step", "steps")) " between" } ol.chain { @for number in folded.clone() { (step(number)) } } } } }
        @for number in folded.end..links.len() { (step(number)) }
    } }
}

fn timeline(lives: &Lives, names: [&str; 2], query: &Fields) -> Result<Markup> {
    let (all, parted) = (lives.moments.len(), lives.parting.map(|(moment, _)| moment));
    let shown = match query.get("first") {
        Some(_) => window(query, "first", ON_A_PAGE, all)?,
        None => {
            let first = parted.map_or(0, |moment| moment.saturating_sub(RECENT));
            first..all.min(first + ON_A_PAGE)
        }
    };
    let parting = |place| {
        html! { @if let Some((_, time)) = lives.parting.filter(|_| parted == Some(place)) {
            tr.parting { th colspan="3" { "At time " (plain(time)) " the lives part" } }
        } }
    };
    Ok(html! {
        table #timeline.lives {
            thead { tr { th.n { "Time" } @for (role, name) in ["Base", "Variant"].into_iter().zip(names) { th scope="col" { (role) @if name != role { ": " (name) } } } } }
            tbody {
                @if shown.start > 0 && query.get("first").is_none() {
                    tr.shared { td {} td colspan="2" { a href=(query.with("first", 0).to("lives") + "#timeline") { (counted(shown.start as u64, "earlier moment", "earlier moments")) ", the same in both" } } }
                }
                @for place in shown.clone() { (parting(place)) (moment(&lives.moments[place])) }
                @if shown.end == all { (parting(all)) }
            }
        }
        @if shown.end < all || query.get("first").is_some() {
            (pager("Moments", &shown, ON_A_PAGE, all, |label, first| link(label, &(query.with("first", first).to("lives") + "#timeline"))))
        }
    })
}

fn moment(moment: &Moment) -> Markup {
    html! { tr.shared[moment.is_shared] {
        td.n { (plain(moment.time)) }
        @match &moment.sides {
            [Some(both), _] if moment.is_shared => td colspan="2" { span.both { "In both" } (happening(both, None)) },
            sides => @for (side, class) in ["base", "variant"].into_iter().enumerate() {
                @match &sides[side] { Some(own) => td.(class) { (happening(own, sides[1 - side].as_ref())) }, None => td { span.unseen { "Nothing" } } }
            },
        }
    } }
}

/// What the `other` run has too is muted.
fn happening(happening: &Happening, other: Option<&Happening>) -> Markup {
    let words = happening
        .enters
        .then_some("Enters")
        .into_iter()
        .chain(happening.event.as_deref())
        .chain(happening.leaves.then_some("Leaves"));
    html! {
        b { (Vec::from_iter(words).join(" · ")) }
        @for change @ [name, old, new] in &happening.changes { div.hint[other.is_some_and(|other| other.changes.contains(change))] { span.hint { (name) } " " @if !happening.enters { (old) " → " } (new) } }
        @if happening.links.len() > RECENT {
            details { summary { (happening.links.len()) " changes of links" } @for link in &happening.links { div { (link) } } }
        } @else { @for link in &happening.links { div { (link) } } }
    }
}
