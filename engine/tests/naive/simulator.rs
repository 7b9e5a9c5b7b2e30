//! A simulator with no cleverness: a list of entities, a search for what is due next, and every
//! derived value of everyone computed again after each write.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;

use crate::rules::{self, Attribute, Happening, Relation, Village, Villager};

const HAPPENINGS: [Happening; 6] = [
    Happening::Act,
    Happening::Birthday,
    Happening::Death,
    Happening::Impulse,
    Happening::Payday,
    Happening::Whim,
];

pub(crate) type Values = BTreeMap<Attribute, u32>;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Step {
    Own(Happening),
    Tick,
    Other,
}

/// An entity as one step of the simulation left it.
pub(crate) struct Moment {
    pub(crate) time: f64,
    pub(crate) step: Step,
    pub(crate) values: Values,
    /// One for each write in the step that changed something.
    pub(crate) changed: Vec<Attribute>,
    pub(crate) left: bool,
}

/// Something that the time of a whim was computed from, with the value it had.
#[derive(Clone, Copy)]
enum Read {
    Attribute(usize, Attribute, u32),
    Partner(usize, Option<usize>),
    Rate(u32, u32),
    Weather(u32),
}

#[derive(Default)]
struct Life {
    key: u64,
    birth: f64,
    values: Values,
    spell_start: Option<f64>,
    partner: Option<usize>,
    mentor: Option<usize>,
    friends: Vec<usize>,
    times: [Option<f64>; 6],
    /// `None` when the whim's time must be computed.
    whim_reads: Option<Vec<Read>>,
    left: bool,
    /// When it will enter, if not yet.
    waits_until: Option<f64>,
    /// The mood and whether the second value is 1, as last seen; and whether it has a keepsake.
    seen: (u32, bool, bool),
    changed: Vec<Attribute>,
    history: Vec<Moment>,
}

#[derive(Default)]
pub(crate) struct Naive {
    seed: u64,
    rates: Cell<[u32; 4]>,
    now: Cell<f64>,
    weather: Cell<u32>,
    lives: RefCell<Vec<Life>>,
    reads: RefCell<Vec<Read>>,
    diary: RefCell<Vec<String>>,
}

#[derive(Clone, Copy)]
pub(crate) struct Someone<'a>(&'a Naive, usize);

impl PartialEq for Someone<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.1 == other.1
    }
}

const AGE_CUTS: [f64; 6] = [1.0, 2.0, 3.0, 4.0, 5.0, rules::OLDEST as f64];

impl Naive {
    /// The diary and everyone's history. The branch is a time and the rates from then on.
    pub(crate) fn run(
        seed: u64,
        end: f64,
        branch: Option<(f64, [u32; 4])>,
    ) -> (Vec<String>, Vec<Vec<Moment>>) {
        let naive = Self {
            seed,
            rates: [0, 1, 2, 3].into(),
            ..Self::default()
        };
        rules::start(&naive);
        naive.finish_step(|_| Step::Other);
        while naive.now.get() <= end && naive.lives.borrow().iter().any(|life| !life.left) {
            naive.run_instant();
            if let Some((_, rates)) = branch.filter(|&(time, _)| time == naive.now.get()) {
                naive.rates.set(rates);
                naive.recompute();
                naive.finish_step(|_| Step::Other);
                naive.run_events();
            }
            naive.now.update(|now| now + 0.25);
        }
        let histories = naive.lives.take().into_iter().map(|life| life.history);
        (naive.diary.take(), histories.collect())
    }

    fn run_instant(&self) {
        let now = self.now.get();
        let count = self.lives.borrow().len();
        for who in (0..count).map(|index| Someone(self, index)) {
            if who.with(|life| life.left || life.waits_until.is_some_and(|time| time > now)) {
                continue;
            }
            who.with(|life| life.waits_until = None);
            who.move_with_time();
            self.recompute();
            self.finish_step(|_| Step::Other);
        }
        if now.fract() == 0.0 {
            self.finish_step(|_| Step::Tick);
        }
        self.run_events();
    }

    fn run_events(&self) {
        let now = self.now.get();
        let due = |happening: Happening| {
            let is_due =
                |who: &Someone| who.with(|life| life.times[happening as usize] == Some(now));
            Some((self.everyone().into_iter().find(is_due)?, happening))
        };
        while let Some((who, happening)) = HAPPENINGS.into_iter().find_map(due) {
            who.with(|life| {
                life.times[happening as usize] =
                    (happening == Happening::Payday).then_some(now + rules::PAY_PERIOD);
                life.whim_reads.take_if(|_| happening == Happening::Whim);
            });
            rules::happen(who, happening);
            self.finish_step(|index| {
                if index == who.1 {
                    Step::Own(happening)
                } else {
                    Step::Other
                }
            });
        }
    }

