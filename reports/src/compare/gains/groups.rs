//! Sorting lives into groups, and counting them member by member.

use std::collections::BTreeMap;

use serde::{Serialize, Serializer};

use crate::compare::microdata::lives::Life;
use crate::compare::student;
use crate::draws::percentiles;

const DECILES: usize = 10;
/// For those who have no value of the attribute that makes the groups.
pub(super) const NO_GROUP: &str = "(none)";
const ALL: &str = "all";

/// One group over all members. Its counts are sums of weights, if there is a weight.
#[derive(Clone, Debug, Serialize)]
pub(super) struct Group {
    pub(super) group: String,
    /// Those who have a value in both runs, and of them those who have more, less and the same in Variant.
    #[serde(serialize_with = "whole")]
    pub(super) entities: f64,
    #[serde(serialize_with = "whole")]
    pub(super) gain: f64,
    #[serde(serialize_with = "whole")]
    pub(super) lose: f64,
    #[serde(serialize_with = "whole")]
    pub(super) same: f64,
    pub(super) mean_difference: Option<f64>,
    pub(super) standard_error: Option<f64>,
    pub(super) low_95: Option<f64>,
    pub(super) high_95: Option<f64>,
    /// With uncertain parameters, the percentiles of the members' mean differences.
    pub(super) p2_5: Option<f64>,
    pub(super) p97_5: Option<f64>,
    pub(super) mean_base: Option<f64>,
    pub(super) mean_variant: Option<f64>,
    #[serde(serialize_with = "whole")]
    pub(super) only_base: f64,
    #[serde(serialize_with = "whole")]
    pub(super) only_variant: f64,
    /// Those in both runs whose value is not finite in one.
    #[serde(serialize_with = "whole")]
    pub(super) not_finite: f64,
    /// The least and the greatest number in a decile.
    pub(super) from: Option<f64>,
    pub(super) to: Option<f64>,
}

impl Group {
    pub(super) const COLUMNS: &str = "group,entities,gain,lose,same,mean_difference,standard_error,low_95,high_95,\
        p2_5,p97_5,mean_base,mean_variant,only_base,only_variant,not_finite,from,to";
}

/// A count has no point.
fn whole<S: Serializer>(&number: &f64, to: S) -> Result<S::Ok, S::Error> {
    match number as u64 {
        count if count as f64 == number => to.serialize_u64(count),
        _ => to.serialize_f64(number),
    }
}

/// Signs that lives have parted.
#[derive(Clone, Copy, Debug, Serialize)]
pub(super) struct Parting {
    /// The share of all gains and losses that would be gone if entities kept their ranks.
    pub(super) reshuffled: f64,
    /// The share of entities that are in one run only, or in another state.
    pub(super) parted: f64,
}

#[derive(Clone, Default)]
struct Sums {
    gain: f64,
    lose: f64,
    same: f64,
    /// In Base and in Variant.
    alone: [f64; 2],
    not_finite: f64,
    totals: [f64; 2],
    extent: Option<(f64, f64)>,
    /// For each member, the weight of those in both runs and the sum of their differences.
    members: Vec<(f64, f64)>,
}

pub(super) struct Tally {
    /// Empty if there are no groups.
    labels: Vec<String>,
    are_deciles: bool,
    threshold: f64,
    /// By position among the labels, which is past the last for those with no group.
    groups: BTreeMap<usize, Sums>,
    all: Sums,
    members: usize,
    /// The sums of the differences' sizes: entity by entity, and rank by rank.
    movement: [f64; 2],
    lives: u64,
    parted: u64,
}

impl Tally {
    pub(super) fn new(items: Option<Vec<String>>, are_deciles: bool, threshold: f64) -> Self {
        let deciles = (1..=DECILES)
            .filter(|_| are_deciles)
            .map(|decile| decile.to_string());
        Self {
            labels: items.unwrap_or_else(|| deciles.collect()),
            are_deciles,
            threshold,
            groups: BTreeMap::new(),
            all: Sums::default(),
            members: 0,
            movement: [0.0; 2],
            lives: 0,
            parted: 0,
        }
    }

