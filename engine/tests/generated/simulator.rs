//! A simulator with no cleverness: a list of entities, a search for what is due next, and every
//! computed attribute of everyone worked out again after each write.

use std::cell::{Cell, RefCell};

use twinsim_random::{Generator, StreamFamily, Uniform};

use crate::blueprint::{
    Blueprint, Event, Keep, RATES, SIZE, Side, Sort, Source, Timing, event_name, stream_number,
};
use crate::rules::{self, Simulator};

const NEVER: f64 = f64::INFINITY;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Step {
    Own(usize),
    Tick,
    Other,
}

/// An entity as one step of the simulation left it.
pub(crate) struct Moment {
    pub(crate) time: f64,
    pub(crate) step: Step,
    pub(crate) values: Vec<u64>,
    /// For each attribute, how fast it accrues.
    rates: Vec<f64>,
    /// The key of the target of each link that rows have.
    pub(crate) targets: Vec<u64>,
    /// The attribute, and its old and new values, for each write in the step that changed one.
    pub(crate) changes: Vec<(usize, u64, u64)>,
}

impl Moment {
    /// An attribute at any time until the next moment.
    pub(crate) fn value_at(&self, attribute: usize, time: f64) -> u64 {
        accrued(
            self.values[attribute],
            self.rates[attribute],
            time - self.time,
        )
    }
}

fn accrued(bits: u64, rate: f64, elapsed: f64) -> u64 {
    match rate * elapsed {
        0.0 => bits,
        amount => (f64::from_bits(bits) + amount).to_bits(),
    }
}

/// What a function can have read.
#[derive(Clone, Copy, PartialEq)]
enum Input {
    Attribute(usize, usize),
    List(usize, Side),
    Presence(usize),
    Rate(usize),
    Sizes,
}

/// What an attribute needs beside its value.
#[derive(Clone, Default)]
struct Workings {
    reads: Vec<Input>,
    /// When the condition of a duration came to hold.
    since: Option<f64>,
    signal: u64,
    has_kept: bool,
    rate: f64,
}

pub(crate) struct Life {
    pub(crate) kind: usize,
    pub(crate) key: u64,
    pub(crate) birth: f64,
    pub(crate) has_left: bool,
    pub(crate) history: Vec<Moment>,
    waits_until: Option<f64>,
    values: Vec<u64>,
    changes: Vec<(usize, u64, u64)>,
    workings: Vec<Workings>,
    /// For each link, its places.
    links: Vec<Vec<Option<usize>>>,
    times: Vec<f64>,
    /// For each event, what its time was computed from; `None` if it must be computed.
    time_reads: Vec<Option<Vec<Input>>>,
    streams: Vec<Generator>,
    /// Its last moment has been written.
    is_closed: bool,
}

pub(crate) struct Naive {
    model: &'static Blueprint,
    family: StreamFamily,
    case: u64,
    rates: Cell<[u32; RATES]>,
    now: Cell<f64>,
    lives: RefCell<Vec<Life>>,
    reads: RefCell<Vec<Input>>,
}

impl Naive {
    /// Runs a member or a case. The branch is a time and the rates from then on.
    pub(crate) fn run(
        model: &'static Blueprint,
        family: StreamFamily,
        case: u64,
        mut branch: Option<(f64, [u32; RATES])>,
    ) -> Vec<Life> {
        let naive = Self {
            model,
            family,
            case,
            rates: [0, 1, 2, 3].into(),
            now: model.begin.into(),
            lives: RefCell::default(),
            reads: RefCell::default(),
        };
        if let Some(kind) = model.state {
            (&naive).create(kind, 0);
        }
        rules::start(&naive, 0);
        naive.finish_step(|_| Step::Other);
        // Every time in an exact model is a multiple of an eighth.
        while model
            .end()
            .map_or(naive.has_mortals(), |end| naive.now.get() <= end)
        {
            naive.run_instant();
            if let Some((_, rates)) = branch.take_if(|(time, _)| *time == naive.now.get()) {
                naive.change_rates(rates);
                naive.run_events(|_| true);
            }
            naive.accrue(0.125);
            naive.now.update(|now| now + 0.125);
        }
        naive.lives.take()
    }

    fn with<T>(&self, who: usize, work: impl FnOnce(&mut Life) -> T) -> T {
        work(&mut self.lives.borrow_mut()[who])
    }

