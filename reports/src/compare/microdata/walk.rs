//! Walking through one entity's rows in two runs, a stretch of unchanged report times at a step.

use std::ops::Range;

use super::calendar::{Calendar, Snapshots};
use super::history::{History, Line};

/// Keeps its buffers from one entity to the next.
pub(super) struct Walker<'a> {
    calendar: &'a Calendar,
    lines: [Vec<Line<'a>>; 2],
}

impl<'a> Walker<'a> {
    pub(super) fn new(calendar: &'a Calendar) -> Self {
        let lines = Default::default();
        Self { calendar, lines }
    }

    /// Visits, in order, the periods in which either run has rows for the entity. The rows shown
    /// are those of the first period of a stretch; in the others only the clock has moved.
    pub(super) fn walk(
        &mut self,
        mut histories: [History<'a>; 2],
        mut visit: impl FnMut(Range<usize>, &[Line<'a>], &[Line<'a>]),
    ) {
        let calendar = self.calendar;
        let mut period = 0;
        while period < calendar.report_times.len() && !histories.iter().all(History::is_empty) {
            let mut end = calendar.pattern_ends[period];
            let runs = histories.iter_mut().zip(&calendar.runs);
            for ((history, snapshots), lines) in runs.zip(&mut self.lines) {
                lines.clear();
                end = end.min(take_snapshot_rows(history, snapshots, period, lines));
                end = end.min(take_single_rows(history, calendar, period, lines));
            }
            let [base, variant] = &self.lines;
            if !(base.is_empty() && variant.is_empty()) {
                visit(period..end, base, variant);
            }
            period = end;
        }
    }
}

/// Adds the rows that spells stand for in `period`, and returns the next period that may differ.
fn take_snapshot_rows<'a>(
    history: &mut History<'a>,
    snapshots: &Snapshots,
    period: usize,
    lines: &mut Vec<Line<'a>>,
) -> usize {
    let numbers = snapshots.numbers(period);
    while let [spell, ..] = history.spells
        && (spell.last as usize) < numbers.start
    {
        history.drop_spell();
    }
    for (index, spell) in history.spells.iter().enumerate() {
        let (first, end) = (spell.first as usize, spell.last as usize + 1);
        if first >= numbers.end {
            break;
        }
        let times = &snapshots.times[first.max(numbers.start)..end.min(numbers.end)];
        let (birth, values) = (spell.birth, history.spell_values(index));
        lines.extend(times.iter().map(|&time| Line {
            time,
            birth,
            values,
        }));
    }
    let change = match history.spells.first() {
        Some(spell) if spell.first as usize > numbers.start => spell.first as usize,
        Some(spell) => spell.last as usize + 1,
        None => return usize::MAX,
    };
    snapshots.period_of(change).max(period + 1)
}

/// Adds the single rows of `period`, and returns the next period that may differ.
fn take_single_rows<'a>(
    history: &mut History<'a>,
    calendar: &Calendar,
    period: usize,
    lines: &mut Vec<Line<'a>>,
) -> usize {
    let period_of_next = |history: &History<'_>| match history.rows.first() {
        Some(row) => calendar.period_of(row.time),
        None => usize::MAX,
    };
    let next = period_of_next(history);
    if next > period {
        return next;
    }
    while period_of_next(history) == period {
        lines.push(history.take_row());
    }
    lines.sort_by(|a, b| a.time.total_cmp(&b.time));
    period + 1
}
