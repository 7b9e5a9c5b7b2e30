//! Stable picks, and alignment.

use std::collections::BTreeSet;

use twinsim_engine::prelude::*;
use twinsim_engine::run::{Plan, Value};

use crate::support::{diary, note};

#[derive(Clone, Copy, PartialEq, Category)]
enum Task {
    Pick,
    PickByWeight,
    PickLinked,
    ByScore,
    ByChance,
    ByWeight,
}

#[model(entities(Person), start = start, end = 0)]
struct Draft {
    #[parameter(default = Task::Pick)]
    task: Task,
    #[parameter(default = 1000)]
    people: u64,
    /// Whether people are created from the highest key down.
    #[parameter(default = false)]
    reversed: bool,
    #[parameter(default = 0)]
    target: f64,
    lots: Stream,
}

#[entity]
struct Person {
    #[derived(from = |person| person.key() % 2 == 1)]
    odd: bool,
    #[set(weight = |person| if person.odd() { 3.0 } else { 1.0 })]
    weighted: Set,
    friends: Many<Person>,
}

fn start(model: Draft) {
    for key in 1..=model.people() {
        Person::create_with_key(
            model,
            if model.reversed() {
                model.people() + 1 - key
            } else {
                key
            },
        );
    }
    let (all, target) = (Person::all(model), model.target());
    let aligned = match model.task() {
        Task::Pick => return (0..2000).for_each(|_| note(all.pick(model.lots()).unwrap().key())),
        Task::PickByWeight => {
            return (0..2000)
                .for_each(|_| note(Person::weighted(model).pick(model.lots()).unwrap().key()));
        }
        Task::PickLinked => {
            let friends = all.get(0).unwrap().friends();
            all.iter().for_each(|person| friends.add(person));
            return (0..2000).for_each(|_| note(friends.pick(model.lots()).unwrap().key()));
        }
        Task::ByScore => all.rank_by(|person| person.key() as f64).take(target),
        Task::ByWeight => all
            .rank_by(|person| -(person.key() as f64))
            .take_weighted(target, |person| person.key() as f64),
        Task::ByChance => all
            .rank_by_chance(
                model.lots(),
                0,
                |person| if person.odd() { 0.03 } else { 0.01 },
            )
            .take(target),
    };
    aligned.chosen.iter().for_each(|person| note(person.key()));
    (aligned.shortfall > 0.0).then(|| note(format!("short by {}", aligned.shortfall)));
}

fn chosen(task: Task, change: impl FnOnce(&mut Plan)) -> Vec<String> {
    diary::<Draft>(|plan| {
        plan.set("Task", Value::Category(task as u32));
        change(plan);
    })
}

fn aligned(task: Task, target: f64) -> Vec<String> {
    chosen(task, |plan| plan.set("Target", Value::Float(target)))
}

fn share_odd(keys: &[String]) -> f64 {
    keys.iter()
        .filter(|key| key.ends_with(['1', '3', '5', '7', '9']))
        .count() as f64
        / keys.len() as f64
}

#[test]
fn picks_go_by_key_and_mostly_survive_more_members() {
    for (task, odd) in [
        (Task::Pick, 0.5),
        (Task::PickByWeight, 0.75),
        (Task::PickLinked, 0.5),
    ] {
        let picks = chosen(task, |_| {});
        assert!((share_odd(&picks) - odd).abs() < 0.04);
        assert_eq!(
            picks,
            chosen(task, |plan| plan.set("Reversed", Value::Bool(true)))
        );
        let among_more = chosen(task, |plan| plan.set("People", Value::Unsigned(1010)));
        assert!(
            picks
                .iter()
                .zip(&among_more)
                .filter(|(a, b)| a == b)
                .count()
                >= 1900
        );
    }
}

#[test]
fn targets_are_rounded_and_a_shortfall_is_reported() {
    assert_eq!(aligned(Task::ByScore, 2.4), ["1000", "999"]);
    assert_eq!(aligned(Task::ByScore, 2.6), ["1000", "999", "998"]);
    assert_eq!(aligned(Task::ByScore, 1003.0)[999..], ["1", "short by 3"]);
    // After 1 + 2 + 3, the fourth is taken if more than half of its weight fits.
    assert_eq!(aligned(Task::ByWeight, 7.9), ["1", "2", "3"]);
    assert_eq!(aligned(Task::ByWeight, 8.1), ["1", "2", "3", "4"]);
}

#[test]
fn a_target_higher_by_one_adds_one_and_changes_no_other() {
    let (fewer, more) = (aligned(Task::ByChance, 40.0), aligned(Task::ByChance, 41.0));
    assert_eq!((fewer.len(), &fewer[..]), (40, &more[..40]));
    assert_eq!(BTreeSet::from_iter(more).len(), 41);
}

#[test]
fn alignment_by_chance_keeps_the_odds_and_meets_a_fraction_on_average() {
    let all = chosen(Task::ByChance, |plan| {
        plan.members = 200;
        plan.set("Target", Value::Float(20.25));
    });
    assert!((all.len() as f64 - 4050.0).abs() < 22.0, "{}", all.len());
    assert!((share_odd(&all) - 0.75).abs() < 0.025);
}