    /// Takes all the lives of one member.
    pub(super) fn add(&mut self, lives: &[Life]) {
        self.members += 1;
        let cuts = self.are_deciles.then(|| decile_ends(lives));
        for life in lives {
            self.all.add(life, self.members, self.threshold);
            let place = match &cuts {
                _ if life.group.is_nan() => self.labels.len(),
                Some(ends) => ends.partition_point(|&end| end < life.group),
                None => life.group as usize,
            };
            let sums = self.groups.entry(place).or_default();
            sums.add(life, self.members, self.threshold);
            if self.are_deciles && life.values[0].is_some() && !life.group.is_nan() {
                let (low, high) = sums.extent.unwrap_or((life.group, life.group));
                sums.extent = Some((low.min(life.group), high.max(life.group)));
            }
            self.parted += u64::from(life.is_in_other_state || life.values.contains(&None));
        }
        self.lives += lives.len() as u64;
        self.add_movement(lives);
    }

    fn add_movement(&mut self, lives: &[Life]) {
        let pairs = lives
            .iter()
            .filter_map(|life| life.values[0].zip(life.values[1]));
        let (mut base, mut variant): (Vec<f64>, Vec<f64>) =
            pairs.filter(|(a, b)| (b - a).is_finite()).unzip();
        let size = |base: &[f64], variant: &[f64]| {
            base.iter()
                .zip(variant)
                .map(|(a, b)| (b - a).abs())
                .sum::<f64>()
        };
        self.movement[0] += size(&base, &variant);
        base.sort_unstable_by(f64::total_cmp);
        variant.sort_unstable_by(f64::total_cmp);
        self.movement[1] += size(&base, &variant);
    }

    /// The groups that anyone is in, and all together.
    pub(super) fn finish(self, with_percentiles: bool) -> (Vec<Group>, Group, Parting) {
        let others = if self.labels.is_empty() {
            ALL
        } else {
            NO_GROUP
        };
        let group = |(&place, sums): (&usize, &Sums)| {
            sums.group(
                self.labels.get(place).map_or(others, String::as_str),
                with_percentiles,
            )
        };
        let [own, by_rank] = self.movement;
        let parting = Parting {
            reshuffled: if own > 0.0 {
                (1.0 - by_rank / own).max(0.0)
            } else {
                0.0
            },
            parted: self.parted as f64 / self.lives as f64,
        };
        (
            self.groups.iter().map(group).collect(),
            self.all.group(ALL, with_percentiles),
            parting,
        )
    }
}

/// The greatest number in each of Base's deciles but the last. Equal numbers stay together, in the
/// decile in which they begin.
fn decile_ends(lives: &[Life]) -> Vec<f64> {
    let in_base = lives
        .iter()
        .filter(|life| life.values[0].is_some() && !life.group.is_nan());
    let mut numbers = Vec::from_iter(in_base.map(|life| (life.group, life.weight)));
    numbers.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let whole: f64 = numbers.iter().map(|(_, weight)| weight).sum();
    let (mut ends, mut so_far) = (Vec::new(), 0.0);
    for (number, weight) in numbers {
        so_far += weight;
        // Weights that add up to just a tenth may miss it by a rounding.
        let tenths = (so_far / whole * DECILES as f64 + 1e-9) as usize;
        ends.resize(tenths.min(DECILES - 1), number);
    }
    ends
}

impl Sums {
    /// `members` counts this life's member and those before it.
    fn add(&mut self, life: &Life, members: usize, threshold: f64) {
        self.members.resize(members, (0.0, 0.0));
        let weight = life.weight;
        let [Some(base), Some(variant)] = life.values else {
            self.alone[usize::from(life.values[0].is_none())] += weight;
            return;
        };
        let difference = variant - base;
        if !difference.is_finite() {
            self.not_finite += weight;
            return;
        }
        *match difference {
            _ if difference > threshold => &mut self.gain,
            _ if difference < -threshold => &mut self.lose,
            _ => &mut self.same,
        } += weight;
        self.totals = [
            self.totals[0] + weight * base,
            self.totals[1] + weight * variant,
        ];
        let own = &mut self.members[members - 1];
        *own = (own.0 + weight, own.1 + weight * difference);
    }

