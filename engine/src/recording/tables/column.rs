//! One statistic of a table, as it takes note of entities.

mod skipping;

use super::amount::{Amount, AmountReader};
use super::cells::Cells;
use super::occupancy::{Headcount, Occupancy};
use super::openmpp_end::LastEvent;
use super::sums::Sums;
use super::view::View;
use crate::data::Shortcut;
use crate::entities::store::Store;
use crate::misuse::note_nan;
use crate::recording::Change;
use crate::spec::setup::Setup;
use crate::spec::statistic::{Reduction, Trigger};
use crate::spec::table::TableSpec;

/// An entity's part in a duration: its cell of a report time, and its amount.
pub(super) type Stay = (usize, Amount);

/// How a statistic is kept.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Keeping {
    /// Each entity counts as 1, in dense cells.
    Counts,
    /// Likewise for a population, which follows its entities as a duration does. So it has that
    /// trigger, and a tick costs one update a cell.
    FollowedPopulation,
    /// Any statistic can be kept this way, and in the plain way all are.
    Amounts,
}

pub(super) struct Column {
    pub(super) trigger: Trigger,
    pub(super) keeping: Keeping,
    pub(super) reader: AmountReader,
    /// It is a sum with no value, in which an entity counts for its weight.
    pub(super) sums_weights: bool,
    pub(super) sums: Sums,
    /// Who is in each cell of a report time. A duration has one or the other, by its keeping.
    pub(super) headcounts: Vec<Headcount>,
    pub(super) occupancy: Cells<Occupancy>,
    pub(super) last_event: LastEvent<Stay>,
}

impl Column {
    /// `positions` are those of its statistics in the table. `may_follow` lets it be a
    /// [followed population](Keeping::FollowedPopulation).
    pub(super) fn new(
        spec: &TableSpec,
        positions: Vec<usize>,
        may_follow: bool,
        setup: &Setup,
        store: &Store,
    ) -> Self {
        let statistic = &spec.statistics[positions[0]];
        let reader = AmountReader::new(spec, statistic, setup, store);
        let mut dense = 0;
        if setup.keeps_dense(spec) {
            Shortcut::DenseTables.note_taken();
            dense = spec.cells_per_period();
        }
        let sums_weights = statistic.reduction == Reduction::Sum && statistic.value.is_none();
        let has_counts = dense > 0 && sums_weights && setup.weights[spec.kind].is_none();
        let (trigger, keeping) = match statistic.trigger {
            trigger if !has_counts => (trigger, Keeping::Amounts),
            Trigger::Population if may_follow => (Trigger::Duration, Keeping::FollowedPopulation),
            trigger => (trigger, Keeping::Counts),
        };
        let occupied = |is_kept_so| match trigger == Trigger::Duration && is_kept_so {
            true => dense,
            false => 0,
        };
        let periods = spec.periods(setup.begin, setup.end).count;
        Self {
            trigger,
            keeping,
            reader,
            sums_weights,
            sums: Sums::new(positions, statistic.reduction, dense * periods, has_counts),
            headcounts: vec![Headcount::default(); occupied(has_counts)],
            occupancy: Cells::new(occupied(!has_counts), Occupancy::default()),
            last_event: LastEvent::default(),
        }
    }

    /// Counts the entity once. This cell counts from the first of the run.
    #[inline(always)]
    pub(super) fn count(&mut self, cell: usize, view: View<'_>) {
        match self.keeping {
            Keeping::Amounts => self.count_amount(cell, view),
            _ => self.sums.cells.dense[cell] += 1.0,
        }
    }

    #[inline(never)]
    fn count_amount(&mut self, cell: usize, view: View<'_>) {
        let amount = self.reader.now(view);
        if amount.value.is_nan() {
            self.sums.positions.iter().for_each(|_| note_nan(None));
        }
        match self.sums.reduction {
            Reduction::Sum => self.sums.add(Reduction::Sum, cell, amount.product()),
            _ if amount.weight == 0.0 => self.sums.mark(cell),
            extreme @ (Reduction::Min | Reduction::Max) => {
                self.sums.add(extreme, cell, amount.value)
            }
            Reduction::Variance | Reduction::Percentile(_) | Reduction::Gini => {
                if self.sums.observations.push(cell, amount) {
                    self.sums.mark(cell);
                }
            }
        }
    }