    fn recompute(&self) {
        self.find_stale_whims();
        for who in self.everyone() {
            let share = who
                .get(Attribute::Wealth)
                .checked_div(who.get(Attribute::Size));
            who.assign(Attribute::Share, share.unwrap_or(0));
            let fans = who.related(Relation::Fans).into_iter();
            who.assign(
                Attribute::Backing,
                fans.map(|fan| fan.get(Attribute::Wealth)).sum(),
            );
        }
        for node in rules::order(self.seed) {
            for who in self.everyone() {
                let value = rules::derive(who, node);
                if node != Attribute::Spell {
                    who.assign(node, value);
                } else if who.with(|life| life.spell_start.is_some()) != (value == 1) {
                    who.with(|life| life.spell_start = (value == 1).then_some(self.now.get()));
                    who.assign(node, 0);
                }
            }
        }
        self.everyone().into_iter().for_each(Someone::remember);
        self.find_stale_whims();
    }

    fn find_stale_whims(&self) {
        let holds = |read: &Read| match *read {
            Read::Attribute(index, attribute, value) => {
                Someone(self, index).get(attribute) == value
            }
            Read::Partner(index, partner) => Someone(self, index).living_partner() == partner,
            Read::Rate(cell, value) => self.rate(cell) == value,
            Read::Weather(value) => self.weather.get() == value,
        };
        for who in self.everyone() {
            let reads = who.with(|life| life.whim_reads.take());
            let reads = reads.filter(|reads| reads.iter().all(holds));
            who.with(|life| life.whim_reads = reads);
        }
    }

    fn finish_step(&self, step_of: impl Fn(usize) -> Step) {
        for who in self.everyone() {
            let impulse = (rules::impulse_hazard(who) > 0.0).then_some(self.now.get());
            who.with(|life| life.times[Happening::Impulse as usize] = impulse);
            if who.with(|life| life.whim_reads.is_none()) {
                self.reads.take();
                let time = rules::whim_time(who);
                who.with(|life| {
                    life.times[Happening::Whim as usize] = Some(time);
                    life.whim_reads = Some(self.reads.take());
                });
            }
        }
        for (index, life) in self.lives.borrow_mut().iter_mut().enumerate() {
            if life.waits_until.is_none() && life.history.last().is_none_or(|moment| !moment.left) {
                let payday = (self.now.get() / rules::PAY_PERIOD).ceil() * rules::PAY_PERIOD;
                life.times[Happening::Payday as usize].get_or_insert(payday);
                life.history.push(Moment {
                    time: self.now.get(),
                    step: step_of(index),
                    values: life.values.clone(),
                    changed: std::mem::take(&mut life.changed),
                    left: life.left,
                });
            }
        }
    }
}

impl Someone<'_> {
    fn with<T>(self, work: impl FnOnce(&mut Life) -> T) -> T {
        work(&mut self.0.lives.borrow_mut()[self.1])
    }

    fn assign(self, attribute: Attribute, value: u32) {
        self.with(|life| {
            if life.values.insert(attribute, value).unwrap_or(0) != value {
                life.changed.push(attribute);
            }
        });
    }

    /// What happens before it has entered is not remembered.
    fn remember(self) {
        let [wealth, mood, second] = [Attribute::Wealth, Attribute::Mood, Attribute::Derived(1)]
            .map(|attribute| self.get(attribute));
        let ((old_mood, was_one, has_keepsake), has_entered) =
            self.with(|life| (life.seen, !life.history.is_empty()));
        if has_entered && mood != old_mood {
            self.assign(Attribute::Savings, self.get(Attribute::Savings) + wealth);
        }
        let keeps = has_entered && second == 1 && !was_one && !has_keepsake;
        if keeps {
            self.assign(Attribute::Keepsake, wealth);
        }
        self.with(|life| life.seen = (mood, second == 1, has_keepsake || keeps));
    }

    fn move_with_time(self) {
        let reached = |cuts: &[f64], since: f64| {
            cuts.iter()
                .filter(|&cut| since + cut <= self.0.now.get())
                .count() as u32
        };
        let (birth, start) = self.with(|life| (life.birth, life.spell_start));
        self.assign(Attribute::Band, reached(&rules::BAND_CUTS, birth));
        self.assign(Attribute::Era, reached(&rules::ERA_CUTS, 0.0));
        self.assign(Attribute::Years, reached(&AGE_CUTS, birth));
        self.assign(
            Attribute::Spell,
            start.map_or(0, |start| reached(&rules::SPELL_CUTS, start)),
        );
    }

    fn living_partner(self) -> Option<usize> {
        let lives = self.0.lives.borrow();
        lives[self.1]
            .partner
            .filter(|&partner| !lives[partner].left)
    }

    fn part(self) {
        if let Some(partner) = self.with(|life| life.partner.take()) {
            Someone(self.0, partner).with(|life| life.partner = None);
        }
    }
}

