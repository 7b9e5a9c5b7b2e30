use twinsim_engine::prelude::*;
use twinsim_engine::run::{PartSort, Plan, StreamMode, Value};
use twinsim_random::{GeneratorKind, Seeding, StreamFamily, Uniform};

use crate::support::{diary, note, planned, results};

#[model(entities(Cat, Dog), start = start, seeding = crc64)]
struct Pets {
    /// An extra cat comes first, and every cat makes an extra draw.
    #[parameter(default = false)]
    disturbed: bool,
}

#[entity]
struct Cat {
    #[stream(number = 1)]
    whim: Stream,
    #[stream(number = 3)]
    weight: NormalStream,
}

#[entity]
struct Dog {
    #[stream(number = 2)]
    whim: Stream,
}

fn start(model: Pets) {
    if model.disturbed() {
        Cat::create_with_key(model, 99).whim().uniform();
    }
    let (cat, dog) = (
        Cat::create_with_key(model, 2),
        Dog::create_with_key(model, 2),
    );
    note(cat.whim().uniform());
    if model.disturbed() {
        cat.whim().on(7_u32).uniform();
    }
    note(cat.whim().on((8_u32, dog)).uniform());
    note(dog.whim().uniform());
}

fn with_modes(cats: StreamMode, dogs: StreamMode) -> impl Fn(&mut Plan) {
    move |plan| plan.streams = [("Cat".into(), cats), ("Dog".into(), dogs)].into()
}

#[test]
fn each_kind_draws_from_the_streams_that_the_plan_chose() {
    const M: u64 = 2_147_483_647;
    let after =
        |state: u64, multiplier: u64| ((state * multiplier % M) as f64 / M as f64).to_string();
    // OpenM++'s starting states for key 2, seed 1 and streams 1 and 2.
    let local = [979_838_255, 1_479_430_851].map(|state| after(state, 1_187_848_453));
    let global = [376_740_290, 376_740_290 * 376_740_290 % M].map(|state| after(state, 16_807));
    let draws = diary::<Pets>(with_modes(StreamMode::Local, StreamMode::Global));
    assert_eq!([&draws[0], &draws[2]], [&local[0], &global[1]]);
    let draws = diary::<Pets>(with_modes(StreamMode::Global, StreamMode::Local));
    assert_eq!([&draws[0], &draws[2]], [&global[0], &local[1]]);
}

#[test]
fn local_streams_survive_other_entities_and_keyed_ones_other_draws() {
    let unchanged = |mode| {
        let base = diary::<Pets>(with_modes(mode, mode));
        let variant = diary::<Pets>(|plan| {
            with_modes(mode, mode)(plan);
            plan.set("Disturbed", Value::Bool(true));
        });
        [base[0] == variant[0], base[1] == variant[1]]
    };
    assert_eq!(unchanged(StreamMode::Global), [false, false]);
    assert_eq!(unchanged(StreamMode::Local), [true, false]);
    assert_eq!(unchanged(StreamMode::Keyed), [true, true]);
}

#[test]
fn every_generator_gives_its_own_sequence_through_the_engine() {
    for &generator in GeneratorKind::ALL {
        let draws =
            diary::<Pets>(|plan| (plan.generator, plan.seeding) = (generator, Seeding::Mixed));
        let mut expected = StreamFamily::new(generator, Seeding::Mixed, 1, 0)
            .unwrap()
            .local(1, 2);
        assert_eq!(
            draws[..2],
            [expected.uniform(), expected.uniform()].map(|u| u.to_string()),
            "{generator}"
        );
    }
}

#[test]
fn a_global_run_holds_no_local_state() {
    let stream_bytes = |mode| {
        let results = results::<Pets>(with_modes(mode, mode));
        let parts = results.members[0].resources.entities[0].parts.iter();
        parts
            .filter(|p| matches!(p.sort, PartSort::Stream | PartSort::SpareNormal))
            .map(|p| p.bytes)
            .sum::<u64>()
    };
    assert_eq!(
        [
            stream_bytes(StreamMode::Global),
            stream_bytes(StreamMode::Local)
        ],
        [0, 4 + 4 + 8]
    );
}

#[test]
fn the_census_counts_every_state_once() {
    let (model, mut plan) = planned::<Pets>();
    with_modes(StreamMode::Local, StreamMode::Global)(&mut plan);
    let mut tallies = Vec::new();
    model
        .stream_census(&plan, 0, &mut |tally| {
            tallies.push((tally.stream, tally.key, tally.draws))
        })
        .unwrap();
    assert_eq!(tallies, [(0, Some(2), 2), (1, Some(2), 0), (2, None, 1)]);
    let output = model.run_member(&plan, 0, Default::default(), &mut |_| {
        std::ops::ControlFlow::Continue(())
    });
    let draws = output.unwrap().resources.draws;
    assert_eq!(
        (draws.local, Vec::from_iter(draws.global.into_values())),
        (2, vec![1])
    );
}

#[derive(Clone, Copy, Category)]
enum Suit {
    Clubs,
    Hearts,
    Spades,
}

#[model(entities(Gambler), start = gamble)]
struct Casino {}

#[entity]
struct Gambler {
    dice: Stream,
    noise: NormalStream,
}

fn gamble(model: Casino) {
    const ROUNDS: u32 = 20_000;
    let gambler = Gambler::create(model);
    let mean =
        |draw: &dyn Fn(u32) -> f64| note((0..ROUNDS).map(draw).sum::<f64>() / f64::from(ROUNDS));
    mean(&|round| gambler.dice().on(round).exponential(4.0));
    mean(&|round| gambler.dice().on(round).poisson(3.0) as f64);
    mean(&|round| {
        gambler
            .dice()
            .on(round)
            .category(|suit: Suit| [1.0, 0.0, 3.0][suit.position()])
            .position() as f64
    });
    mean(&|round| gambler.noise().on(round).normal().powi(2));
}

#[test]
fn shaped_draws_have_their_means_in_every_mode() {
    for mode in [StreamMode::Global, StreamMode::Local, StreamMode::Keyed] {
        let means = diary::<Casino>(|plan| plan.streams = [("Gambler".into(), mode)].into());
        let moments = [(0.25, 0.0625), (3.0, 3.0), (1.5, 0.75), (1.0, 2.0_f64)];
        assert_eq!(means.len(), moments.len());
        for (found, (mean, variance)) in means.iter().zip(moments) {
            let error = (variance / 20_000.0).sqrt();
            assert!(
                (found.parse::<f64>().unwrap() - mean).abs() < 4.0 * error,
                "{mode}: {found} is not {mean}"
            );
        }
    }
}

#[model(entities(Player), start = throw)]
struct Occasions {}

#[entity]
struct Player {
    dice: Stream,
}

fn throw(model: Occasions) {
    let dice = Player::create(model).dice();
    note(dice.on(7_u32).uniform());
    note(dice.on(|| 7_u32).uniform());
    note(dice.on(((1_u32, 2_u32), 3_u32)).uniform());
    note(dice.on((1_u32, 2_u32, 3_u32)).uniform());
}

#[test]
fn an_occasion_is_the_same_however_it_is_written() {
    let keyed = [("Player".into(), StreamMode::Keyed)];
    let draws = diary::<Occasions>(|plan| plan.streams = keyed.into());
    assert!(draws[0] == draws[1] && draws[1] != draws[2] && draws[2] == draws[3]);
}
