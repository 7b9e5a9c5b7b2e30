//! The report times at which two runs of one member have rows.

use std::collections::BTreeSet;
use std::ops::Range;

/// The report times in order. A *period* is a position in that list.
pub(super) struct Calendar<'a> {
    pub(super) report_times: Vec<i64>,
    /// Base, then Variant.
    pub(super) runs: [Snapshots<'a>; 2],
    /// For each period, the next at which the runs' snapshots stop following the same pattern.
    pub(super) pattern_ends: Vec<usize>,
}

/// When one run took its snapshots.
pub(super) struct Snapshots<'a> {
    pub(super) times: &'a [f64],
    /// The number of each period's first snapshot, and last of all how many there are.
    starts: Vec<usize>,
}

pub(super) fn report_time(time: f64) -> i64 {
    time.floor() as i64
}

impl<'a> Calendar<'a> {
    pub(super) fn new(snapshots: [&'a [f64]; 2], row_times: impl Iterator<Item = f64>) -> Self {
        let mut report_times = BTreeSet::new();
        let times = snapshots.into_iter().flatten().copied().chain(row_times);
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

impl Snapshots<'_> {
    pub(super) fn numbers(&self, period: usize) -> Range<usize> {
        self.starts[period]..self.starts[period + 1]
    }

    /// The period of a snapshot, or the number of periods if it was never taken.
    pub(super) fn period_of(&self, number: usize) -> usize {
        self.starts.partition_point(|&start| start <= number) - 1
    }
}
