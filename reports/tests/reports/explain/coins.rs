//! Three players who never meet. One warms up with draws that nothing uses, and then all toss.

use twinsim_engine::prelude::*;
use twinsim_engine::run::StreamMode;

use super::{Pair, brief, keys};

#[model(entities(Player), start = start, end = 10)]
pub struct Coins {
    #[parameter(default = 0)]
    warm_ups: u32,
    #[parameter(default = 0)]
    normal_warm_ups: u32,
    #[parameter(default = false)]
    nervous: bool,
    #[parameter(default = 1)]
    stake: f64,
}

#[entity]
pub struct Player {
    nervous: bool,
    result: f64,
    error: f64,
    #[event(run = warm_up)]
    practice: Event,
    #[event(run = toss)]
    game: Event,
    coin: Stream,
    aim: NormalStream,
}

fn start(model: Coins) {
    for key in 1..=3 {
        let player = Player::create_with_key(model, key);
        player.game().at(2.0);
        if key == 2 {
            player.set_nervous(model.nervous());
            player.practice().at(1.0);
        }
    }
}

fn warm_up(player: Player) {
    for round in 1..=player.model().warm_ups() + u32::from(player.nervous()) {
        player.coin().on(round).uniform();
    }
    for _ in 0..player.model().normal_warm_ups() {
        player.aim().normal();
    }
}

fn toss(player: Player) {
    player.set_result(player.model().stake() * player.coin().on(0).uniform());
    player.set_error(player.aim().normal());
}

const FIELDS: &str = "entity_key time cause stream out_of_step_since source_key noise";

fn extra_draw(mode: StreamMode) -> serde_json::Value {
    Pair::of::<Coins>()
        .with("WarmUps", [0.0, 1.0])
        .streams(mode)
        .explain()
}

#[test]
fn an_extra_local_draw_bites_its_own_entity_later() {
    let report = extra_draw(StreamMode::Local);
    assert_eq!(
        brief(&report["roots"], "entity_key time parameter"),
        ["2 1.0 WarmUps"]
    );
    assert_eq!(
        brief(&report["differences"], FIELDS),
        ["2 2.0 out_of_step coin 1.0 2 true"]
    );
}

#[test]
fn an_extra_global_draw_bites_everyone() {
    let report = extra_draw(StreamMode::Global);
    assert_eq!(keys(&report["roots"]), [2]);
    let expected = [1, 2, 3].map(|key| format!("{key} 2.0 out_of_step coin 1.0 2 true"));
    assert_eq!(brief(&report["differences"], FIELDS), expected);
    assert_eq!(
        brief(&report["noise_sources"], "stream entities remedy"),
        ["coin 3 Make coin local: set [Random] Streams = local."]
    );
}

#[test]
fn an_extra_keyed_draw_bites_nobody() {
    let report = extra_draw(StreamMode::Keyed);
    assert_eq!(
        (keys(&report["roots"]), &report["differing"]),
        (vec![], &0.into())
    );
}

#[test]
fn a_slip_leads_back_to_the_entity_that_caused_it() {
    let pair = Pair::of::<Coins>().with("Nervous", [0.0, 1.0]);
    let report = pair.streams(StreamMode::Global).explain();
    let expected = [
        "2 0.0 root - - - false",
        "1 2.0 out_of_step coin 1.0 2 true",
        "3 2.0 out_of_step coin 1.0 2 true",
    ];
    assert_eq!(brief(&report["differences"], FIELDS), expected);
}

#[test]
fn a_kept_normal_number_is_out_of_step_too() {
    for warm_ups in [[0.0, 1.0], [1.0, 3.0]] {
        let report = Pair::of::<Coins>()
            .with("NormalWarmUps", warm_ups)
            .explain();
        assert_eq!(
            brief(&report["differences"], FIELDS),
            ["2 2.0 out_of_step aim 1.0 2 true"]
        );
    }
}

#[test]
fn a_scale_makes_roots_of_all_who_use_it() {
    let report = Pair::of::<Coins>().with("Stake", [0.001, 0.999]).explain();
    let expected = [1, 2, 3].map(|key| format!("{key} 2.0 Stake coin false"));
    let fields = "entity_key time parameter stream draw_between";
    assert_eq!(brief(&report["roots"], fields), expected);
}

#[test]
fn another_seed_is_all_noise() {
    let report = Pair::of::<Coins>()
        .with("SimulationSeed", [1.0, 2.0])
        .explain();
    assert_eq!(
        brief(&report["roots"], "parameter noise"),
        ["SimulationSeed true"; 3]
    );
    assert!(
        report["warnings"][0]
            .as_str()
            .unwrap()
            .contains("SimulationSeed")
    );
}
