//! Two lives on one time axis: for each attribute, Base's lane above Variant's.
//!
//! Positions are in percent, so the picture fits any width while its text keeps its size.

use std::collections::BTreeMap;

use maud::{Markup, html};
use twinsim_reports::explain::lives::Lives;
use twinsim_reports::text::plain;

const MOST_LANES: usize = 5;
const MOST_SPELLS: usize = 400;
/// An attribute with more is a counter or a clock, which a lane would only blur.
const MOST_VALUES: usize = 12;
const LIFE: &str = "its life";
const SHADES: usize = 6;

/// From a time on, a value, or none while the entity is not there.
type Lane<'a> = Vec<(f64, Option<&'a str>)>;

pub(super) fn draw(lives: &Lives) -> Markup {
    let (Some(first), Some(last)) = (lives.moments.first(), lives.moments.last()) else {
        return html! {};
    };
    let stays = (0..2).any(|side| {
        lives
            .moments
            .iter()
            .rev()
            .find_map(|moment| moment.sides[side].as_ref())
            .is_some_and(|own| !own.leaves)
    });
    let (start, end) = (
        first.time,
        if stays && lives.end.is_finite() {
            lives.end
        } else {
            last.time
        },
    );
    if end <= start {
        return html! {};
    }
    let share = |time: f64| ((time - start) / (end - start) * 100.0).clamp(0.0, 100.0);
    let percent = |share: f64| format!("{share:.3}%");
    let parting = html! { @if let Some((_, time)) = lives.parting { line.parting x1=(percent(share(time))) x2=(percent(share(time))) y1="0" y2="100%" {} } };
    let mut attributes = Vec::from_iter(
        lanes(lives)
            .into_iter()
            .filter(|(_, lanes)| lanes.iter().all(|lane| lane.len() <= MOST_SPELLS)),
    );
    attributes
        .retain(|(name, lanes)| *name == LIFE || (2..=MOST_VALUES).contains(&values(lanes).len()));
    // Those that differ, and of these the ones that change least, tell the story best.
    attributes.sort_by_key(|(_, lanes)| (lanes[0] == lanes[1], values(lanes).len()));
    html! { figure.lanes {
        .lane { span {} svg.axis aria-hidden="true" {
            @if let Some((_, time)) = lives.parting {
                text.parting x=(percent(share(time))) y="13" text-anchor=(anchor(share(time))) { "they part at " (plain(time)) }
            }
        } }
        @for (name, lanes) in attributes.iter().take(MOST_LANES) {
            @let values = values(lanes);
            @let prefix = shared_prefix(&values);
            .lane {
                span { (name) }
                .roles { span { "Base" } span { "Variant" } }
                svg role="img" aria-label={ (name) " over time; the table below has the same" } {
                    @for (lane, y) in lanes.iter().zip([0, 28]) { @for (number, &(from, value)) in lane.iter().enumerate() { @if let Some(value) = value {
                        @let until = lane.get(number + 1).map_or(end, |next| next.0);
                        svg x=(percent(share(from))) y=(y) width=(percent((share(until) - share(from)).max(0.15))) height="22" {
                            title { (value) ", from " (plain(from)) " to " (plain(until)) }
                            rect class={ "shade" (values.iter().position(|known| *known == value).unwrap_or(0) % SHADES) } width="100%" height="100%" {}
                            @if share(until) - share(from) > 2.0 { text x="4" y="15" { (value[prefix..]) } }
                        }
                    } } }
                    @for (from, until) in unlike(lanes, end) { rect.unlike x=(percent(share(from))) y="23" width=(percent(share(until) - share(from))) height="4" {} }
                    (parting)
                }
            }
        }
        .lane { span {} svg.axis aria-hidden="true" { @for quarter in 0..=4 {
            @let at = f64::from(quarter) * 25.0;
            text x=(percent(at)) y="13" text-anchor=(anchor(at)) { (plain(((start + (end - start) * at / 100.0) * 100.0).round() / 100.0)) }
        } } }
        figcaption { "A dark bar between two lanes shows when they differ." }
    } }
}