    fn those(&self, test: impl Fn(&Life) -> bool) -> Vec<usize> {
        let lives = self.lives.borrow();
        (0..lives.len()).filter(|&who| test(&lives[who])).collect()
    }

    fn has_mortals(&self) -> bool {
        !self
            .those(|life| !life.has_left && Some(life.kind) != self.model.state)
            .is_empty()
    }

    fn run_instant(&self) {
        let now = self.now.get();
        for kind in 0..self.model.kinds.len() {
            for who in self.those(|life| life.kind == kind && !life.has_left) {
                let arrives = self.with(who, |life| {
                    life.waits_until.take_if(|time| *time == now).is_some()
                });
                let is_present = self.with(who, |life| life.waits_until.is_none());
                if is_present && (self.move_with_time(who) || arrives) {
                    self.recompute();
                    self.finish_step(|_| Step::Other);
                }
            }
        }
        self.run_events(|event| event.is_before_tick);
        if self.model.end().is_some() && (now.fract() == 0.0 || now == self.model.begin) {
            self.finish_step(|_| Step::Tick);
        }
        self.run_events(|_| true);
    }

    fn accrue(&self, elapsed: f64) {
        for who in self.those(Life::is_living) {
            self.with(who, |life| {
                for (value, workings) in life.values.iter_mut().zip(&life.workings) {
                    *value = accrued(*value, workings.rate, elapsed);
                }
            });
        }
    }

    fn run_events(&self, may_run: fn(&Event) -> bool) {
        while let Some((who, event)) = self.first_due(may_run) {
            self.with(who, |life| {
                (life.times[event], life.time_reads[event]) = (NEVER, None)
            });
            rules::happen(self, who, event);
            self.finish_step(|other| {
                if other == who {
                    Step::Own(event)
                } else {
                    Step::Other
                }
            });
        }
    }

    fn first_due(&self, may_run: fn(&Event) -> bool) -> Option<(usize, usize)> {
        let mut due = Vec::new();
        for (who, life) in self.lives.borrow().iter().enumerate() {
            for (event, declared) in self.model.kinds[life.kind].events.iter().enumerate() {
                if life.times[event] == self.now.get() && may_run(declared) {
                    let rank = (!declared.is_before_tick, -declared.priority);
                    due.push((rank, event_name(life.kind, event), who, event));
                }
            }
        }
        due.into_iter().min().map(|(.., who, event)| (who, event))
    }

    fn change_rates(&self, rates: [u32; RATES]) {
        let old = self.rates.replace(rates);
        for cell in (0..RATES).filter(|&cell| old[cell] != rates[cell]) {
            self.touch(Input::Rate(cell));
        }
        self.recompute();
        self.finish_step(|_| Step::Other);
    }

    /// Has every time that was computed from this input computed again.
    fn touch(&self, input: Input) {
        for life in self.lives.borrow_mut().iter_mut() {
            for reads in &mut life.time_reads {
                reads.take_if(|reads| reads.contains(&input));
            }
        }
    }

    fn assign(&self, who: usize, attribute: usize, new: u64) -> bool {
        let old = self.with(who, |life| {
            std::mem::replace(&mut life.values[attribute], new)
        });
        if old != new {
            self.with(who, |life| life.changes.push((attribute, old, new)));
            self.touch(Input::Attribute(who, attribute));
        }
        old != new
    }

    /// Says whether anything moved.
    fn move_with_time(&self, who: usize) -> bool {
        let mut has_moved = false;
        for (attribute, declared) in self.model.kinds[self.kind(who)]
            .attributes
            .iter()
            .enumerate()
        {
            let (cuts, origin) = match &declared.source {
                Source::Age(cuts) => (cuts, self.with(who, |life| life.birth)),
                Source::Time(cuts) => (cuts, 0.0),
                Source::Duration(cuts, _) => (
                    cuts,
                    self.with(who, |life| life.workings[attribute].since)
                        .unwrap_or(NEVER),
                ),
                _ => continue,
            };
            let reached = cuts
                .iter()
                .take_while(|&cut| origin + cut <= self.now.get());
            has_moved |= self.assign(who, attribute, reached.count() as u64);
        }
        has_moved
    }

    /// Nothing can see an entity that is still blank, so it waits for its size.
    fn recompute(&self) {
        let is_filled_in =
            |life: &Life| life.values[SIZE] > 0 || Some(life.kind) == self.model.state;
        for &(kind, attribute) in &self.model.computing_order {
            for who in
                self.those(|life| life.kind == kind && life.is_living() && is_filled_in(life))
            {
                self.compute(who, attribute);
            }
        }
    }

