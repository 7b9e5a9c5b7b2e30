//! What each attribute and link of an entity held over time, in each of its two lives.

use std::collections::{BTreeMap, BTreeSet};

use twinsim_reports::explain::lives::{Happening, Held, Lives};

const LIFE: &str = "its life";

/// From a time on, a value, or none while the entity is not there.
pub(super) type Lane = Vec<(f64, Option<Held>)>;

/// One attribute or link.
pub(super) struct Subject<'a> {
    pub(super) name: &'a str,
    /// In Base and in Variant.
    pub(super) lanes: [Lane; 2],
    /// The stretches in which those have different values.
    pub(super) unlike: Vec<(f64, f64)>,
}

/// Those that differ, in the order in which they come to, and then the others that change.
pub(super) fn subjects(lives: &Lives, end: f64) -> Vec<Subject<'_>> {
    let happenings = || (lives.moments.iter()).flat_map(|moment| moment.sides.iter().flatten());
    let mut initial = BTreeMap::new();
    for change in happenings().flat_map(|own| &own.changes) {
        initial
            .entry(&*change.attribute)
            .or_insert(&change.values[0]);
    }
    let links = BTreeSet::from_iter(
        happenings()
            .flat_map(|own| &own.links)
            .map(|change| &*change.link),
    );
    let subject = |name, lanes| Subject {
        name,
        unlike: unlike(&lanes, end),
        lanes,
    };
    let present = [0, 1].map(|side| lane(lives, side, &word("present"), |_| None));
    let life = subject(LIFE, present);
    let attributes = initial.into_iter().map(|(name, initial)| {
        let written = |own: &Happening| {
            let change = own.changes.iter().find(|change| change.attribute == name)?;
            Some(change.values[1].clone())
        };
        subject(name, [0, 1].map(|side| lane(lives, side, initial, written)))
    });
    let links = links.into_iter();
    let links = links.map(|name| subject(name, [0, 1].map(|side| link_lane(lives, side, name))));
    let mut all =
        Vec::from_iter(attributes.chain(links.filter(|link| link.own_difference().is_some())));
    let parted_in = lives
        .parting
        .as_ref()
        .and_then(|parting| parting.subject.as_deref());
    all.retain(|own| {
        Some(own.name) == parted_in || own.own_difference().is_some() || own.values().len() > 1
    });
    let shows_life = !life.unlike.is_empty() || all.is_empty();
    all.extend(shows_life.then_some(life));
    let since = |own: &Subject<'_>| match own.name {
        name if Some(name) == parted_in => f64::NEG_INFINITY,
        LIFE => own.unlike.first().map_or(f64::INFINITY, |&(from, _)| from),
        _ => own.own_difference().unwrap_or(f64::INFINITY),
    };
    // Of those that come to differ together, the ones that change least tell the story best.
    all.sort_by(|a, b| {
        (since(a).total_cmp(&since(b))).then(a.values().len().cmp(&b.values().len()))
    });
    all
}

impl Subject<'_> {
    /// When it first differs while the entity is there in both runs.
    fn own_difference(&self) -> Option<f64> {
        let mut starts = self.unlike.iter().map(|&(from, _)| from);
        starts.find(|&time| self.lanes.iter().all(|lane| at(lane, time).is_some()))
    }

    /// Whether it differs by more than one life's being longer.
    pub(super) fn differs(&self) -> bool {
        self.own_difference().is_some() || self.name == LIFE && !self.unlike.is_empty()
    }

    /// Each value once, in the order in which they first show.
    pub(super) fn values(&self) -> Vec<&Held> {
        let mut seen = BTreeSet::new();
        let values = self
            .lanes
            .iter()
            .flatten()
            .filter_map(|(_, value)| value.as_ref());
        values.filter(|value| seen.insert(&value.text)).collect()
    }
}

fn word(text: &str) -> Held {
    Held {
        text: text.into(),
        number: None,
    }
}

/// `written` gives the value after a step that changed it.
fn lane(
    lives: &Lives,
    side: usize,
    initial: &Held,
    mut written: impl FnMut(&Happening) -> Option<Held>,
) -> Lane {
    let mut lane = Lane::new();
    for moment in &lives.moments {
        if let Some(own) = &moment.sides[side] {
            let value = written(own).or_else(|| own.enters.then(|| initial.clone()));
            lane.extend(value.map(|value| (moment.time, Some(value))));
            lane.extend(own.leaves.then_some((moment.time, None)));
        }
    }
    lasting(lane)
}

fn link_lane(lives: &Lives, side: usize, link: &str) -> Lane {
    let (mut targets, nobody) = (BTreeSet::new(), word("nobody"));
    lane(lives, side, &nobody, |own| {
        let mut changes = own
            .links
            .iter()
            .filter(|change| change.link == link)
            .peekable();
        changes.peek()?;
        for change in changes {
            match change.is_gained {
                true => targets.insert(change.target.clone()),
                false => targets.remove(&change.target),
            };
        }
        Some(match targets.is_empty() {
            true => nobody.clone(),
            false => word(&Vec::from_iter(targets.iter().cloned()).join(", ")),
        })
    })
}

/// Without the values that last no time, such as `dead` as an entity leaves.
fn lasting(mut lane: Lane) -> Lane {
    lane.reverse();
    lane.dedup_by_key(|spell| spell.0);
    lane.reverse();
    lane
}

fn at(lane: &Lane, time: f64) -> Option<&Held> {
    let begun = lane.partition_point(|spell| spell.0 <= time);
    lane[..begun].last()?.1.as_ref()
}

fn unlike(lanes: &[Lane; 2], end: f64) -> Vec<(f64, f64)> {
    let mut times = Vec::from_iter(lanes.iter().flatten().map(|spell| spell.0).chain([end]));
    times.sort_by(f64::total_cmp);
    let stretches = times.windows(2).map(|pair| (pair[0], pair[1]));
    let differs = |&(from, until): &_| from < until && at(&lanes[0], from) != at(&lanes[1], from);
    stretches.filter(differs).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn of(spells: &[(f64, Option<&str>)]) -> Lane {
        spells
            .iter()
            .map(|&(time, text)| (time, text.map(word)))
            .collect()
    }

    #[test]
    fn of_the_values_at_one_time_the_last_stands() {
        let lane = of(&[(0.0, Some("alive")), (8.0, Some("dead")), (8.0, None)]);
        assert_eq!(lasting(lane), of(&[(0.0, Some("alive")), (8.0, None)]));
    }

    #[test]
    fn lanes_differ_where_values_do_and_where_one_life_has_ended() {
        let base = of(&[
            (0.0, Some("well")),
            (2.0, Some("ill")),
            (5.0, Some("well")),
            (8.0, None),
        ]);
        let variant = of(&[(0.0, Some("well")), (3.0, Some("ill")), (5.0, Some("well"))]);
        assert_eq!(unlike(&[base, variant], 10.0), [(2.0, 3.0), (8.0, 10.0)]);
    }
}
