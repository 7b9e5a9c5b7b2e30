//! The pieces that several pages use.

use std::fmt::Display;
use std::ops::Range;

use anyhow::Result;
use maud::{Markup, PreEscaped, html};
use twinsim_reports::document::Document;
use twinsim_reports::text::{count, counted};
use twinsim_store::StoredRun;

use crate::address::Fields;
use crate::answered::{SHOWING, serial};
use crate::words::{plainly, sentence};

/// More items than this are typed, and not picked from a list.
const MOST_ITEMS_LISTED: usize = 2000;
const WARNINGS_UNFOLDED: usize = 2;

/// The script asks for the page again until this has gone from it.
pub(crate) fn waiting(text: &str, percent: u32) -> Markup {
    html! {
        #waiting data-poll="waiting" role="status" {
            label {
                (text) @if percent > 0 { " " (percent) "%" }
                progress max="100" value=[(percent > 0).then_some(percent)] {}
            }
            noscript { "Reload the page to see how far it has come." }
        }
    }
}

pub(crate) fn report(document: &Document) -> Result<Markup> {
    let document = document.clone().reworded(plainly);
    Ok(PreEscaped(twinsim_reports::html::fragment(&document)?))
}

pub(crate) fn warnings(warnings: &[String]) -> Markup {
    let (first, rest) = warnings.split_at(match warnings.len() {
        all if all <= WARNINGS_UNFOLDED + 1 => all,
        _ => WARNINGS_UNFOLDED,
    });
    html! {
        @for warning in first { p.warning { (plainly(warning)) } }
        @if !rest.is_empty() {
            details {
                summary { (counted(rest.len() as u64, "more warning", "more warnings")) }
                @for warning in rest { p.warning { (plainly(warning)) } }
            }
        }
    }
}

/// Why something could not be done. The page opens on it.
pub(crate) fn refusal(cause: impl Display) -> Markup {
    html! { p.fault role="alert" tabindex="-1" autofocus { (sentence(&format!("{cause:#}"))) } }
}

pub(crate) fn hidden(fields: &Fields) -> Markup {
    html! { @for (name, value) in &fields.0 { input type="hidden" name=(name) value=(value); } }
}

/// In a form that changes something, this makes a second press of its button do nothing more.
pub(crate) fn once() -> Markup {
    hidden(&Fields::of(SHOWING, serial()))
}

/// Controls that choose what `page` shows, along with the fields that are `kept`.
pub(crate) fn choices(page: &str, kept: &Fields, controls: Markup) -> Markup {
    html! {
        form.controls action=(page) autocomplete="off" data-follows {
            (hidden(kept))
            (controls)
            button data-show { "Show" }
        }
    }
}

/// The choice of a member, if the run has several.
pub(crate) fn member(run: &StoredRun, chosen: Option<&str>) -> Markup {
    html! {
        @if let [_, .., last] = run.members[..] {
            label {
                "Member"
                input #member type="number" name="member" min="0" max=(last) value=[chosen]
                    placeholder="first to differ";
            }
        }
    }
}

/// The choice of one of a dimension's items, in the field `name`.
pub(crate) fn item(name: &str, label: &str, items: &[String], chosen: &str) -> Markup {
    html! {
        label {
            (label)
            @if items.len() > MOST_ITEMS_LISTED {
                input id=(name) name=(name) value=(chosen);
            } @else {
                select id=(name) name=(name) {
                    (options(items.iter().map(|item| (item, item)), chosen))
                }
            }
        }
    }
}

/// A line of text in the field `name`, which shows `example` while it is empty.
pub(crate) fn typed(query: &Fields, name: &str, label: &str, example: &str) -> Markup {
    html! { label { (label) input id=(name) name=(name) value=[query.get(name)] placeholder=(example); } }
}

/// Each option has a value and a label.
pub(crate) fn options<V: Display, L: Display>(
    all: impl IntoIterator<Item = (V, L)>,
    chosen: impl Display,
) -> Markup {
    let chosen = chosen.to_string();
    html! {
        @for (value, label) in all {
            option value=(value) selected[value.to_string() == chosen] { (label) }
        }
    }
}

/// The part of `all` items that starts where the address's field `name` says.
pub(crate) fn window(query: &Fields, name: &str, size: usize, all: usize) -> Result<Range<usize>> {
    let first = query.number(name)?.unwrap_or(0).min(all.saturating_sub(1));
    Ok(first..all.min(first + size))
}

/// Ways to the windows of `size` items around the one `shown`. `control` is given a label and
/// a first item.
pub(crate) fn pager(
    what: &str,
    shown: &Range<usize>,
    size: usize,
    all: usize,
    control: impl Fn(&str, usize) -> Markup,
) -> Markup {
    let [first, last, of] = [shown.start + 1, shown.end, all].map(|number| count(number as u64));
    html! {
        @if shown.len() < all {
            nav.pager aria-label=(what) {
                span { (what) " " (first) " to " (last) " of " (of) }
                @if shown.start > 0 {
                    (control("First", 0))
                    (control("Previous", shown.start.saturating_sub(size)))
                }
                @if shown.end < all {
                    (control("Next", shown.end))
                    (control("Last", (all - 1) / size * size))
                }
            }
        }
    }
}

pub(crate) fn link(label: &str, address: &str) -> Markup {
    html! { a href=(address) { (label) } }
}
