//! Going through one step of both runs, to find the effects that differ.

mod contests;
mod effects;

use std::ops::Range;

use twinsim_engine::run::{EntityRef, Function, Observation, Schema, StepCause, StreamMode};

use self::contests::Contests;
use super::align::{Item, Loop, Reader, Topic, align, same_answers};
use super::clues::{Clue, Clues};
use super::difference::{Cause, Moment};
use super::inputs::Inputs;
use super::ledger::{Ledger, StreamState};
use super::lockstep::Steps;
use super::outcomes::{Outcomes, change};
use super::symptom::Symptom;

pub(super) struct Walk<'a> {
    pub(super) schema: &'a Schema,
    pub(super) inputs: &'a Inputs,
    pub(super) ledger: &'a mut Ledger,
    pub(super) lists: [&'a [Observation]; 2],
    pub(super) moment: Moment,
    pub(super) clues: Clues,
    /// The entity to which model code last turned.
    pub(super) focus: Option<EntityRef>,
    /// The last entity that this step changed differently.
    pub(super) last_changed: Option<EntityRef>,
    pub(super) in_both: bool,
    outcomes: Option<Outcomes>,
    contests: Contests,
    /// What each run has seen of the hazard that is being turned into a time.
    hazards: [Option<Observation>; 2],
}

/// Enters in the ledger what this step makes differ.
pub(super) fn compare(steps: Steps<'_>, schema: &Schema, inputs: &Inputs, ledger: &mut Ledger) {
    let Some(step) = steps[0].or(steps[1]) else {
        return;
    };
    let lists = steps.map(|step| step.map_or(&[][..], |step| &step.observations));
    let lone_side = (steps.iter().position(Option::is_none)).map(|absent| 1 - absent);
    if lone_side.is_none() && lists[0] == lists[1] {
        return;
    }
    ledger.turn_to(step.case);
    let moment = Moment {
        case: step.case,
        time: step.time,
        during: step.cause,
        computing: false,
    };
    let mut walk = Walk {
        schema,
        inputs,
        ledger,
        lists,
        moment,
        clues: Clues::default(),
        focus: moment.owner(),
        last_changed: None,
        in_both: lone_side.is_none(),
        outcomes: None,
        contests: Contests::default(),
        hazards: [None; 2],
    };
    if let Some(side) = lone_side {
        walk.begin_alone(side);
    }
    if walk.has_news() {
        walk.stretch(lists.map(|list| 0..list.len()));
    }
}

impl<'a> Walk<'a> {
    fn begin_alone(&mut self, side: usize) {
        let cause = match (self.moment.owner(), self.moment.during) {
            (Some(owner), _) => Cause::LoneStep {
                source: self.lone_step(owner, side),
                side,
            },
            (None, StepCause::Start) => Cause::Unobserved,
            (None, _) => return,
        };
        self.clues.push(Clue::Known(cause));
    }

    /// False where the runs draw equally often and do the same to all who do not yet differ.
    fn has_news(&self) -> bool {
        #[derive(PartialEq)]
        enum News<'a> {
            Draw(StreamState),
            Effect(&'a Observation),
            /// What a function read or gave may matter later, so this equals nothing.
            Unknown(usize),
        }
        let news = |side: usize| {
            let mut last = None;
            let mut is_alike = move |entity| match last {
                Some((known, alike)) if known == entity => alike,
                _ => {
                    let alike = !self.ledger.is_settled(entity);
                    last.insert((entity, alike)).1
                }
            };
            self.lists[side].iter().filter_map(move |seen| match *seen {
                Observation::Draw {
                    entity,
                    stream,
                    position: Some(_),
                    ..
                } => Some(News::Draw(self.state(entity, stream))),
                Observation::Create { .. } | Observation::Leave { .. } => Some(News::Effect(seen)),
                Observation::Compute { entity, function } => match function {
                    Function::Set(_) => Some(News::Unknown(side)),
                    _ => is_alike(entity).then_some(News::Unknown(side)),
                },
                Observation::Schedule { entity, .. } => {
                    is_alike(entity).then_some(News::Effect(seen))
                }
                _ => is_alike(change(seen, 0.0)?.0).then_some(News::Effect(seen)),
            })
        };
        news(0).ne(news(1))
    }

    pub(super) fn state(&self, entity: Option<EntityRef>, stream: u32) -> StreamState {
        let is_local = self.inputs.mode(stream) != StreamMode::Global;
        (entity.filter(|_| is_local), stream)
    }

