//! Mothers and children.

use twinsim_engine::derive_key;
use twinsim_engine::run::StreamMode::Local;
use twinsim_engine::run::Value;

use crate::support::{FEMALE, MALE, fill, lives, model, plan, start_with};

#[test]
fn a_newborn_is_keyed_by_its_mother_and_birth_order() {
    let mut plan = plan(10.0, Local);
    start_with(&mut plan, &[(77, FEMALE, 20.0, 0)]);
    fill(&mut plan, "FertilityFactor", 10.0);
    fill(&mut plan, "ImmigrationRate", 0.0);
    let lives = lives(&plan);
    let orders = 1..lives.len() as u64;
    let births: Vec<f64> = orders.map(|n| lives[&derive_key(77, n)].born).collect();
    assert!(births.len() > 2 && births.is_sorted());
}

#[test]
fn children_move_with_their_mother_until_they_are_18_or_she_dies() {
    let mut plan = plan(30.0, Local);
    let family = [(1, FEMALE, 45.0, 0), (2, MALE, 15.0, 1), (3, MALE, 2.0, 1)];
    start_with(&mut plan, &family);
    fill(&mut plan, "MoveRate", 3.0);
    // Women die on turning 55, which for the mother is time 10.
    let chances = (0..202).map(|cell| Value::Float((cell == 55).into()));
    plan.parameters
        .insert("DeathProbability".into(), vec![chances.collect()]);
    let lives = lives(&plan);
    assert_eq!(lives[&1].died, Some(10.0));
    for (child, together) in [(2, 3.0), (3, 10.0)] {
        let moves = |key: u64, from: f64, to: f64| -> Vec<_> {
            let homes = lives[&key].homes.iter();
            homes
                .filter(|(time, _)| (from..to).contains(time))
                .collect()
        };
        assert!(moves(1, 0.0, together).len() > 3);
        assert_eq!(moves(child, 0.0, together), moves(1, 0.0, together));
        let alone = moves(child, together, together + 5.0);
        assert!(!alone.is_empty());
        assert!(alone.iter().all(|home| !lives[&1].homes.contains(home)));
    }
}

#[test]
fn an_impossible_mother_is_refused_by_name() {
    for (mother, cause) in [
        ((9, FEMALE, 40.0, 0), "is not in the file"),
        ((1, MALE, 40.0, 0), "is male"),
        ((1, FEMALE, 12.0, 0), "is not at least 10 years older"),
    ] {
        let mut plan = plan(1.0, Local);
        start_with(&mut plan, &[mother, (2, MALE, 5.0, 1)]);
        let error = model().run(&plan).unwrap_err().to_string();
        let expected = format!("person 2 has the mother 1, who {cause}");
        assert!(error.contains(&expected), "{error}");
    }
}