    /// Ends the entity's time in one cell as it was before `changes`, and begins it in another.
    #[inline(always)]
    pub(super) fn shift(
        &mut self,
        first_cell: usize,
        [from, to]: [Option<usize>; 2],
        view: View<'_>,
        changes: &[Change],
        is_noted: bool,
    ) {
        if self.keeping == Keeping::Amounts {
            if from != to || self.reader.reads_any(changes) {
                self.shift_amounts(first_cell, [from, to], view, changes, is_noted);
            }
            return;
        }
        if from == to {
            return;
        }
        let clock = view.subject.clock;
        let now = clock.now();
        self.change_counts(
            first_cell,
            from.map(|cell| (cell, now)),
            to.map(|cell| (cell, now)),
        );
        if is_noted {
            let stay = |cell| (cell, Amount::ONE);
            self.last_event.note(clock, from.map(stay), to.map(stay));
        }
    }

    /// Has one entity go from a cell and one come to a cell, each at its time.
    #[inline(always)]
    fn change_counts(
        &mut self,
        first_cell: usize,
        from: Option<(usize, f64)>,
        to: Option<(usize, f64)>,
    ) {
        let (headcounts, sums) = (&mut self.headcounts[..], &mut self.sums.cells.dense[..]);
        let is_population = self.keeping == Keeping::FollowedPopulation;
        for (place, count_change) in [(from, -1.0), (to, 1.0)] {
            match place {
                Some((cell, _)) if is_population => headcounts[cell].count += count_change,
                Some((cell, time)) => {
                    headcounts[cell].change(&mut sums[first_cell + cell], time, count_change)
                }
                None => {}
            }
        }
    }

    #[inline(never)]
    fn shift_amounts(
        &mut self,
        first_cell: usize,
        [from, to]: [Option<usize>; 2],
        view: View<'_>,
        changes: &[Change],
        is_noted: bool,
    ) {
        let from = from.map(|cell| (cell, self.reader.before(view, changes)));
        let to = to.map(|cell| (cell, self.reader.now(view)));
        if let (Some(from), Some(to)) = (from, to)
            && from.0 == to.0
            && from.1.is_same_as(to.1)
        {
            return;
        }
        let clock = view.subject.clock;
        if let Some(stay) = from {
            self.come_or_go(first_cell, stay, -1, clock.now());
        }
        if let Some(stay) = to {
            self.come_or_go(first_cell, stay, 1, clock.now());
        }
        if is_noted {
            self.last_event.note(clock, from, to);
        }
    }

    #[inline(always)]
    fn come_or_go(&mut self, first_cell: usize, (cell, amount): Stay, count_change: i64, now: f64) {
        if amount.value.is_nan() {
            note_nan(None);
        }
        let held = self.occupancy.at(cell);
        accrue(&mut self.sums, first_cell + cell, held, now);
        if held.count() + count_change == 0 {
            return self.occupancy.clear(cell);
        }
        held.change(count_change, amount.product());
        held.drop_residue();
    }

    /// Moves a stay of the run's last event. One who then left is taken from a cell that it is not
    /// in, so counts mean nothing here.
    pub(super) fn move_at_end(
        &mut self,
        first_cell: usize,
        stay: Stay,
        count_change: i64,
        time: f64,
    ) {
        let (cell, amount) = stay;
        if self.keeping != Keeping::Amounts {
            let place = Some((cell, time));
            let (from, to) = if count_change < 0 {
                (place, None)
            } else {
                (None, place)
            };
            return self.change_counts(first_cell, from, to);
        }
        let held = self.occupancy.at(cell);
        accrue(&mut self.sums, first_cell + cell, held, time);
        held.change(count_change, amount.product());
    }

    /// Adds up the time of all who are still in the cells of a report time that ends now.
    pub(super) fn close_period(&mut self, first_cell: usize, now: f64) {
        if self.keeping == Keeping::Counts {
            let sums = self.sums.cells.dense[first_cell..].iter_mut();
            for (held, sum) in self.headcounts.iter_mut().zip(sums) {
                held.change(sum, now, 0.0);
            }
        }
        let occupied: Vec<_> = self.occupancy.filled().map(|(cell, _)| cell).collect();
        for cell in occupied {
            accrue(
                &mut self.sums,
                first_cell + cell,
                self.occupancy.at(cell),
                now,
            );
        }
    }

    /// For when attributes have moved at a whole time.
    pub(super) fn tick(&mut self, first_cell: usize) {
        self.last_event = LastEvent::default();
        if self.keeping == Keeping::FollowedPopulation {
            self.sums.take_headcounts(first_cell, &self.headcounts);
        }
    }

    /// Of all but the sums.
    pub(super) fn occupancy_bytes(&self) -> usize {
        size_of_val(&self.headcounts[..]) + self.occupancy.bytes()
    }
}

/// Adds up the time for which a cell has held its total.
#[inline(always)]
fn accrue(sums: &mut Sums, cell: usize, held: &mut Occupancy, now: f64) {
    let accrued = held.advance_to(now);
    if accrued != 0.0 {
        sums.add(Reduction::Sum, cell, accrued);
    }
}
