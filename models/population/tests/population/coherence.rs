//! A change reaches only those whom it should.

use twinsim_engine::run::StreamMode::{self, Global, Keyed, Local};
use twinsim_engine::run::Value;

use crate::support::{COLUMNS, Life, lives, plan};

/// The shares of starting adults and of immigrants whose lives stay the same as fertility rises.
fn unchanged_by_fertility(streams: StreamMode, key_by_entity_id: bool) -> (f64, f64) {
    let mut base = plan(50.0, streams);
    base.set("KeyByEntityId", Value::Bool(key_by_entity_id));
    let mut variant = base.clone();
    variant.set("FertilityFactor", Value::Float(1.3));
    let (base, variant) = (lives(&base), lives(&variant));
    assert!(variant.len() > base.len() + 100);
    let share = |chosen: fn(&Life) -> bool| {
        let group: Vec<_> = base.iter().filter(|(_, life)| chosen(life)).collect();
        assert!(group.iter().any(|(_, life)| life.died.is_some()));
        assert!(group.iter().filter(|(_, l)| l.homes.len() > 1).count() > 50);
        let same = group.iter().filter(|(k, l)| variant.get(k) == Some(l));
        same.count() as f64 / group.len() as f64
    };
    (share(Life::is_starting_adult), share(|life| life.immigrant))
}

#[test]
fn fertility_leaves_adults_and_immigrants_alone_with_local_or_keyed_streams() {
    assert_eq!(unchanged_by_fertility(Local, false), (1.0, 1.0));
    assert_eq!(unchanged_by_fertility(Keyed, false), (1.0, 1.0));
}

#[test]
fn fertility_disturbs_everyone_with_global_streams() {
    let (adults, immigrants) = unchanged_by_fertility(Global, false);
    assert!(adults < 0.5 && immigrants < 0.7, "{adults} {immigrants}");
}

#[test]
fn immigrants_lose_their_match_when_keyed_by_entity_id() {
    let (adults, immigrants) = unchanged_by_fertility(Local, true);
    assert_eq!(adults, 1.0);
    assert!(immigrants < 0.05, "{immigrants}");
}

#[test]
fn the_order_of_rows_changes_no_history() {
    for streams in [Local, Keyed, Global] {
        let base = plan(30.0, streams);
        let values: Vec<_> = base.values("StartingPopulation", 0).iter().collect();
        let rows: Vec<_> = values.chunks(COLUMNS).collect();
        // 617 shares no factor with the 1,000 rows, so this takes each once.
        let dealt = (0..rows.len()).flat_map(|row| rows[row * 617 % rows.len()]);
        let mut shuffled = base.clone();
        let values = vec![dealt.copied().collect()];
        shuffled
            .parameters
            .insert("StartingPopulation".into(), values);
        assert_ne!(base, shuffled);
        let expected = lives(&base);
        assert!(expected.len() > 1300);
        assert_eq!(lives(&shuffled), expected);
    }
}

#[test]
fn copies_leave_the_people_of_the_file_alone_and_live_their_own_lives() {
    let base = plan(30.0, Local);
    let mut larger = base.clone();
    larger.set("CopiedPeople", Value::Integer(1500));
    let (base, larger) = (lives(&base), lives(&larger));
    for (key, life) in base.iter().filter(|(_, life)| life.entered == 0.0) {
        assert_eq!(larger[key], *life);
    }
    let starting = || larger.values().filter(|life| life.entered == 0.0);
    assert_eq!(starting().count(), 2500);
    let mut deaths: Vec<f64> = starting().filter_map(|life| life.died).collect();
    deaths.sort_by(f64::total_cmp);
    assert!(deaths.len() > 500 && deaths.is_sorted_by(|a, b| a < b));
}
