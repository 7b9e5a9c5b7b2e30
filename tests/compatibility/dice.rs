//! A case-based model from outside the workspace, which takes every sort of draw.

use twinsim::distributions::Gamma;
use twinsim::prelude::*;
use twinsim::{NormalStream, Occasion, Stream, crc64_continue, math};

const CASES: f64 = 4000.0;

#[range(1..=3)]
struct Face;

#[model(entities(Player), start = start, tables = tables, cases = 4000)]
pub(crate) struct Dice {
    picking: Stream,
    #[stream(number = 40)]
    noise: NormalStream,
}

#[entity]
struct Player {
    score: f64,
    #[link(mutual)]
    rivals: Many<Player>,
    #[event(time = |player| player.waiting().exponential(0.5), run = throw)]
    turn: Event,
    waiting: Stream,
    throwing: Stream,
    wobble: NormalStream,
}

fn start(model: Dice) {
    let [first, second] =
        [0, 1].map(|seat| Player::create_with_key(model, derive_key(model.case(), seat)));
    first.rivals().add(second);
    assert!(second.rivals().choose(model.picking()) == Some(first));
    assert!(Player::all(model).choose(model.picking()).is_some());
    first.set_score(model.noise().normal());
}

fn on<'a>(player: Player<'a>, occasion: impl Occasion) -> Stream<'a> {
    player.throwing().on(occasion)
}

fn throw(player: Player) {
    let wobble: NormalStream = player.wobble().on(0);
    let draws = [
        on(player, 1_u32).uniform(),
        f64::from(on(player, 2_i64).chance(0.25)),
        on(player, (3_u64, player)).logistic(),
        on(player, (4_usize, 0, 0)).poisson(2.0) as f64,
        on(player, 5).weighted(&[1.0, 3.0]) as f64,
        on(player, 6)
            .category(|face: Face| face.value().into())
            .value()
            .into(),
        on(player, 7).sample(&Gamma::new(2.0, 1.5).unwrap()),
        wobble.normal(),
    ];
    player.set_score(player.score() + draws.iter().sum::<f64>());
    player.leave();
}

fn tables(tables: &mut Tables) {
    tables
        .of::<Player>("Means")
        .measure("wait", duration() / entries())
        .measure("score", exits().sum_of(Player::SCORE) / exits());
}

fn means(mode: &str) -> [f64; 2] {
    let results = twinsim::simulate::<Dice>(&[&format!("Random.Streams={mode}")]).unwrap();
    ["wait", "score"].map(|measure| results.cell("Means", measure, &[]).unwrap())
}

#[test]
fn its_means_are_those_of_theory_and_of_the_first_release() {
    let mean = 0.5 + 0.25 + 0.0 + 2.0 + 0.75 + 14.0 / 6.0 + 3.0 + 0.0;
    let variance: f64 = 0.083 + 0.188 + 3.29 + 2.0 + 0.188 + 0.556 + 4.5 + 1.0 + 0.5;
    let released = [
        ("global", [1.9850390059515184, 8.815202184342963]),
        ("local", [2.0121943654735572, 8.767638841361268]),
        ("keyed", [1.9749997234281442, 8.84134079078676]),
    ];
    let four_errors = |variance: f64| 4.0 * (variance / (2.0 * CASES)).sqrt();
    for (mode, released) in released {
        let [wait, score] = means(mode);
        assert!((wait - 2.0).abs() < four_errors(4.0), "{mode}: {wait}");
        assert!(
            (score - mean).abs() < four_errors(variance),
            "{mode}: {score}"
        );
        assert_eq!([wait, score], released, "{mode}");
    }
}

#[test]
fn its_helper_functions_keep_their_values() {
    assert_eq!(math::ln(2.0), std::f64::consts::LN_2);
    assert_eq!((math::exp(0.0), math::pow(2.0, 10.0)), (1.0, 1024.0));
    // The published check value of CRC-64/XZ.
    let checksum = crc64_continue(crc64_continue(0, b"1234"), b"56789");
    assert_eq!(checksum, 0x995d_c9bb_df19_39fa);
    assert_eq!(derive_key(1, 2), 7_053_782_708_436_181_037);
}
