//! The report times at which two runs of one member have rows.

use std::collections::BTreeSet;
use std::ops::Range;

use twinsim_engine::run::MicrodataBatch;

/// The report times in order. A *period* is a position in that list.
pub(super) struct Calendar {
    pub(super) report_times: Vec<i64>,
    /// Base, then Variant.
    pub(super) runs: [Snapshots; 2],
    /// For each period, the next at which the runs' snapshots stop following the same pattern.
    pub(super) pattern_ends: Vec<usize>,
}

/// When one run took its snapshots.
pub(super) struct Snapshots {
    pub(super) times: Vec<f64>,
    /// The number of each period's first snapshot, and last of all how many there are.
    starts: Vec<usize>,
}

pub(super) fn report_time(time: f64) -> i64 {
    time.floor() as i64
}

impl Calendar {
    pub(super) fn of(pieces: [&MicrodataBatch; 2]) -> Self {
        let snapshots = pieces.map(|piece| Vec::from_iter(piece.snapshots.iter().map(|s| s.time)));
        let row_times = pieces
            .iter()
            .flat_map(|piece| &piece.rows)
            .map(|row| row.time);
        let mut report_times = BTreeSet::new();
        let times = snapshots.iter().flatten().copied().chain(row_times);
        report_times.extend(times.map(report_time));
        let report_times: Vec<i64> = report_times.into_iter().collect();
        let runs = snapshots.map(|times| {
            let before = |&limit: &i64| times.partition_point(|&time| report_time(time) < limit);
            let starts = report_times.iter().map(before).chain([times.len()]);
            let starts = starts.collect();
            Snapshots { times, starts }
        });
        let pattern = |period| {
            let [base, variant] = runs.each_ref().map(|run| &run.times[run.numbers(period)]);
            let regular = base == variant || base.is_empty() || variant.is_empty();
            regular.then_some((base.len(), variant.len()))
        };
        let mut pattern_ends: Vec<usize> = (1..=report_times.len()).collect();
        for period in (1..report_times.len()).rev() {
            if pattern(period).is_some() && pattern(period) == pattern(period - 1) {
                pattern_ends[period - 1] = pattern_ends[period];
            }
        }
        Self {
            report_times,
            runs,
            pattern_ends,
        }
    }

    pub(super) fn period_of(&self, time: f64) -> usize {
        let wanted = report_time(time);
        self.report_times.partition_point(|&other| other < wanted)
    }
}

impl Snapshots {
    pub(super) fn numbers(&self, period: usize) -> Range<usize> {
        self.starts[period]..self.starts[period + 1]
    }

    /// The period of a snapshot, or the number of periods if it was never taken.
    pub(super) fn period_of(&self, number: usize) -> usize {
        self.starts.partition_point(|&start| start <= number) - 1
    }
}
