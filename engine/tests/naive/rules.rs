//! A family of models, one for each seed, written for any simulator.
//!
//! The seed decides what each derived value reads, in which order they rest on each other, and
//! what each event does. Times are multiples of a quarter, so sums are exact and ties are common.

use twinsim_random::mix;

pub(crate) const DERIVED: usize = 4;
pub(crate) const BAND_CUTS: [f64; 3] = [1.0, 2.5, 4.0];
pub(crate) const SPELL_CUTS: [f64; 3] = [0.5, 1.0, 2.25];
pub(crate) const ERA_CUTS: [f64; 2] = [2.0, 5.25];
pub(crate) const PAY_PERIOD: f64 = 1.5;
pub(crate) const OLDEST: u32 = 6;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Attribute {
    Wealth,
    Mood,
    /// At least 1, except on a blank entity.
    Size,
    /// Written only after leaving.
    Legacy,
    Band,
    Years,
    /// Wealth over size, which fails on a blank entity.
    Share,
    /// Derived from legacy alone.
    Remembered,
    /// The wealth of those who count it as a friend.
    Backing,
    /// Follows the clock.
    Era,
    /// The wealth at each change of mood, added up.
    Savings,
    /// The wealth when the second derived value first turned 1.
    Keepsake,
    /// Has had an impulse since it last acted.
    Spent,
    Derived(usize),
    Spell,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Relation {
    /// One, and mutual.
    Partner,
    Friends,
    /// The reverse of friends.
    Fans,
    /// One, who was created earlier.
    Mentor,
}

/// In the order in which they run at one instant.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Happening {
    Act,
    Birthday,
    Death,
    Impulse,
    Payday,
    Whim,
}

pub(crate) trait Village: Copy {
    type Villager: Villager<Village = Self>;
    fn seed(self) -> u64;
    fn time(self) -> f64;
    fn rate(self, cell: u32) -> u32;
    fn create(self, key: u64) -> Self::Villager;
    fn everyone(self) -> Vec<Self::Villager>;
    fn ranked(self) -> Vec<Self::Villager>;
    fn in_mood(self, mood: u32) -> Vec<Self::Villager>;
    fn weather(self) -> u32;
    fn change_weather(self, weather: u32);
    fn note(self, entry: String);
}

pub(crate) trait Villager: Copy + PartialEq {
    type Village: Village<Villager = Self>;
    fn village(self) -> Self::Village;
    fn name(self) -> u64;
    fn years_lived(self) -> f64;
    fn get(self, attribute: Attribute) -> u32;
    fn related(self, relation: Relation) -> Vec<Self>;
    fn put(self, attribute: Attribute, value: u32);
    fn relate(self, relation: Relation, other: Self, related: bool);
    fn give_age(self, age: f64);
    fn schedule(self, happening: Happening, delay: f64);
    fn arrive_at(self, time: f64);
    fn depart(self);
}

struct Dice(u64);

impl Dice {
    fn of(seed: u64, subject: u64) -> Self {
        Self(mix(mix(1, seed), subject))
    }

    fn below(&mut self, count: usize) -> usize {
        self.0 = mix(self.0, 1);
        (self.0 >> 16) as usize % count
    }

    fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())]
    }

    fn quarters(&mut self, count: usize) -> f64 {
        self.below(count) as f64 / 4.0
    }
}

/// The derived values and the duration. Each reads only those before it, or its mentor's own.
pub(crate) fn order(seed: u64) -> Vec<Attribute> {
    let mut nodes: Vec<_> = (0..DERIVED).map(Attribute::Derived).collect();
    nodes.push(Attribute::Spell);
    let mut dice = Dice::of(seed, 0);
    for last in 1..nodes.len() {
        nodes.swap(last, dice.below(last + 1));
    }
    nodes
}

/// A number from 0 to 3, in which one input decides which others are read.
fn formula(who: impl Villager, subject: u64, below: &[Attribute], relations: &[Relation]) -> u32 {
    let seed = who.village().seed();
    // In some models nobody follows a link or an age, which lets the engine take short cuts.
    let is_plain = seed.is_multiple_of(4);
    let mut inputs = vec![
        Attribute::Wealth,
        Attribute::Mood,
        Attribute::Share,
        Attribute::Band,
    ];
    if !is_plain {
        inputs.extend([Attribute::Years, Attribute::Backing, Attribute::Era]);
    }
    inputs.extend(below.iter().chain(below));
    let term = |number: u64| {
        let mut dice = Dice::of(seed, subject * 10 + number);
        let attribute = dice.pick(&inputs);
        if is_plain || dice.below(2) == 0 {
            return who.get(attribute);
        }
        let others = who.related(dice.pick(relations));
        others.iter().map(|other| other.get(attribute) + 1).sum()
    };
    let switch = term(0);
    match switch % 2 {
        0 if seed % 4 == 2 => (term(1) + who.village().weather()) % 4,
        0 => (term(1) + term(2)) % 4,
        _ => (term(3) + who.village().rate(switch / 2 % 4)) % 4,
    }
}

const ANY_RELATION: [Relation; 4] = [
    Relation::Partner,
    Relation::Friends,
    Relation::Fans,
    Relation::Mentor,
];