    fn group(&self, label: &str, with_percentiles: bool) -> Group {
        let entities = self.gain + self.lose + self.same;
        let mean = |total: f64| (entities > 0.0).then(|| total / entities);
        let members = Vec::from_iter(self.members.iter().filter(|(weight, _)| *weight > 0.0));
        let mean_difference = mean(members.iter().map(|(_, total)| total).sum());
        // A member tells on the mean by its share of the group. With equal shares this is the paired t test.
        let precision = mean_difference.and_then(|mean| {
            let pull = |&&(weight, total): &&(f64, f64)| {
                (total - mean * weight) / entities * members.len() as f64
            };
            let (error, margin) =
                student::error_and_margin(&Vec::from_iter(members.iter().map(pull)))?;
            Some((error, (mean - margin, mean + margin)))
        });
        let (standard_error, ends) = precision.unzip();
        let means = members
            .iter()
            .filter(|_| with_percentiles)
            .map(|(weight, total)| total / weight);
        let ((low_95, high_95), (p2_5, p97_5)) = (ends.unzip(), percentiles(means).unzip());
        let (from, to) = self.extent.unzip();
        Group {
            group: label.into(),
            entities,
            gain: self.gain,
            lose: self.lose,
            same: self.same,
            mean_difference,
            standard_error,
            low_95,
            high_95,
            p2_5,
            p97_5,
            mean_base: mean(self.totals[0]),
            mean_variant: mean(self.totals[1]),
            only_base: self.alone[0],
            only_variant: self.alone[1],
            not_finite: self.not_finite,
            from,
            to,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn life(base: f64, variant: f64, weight: f64) -> Life {
        Life {
            values: [Some(base), Some(variant)],
            group: base,
            weight,
            is_in_other_state: false,
        }
    }

    fn deciles(lives: impl IntoIterator<Item = Life>) -> (Vec<(String, f64)>, Parting) {
        let mut tally = Tally::new(None, true, 0.0);
        tally.add(&Vec::from_iter(lives));
        let (groups, _, parting) = tally.finish(false);
        (
            groups
                .into_iter()
                .map(|group| (group.group, group.entities))
                .collect(),
            parting,
        )
    }

    #[test]
    fn deciles_go_by_weight_and_keep_equal_numbers_together() {
        let (even, _) = deciles((0..30).map(|n| life(n.into(), 0.0, 0.1)));
        assert!(even.len() == 10 && even.iter().all(|(_, weight)| (weight - 0.3).abs() < 1e-12));
        let lives = [
            (0.0, 35.0),
            (0.0, 30.0),
            (1.0, 10.0),
            (2.0, 20.0),
            (3.0, 5.0),
        ];
        let (uneven, _) = deciles(lives.map(|(number, weight)| life(number, 0.0, weight)));
        let expected = [("1", 65.0), ("7", 10.0), ("8", 20.0), ("10", 5.0)];
        assert_eq!(
            uneven,
            expected.map(|(label, weight)| (label.into(), weight))
        );
    }

    #[test]
    fn trading_places_is_told_from_redistribution() {
        let reshuffled = |variant: fn(f64) -> f64| {
            deciles((0..100).map(|n| life(n.into(), variant(n.into()), 1.0)))
                .1
                .reshuffled
        };
        assert_eq!(reshuffled(|income| 25.0 + income / 2.0), 0.0);
        assert_eq!(reshuffled(|income| 99.0 - income), 1.0);
    }

    #[test]
    fn members_of_one_size_give_the_interval_of_a_paired_t_test() {
        let mut tally = Tally::new(None, false, 0.0);
        for (base, variant) in [(10.0, 11.0), (14.0, 16.0), (9.0, 9.5), (13.0, 15.5)] {
            tally.add(&[life(base, variant, 3.0)]);
        }
        // From scipy.stats.ttest_rel.
        let all = tally.finish(false).1;
        assert!(
            (all.low_95.unwrap() - 0.047418642).abs() < 1e-8
                && (all.high_95.unwrap() - 2.952581358).abs() < 1e-8
        );
    }
}
