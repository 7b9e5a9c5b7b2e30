//! Ending a table as OpenM++ does: the time after the run's last event counts in the cells from
//! before that event. See [`crate::Table::end_as_openmpp`].

use serde::{Deserialize, Serialize};

use crate::entities::clock::Clock;
use crate::spec::table::OpenmppEnd;

/// The moves of the last event since a tick that made any. A place is a cell, perhaps with more.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct LastEvent<Place> {
    number: u64,
    time: f64,
    moves: Vec<(Option<Place>, Option<Place>)>,
}

impl<Place> Default for LastEvent<Place> {
    fn default() -> Self {
        Self {
            number: 0,
            time: 0.0,
            moves: Vec::new(),
        }
    }
}

impl<Place: Copy> LastEvent<Place> {
    pub(super) fn map<To>(self, change: impl Fn(Place) -> To + Copy) -> LastEvent<To> {
        let moves = self.moves.into_iter();
        LastEvent {
            number: self.number,
            time: self.time,
            moves: moves
                .map(|(from, to)| (from.map(change), to.map(change)))
                .collect(),
        }
    }

    #[inline(never)]
    pub(super) fn note(&mut self, clock: &Clock, from: Option<Place>, to: Option<Place>) {
        if self.number != clock.events_since_tick.get() {
            self.moves.clear();
        }
        (self.number, self.time) = (clock.events_since_tick.get(), clock.now());
        self.moves.push((from, to));
    }

    /// If it was the very last event, has `shift` take back its moves and make them at the end.
    pub(super) fn postpone(
        self,
        clock: &Clock,
        mut shift: impl FnMut(Option<Place>, Option<Place>, f64),
    ) {
        if self.number != clock.events_since_tick.get() {
            return;
        }
        for &(from, to) in &self.moves {
            shift(to, from, self.time);
        }
        for &(from, to) in &self.moves {
            shift(from, to, clock.end);
        }
    }
}

/// The first cell of the report time under which the last stretch counts.
pub(super) fn last_period(
    end: OpenmppEnd,
    clock: &Clock,
    first_cell: usize,
    cells_per_period: usize,
) -> usize {
    // The event that moves the report time in OpenM++ may itself be the last.
    if end.has_ticker && clock.events_since_tick.get() == 1 {
        first_cell.saturating_sub(cells_per_period)
    } else {
        first_cell
    }
}