    /// One who has left keeps its values, except those that read what was written to it.
    fn recompute_leaver(&self, who: usize, written: usize) {
        let mut changed = vec![Input::Attribute(who, written)];
        for &(_, attribute) in self
            .model
            .computing_order
            .iter()
            .filter(|(kind, _)| *kind == self.kind(who))
        {
            let is_reached = self.with(who, |life| {
                life.workings[attribute]
                    .reads
                    .iter()
                    .any(|read| changed.contains(read))
            });
            if is_reached && self.compute(who, attribute) {
                changed.push(Input::Attribute(who, attribute));
            }
        }
    }

    /// Says whether its value changed.
    fn compute(&self, who: usize, attribute: usize) -> bool {
        let declared = &self.model.kinds[self.kind(who)].attributes[attribute];
        let result = |who, formula| {
            self.model
                .bits(declared.sort, rules::evaluate(self, who, formula))
        };
        let add = |one: u64, other: u64| match declared.sort {
            Sort::Amount => (f64::from_bits(one) + f64::from_bits(other)).to_bits(),
            _ => one.wrapping_add(other),
        };
        let (old, mut workings) = self.with(who, |life| {
            (
                life.values[attribute],
                std::mem::take(&mut life.workings[attribute]),
            )
        });
        self.reads.take();
        let new = match &declared.source {
            Source::Assigned | Source::Age(_) | Source::Time(_) => old,
            Source::Derived(formula) | Source::Defined(formula) => result(who, formula),
            Source::Duration(_, condition) => {
                let holds = rules::holds(self, who, condition);
                workings.since = holds.then(|| workings.since.unwrap_or(self.now.get()));
                if holds { old } else { 0 }
            }
            Source::Sum(side, share) => {
                let shares = self
                    .linked(who, *side)
                    .into_iter()
                    .map(|member| result(member, share));
                let sum = shares.fold(0, add);
                // It stands still once its holder has left.
                self.reads.take();
                sum
            }
            Source::Remembered {
                signal,
                on_change,
                value,
                keep,
            } => {
                let signal = u64::from(rules::evaluate(self, who, signal) % 2);
                let has_turned = std::mem::replace(&mut workings.signal, signal) != signal;
                let has_entered = self.with(who, |life| !life.history.is_empty());
                let keeps = has_turned
                    && has_entered
                    && (*on_change || signal == 1)
                    && !(*keep == Keep::First && workings.has_kept);
                workings.has_kept |= keeps;
                match keep {
                    _ if !keeps => old,
                    Keep::Sum => add(old, result(who, value)),
                    Keep::First | Keep::Latest => result(who, value),
                }
            }
            Source::Accrued { rate, spell, .. } => {
                let holds = spell.as_ref().map(|spell| rules::holds(self, who, spell));
                let held = std::mem::replace(&mut workings.signal, (holds == Some(true)).into());
                workings.rate = match holds {
                    Some(false) => 0.0,
                    _ => rules::accrual(self, who, rate),
                };
                if held < workings.signal { 0 } else { old }
            }
        };
        workings.reads = self.reads.take();
        self.with(who, |life| life.workings[attribute] = workings);
        self.assign(who, attribute, new)
    }

    fn finish_step(&self, step_of: impl Fn(usize) -> Step) {
        self.touch(Input::Sizes);
        for who in self.those(Life::is_living) {
            for event in 0..self.model.kinds[self.kind(who)].events.len() {
                if self.with(who, |life| life.time_reads[event].is_none()) {
                    self.reads.take();
                    let time = self.event_time(who, event);
                    self.with(who, |life| {
                        (life.times[event], life.time_reads[event]) =
                            (time, Some(self.reads.take()))
                    });
                }
            }
        }
        for who in self.those(|life| life.waits_until.is_none() && !life.is_closed) {
            let links = self.model.recorded_links(self.kind(who)).into_iter();
            let target = |link| self.targets(link, who).pop();
            let targets = links.map(|link| target(link).map_or(u64::MAX, |other| self.key(other)));
            let targets = targets.collect();
            self.with(who, |life| {
                let moment = Moment {
                    time: self.now.get(),
                    step: step_of(who),
                    values: life.values.clone(),
                    rates: life.workings.iter().map(|workings| workings.rate).collect(),
                    targets,
                    changes: std::mem::take(&mut life.changes),
                };
                let goes_on_from =
                    |last: &Moment| last.rates == moment.rates && last.targets == moment.targets;
                let is_news = !life.history.last().is_some_and(goes_on_from)
                    || life.has_left
                    || !moment.changes.is_empty()
                    || moment.step != Step::Other;
                life.history.extend(is_news.then_some(moment));
                life.is_closed = life.has_left;
            });
        }
    }