/// A derived value, or for the duration 1 while its condition holds.
pub(crate) fn derive(who: impl Villager, node: Attribute) -> u32 {
    let seed = who.village().seed();
    let order = order(seed);
    let rank = order.iter().position(|&other| other == node).unwrap();
    let value = formula(who, 1 + rank as u64, &order[..rank], &ANY_RELATION);
    match node {
        Attribute::Spell => value.min(1),
        _ if seed % 4 == 1 => {
            let mentor = who.related(Relation::Mentor);
            (value + mentor.first().map_or(0, |mentor| mentor.get(node))) % 4
        }
        _ => value,
    }
}

/// The order in the ranked set, for those who are in it.
pub(crate) fn standing(who: impl Villager) -> Option<f64> {
    let value = formula(who, 20, &order(who.village().seed()), &ANY_RELATION);
    (value > 0).then(|| f64::from(value) - 2.0)
}

/// Any needless computing of this moves the whim, and so shows.
pub(crate) fn whim_time(who: impl Villager) -> f64 {
    let village = who.village();
    match formula(who, 21, &order(village.seed()), &[Relation::Partner]) {
        0 => f64::INFINITY,
        wait => village.time() + f64::from(wait + 1) / 4.0,
    }
}

/// Only these two rates give times that every coupling must agree on.
pub(crate) fn impulse_hazard(who: impl Villager) -> f64 {
    let is_ready = who.get(Attribute::Spent) == 0
        && formula(who, 22, &order(who.village().seed()), &ANY_RELATION) == 3;
    if is_ready { f64::INFINITY } else { 0.0 }
}

/// Creates someone who enters after `wait`.
fn settle<V: Village>(village: V, key: u64, wait: f64, dice: &mut Dice) -> V::Villager {
    let (who, age) = (village.create(key), dice.quarters(14));
    who.put(Attribute::Wealth, dice.below(4) as u32);
    who.give_age(age);
    who.put(Attribute::Size, 1 + dice.below(2) as u32);
    who.arrive_at(village.time() + wait);
    who.schedule(Happening::Act, wait + dice.quarters(6));
    who.schedule(Happening::Birthday, wait + 4.0 - age);
    who.schedule(Happening::Death, wait + f64::from(OLDEST + 1) - age);
    who
}

pub(crate) fn start(village: impl Village) {
    let mut dice = Dice::of(village.seed(), 30);
    for key in 1..=1 + dice.below(6) as u64 {
        let who = settle(village, key, 0.0, &mut dice);
        meddle(who, &mut dice);
    }
    settle(village, 9, dice.quarters(12), &mut dice);
}

/// Makes one write, and notes what follows from it at once.
fn meddle<V: Villager>(who: V, dice: &mut Dice) {
    let village = who.village();
    let (everyone, ranked) = (village.everyone(), village.ranked());
    let other = dice.pick(&everyone);
    let is_older = everyone
        .iter()
        .find(|&&first| first == who || first == other)
        != Some(&who);
    match dice.below(9) {
        8 => village.change_weather(dice.below(2) as u32),
        0 => who.put(Attribute::Wealth, dice.below(4) as u32),
        1 => other.put(Attribute::Mood, dice.below(4) as u32),
        2 if !ranked.is_empty() => dice
            .pick(&ranked)
            .put(Attribute::Size, 1 + dice.below(2) as u32),
        3 if other != who => who.relate(Relation::Partner, other, dice.below(4) > 0),
        4 | 5 => who.relate(Relation::Friends, other, dice.below(4) > 0),
        6 if is_older => who.relate(Relation::Mentor, other, true),
        _ => other.schedule(Happening::Act, 0.25 + dice.quarters(6)),
    }
    let values = order(village.seed())
        .into_iter()
        .chain([Attribute::Backing, Attribute::Savings, Attribute::Keepsake])
        .map(|node| other.get(node));
    let alike: Vec<_> = village
        .in_mood(other.get(Attribute::Mood))
        .into_iter()
        .map(Villager::name)
        .collect();
    let ranked = village.ranked().into_iter().map(Villager::name);
    village.note(format!(
        "  {}: {:?}, ranked {:?}, alike {alike:?}",
        other.name(),
        values.collect::<Vec<_>>(),
        ranked.collect::<Vec<_>>()
    ));
}

pub(crate) fn happen<V: Villager>(who: V, happening: Happening) {
    let village = who.village();
    let (now, name) = (village.time(), who.name());
    village.note(format!(
        "{now}: {happening:?} of {name} aged {}",
        who.years_lived()
    ));
    let mut dice = Dice::of(
        mix(village.seed(), name),
        (now * 16.0) as u64 + happening as u64,
    );
    for _ in 0..dice.below(4) {
        meddle(who, &mut dice);
    }
    if matches!(happening, Happening::Act | Happening::Impulse) {
        who.put(Attribute::Spent, (happening == Happening::Impulse).into());
    }
    if happening == Happening::Act {
        who.schedule(Happening::Act, 0.25 + dice.quarters(6));
    }
    if happening == Happening::Birthday && name < 10_000 {
        for birth in 1..=dice.below(3) as u64 {
            let child = settle(village, name * 10 + birth, 0.0, &mut dice);
            child.relate(Relation::Mentor, who, true);
            who.relate(Relation::Friends, child, true);
            if dice.below(10) == 0 {
                child.depart();
            }
        }
    }
    if happening == Happening::Birthday && name < 100 && dice.below(3) == 0 {
        settle(village, name * 10 + 9, dice.quarters(5), &mut dice);
    }
    if happening == Happening::Death || dice.below(40) == 0 {
        who.depart();
        who.put(Attribute::Legacy, dice.below(2) as u32);
    }
}
