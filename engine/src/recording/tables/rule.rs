//! What counts where. Every table follows this rule, however it stores its cells.

use crate::recording::Change;
use crate::spec::statistic::Trigger;

/// What has happened to one entity.
#[derive(Clone, Copy)]
pub(crate) enum Step<'a> {
    Enter,
    /// This event of its own is about to run.
    Event(usize),
    /// All that one event changed in it.
    Change(&'a [Change]),
    /// A report time has begun.
    Tick,
    Exit,
    /// It was still there when its case or the simulation ended.
    End,
}

/// One statistic, as it takes note of one entity.
pub(super) trait Tally {
    fn trigger(&self) -> &Trigger;

    /// Counts the entity once, with the values that it has now.
    fn count(&mut self, cell: usize);

    /// Ends the entity's time in one cell, and begins it in another or with other values.
    fn shift(&mut self, from: Option<usize>, to: Option<usize>);
}

impl Step<'_> {
    /// Whether such a statistic can count anything in this step.
    #[inline(always)]
    pub(super) fn concerns(self, trigger: &Trigger) -> bool {
        use Step::{Change, End, Enter, Event, Exit, Tick};
        match trigger {
            Trigger::Duration => matches!(self, Enter | Change(_) | Exit | End),
            Trigger::Population => matches!(self, Tick),
            Trigger::Entry => matches!(self, Enter | Change(_)),
            Trigger::StayEnd => matches!(self, Change(_) | Exit | End),
            Trigger::Exit => matches!(self, Exit),
            Trigger::Event(_) => matches!(self, Event(event) if trigger.counts(event)),
            Trigger::Change { .. } => matches!(self, Change(_)),
        }
    }

    /// The cells before and after the step of an entity that is in this one, and has not moved.
    #[inline(always)]
    pub(super) fn cells(self, cell: usize) -> [Option<usize>; 2] {
        match self {
            Self::Enter => [None, Some(cell)],
            Self::Event(_) | Self::Change(_) | Self::Tick => [Some(cell); 2],
            Self::Exit | Self::End => [Some(cell), None],
        }
    }

    /// A cell is `None` where the entity is not there, or fails a condition.
    #[inline(always)]
    pub(super) fn apply(self, tally: &mut impl Tally, [before, after]: [Option<usize>; 2]) {
        let trigger = tally.trigger();
        if !self.concerns(trigger) {
            return;
        }
        match (trigger, before, after) {
            (Trigger::Duration, ..) => tally.shift(before, after),
            (Trigger::Entry, _, Some(cell)) | (Trigger::StayEnd, Some(cell), _)
                if before != after =>
            {
                tally.count(cell)
            }
            (Trigger::Population | Trigger::Exit | Trigger::Event(_), Some(cell), _) => {
                tally.count(cell)
            }
            (Trigger::Change { .. }, Some(cell), _) => {
                for _ in 0..self.changes_counted_by(trigger) {
                    tally.count(cell);
                }
            }
            _ => {}
        }
    }

    #[inline(always)]
    fn changes_counted_by(self, trigger: &Trigger) -> usize {
        let (
            Self::Change(changes),
            &Trigger::Change {
                attribute,
                from,
                to,
            },
        ) = (self, trigger)
        else {
            return 0;
        };
        let is_counted = |change: &&Change| {
            change.attribute == attribute
                && from.is_none_or(|from| from == change.old)
                && to.is_none_or(|to| to == change.new)
        };
        changes.iter().filter(is_counted).count()
    }
}