    fn event_time(&self, who: usize, event: usize) -> f64 {
        let now = self.now.get();
        let (pending, is_entering) =
            self.with(who, |life| (life.times[event], life.history.is_empty()));
        let (step, offset) = match &self.model.kinds[self.kind(who)].events[event].timing {
            Timing::ByHand => return pending,
            Timing::Time(formula) => return rules::event_time(self, who, event, formula),
            Timing::Hazard(formula) => return now + 1.0 / rules::hazard(self, who, formula),
            Timing::Shape(formula) => {
                let birth = self.with(who, |life| life.birth);
                return now.max(birth + rules::certain_age(self, who, formula));
            }
            Timing::Every(step) => (*step, 0.0),
            Timing::EveryComputed(formula) => (rules::step(self, who, formula), 0.0),
            Timing::EveryFrom(step, offset) => (*step, *offset),
        };
        let steps = (now - offset) / step;
        match is_entering || pending == now {
            true => offset + steps.ceil() * step,
            false => offset + (steps.floor() + 1.0) * step,
        }
    }

    fn targets(&self, link: usize, owner: usize) -> Vec<usize> {
        let lives = self.lives.borrow();
        let targets = lives[owner].links[link].iter().flatten().copied();
        targets
            .filter(|&target| lives[target].is_living())
            .collect()
    }

    fn owners(&self, link: usize, target: usize) -> Vec<usize> {
        self.those(|life| life.is_living() && life.links[link].contains(&Some(target)))
    }

    fn list(&self, who: usize, side: Side) -> Vec<usize> {
        self.reads.borrow_mut().push(Input::List(who, side));
        if side.reverse {
            self.owners(side.link, who)
        } else {
            self.targets(side.link, who)
        }
    }

    fn connect_both(&self, link: usize, from: usize, to: usize, is_linked: bool) {
        self.connect(link, from, to, is_linked);
        if self.model.links[link].mutual {
            self.connect(link, to, from, is_linked);
        }
    }

    /// A new target takes the first place that is empty, or whose target has left.
    fn connect(&self, link: usize, from: usize, to: usize, is_linked: bool) {
        let mut places = self.with(from, |life| life.links[link].clone());
        let is_free = |place: &Option<usize>| place.is_none_or(|target| self.has_left(target));
        match (
            places.iter().position(|&place| place == Some(to)),
            is_linked,
        ) {
            (Some(place), false) => places[place] = None,
            (None, true) => match places.iter().position(is_free) {
                Some(place) => places[place] = Some(to),
                None => places.push(Some(to)),
            },
            _ => return,
        }
        self.with(from, |life| life.links[link] = places);
        self.touch(Input::List(
            from,
            Side {
                link,
                reverse: false,
            },
        ));
        self.touch(Input::List(
            to,
            Side {
                link,
                reverse: true,
            },
        ));
    }
}

impl Life {
    fn is_living(&self) -> bool {
        !self.has_left && self.waits_until.is_none()
    }
}

impl Simulator for &Naive {
    type Entity = usize;

