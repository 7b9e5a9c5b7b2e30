//! The inputs of a step that have differed so far, any of which may explain its next effect.

use twinsim_engine::run::{EntityRef, Observation};

use super::align::{Item, Loop};
use super::difference::{Cause, SetId};
use super::ledger::StreamState;

/// Only this many of the latest clues and draws are weighed, so that a long step stays linear.
const WEIGHED: usize = 32;

#[derive(Clone, Debug)]
pub(super) enum Clue {
    /// Both runs asked the same thing, and got different answers.
    Answers(Observation, Observation),
    /// A link led to different entities.
    Link(Loop, [Option<EntityRef>; 2]),
    /// A loop over a set came to this entity in one run only.
    Member(SetId, EntityRef),
    /// One run alone computed a function.
    Computation(usize, Item),
    /// One run drew a pair of normal numbers, where the other may have used the one it kept.
    Spare(StreamState),
    Known(Cause),
}

/// A clue holds until the loop in which it turned up goes on to its next entity in both runs.
#[derive(Default)]
pub(super) struct Clues {
    live: Vec<Clue>,
    /// The open loops, outermost first, each with the number of clues from before it.
    loops: Vec<(Loop, usize)>,
    /// The last clue that ran out.
    pub(super) expired: Option<Clue>,
    /// The draws of this turn that were equal in both runs, as stream and value.
    draws: Vec<(u32, f64)>,
    /// How many of them came before the last effect that both runs had.
    spent: usize,
}

impl Clues {
    pub(super) fn push(&mut self, clue: Clue) {
        self.live.push(clue);
    }

    /// A file of records is one clue, however many of its values differ.
    pub(super) fn push_records(&mut self, parameter: u32) {
        let is_last = matches!(
            self.live.last(),
            Some(Clue::Known(Cause::Records { parameter: last })) if *last == parameter
        );
        if !is_last {
            self.push(Clue::Known(Cause::Records { parameter }));
        }
    }

    /// Latest first.
    pub(super) fn live(&self) -> Vec<Clue> {
        self.live.iter().rev().take(WEIGHED).cloned().collect()
    }

    pub(super) fn len(&self) -> usize {
        self.live.len()
    }

    pub(super) fn truncate(&mut self, length: usize) {
        self.live.truncate(length);
    }

    pub(super) fn is_within(&self, turn: Loop) -> bool {
        self.depth_of(turn).is_some()
    }

    pub(super) fn is_within_a_set(&self) -> bool {
        self.loops
            .iter()
            .rev()
            .take(WEIGHED)
            .any(|(open, _)| matches!(open, Loop::Set(_)))
    }

    pub(super) fn next_turn(&mut self, turn: Loop) {
        self.close(turn);
        self.loops.push((turn, self.live.len()));
        self.forget_draws();
    }

    /// What a loop found, as in a count of infectious contacts, may be used after it.
    pub(super) fn end_loop(&mut self, turn: Loop) {
        self.close(turn);
        self.live.extend(self.expired.take());
    }

    fn depth_of(&self, turn: Loop) -> Option<usize> {
        let mut recent = self.loops.iter().enumerate().rev().take(WEIGHED);
        recent.find_map(|(depth, (open, _))| (*open == turn).then_some(depth))
    }

    fn close(&mut self, turn: Loop) {
        if let Some(depth) = self.depth_of(turn) {
            let last = self.live.drain(self.loops[depth].1..).next_back();
            self.expired = last.or(self.expired.take());
            self.loops.truncate(depth);
        }
    }

    pub(super) fn note_draw(&mut self, stream: u32, value: f64) {
        self.draws.push((stream, value));
    }

    pub(super) fn spend_draws(&mut self) {
        self.spent = self.draws.len();
    }

    pub(super) fn forget_draws(&mut self) {
        self.draws.clear();
        self.spent = 0;
    }

    /// The latest equal draw that has not yet led to an effect.
    pub(super) fn fresh_draw(&self) -> Option<(u32, f64)> {
        self.draws[self.spent..].last().copied()
    }

    /// The equal draws that may have decided the next effect, latest first.
    pub(super) fn deciding_draws(&self) -> impl Iterator<Item = (u32, f64)> {
        let fresh = (self.draws.len() - self.spent).clamp(1, WEIGHED);
        self.draws.iter().rev().take(fresh).copied()
    }
}
