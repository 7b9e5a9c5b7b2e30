//! What a blueprint's functions give and what its events do, written once for any simulator.

use std::cell::RefCell;

use twinsim_random::mix;

use crate::blueprint::{
    BIRTHS, Blueprint, DEATH, FIRST_FREE, Formula, RATES, SIZE, SPENT, Set, Side, Source, Timing,
    WEIGHT,
};
use crate::dice::Dice;

pub(crate) trait Simulator: Copy {
    type Entity: Copy + PartialEq;
    fn blueprint(self) -> &'static Blueprint;
    fn case(self) -> u64;
    fn now(self) -> f64;
    fn rate(self, cell: usize) -> u32;
    fn state(self) -> Self::Entity;
    fn create(self, kind: usize, key: u64) -> Self::Entity;
    /// The members of one cell of a set, or else all the living.
    fn members(self, kind: usize, set: Option<(usize, usize)>) -> Vec<Self::Entity>;
    fn size(self, kind: usize, set: Option<(usize, usize)>) -> usize;
    fn member_at(
        self,
        kind: usize,
        set: Option<(usize, usize)>,
        position: usize,
    ) -> Option<Self::Entity>;

    fn kind(self, who: Self::Entity) -> usize;
    fn key(self, who: Self::Entity) -> u64;
    fn age(self, who: Self::Entity) -> f64;
    fn has_left(self, who: Self::Entity) -> bool;
    fn get(self, who: Self::Entity, attribute: usize) -> u64;
    fn linked(self, who: Self::Entity, side: Side) -> Vec<Self::Entity>;
    fn first_linked(self, who: Self::Entity, side: Side) -> Option<Self::Entity>;
    fn count_linked(self, who: Self::Entity, side: Side) -> usize;
    fn pending_time(self, who: Self::Entity, event: usize) -> f64;

    /// From the stream that the entity has for this event.
    fn draw(self, who: Self::Entity, event: usize) -> f64;
    fn put(self, who: Self::Entity, attribute: usize, bits: u64);
    fn add_lump(self, who: Self::Entity, total: usize, amount: f64);
    fn link(self, link: usize, from: Self::Entity, to: Self::Entity, is_linked: bool);
    fn schedule(self, who: Self::Entity, event: usize, time: f64);
    fn set_age(self, who: Self::Entity, age: f64);
    fn enter_at(self, who: Self::Entity, time: f64);
    fn leave(self, who: Self::Entity);

    /// Does something that only the engine can, in a model that is not exact.
    fn improvise(self, _who: Self::Entity, _dice: &mut Dice) {}
}