    fn blueprint(self) -> &'static Blueprint {
        self.model
    }

    fn case(self) -> u64 {
        self.case
    }

    fn now(self) -> f64 {
        self.now.get()
    }

    fn rate(self, cell: usize) -> u32 {
        self.reads.borrow_mut().push(Input::Rate(cell));
        self.rates.get()[cell]
    }

    fn state(self) -> usize {
        0
    }

    fn create(self, kind: usize, key: u64) -> usize {
        let (attributes, events) = (
            self.model.kinds[kind].attributes.len(),
            self.model.kinds[kind].events.len(),
        );
        let streams = (0..events).map(|event| self.family.local(stream_number(kind, event), key));
        self.lives.borrow_mut().push(Life {
            kind,
            key,
            birth: self.now.get(),
            has_left: false,
            history: Vec::new(),
            waits_until: None,
            values: vec![0; attributes],
            changes: Vec::new(),
            workings: vec![Workings::default(); attributes],
            links: vec![Vec::new(); self.model.links.len()],
            times: vec![NEVER; events],
            time_reads: vec![None; events],
            streams: streams.collect(),
            is_closed: false,
        });
        let who = self.lives.borrow().len() - 1;
        self.move_with_time(who);
        self.recompute();
        who
    }

    fn members(self, kind: usize, set: Option<(usize, usize)>) -> Vec<usize> {
        let mut members = self.those(|life| life.kind == kind && life.is_living());
        if let Some((set, cell)) = set {
            let set = &self.model.kinds[kind].sets[set];
            let cell_of = |who| {
                set.by
                    .as_ref()
                    .map_or(0, |by| rules::evaluate(self, who, by) as usize % 2)
            };
            let standing = |who| rules::standing(self, who, set);
            members.retain(|&who| standing(who).is_some() && cell_of(who) == cell);
            members.sort_by(|&a, &b| standing(a).partial_cmp(&standing(b)).unwrap());
        }
        members
    }

    fn size(self, kind: usize, set: Option<(usize, usize)>) -> usize {
        // What decides who is a member is no input of the reader.
        let reads = self.reads.take();
        let size = self.members(kind, set).len();
        self.reads.replace([reads, vec![Input::Sizes]].concat());
        size
    }

    fn member_at(self, kind: usize, set: Option<(usize, usize)>, position: usize) -> Option<usize> {
        self.members(kind, set).get(position).copied()
    }

    fn kind(self, who: usize) -> usize {
        self.with(who, |life| life.kind)
    }

    fn key(self, who: usize) -> u64 {
        self.with(who, |life| life.key)
    }

    fn age(self, who: usize) -> f64 {
        self.now.get() - self.with(who, |life| life.birth)
    }

    fn has_left(self, who: usize) -> bool {
        self.with(who, |life| life.has_left)
    }

    fn get(self, who: usize, attribute: usize) -> u64 {
        self.reads
            .borrow_mut()
            .push(Input::Attribute(who, attribute));
        self.with(who, |life| life.values[attribute])
    }

    fn linked(self, who: usize, side: Side) -> Vec<usize> {
        let list = self.list(who, side);
        self.reads
            .borrow_mut()
            .extend(list.iter().copied().map(Input::Presence));
        list
    }

    fn first_linked(self, who: usize, side: Side) -> Option<usize> {
        let first = self.list(who, side).first().copied();
        self.reads.borrow_mut().extend(first.map(Input::Presence));
        first
    }

    fn count_linked(self, who: usize, side: Side) -> usize {
        self.linked(who, side).len()
    }

    fn pending_time(self, who: usize, event: usize) -> f64 {
        self.with(who, |life| life.times[event])
    }

    fn draw(self, who: usize, event: usize) -> f64 {
        self.with(who, |life| life.streams[event].uniform())
    }

    fn put(self, who: usize, attribute: usize, bits: u64) {
        if self.assign(who, attribute, bits) && self.has_left(who) {
            self.recompute_leaver(who, attribute);
        }
        self.recompute();
    }

    fn add_lump(self, who: usize, total: usize, amount: f64) {
        self.put(who, total, accrued(self.get(who, total), amount, 1.0));
    }

    fn link(self, link: usize, from: usize, to: usize, is_linked: bool) {
        let rules = self.model.links[link];
        let mut displaced = Vec::new();
        if is_linked && !rules.many {
            displaced.extend(self.targets(link, from).into_iter().map(|old| (from, old)));
        }
        if is_linked && (rules.exclusive || (rules.mutual && !rules.many)) {
            displaced.extend(self.owners(link, to).into_iter().map(|old| (old, to)));
        }
        for (owner, target) in displaced.into_iter().filter(|&pair| pair != (from, to)) {
            self.connect_both(link, owner, target, false);
        }
        self.connect_both(link, from, to, is_linked);
        self.recompute();
    }

    fn schedule(self, who: usize, event: usize, time: f64) {
        self.with(who, |life| life.times[event] = time);
    }

    fn set_age(self, who: usize, age: f64) {
        self.with(who, |life| life.birth = self.now.get() - age);
        self.move_with_time(who);
        self.recompute();
    }

    fn enter_at(self, who: usize, time: f64) {
        self.with(who, |life| {
            life.birth += time - self.now.get();
            life.waits_until = Some(time);
            life.workings.fill(Workings::default());
        });
    }

    fn leave(self, who: usize) {
        self.with(who, |life| {
            life.has_left = true;
            life.times.fill(NEVER);
        });
        self.touch(Input::Presence(who));
        self.recompute();
    }
}
