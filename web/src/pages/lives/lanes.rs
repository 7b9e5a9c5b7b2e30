//! Two lives on one time axis: for each attribute, Base's lane above Variant's, or for a quantity with
//! many values two lines.
//!
//! Positions are in percent, so the picture fits any width while its text keeps its size.

use maud::{Markup, html};
use twinsim_reports::explain::lives::{Held, Lives};
use twinsim_reports::text::{counted, plain};

use super::spells::{Lane, Subject, subjects};

/// So many are drawn, or all that differ if those are more. The rest are folded away.
const USUAL_LANES: usize = 5;
const MOST_UNFOLDED: usize = 10;
/// A quantity with more values than this is drawn as lines.
const MOST_VALUES: usize = 12;
/// In percent of the axis. Nothing narrower is drawn by itself.
const FINEST: f64 = 0.15;
const SHADES: usize = 6;

/// The span of time that is drawn.
#[derive(Clone, Copy)]
struct Axis {
    start: f64,
    end: f64,
    parting: Option<f64>,
}

pub(super) fn draw(lives: &Lives) -> Markup {
    let Some(axis) = Axis::of(lives) else {
        return html! {};
    };
    let all = subjects(lives, axis.end);
    let differing = all.iter().filter(|subject| subject.differs()).count();
    let (shown, folded) = all.split_at(differing.clamp(USUAL_LANES, MOST_UNFOLDED).min(all.len()));
    html! {
        figure.lanes {
            .lane { span {} svg.axis aria-hidden="true" {
                @if let Some(time) = axis.parting {
                    @let share = axis.share(time);
                    text.parting x=(percent(share)) y="13" text-anchor=(anchor(share)) {
                        "they part at " (plain(time))
                    }
                }
            } }
            @for subject in shown { (axis.lanes(subject)) }
            (axis.ticks())
            @if !folded.is_empty() {
                details {
                    summary { (counted(folded.len() as u64, "more attribute", "more attributes")) }
                    @for subject in folded { (axis.lanes(subject)) }
                    (axis.ticks())
                }
            }
            figcaption { "A dark bar shows when the two differ." }
        }
    }
}

impl Axis {
    fn of(lives: &Lives) -> Option<Self> {
        let (first, last) = lives.moments.first().zip(lives.moments.last())?;
        let stays = (0..2).any(|side| {
            let mut own = lives
                .moments
                .iter()
                .filter_map(|moment| moment.sides[side].as_ref());
            own.next_back().is_some_and(|own| !own.leaves)
        });
        let end = match stays && lives.end.is_finite() {
            true => lives.end,
            false => last.time,
        };
        (first.time < end).then_some(Self {
            start: first.time,
            end,
            parting: lives.parting.as_ref().map(|parting| parting.time),
        })
    }

    fn share(self, time: f64) -> f64 {
        ((time - self.start) / (self.end - self.start) * 100.0).clamp(0.0, 100.0)
    }

    fn ticks(self) -> Markup {
        html! {
            .lane { span {} svg.axis aria-hidden="true" {
                @for share in [0.0, 25.0, 50.0, 75.0, 100.0] {
                    @let time = self.start + (self.end - self.start) * share / 100.0;
                    text x=(percent(share)) y="13" text-anchor=(anchor(share)) {
                        (plain((time * 100.0).round() / 100.0))
                    }
                }
            } }
        }
    }

    fn lanes(self, subject: &Subject<'_>) -> Markup {
        let values = subject.values();
        let numbers: Option<Vec<f64>> = values.iter().map(|value| value.number).collect();
        let range = numbers
            .filter(|numbers| numbers.len() > MOST_VALUES)
            .map(|numbers| {
                let low = numbers.iter().copied().fold(f64::INFINITY, f64::min);
                (low, numbers.into_iter().fold(low, f64::max))
            });
        html! {
            .lane {
                span {
                    (subject.name)
                    @if let Some((low, high)) = range { small { (plain(low)) " to " (plain(high)) } }
                }
                .roles.lines[range.is_some()] { span.base { "Base" } span.variant { "Variant" } }
                @let label = format!("{} over time; the table below has the same", subject.name);
                svg role="img" aria-label=(label) {
                    @match range {
                        Some(range) => (self.lines(subject, range)),
                        None => @for (lane, y) in subject.lanes.iter().zip([0, 28]) {
                            (self.blocks(lane, y, &values))
                        },
                    }
                    (self.bars(&subject.unlike, range.map_or(23, |_| 48)))
                    @if let Some(time) = self.parting {
                        @let x = percent(self.share(time));
                        line.parting x1=(x) x2=(x) y1="0" y2="100%" {}
                    }
                }
            }
        }
    }

