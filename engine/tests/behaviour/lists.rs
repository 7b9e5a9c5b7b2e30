//! Questions about a list of links, and picks from it by weight.

use twinsim_engine::prelude::*;

use crate::support::{diary, failure, note, set_all};

const PICKS: usize = 4000;

#[model(entities(Person), start = start, end = 0)]
struct Estate {
    #[parameter(default = 3)]
    favour: f64,
}

#[entity]
struct Person {
    share: f64,
    heirs: Many<Person>,
    executor: One<Person>,
    lots: Stream,
}

fn start(model: Estate) {
    let owner = Person::create(model);
    let [favourite, other, disowned, stranger] = [model.favour(), 1.0, 0.0, 9.0].map(|share| {
        let person = Person::create(model);
        person.set_share(share);
        person
    });
    let pick = || {
        owner
            .heirs()
            .iter()
            .pick_weighted(owner.lots(), Person::share)
    };
    note(owner.heirs().is_empty() && pick().is_none());
    for heir in [favourite, other, disowned] {
        owner.heirs().add(heir);
    }
    note(owner.heirs().is_empty());
    note(owner.heirs().contains(other));
    note(owner.heirs().contains(stranger));
    owner.set_executor(Some(other));
    owner.set_executor(None);
    note(owner.executor().is_some());
    for _ in 0..PICKS {
        note(pick().unwrap().share());
    }
}

#[test]
fn a_list_tells_whom_it_holds() {
    let answers = &diary::<Estate>(|_| {})[..5];
    assert_eq!(answers, ["true", "false", "true", "false", "false"]);
}

#[test]
fn picks_are_in_proportion_to_their_weights() {
    let picks = &diary::<Estate>(|_| {})[5..];
    let count = |share| picks.iter().filter(|&pick| pick == share).count();
    assert_eq!(count("3") + count("1"), PICKS);
    // 3.5 standard deviations of a binomial count.
    assert!(count("1").abs_diff(PICKS / 4) < 96, "{}", count("1"));
}

#[test]
fn a_negative_weight_is_refused() {
    let failure = failure::<Estate>(|plan| set_all(plan, "Favour", &[-3.0]));
    assert!(
        failure.contains("at least 0 and finite, but is -3"),
        "{failure}"
    );
}