impl<'a> Village for &'a Naive {
    type Villager = Someone<'a>;

    fn seed(self) -> u64 {
        self.seed
    }

    fn time(self) -> f64 {
        self.now.get()
    }

    fn rate(self, cell: u32) -> u32 {
        let value = self.rates.get()[cell as usize];
        self.reads.borrow_mut().push(Read::Rate(cell, value));
        value
    }

    fn create(self, key: u64) -> Someone<'a> {
        let birth = self.now.get();
        self.lives.borrow_mut().push(Life {
            key,
            birth,
            ..Life::default()
        });
        let who = Someone(self, self.lives.borrow().len() - 1);
        who.move_with_time();
        self.recompute();
        who
    }

    fn everyone(self) -> Vec<Someone<'a>> {
        let lives = self.lives.borrow();
        let living = (0..lives.len())
            .filter(|&index| !lives[index].left && lives[index].waits_until.is_none());
        living.map(|index| Someone(self, index)).collect()
    }

    fn ranked(self) -> Vec<Someone<'a>> {
        let mut ranked = self.everyone();
        ranked.retain(|&who| rules::standing(who).is_some());
        ranked.sort_by(|&a, &b| rules::standing(a).partial_cmp(&rules::standing(b)).unwrap());
        ranked
    }

    fn in_mood(self, mood: u32) -> Vec<Someone<'a>> {
        self.everyone()
            .into_iter()
            .filter(|who| who.get(Attribute::Mood) == mood)
            .collect()
    }

    fn weather(self) -> u32 {
        self.reads
            .borrow_mut()
            .push(Read::Weather(self.weather.get()));
        self.weather.get()
    }

    fn change_weather(self, weather: u32) {
        self.weather.set(weather);
        self.recompute();
    }

    fn note(self, entry: String) {
        self.diary.borrow_mut().push(entry);
    }
}

impl<'a> Villager for Someone<'a> {
    type Village = &'a Naive;

    fn village(self) -> &'a Naive {
        self.0
    }

    fn name(self) -> u64 {
        self.with(|life| life.key)
    }

    fn years_lived(self) -> f64 {
        self.0.now.get() - self.with(|life| life.birth)
    }

    fn get(self, attribute: Attribute) -> u32 {
        let value = self.with(|life| life.values.get(&attribute).copied().unwrap_or(0));
        self.0
            .reads
            .borrow_mut()
            .push(Read::Attribute(self.1, attribute, value));
        value
    }

    fn related(self, relation: Relation) -> Vec<Self> {
        self.0.reads.borrow_mut().extend(
            (relation == Relation::Partner).then(|| Read::Partner(self.1, self.living_partner())),
        );
        let mut related = self.0.everyone();
        let lives = self.0.lives.borrow();
        related.retain(|&Someone(_, other)| match relation {
            Relation::Partner => lives[self.1].partner == Some(other),
            Relation::Friends => lives[self.1].friends.contains(&other),
            Relation::Fans => lives[other].friends.contains(&self.1),
            Relation::Mentor => lives[self.1].mentor == Some(other),
        });
        related
    }

    fn put(self, attribute: Attribute, value: u32) {
        self.assign(attribute, value);
        self.assign(Attribute::Remembered, self.get(Attribute::Legacy));
        self.0.recompute();
    }

    fn relate(self, relation: Relation, other: Self, related: bool) {
        match relation {
            Relation::Partner => {
                self.part();
                if related {
                    other.part();
                    self.with(|life| life.partner = Some(other.1));
                    other.with(|life| life.partner = Some(self.1));
                }
            }
            Relation::Mentor => self.with(|life| life.mentor = related.then_some(other.1)),
            _ => self.with(|life| {
                life.friends.retain(|&friend| friend != other.1);
                life.friends.extend(related.then_some(other.1));
            }),
        }
        self.0.recompute();
    }

    fn give_age(self, age: f64) {
        self.with(|life| life.birth = self.0.now.get() - age);
        self.move_with_time();
        self.0.recompute();
    }

    fn schedule(self, happening: Happening, delay: f64) {
        self.with(|life| life.times[happening as usize] = Some(self.0.now.get() + delay));
    }

    fn arrive_at(self, time: f64) {
        let wait = time - self.0.now.get();
        if wait > 0.0 {
            self.with(|life| {
                (life.waits_until, life.birth, life.spell_start) =
                    (Some(time), life.birth + wait, None)
            });
        }
    }

    fn depart(self) {
        self.with(|life| life.left = true);
        self.0.recompute();
    }
}