fn anchor(share: f64) -> &'static str {
    match share {
        ..20.0 => "start",
        80.0.. => "end",
        _ => "middle",
    }
}

fn lanes(lives: &Lives) -> BTreeMap<&str, [Lane<'_>; 2]> {
    let mut initial = BTreeMap::new();
    let changes = lives
        .moments
        .iter()
        .flat_map(|moment| moment.sides.iter().flatten())
        .flat_map(|own| &own.changes);
    changes.for_each(|[name, old, _]| _ = initial.entry(&**name).or_insert(&**old));
    let lane = |name: &str, initial, side: usize| {
        let mut lane = Lane::new();
        for (time, own) in lives
            .moments
            .iter()
            .filter_map(|moment| Some((moment.time, moment.sides[side].as_ref()?)))
        {
            let written = own
                .changes
                .iter()
                .find(|change| change[0] == name)
                .map(|[.., new]| &**new);
            lane.extend(
                written
                    .or(own.enters.then_some(initial))
                    .map(|value| (time, Some(value))),
            );
            lane.extend(own.leaves.then_some((time, None)));
        }
        lasting(lane)
    };
    let mut all = BTreeMap::from_iter(
        initial
            .into_iter()
            .map(|(name, initial)| (name, [0, 1].map(|side| lane(name, initial, side)))),
    );
    let present = [0, 1].map(|side| lane("", "present", side));
    all.extend(
        (present[0] != present[1] || all.values().all(|lanes| values(lanes).len() < 2))
            .then_some((LIFE, present)),
    );
    all
}

/// Without the values that last no time, such as `dead` as an entity leaves.
fn lasting(mut lane: Lane<'_>) -> Lane<'_> {
    lane.reverse();
    lane.dedup_by_key(|spell| spell.0);
    lane.reverse();
    lane
}

/// Each value once, in the order in which they first show.
fn values<'a>(lanes: &[Lane<'a>; 2]) -> Vec<&'a str> {
    let mut values = Vec::new();
    for value in lanes.iter().flatten().filter_map(|spell| spell.1) {
        values.extend((!values.contains(&value)).then_some(value));
    }
    values
}

/// The length of a start such as `DP_` that all the items have.
fn shared_prefix(values: &[&str]) -> usize {
    let prefix = values
        .first()
        .and_then(|first| first.split_inclusive('_').next())
        .filter(|prefix| prefix.ends_with('_'));
    prefix
        .filter(|prefix| values.iter().all(|value| value.starts_with(prefix)))
        .map_or(0, str::len)
}

/// The stretches in which the lanes have different values.
fn unlike(lanes: &[Lane<'_>; 2], end: f64) -> Vec<(f64, f64)> {
    let mut times = Vec::from_iter(lanes.iter().flatten().map(|spell| spell.0).chain([end]));
    times.sort_by(f64::total_cmp);
    let differs = |time| {
        let [base, variant] = lanes.each_ref().map(|lane| {
            lane.iter()
                .rfind(|spell| spell.0 <= time)
                .and_then(|spell| spell.1)
        });
        base != variant
    };
    times
        .windows(2)
        .map(|pair| (pair[0], pair[1]))
        .filter(|&(from, until)| from < until && differs(from))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn of_the_values_at_one_time_the_last_stands() {
        let lane = vec![(0.0, Some("alive")), (8.0, Some("dead")), (8.0, None)];
        assert_eq!(lasting(lane), [(0.0, Some("alive")), (8.0, None)]);
    }

    #[test]
    fn lanes_differ_where_values_do_and_where_one_life_has_ended() {
        let base = vec![
            (0.0, Some("well")),
            (2.0, Some("ill")),
            (5.0, Some("well")),
            (8.0, None),
        ];
        let variant = vec![(0.0, Some("well")), (3.0, Some("ill")), (5.0, Some("well"))];
        assert_eq!(unlike(&[base, variant], 10.0), [(2.0, 3.0), (8.0, 10.0)]);
    }
}
