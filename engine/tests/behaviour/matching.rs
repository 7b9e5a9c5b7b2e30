//! Pairing two sets, against a search for the nearest pair that is left.

use std::collections::BTreeSet;

use twinsim_engine::prelude::*;
use twinsim_engine::run::{Plan, StreamMode, Value};

use crate::support::{diary, failure, note};

#[derive(Clone, Copy, Debug, PartialEq, Category)]
enum Rule {
    Traits,
    Euclidean,
    Within,
    Forbidding,
    Score,
    OneSet,
    WholeAges,
    Noisy,
    Negative,
    Drawing,
}

#[model(entities(Single), start = start, end = 0)]
struct Dance {
    #[parameter(default = Rule::Traits)]
    rule: Rule,
    #[parameter(default = 150)]
    people: u64,
    #[parameter(default = false)]
    is_reversed: bool,
    luck: Stream,
}

#[entity]
struct Single {
    #[set(filter = |single| is_woman(single.key()))]
    women: Set,
    #[set(filter = |single| !is_woman(single.key()))]
    men: Set,
}

fn is_woman(key: u64) -> bool {
    key % 9 < 4
}

/// Age and schooling, with no two gaps alike.
fn traits(key: u64) -> [f64; 2] {
    [(1, 30.0), (2, 8.0)].map(|(salt, range)| {
        range * (twinsim_random::mix(salt, key) >> 11) as f64 / (1_u64 << 53) as f64
    })
}

fn start(model: Dance) {
    for number in 1..=model.people() {
        let key = if model.is_reversed() {
            model.people() + 1 - number
        } else {
            number
        };
        Single::create_with_key(model, key);
    }
    let (women, men) = (Single::women(model), Single::men(model));
    let age = |single: Single| traits(single.key())[0];
    let schooling = |single: Single| traits(single.key())[1];
    let whole_age = move |single: Single| age(single).floor();
    let couples = women.pair_with(men);
    let by_traits = || {
        women
            .pair_with(men)
            .by(age, move |man| age(man) - 2.0)
            .by(schooling, schooling)
    };
    let matching = match model.rule() {
        Rule::Traits => by_traits(),
        Rule::Euclidean => by_traits().euclidean(),
        Rule::Within => by_traits().within(1.0),
        Rule::Forbidding => by_traits().by_distance(|woman, man| kinship(woman.key(), man.key())),
        Rule::Score => couples.by_score(move |woman, man| age(woman) * schooling(man)),
        Rule::OneSet => men.pair_with(men).by(age, age),
        Rule::WholeAges => couples.by(whole_age, whole_age),
        Rule::Noisy => by_traits().with_noise(model.luck(), 2025, 2.0),
        Rule::Negative => couples.by_distance(|_, _| -1.0),
        Rule::Drawing => couples.by_distance(move |_, _| model.luck().uniform()),
    };
    let matched = matching.nearest_first();
    for (first, second) in matched.pairs {
        note(format!("{} {}", first.key(), second.key()));
    }
    for single in [matched.left_over.0, matched.left_over.1].concat() {
        note(single.key());
    }
}

fn kinship(woman: u64, man: u64) -> f64 {
    [f64::INFINITY, 0.0, 1.5][(woman + man) as usize % 3]
}

/// The pairs, nearest first, and who is left over.
fn outcome(rule: Rule, change: impl FnOnce(&mut Plan)) -> (Vec<(u64, u64)>, BTreeSet<u64>) {
    let (mut pairs, mut left_over) = (Vec::new(), BTreeSet::new());
    for entry in diary::<Dance>(|plan| {
        plan.set("Rule", Value::Category(rule.position() as u32));
        change(plan);
    }) {
        match entry.split_once(' ') {
            Some((first, second)) => pairs.push((first.parse().unwrap(), second.parse().unwrap())),
            None => _ = left_over.insert(entry.parse().unwrap()),
        }
    }
    (pairs, left_over)
}

fn distance(rule: Rule, first: u64, second: u64) -> f64 {
    let ([age, schooling], [his_age, his_schooling]) = (traits(first), traits(second));
    let gaps = [age - (his_age - 2.0), schooling - his_schooling].map(f64::abs);
    match rule {
        Rule::Euclidean => gaps[0].hypot(gaps[1]),
        Rule::Within if gaps[0] + gaps[1] > 1.0 => f64::INFINITY,
        Rule::Forbidding => gaps[0] + gaps[1] + kinship(first, second),
        Rule::Score => -age * his_schooling,
        Rule::OneSet => (age - his_age).abs(),
        _ => gaps[0] + gaps[1],
    }
}

#[test]
fn each_pair_is_the_nearest_of_those_who_are_left() {
    for rule in (0..=Rule::OneSet.position()).map(Rule::from_position) {
        let is_one_set = rule == Rule::OneSet;
        let mut free: BTreeSet<u64> = (1..=150)
            .filter(|&key| !(is_one_set && is_woman(key)))
            .collect();
        let mut expected = Vec::new();
        loop {
            let all = free
                .iter()
                .flat_map(|&first| free.iter().map(move |&second| (first, second)));
            let nearest = all
                .filter(|&(first, second)| match is_one_set {
                    true => first < second,
                    false => is_woman(first) && !is_woman(second),
                })
                .map(|(first, second)| (distance(rule, first, second), first, second))
                .min_by(|one, other| one.0.total_cmp(&other.0));
            let Some((..f64::INFINITY, first, second)) = nearest else {
                break;
            };
            free.retain(|&key| key != first && key != second);
            expected.push((first, second));
        }
        let (mut pairs, left_over) = outcome(rule, |_| {});
        for pair in pairs.iter_mut().filter(|_| is_one_set) {
            *pair = (pair.0.min(pair.1), pair.0.max(pair.1));
        }
        assert!(expected.len() > 20 && !free.is_empty());
        assert_eq!((pairs, left_over), (expected, free), "{rule:?}");
    }
}

#[test]
fn ties_and_noise_go_by_keys_alone() {
    for rule in [Rule::WholeAges, Rule::Noisy] {
        let usual = outcome(rule, |_| {});
        assert_eq!(
            outcome(rule, |plan| plan.set("IsReversed", Value::Bool(true))),
            usual
        );
        for mode in [StreamMode::Global, StreamMode::Keyed] {
            assert_eq!(
                outcome(rule, |plan| plan.streams = [("Single".into(), mode)].into()),
                usual
            );
        }
    }
    let other_seed = outcome(Rule::Noisy, |plan| {
        plan.set("SimulationSeed", Value::Unsigned(2))
    });
    assert_ne!(other_seed, outcome(Rule::Noisy, |_| {}));
}

#[test]
fn most_couples_stay_when_one_in_a_hundred_more_seek() {
    for rule in [Rule::Traits, Rule::WholeAges, Rule::Noisy] {
        let [before, after] = [4000, 4040].map(|people| {
            BTreeSet::from_iter(outcome(rule, |plan| plan.set("People", Value::Unsigned(people))).0)
        });
        let share = before.intersection(&after).count() as f64 / before.len() as f64;
        assert!((0.8..1.0).contains(&share), "{rule:?}: {share}");
    }
}

#[test]
fn a_mistake_in_a_distance_is_named() {
    for (rule, cause) in [
        (Rule::Negative, "must be at least 0, but is -1"),
        (
            Rule::Drawing,
            "the distance of a matching draws a random number",
        ),
    ] {
        let message =
            failure::<Dance>(|plan| plan.set("Rule", Value::Category(rule.position() as u32)));
        assert!(message.contains(cause), "{message}");
    }
}
