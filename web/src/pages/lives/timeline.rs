//! Two lives as a table, moment by moment.

use anyhow::Result;
use maud::{Markup, html};
use twinsim_reports::explain::lives::{Happening, Lives, Moment};
use twinsim_reports::text::{counted, plain};

use crate::address::Fields;
use crate::widgets::{link, pager, window};

/// How much of the common past shows at first.
const RECENT: usize = 3;
const LINKS_UNFOLDED: usize = 3;
const ON_A_PAGE: usize = 200;

pub(super) fn table(lives: &Lives, names: [&str; 2], here: &Fields) -> Result<Markup> {
    let (all, parting) = (lives.moments.len(), lives.parting.as_ref());
    let shown = match here.get("first") {
        Some(_) => window(here, "first", ON_A_PAGE, all)?,
        None => {
            let first = parting.map_or(0, |parting| parting.after.saturating_sub(RECENT));
            first..all.min(first + ON_A_PAGE)
        }
    };
    let banner = |place: usize| {
        html! {
            @if let Some(parting) = parting.filter(|parting| parting.after == place) {
                tr.parting { th colspan="3" { "At time " (plain(parting.time)) " the lives part" } }
            }
        }
    };
    let from = |first: usize| here.with("first", first).to("lives") + "#timeline";
    Ok(html! {
        table #timeline.lives {
            thead { tr {
                th.n { "Time" }
                @for (role, name) in ["Base", "Variant"].into_iter().zip(names) {
                    th scope="col" { (role) @if name != role { ": " (name) } }
                }
            } }
            tbody {
                @if shown.start > 0 && here.get("first").is_none() {
                    @let earlier = counted(shown.start as u64, "earlier moment", "earlier moments");
                    tr.shared {
                        td {} td colspan="2" { a href=(from(0)) { (earlier) ", the same in both" } }
                    }
                }
                @for place in shown.clone() { (banner(place)) (moment(&lives.moments[place])) }
                @if shown.end == all { (banner(all)) }
            }
        }
        @if shown.end < all || here.get("first").is_some() {
            (pager("Moments", &shown, ON_A_PAGE, all, |label, first| link(label, &from(first))))
        }
    })
}

fn moment(moment: &Moment) -> Markup {
    html! {
        tr.shared[moment.is_shared] {
            td.n { (plain(moment.time)) }
            @match &moment.sides {
                [Some(both), _] if moment.is_shared => {
                    td colspan="2" { span.both { "In both" } (happening(both, None)) }
                }
                sides => @for (side, class) in ["base", "variant"].into_iter().enumerate() {
                    @match &sides[side] {
                        Some(own) => td.(class) { (happening(own, sides[1 - side].as_ref())) },
                        None => td { span.unseen { "Nothing" } },
                    }
                },
            }
        }
    }
}

/// What the `other` run has too is muted.
fn happening(happening: &Happening, other: Option<&Happening>) -> Markup {
    let words = [
        happening.enters.then_some("Enters"),
        happening.event.as_deref(),
        happening.leaves.then_some("Leaves"),
    ];
    let links = html! {
        @for change in &happening.links {
            div { (change.link) @if change.is_gained { " gains " } @else { " loses " } (change.target) }
        }
    };
    html! {
        b { (Vec::from_iter(words.into_iter().flatten()).join(" · ")) }
        @if let Some(time) = happening.born { div { "born at time " (plain(time)) } }
        @for change in &happening.changes {
            @let [old, new] = &change.values;
            div.hint[other.is_some_and(|other| other.changes.contains(change))] {
                span.hint { (change.attribute) } " "
                @if !happening.enters { (old.text) " → " }
                (new.text)
            }
        }
        @if happening.links.len() > LINKS_UNFOLDED {
            details { summary { (happening.links.len()) " changes of links" } (links) }
        } @else {
            (links)
        }
    }
}