    fn reader(&self, side: usize) -> Reader<'a> {
        let (list, schema) = (self.lists[side], self.schema);
        Reader { list, schema }
    }

    /// Walks the whole step, or the inside of a function.
    fn stretch(&mut self, ranges: [Range<usize>; 2]) {
        let anchors = [0, 1].map(|side| self.reader(side).anchors(ranges[side].clone()));
        let anchors = [&anchors[0][..], &anchors[1][..]];
        let mut from = [ranges[0].start, ranges[1].start];
        for pair in align(anchors) {
            let [Some(base), Some(variant)] = pair else {
                continue;
            };
            let to = [base.span.start, variant.span.start];
            self.gap([from[0]..to[0], from[1]..to[1]], anchors);
            from = to;
            match base.topic {
                Topic::Turn(turn, None) => self.clues.end_loop(turn),
                Topic::Turn(turn, found) => {
                    self.clues.next_turn(turn);
                    self.focus = found;
                }
                _ => {}
            }
        }
        self.gap([from[0]..ranges[0].end, from[1]..ranges[1].end], anchors);
    }

    /// Walks from one matched anchor to the next.
    fn gap(&mut self, ranges: [Range<usize>; 2], anchors: [&[Item]; 2]) {
        let ranges = self.while_in_step(ranges);
        if ranges.iter().all(Range::is_empty) {
            return;
        }
        let items: [Vec<Item>; 2] =
            [0, 1].map(|side| self.reader(side).items(ranges[side].clone()).collect());
        let mut done = [ranges[0].start, ranges[1].start];
        for pair in align([&items[0], &items[1]]) {
            match pair {
                [Some(base), Some(variant)] => self.both([base, variant]),
                [Some(item), None] => self.alone(0, item, next_anchor(anchors[1], done[1])),
                [None, Some(item)] => self.alone(1, item, next_anchor(anchors[0], done[0])),
                [None, None] => {}
            }
            done = [0, 1].map(|side| pair[side].map_or(done[side], |item| item.span.end));
        }
    }

    /// Walks as far as the runs do the same things, which takes no search, and gives what is left.
    fn while_in_step(&mut self, mut ranges: [Range<usize>; 2]) -> [Range<usize>; 2] {
        loop {
            let same = same_answers([0, 1].map(|side| &self.lists[side][ranges[side].clone()]));
            ranges.iter_mut().for_each(|range| range.start += same);
            let base = self.reader(0).first_item(ranges[0].clone());
            let variant = self.reader(1).first_item(ranges[1].clone());
            match (&base, &variant) {
                (Some(base), Some(variant)) if base.topic == variant.topic => {
                    self.both([base, variant]);
                    (ranges[0].start, ranges[1].start) = (base.span.end, variant.span.end);
                }
                _ => return ranges,
            }
        }
    }

    fn both(&mut self, items: [&Item; 2]) {
        let [base, variant] = [0, 1].map(|side| self.lists[side][items[side].span.start]);
        match (items[0].topic, base, variant) {
            (_, Observation::Compute { entity, function }, _) => {
                self.compute_in_both(entity, function, items);
            }
            (Topic::Turn(..), ..) => {}
            (Topic::Bid(entity), ..) if base != variant => self.other_bid(entity),
            (Topic::Contest(..), ..) => self.contest(0, items[0].span.start),
            (Topic::Hazard(..), ..) => self.hazards = [Some(base), Some(variant)],
            (
                _,
                Observation::Draw { stream, value, .. },
                Observation::Draw { value: other, .. },
            ) => {
                if value == other {
                    return self.clues.note_draw(stream, value);
                }
                self.clues.forget_draws();
                self.clues.push(Clue::Answers(base, variant));
            }
            (Topic::Write(..) | Topic::Schedule(..) | Topic::Link(..) | Topic::Birth(_), ..) => {
                if base != variant {
                    self.effect([Some(base), Some(variant)]);
                }
                self.clues.spend_draws();
                self.contests.forget_parameters();
            }
            (Topic::Parameter(parameter, _), ..)
                if base != variant && self.are_other_records(parameter) =>
            {
                self.clues.push_records(parameter);
            }
            // Another draw explains another pick, and is the last clue already.
            (Topic::RandomPick(_), ..) if self.clues.fresh_draw().is_none() => {}
            _ if base != variant => {
                self.contests.note_answers(base, variant);
                self.clues.push(Clue::Answers(base, variant));
            }
            _ => {}
        }
    }

    fn are_other_records(&self, parameter: u32) -> bool {
        self.inputs.is_changed(parameter) && self.reader(0).is_records(parameter)
    }

    /// `ahead` is the anchor that the other run comes to next.
    fn alone(&mut self, side: usize, item: &Item, ahead: Option<Topic>) {
        let seen = self.lists[side][item.span.start];
        self.note_entrant(side, item.span.start);
        match (item.topic, seen) {
            (Topic::Contest(..), _) => self.contest(side, item.span.start),
            (_, Observation::Compute { entity, function }) => {
                self.compute_alone(entity, function, side, item);
            }
            (Topic::Hazard(..), _) => self.hazards[side] = Some(seen),
            (Topic::Turn(turn @ (Loop::Link(..) | Loop::Set(_)), found), _) => {
                self.turn_alone(turn, found, ahead);
            }
            (
                _,
                Observation::Draw {
                    entity,
                    stream,
                    position: Some(_),
                    ..
                },
            ) => self.extra_draw(entity, stream, side),
            (Topic::Parameter(parameter, _), _)
                if self.in_both && self.are_other_records(parameter) =>
            {
                self.clues.push_records(parameter);
            }
            _ => self.effect(on_side(side, seen)),
        }
    }

    /// One run alone may come to an entity because the link or set differs, or just because it
    /// alone is in that loop, for a reason that is a clue already.
    fn turn_alone(&mut self, turn: Loop, found: Option<EntityRef>, ahead: Option<Topic>) {
        let other = match ahead {
            Some(Topic::Turn(same, other)) if same == turn => Some(other),
            _ => None,
        };
        self.focus = found.or(self.focus);
        match (turn, found, other) {
            (Loop::Link(..), _, Some(other)) => {
                self.clues.next_turn(turn);
                self.clues.push(Clue::Link(turn, [found, other]));
            }
            (Loop::Set(set), Some(found), _)
                if other.is_some() || self.clues.is_within(turn) || self.clues.len() == 0 =>
            {
                self.clues.push(Clue::Member(set, found));
            }
            _ => {}
        }
    }

    /// A function depends on nothing but what it reads itself.
    fn compute_in_both(&mut self, entity: EntityRef, function: Function, items: [&Item; 2]) {
        let insides = items.map(inside);
        if self.lists[0][insides[0].clone()] != self.lists[1][insides[1].clone()] {
            let outer = std::mem::take(&mut self.clues);
            self.compute(entity, function, insides.clone());
            let topics = |side: usize| {
                self.reader(side)
                    .items(insides[side].clone())
                    .map(|i| i.topic)
            };
            if topics(0).ne(topics(1)) && self.as_source(entity).is_none() {
                let cause = self.blame(entity, Symptom::Other);
                self.ledger.open.paths.insert(items[0].topic, cause);
            }
            self.clues = outer;
        }
    }

    fn compute_alone(&mut self, entity: EntityRef, function: Function, side: usize, item: &Item) {
        let before = self.clues.len();
        self.clues.push(Clue::Computation(side, item.clone()));
        self.compute(
            entity,
            function,
            on_side(side, inside(item)).map(Option::unwrap_or_default),
        );
        self.clues.truncate(before);
    }

    fn compute(&mut self, entity: EntityRef, function: Function, insides: [Range<usize>; 2]) {
        let (focus, last_changed) = (self.focus.replace(entity), self.last_changed);
        self.moment.computing = true;
        self.stretch(insides);
        self.hazards = [None; 2];
        match function {
            Function::EventTime(_) => self.last_changed = last_changed,
            Function::Attribute(_) => self.doubt(entity, None),
            Function::Set(set) => self.doubt(entity, Some(set)),
        }
        self.moment.computing = false;
        self.focus = focus;
    }
}

fn inside(computation: &Item) -> Range<usize> {
    computation.span.start + 1..computation.span.end - 1
}

fn next_anchor(anchors: &[Item], from: usize) -> Option<Topic> {
    let next = anchors.partition_point(|anchor| anchor.span.end <= from);
    anchors.get(next).map(|anchor| anchor.topic)
}

fn on_side<T>(side: usize, value: T) -> [Option<T>; 2] {
    let mut pair = [None, None];
    pair[side] = Some(value);
    pair
}