/// The time, what was seen or done, whom it was about, and the values.
pub(crate) type Entry = (f64, &'static str, u64, Vec<u64>);

thread_local! {
    pub(crate) static DIARY: RefCell<Vec<Entry>> = const { RefCell::new(Vec::new()) };
}

pub(crate) fn note<S: Simulator>(world: S, what: &'static str, who: S::Entity, values: Vec<u64>) {
    // The state has no key of its own.
    let is_state = Some(world.kind(who)) == world.blueprint().state;
    let entry = (
        world.now(),
        what,
        if is_state { 0 } else { world.key(who) },
        values,
    );
    DIARY.with_borrow_mut(|diary| diary.push(entry));
}

pub(crate) fn keys<S: Simulator>(
    world: S,
    entities: impl IntoIterator<Item = S::Entity>,
) -> Vec<u64> {
    entities.into_iter().map(|who| world.key(who)).collect()
}

pub(crate) fn evaluate<S: Simulator>(world: S, who: S::Entity, formula: &Formula) -> u32 {
    let read = |who, attribute| {
        world
            .blueprint()
            .sort(world.kind(who), attribute)
            .whole(world.get(who, attribute))
    };
    let part = |formula| evaluate(world, who, formula);
    match formula {
        Formula::Own(attribute) => read(who, *attribute),
        // A plain unwind, as a panic would be slow.
        Formula::OverSize(attribute) => (read(who, *attribute).checked_div(read(who, SIZE)))
            .unwrap_or_else(|| {
                std::panic::resume_unwind(Box::new("divided by the size of a blank entity"))
            }),
        Formula::OfState(attribute) => read(world.state(), *attribute),
        Formula::Total(side, attribute) => {
            let others = world.linked(who, *side).into_iter();
            others.map(|other| read(other, *attribute) + 1).sum()
        }
        Formula::OfFirst(side, attribute) => world
            .first_linked(who, *side)
            .map_or(0, |other| read(other, *attribute) + 1),
        Formula::CountOf(side) => world.count_linked(who, *side) as u32,
        Formula::SizeOf(kind, set) => world.size(*kind, set.map(|set| (set, 0))) as u32,
        Formula::Rate(cell) => world.rate(part(cell) as usize % RATES),
        Formula::Plus(parts) => part(&parts[0]) + part(&parts[1]),
        Formula::Either(parts) => part(&parts[1 + part(&parts[0]) as usize % 2]),
    }
}

pub(crate) fn holds<S: Simulator>(world: S, who: S::Entity, formula: &Formula) -> bool {
    evaluate(world, who, formula) % 3 != 1
}

/// The order in a set, for those who are in it.
pub(crate) fn standing<S: Simulator>(world: S, who: S::Entity, set: &Set) -> Option<f64> {
    let order = |order| f64::from(evaluate(world, who, order) % 4) - 2.0;
    holds(world, who, &set.filter).then(|| set.order.as_ref().map_or(0.0, order))
}

/// It draws, so that any needless computing shows.
pub(crate) fn event_time<S: Simulator>(
    world: S,
    who: S::Entity,
    event: usize,
    formula: &Formula,
) -> f64 {
    let wait = match evaluate(world, who, formula) % 5 {
        4 => return f64::INFINITY,
        wait => f64::from(wait + 1) / 2.0,
    };
    let draw = world.draw(who, event);
    world.now()
        + wait
        + if world.blueprint().is_exact {
            (draw * 8.0).floor() / 8.0
        } else {
            draw
        }
}

/// Only at the rates 0 and infinity must every coupling give the same times.
pub(crate) fn hazard<S: Simulator>(world: S, who: S::Entity, formula: &Formula) -> f64 {
    match (world.get(who, SPENT), evaluate(world, who, formula) % 4) {
        (0, 3) => f64::INFINITY,
        _ if world.blueprint().is_exact => 0.0,
        (_, rate) => [0.0, 0.01, 0.4, 0.9][rate as usize],
    }
}

/// In an exact model, the age from which the rate of a shape is infinite. Before that it is 0.
pub(crate) fn certain_age<S: Simulator>(world: S, who: S::Entity, formula: &Formula) -> f64 {
    match (world.get(who, SPENT), evaluate(world, who, formula) % 6) {
        (0, steps @ 1..) => 0.75 * f64::from(steps),
        _ => f64::INFINITY,
    }
}

/// The rate of a running total, which may be negative.
pub(crate) fn accrual<S: Simulator>(world: S, who: S::Entity, formula: &Formula) -> f64 {
    let unit = if world.blueprint().is_exact { 0.5 } else { 0.7 };
    unit * (f64::from(evaluate(world, who, formula) % 4) - 1.0)
}

pub(crate) fn step<S: Simulator>(world: S, who: S::Entity, formula: &Formula) -> f64 {
    let unit = if world.blueprint().is_exact { 0.5 } else { 0.4 };
    unit * f64::from(1 + evaluate(world, who, formula) % 3)
}

pub(crate) fn start<S: Simulator>(world: S, life: u64) {
    let model = world.blueprint();
    let mut dice = Dice::of(&[model.seed, world.case(), life]);
    let mut keys = 1000 * world.case() + 100 * life + 1..;
    if model.state.is_some() {
        world.put(world.state(), WEIGHT, 1_f64.to_bits());
    }
    for kind in model.mortal_kinds() {
        for _ in 0..model.crowd - dice.below(model.crowd.div_ceil(2)) {
            let who = create(world, kind, keys.next().unwrap(), 0.0, &mut dice);
            meddle(world, who, &mut dice);
        }
        if dice.one_in(3) {
            create(
                world,
                kind,
                keys.next().unwrap(),
                dice.quarters(16),
                &mut dice,
            );
        }
    }
}

fn create<S: Simulator>(world: S, kind: usize, key: u64, wait: f64, dice: &mut Dice) -> S::Entity {
    let (model, who) = (world.blueprint(), world.create(kind, key));
    write(world, who, dice);
    let unit = if model.is_exact { 1.0 } else { 0.9 };
    let age = if dice.one_in(2) {
        0.0
    } else {
        unit * dice.quarters(10)
    };
    if age > 0.0 {
        world.set_age(who, age);
    }
    world.put(who, SIZE, 1 + dice.below(2) as u64);
    weigh(world, who, dice);
    if wait > 0.0 {
        world.enter_at(who, world.now() + wait);
        note(world, "has left", who, vec![world.has_left(who).into()]);
    }
    let entry = world.now() + wait;
    world.schedule(who, DEATH, entry + (3.0 + dice.quarters(16) - age));
    world.schedule(who, DEATH + 1, entry + pause(model, dice));
    who
}

/// The lone entity of a case has long quiet stretches.
fn pause(model: &Blueprint, dice: &mut Dice) -> f64 {
    0.25 + dice.quarters(if model.crowd > 2 { 6 } else { 14 })
}

fn weigh<S: Simulator>(world: S, who: S::Entity, dice: &mut Dice) {
    let weights: &[f64] = match (
        world.blueprint().has_varied_weights,
        world.blueprint().is_exact,
    ) {
        (false, _) => &[1.0],
        (true, true) => &[0.0, 0.5, 1.0, 3.0],
        (true, false) => &[0.0, 0.7, 1.0, 1234.5678],
    };
    world.put(who, WEIGHT, dice.pick(weights).to_bits());
}

fn write<S: Simulator>(world: S, who: S::Entity, dice: &mut Dice) {
    let (model, kind) = (world.blueprint(), world.kind(who));
    let assigned = model.attributes(kind, |attribute| {
        matches!(attribute.source, Source::Assigned)
    });
    let attribute = dice.pick(&assigned[FIRST_FREE..]);
    world.put(
        who,
        attribute,
        model.bits(model.sort(kind, attribute), dice.below(6) as u32),
    );
}

/// Adds or removes one link, or many.
fn relate<S: Simulator>(world: S, who: S::Entity, side: Side, dice: &mut Dice) {
    let (model, is_linked) = (world.blueprint(), !dice.one_in(4));
    let others = world.members(model.ends(side).1, None);
    let rank = |entity| others.iter().position(|&other| other == entity);
    for _ in 0..dice.pick(&[1, 1, 2, 9]) {
        let Some(other) = dice.pick_any(&others).filter(|&other| other != who) else {
            continue;
        };
        let (from, to) = if side.reverse {
            (other, who)
        } else {
            (who, other)
        };
        if !model.links[side.link].to_elders || rank(to) < rank(from) {
            world.link(side.link, from, to, is_linked);
        }
    }
}

/// Changes one thing, and notes what follows from it at once.
fn meddle<S: Simulator>(world: S, who: S::Entity, dice: &mut Dice) {
    let model = world.blueprint();
    let kind = dice.pick(&model.mortal_kinds());
    let Some(other) = dice.pick_any(&world.members(kind, None)) else {
        return;
    };
    let side = dice.pick_any(&model.sides_of(world.kind(who)));
    match (dice.below(12), side) {
        (0..=3, Some(side)) if !world.has_left(who) => relate(world, who, side, dice),
        (4, _) if model.state.is_some() => write(world, world.state(), dice),
        (5, _) => weigh(world, other, dice),
        (6, _) if dice.one_in(4) => world.schedule(other, DEATH + 1, f64::INFINITY),
        (6, _) => world.schedule(other, DEATH + 1, world.now() + pause(model, dice)),
        (7 | 8, _) => write(world, other, dice),
        (9, _) => {
            if let Some(total) = dice.pick_any(&model.totals(kind)) {
                world.add_lump(other, total, dice.quarters(8));
            }
        }
        _ => write(world, who, dice),
    }
    if !model.is_exact {
        world.improvise(who, dice);
    }
    look_at(world, dice.pick(&[who, other]), dice);
}

fn look_at<S: Simulator>(world: S, who: S::Entity, dice: &mut Dice) {
    let (model, kind) = (world.blueprint(), world.kind(who));
    let values = model
        .declared(kind)
        .into_iter()
        .map(|attribute| world.get(who, attribute));
    note(world, "has", who, values.collect());
    if Some(kind) == model.state {
        return;
    }
    note(
        world,
        "acts at",
        who,
        vec![world.pending_time(who, DEATH + 1).to_bits()],
    );
    // Only now and then, as the engine builds some things when they are first read.
    if let Some(side) = dice
        .pick_any(&model.sides_of(kind))
        .filter(|_| dice.one_in(2))
    {
        note(world, "links", who, keys(world, world.linked(who, side)));
        note(
            world,
            "counts",
            who,
            vec![world.count_linked(who, side) as u64],
        );
    }
    let set = any_set(model, kind, dice);
    note(world, "set", who, keys(world, world.members(kind, set)));
    let size = world.size(kind, set);
    note(world, "set size", who, vec![size as u64]);
    note(
        world,
        "chooses",
        who,
        keys(world, world.member_at(kind, set, dice.below(size + 1))),
    );
}

pub(crate) fn any_set(model: &Blueprint, kind: usize, dice: &mut Dice) -> Option<(usize, usize)> {
    let sets = &model.kinds[kind].sets;
    let set = dice.below(sets.len() + 1);
    Some((
        set,
        dice.below(1 + usize::from(sets.get(set)?.by.is_some())),
    ))
}

pub(crate) fn happen<S: Simulator>(world: S, who: S::Entity, event: usize) {
    let (model, kind) = (world.blueprint(), world.kind(who));
    let is_state = Some(kind) == model.state;
    let key = if is_state { 0 } else { world.key(who) };
    note(
        world,
        "event",
        who,
        vec![event as u64, world.age(who).to_bits()],
    );
    let mut dice = Dice::of(&[
        model.seed,
        key,
        (world.now() * 64.0).round() as u64,
        event as u64,
    ]);
    match model.kinds[kind].events[event].timing {
        Timing::Hazard(_) | Timing::Shape(_) => world.put(who, SPENT, 1),
        Timing::ByHand if event != DEATH => {
            world.put(who, SPENT, 0);
            world.schedule(who, event, world.now() + pause(model, &mut dice));
        }
        _ => {}
    }
    for _ in 0..dice.below(4) {
        meddle(world, who, &mut dice);
    }
    if dice.one_in(4) && world.now() < model.begin + 4.0 {
        give_birth(world, who, key, &mut dice);
    }
    if !is_state && (event == DEATH || dice.one_in(60)) {
        depart(world, who, &mut dice);
    }
}

fn give_birth<S: Simulator>(world: S, parent: S::Entity, key: u64, dice: &mut Dice) {
    let model = world.blueprint();
    let (kind, births) = (
        dice.pick(&model.mortal_kinds()),
        world.get(parent, BIRTHS) + 1,
    );
    if world.size(kind, None) >= model.crowd || births > 3 {
        return;
    }
    world.put(parent, BIRTHS, births);
    let wait = if dice.one_in(5) {
        dice.quarters(6)
    } else {
        0.0
    };
    let child = create(world, kind, mix(mix(1, key), births) >> 2, wait, dice);
    if wait == 0.0 {
        meddle(world, child, dice);
        if dice.one_in(10) {
            world.leave(child);
        }
    }
}

/// Some take a linked entity with them, and go on acting afterwards.
fn depart<S: Simulator>(world: S, who: S::Entity, dice: &mut Dice) {
    let side = dice.pick_any(&world.blueprint().sides_of(world.kind(who)));
    let companion = side.and_then(|side| world.first_linked(who, side));
    world.leave(who);
    if let Some(companion) = companion.filter(|_| dice.one_in(3)) {
        world.leave(companion);
    }
    for _ in 0..dice.below(3) {
        meddle(world, who, dice);
    }
}