    /// The spells that have a value, each with its start and its end. Of many that are too short to
    /// see, one stands for all.
    fn spells(self, lane: &Lane) -> Vec<(f64, f64, &Held)> {
        let ends = lane.iter().skip(1).map(|spell| spell.0).chain([self.end]);
        let spells = lane.iter().zip(ends);
        let spells =
            spells.filter_map(|((from, value), until)| Some((*from, until, value.as_ref()?)));
        let mut spells = Vec::from_iter(spells);
        spells.dedup_by(|later, earlier| {
            let is_merged = self.share(later.1) - self.share(earlier.0) < FINEST;
            if is_merged {
                earlier.1 = later.1;
            }
            is_merged
        });
        spells
    }

    fn blocks(self, lane: &Lane, y: u32, values: &[&Held]) -> Markup {
        let prefix = shared_prefix(values);
        html! {
            @for (from, until, value) in self.spells(lane) {
                @let width = self.share(until) - self.share(from);
                @let shade = values.iter().position(|known| known.text == value.text).unwrap_or(0);
                svg x=(percent(self.share(from))) y=(y) width=(percent(width.max(FINEST))) height="22" {
                    title { (value.text) ", from " (plain(from)) " to " (plain(until)) }
                    rect class={ "shade" (shade % SHADES) } width="100%" height="100%" {}
                    @if width > 2.0 { text x="4" y="15" { (value.text[prefix..]) } }
                }
            }
        }
    }

    fn lines(self, subject: &Subject<'_>, (low, high): (f64, f64)) -> Markup {
        let points = |lane| {
            let corners = self
                .spells(lane)
                .into_iter()
                .flat_map(|(from, until, value)| {
                    let y = 100.0 * (high - value.number.unwrap_or(low)) / (high - low);
                    [from, until].map(|time| format!("{:.2},{y:.1}", self.share(time)))
                });
            Vec::from_iter(corners).join(" ")
        };
        html! {
            svg.plot width="100%" height="44" viewBox="0 0 100 100" preserveAspectRatio="none" {
                @for (lane, class) in subject.lanes.iter().zip(["base", "variant"]) {
                    polyline.(class) points=(points(lane)) {}
                }
            }
        }
    }

    fn bars(self, stretches: &[(f64, f64)], y: u32) -> Markup {
        let shares = stretches
            .iter()
            .map(|&(from, until)| (self.share(from), self.share(until)));
        let mut bars = Vec::from_iter(shares);
        bars.dedup_by(|later, earlier| {
            let touches = later.0 - earlier.1 < FINEST;
            if touches {
                earlier.1 = later.1;
            }
            touches
        });
        html! {
            @for (from, until) in bars {
                @let width = percent((until - from).max(FINEST));
                rect.unlike x=(percent(from)) y=(y) width=(width) height="4" {}
            }
        }
    }
}

fn percent(share: f64) -> String {
    format!("{share:.3}%")
}

fn anchor(share: f64) -> &'static str {
    match share {
        ..20.0 => "start",
        80.0.. => "end",
        _ => "middle",
    }
}

/// The length of a start such as `DP_` that all the items have.
fn shared_prefix(values: &[&Held]) -> usize {
    let first = values
        .first()
        .and_then(|first| first.text.split_inclusive('_').next());
    let is_shared = |prefix: &&str| values.iter().all(|value| value.text.starts_with(prefix));
    let prefix = first
        .filter(|prefix| prefix.ends_with('_'))
        .filter(is_shared);
    prefix.map_or(0, str::len)
}
