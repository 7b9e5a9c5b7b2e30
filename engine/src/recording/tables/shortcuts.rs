//! The dense tables of one kind of entity, and the shortcuts by which a step reaches them.
//!
//! Each shortcut names the statistics that it serves. Any other goes by [the rule](super::rule).

use super::cell_finder::AttributeBytes;
use super::dense::{DenseGroup, DenseStatistic, DenseSums};
use super::rule::Step;
use crate::data::{Shortcut, Shortcuts};
use crate::entities::store::Store;
use crate::recording::{Change, Subject};
use crate::spec::setup::Setup;
use crate::spec::statistic::{Statistic, Trigger};
use crate::spec::table::TableSpec;

/// A group that counts some event.
struct EventUpdate {
    group: usize,
    /// Where the event lies along a dimension of events.
    offset: usize,
}

/// A group that a change of some attribute can move.
#[derive(Clone, Copy)]
struct TableUpdate {
    group: usize,
    /// The attribute's stride, if it is a dimension there.
    stride: usize,
    /// Marks the attributes whose change can do more to the group than step along that dimension.
    others: u64,
}

/// A duration or a count of entries that an age moves along one of its dimensions.
#[derive(Clone, Copy)]
struct SkipUpdate {
    group: usize,
    statistic: usize,
    stride: usize,
}

/// Attributes that share a mark only take the slower way more often.
#[inline(always)]
fn mark(attribute: usize) -> u64 {
    1 << (attribute % 64)
}

pub(super) struct DenseTables {
    pub(super) names: Vec<String>,
    /// Those of one table are together.
    pub(super) groups: Vec<DenseGroup>,
    bytes: AttributeBytes,
    /// By attribute.
    on_change: Vec<Vec<TableUpdate>>,
    on_skip: Vec<Vec<SkipUpdate>>,
    /// By attribute, whether [`Self::skip_ages`] could not follow it.
    needs_every_step: Vec<bool>,
    /// By event. Those in `from_totals` depend on no attribute, and so catch up only now and then.
    on_event: Vec<Vec<EventUpdate>>,
    from_totals: Vec<Vec<EventUpdate>>,
    counted_totals: Vec<u64>,
    on_entry: Vec<usize>,
    on_exit: Vec<usize>,
    /// Counts the calls of [`Self::change_in_full`], and for each group the last that reached it.
    turn: u64,
    last_turns: Vec<u64>,
    shortcuts: Shortcuts,
}

impl DenseTables {
    pub(super) fn new(store: &Store, events: usize, shortcuts: Shortcuts) -> Self {
        let for_each_event = || (0..events).map(|_| Vec::new()).collect();
        Self {
            names: Vec::new(),
            groups: Vec::new(),
            bytes: AttributeBytes::new(store),
            on_change: vec![Vec::new(); store.attributes.len()],
            on_skip: vec![Vec::new(); store.attributes.len()],
            needs_every_step: vec![false; store.attributes.len()],
            on_event: for_each_event(),
            from_totals: for_each_event(),
            counted_totals: vec![0; events],
            on_entry: Vec::new(),
            on_exit: Vec::new(),
            turn: 0,
            last_turns: Vec::new(),
            shortcuts,
        }
    }

    /// `ages` are the attributes that follow age. Gives those whose old values the table needs.
    pub(super) fn add(&mut self, spec: &TableSpec, setup: &Setup, ages: &[usize]) -> Vec<usize> {
        Shortcut::DenseTables.note_taken();
        let (mut positions, mut logged): (Vec<_>, _) =
            ((0..spec.statistics.len()).collect(), Vec::new());
        while let Some(&first) = positions.first() {
            let conditions = &spec.statistics[first].conditions;
            let is_alike =
                |position: &mut usize| spec.statistics[*position].conditions == *conditions;
            let alike: Vec<_> = positions.extract_if(.., is_alike).collect();
            let finder = self.bytes.finder(
                &[&spec.filter[..], conditions].concat(),
                &spec.axes().attributes,
            );
            let group = DenseGroup::new(self.names.len(), spec, &alike, finder, setup);
            logged.extend(self.route_changes(&group, spec, ages));
            self.route_other_steps(&group, spec);
            self.groups.push(group);
            self.last_turns.push(0);
        }
        self.names.push(spec.name.clone());
        logged
    }

    fn route_changes(
        &mut self,
        group: &DenseGroup,
        spec: &TableSpec,
        ages: &[usize],
    ) -> Vec<usize> {
        let (mut moved_by, mut logged) = (Vec::new(), Vec::new());
        for statistic in &group.statistics {
            let as_followed = Statistic {
                trigger: statistic.trigger,
                ..spec.statistics[statistic.position].clone()
            };
            let needs = spec.needs(&as_followed, None);
            moved_by.extend(needs.moved_by);
            logged.extend(needs.before_event);
        }
        moved_by.sort_unstable();
        moved_by.dedup();
        let axes = spec.axes().attributes;
        let crosses_ages = axes
            .iter()
            .filter(|(attribute, _)| ages.contains(attribute))
            .count()
            > 1;
        let can_skip = !crosses_ages && group.statistics.iter().all(DenseStatistic::can_skip_ages);
        for &attribute in &moved_by {
            let stride = sole_stride(group, spec, attribute);
            let others = moved_by.iter().filter(|&&other| other != attribute);
            let others = match stride {
                Some(_) if self.shortcuts.allow(Shortcut::StepAlongDimension) => {
                    others.fold(0, |marks, &other| marks | mark(other))
                }
                _ => u64::MAX,
            };
            self.on_change[attribute].push(TableUpdate {
                group: self.groups.len(),
                stride: stride.unwrap_or(0),
                others,
            });
            let Some(stride) = stride.filter(|_| can_skip) else {
                self.needs_every_step[attribute] = true;
                continue;
            };
            for (statistic, DenseStatistic { trigger, .. }) in group.statistics.iter().enumerate() {
                if matches!(trigger, Trigger::Duration | Trigger::Entry) {
                    self.on_skip[attribute].push(SkipUpdate {
                        group: self.groups.len(),
                        statistic,
                        stride,
                    });
                }
            }
        }
        logged
    }

    fn route_other_steps(&mut self, group: &DenseGroup, spec: &TableSpec) {
        let (index, axes) = (self.groups.len(), spec.axes());
        for event in 0..self.on_event.len() {
            let (true, Some(offset)) = (
                group.is_concerned_by(Step::Event(event)),
                axes.offset_of_event(event),
            ) else {
                continue;
            };
            let mut counting = group
                .statistics
                .iter()
                .filter(|statistic| statistic.trigger.counts(event));
            let is_total =
                group.finder.is_empty() && counting.all(|statistic| statistic.value.is_none());
            let updates = match is_total && self.shortcuts.allow(Shortcut::EventTotals) {
                true => &mut self.from_totals,
                false => &mut self.on_event,
            };
            updates[event].push(EventUpdate {
                group: index,
                offset,
            });
        }
        if group.is_concerned_by(Step::Enter) {
            self.on_entry.push(index);
        }
        if group.is_concerned_by(Step::Exit) {
            self.on_exit.push(index);
        }
    }

    pub(super) fn is_moved_by(&self, attribute: usize) -> bool {
        !self.on_change[attribute].is_empty()
    }

    pub(super) fn can_skip(&self, attribute: usize) -> bool {
        !self.needs_every_step[attribute]
    }

    pub(super) fn counts_each(&self, event: usize) -> bool {
        !self.on_event[event].is_empty()
    }

    /// Takes note of any step but a tick.
    #[inline(always)]
    pub(super) fn record(&mut self, step: Step<'_>, subject: &Subject<'_>) {
        self.bytes.load(subject);
        let (groups, bytes) = (&mut self.groups, &self.bytes.after);
        match step {
            Step::Enter => {
                for &group in &self.on_entry {
                    groups[group].record_in_place(step, subject, bytes, 0);
                }
            }
            Step::Exit | Step::End => {
                for &group in &self.on_exit {
                    groups[group].record_in_place(step, subject, bytes, 0);
                }
            }
            Step::Event(event) => {
                for update in &self.on_event[event] {
                    groups[update.group].record_in_place(step, subject, bytes, update.offset);
                }
            }
            Step::Change(changes) => self.change(subject, changes),
            Step::Tick => {}
        }
    }

    /// Where just one dimension of a group changed, the old cell follows from its stride.
    #[inline(always)]
    fn change(&mut self, subject: &Subject<'_>, changes: &[Change]) {
        let (mut changed, mut repeats, mut any_left) = (0, false, false);
        for change in changes {
            repeats |= changed & mark(change.attribute) != 0;
            changed |= mark(change.attribute);
        }
        let is_a_step = |update: &TableUpdate| !repeats && update.others & changed == 0;
        for change in changes {
            let items_back = (change.old as usize).wrapping_sub(change.new as usize);
            for update in &self.on_change[change.attribute] {
                let group = &mut self.groups[update.group];
                if !is_a_step(update) {
                    any_left = true;
                } else if let Some(cell) = group.finder.cell(&self.bytes.after) {
                    Shortcut::StepAlongDimension.note_taken();
                    let old = cell.wrapping_add(items_back.wrapping_mul(update.stride));
                    // None of these changes is one that the group counts.
                    group.record(Step::Change(&[]), subject, [Some(old), Some(cell)]);
                }
            }
        }
        if any_left {
            self.change_in_full(subject, changes, is_a_step);
        }
    }

    #[inline(never)]
    fn change_in_full(
        &mut self,
        subject: &Subject<'_>,
        changes: &[Change],
        is_done: impl Fn(&TableUpdate) -> bool,
    ) {
        self.bytes.undo(changes);
        self.turn += 1;
        for change in changes {
            for update in &self.on_change[change.attribute] {
                if is_done(update)
                    || std::mem::replace(&mut self.last_turns[update.group], self.turn) == self.turn
                {
                    continue;
                }
                let group = &mut self.groups[update.group];
                let cells = [
                    group.finder.cell(&self.bytes.before),
                    group.finder.cell(&self.bytes.after),
                ];
                if cells != [None, None] {
                    group.record(Step::Change(changes), subject, cells);
                }
            }
        }
    }

    /// Takes how often each event has run so far, as counted already.
    pub(super) fn restore_totals(&mut self, totals: impl Iterator<Item = u64>) {
        for (counted, total) in self.counted_totals.iter_mut().zip(totals) {
            *counted = total;
        }
    }

    /// Takes how often each event has run so far, and counts those that are new.
    pub(super) fn count_totals(&mut self, totals: impl Iterator<Item = u64>) {
        for ((event, updates), total) in self.from_totals.iter().enumerate().zip(totals) {
            let new = total - std::mem::replace(&mut self.counted_totals[event], total);
            for update in updates {
                Shortcut::EventTotals.note_taken();
                let group = &mut self.groups[update.group];
                for statistic in &mut group.statistics {
                    if statistic.trigger.counts(event) {
                        statistic.gathered.sums[group.first_cell + update.offset] += new as f64;
                    }
                }
            }
        }
    }

    /// Comes before any calls of [`Self::skip_ages`] for the entity.
    #[inline]
    pub(super) fn begin_skipping(&mut self, subject: &Subject<'_>) {
        self.bytes.load(subject);
    }

    /// Follows an entity of a case as the attribute takes one step at each of these times.
    #[inline(always)]
    pub(super) fn skip_ages(&mut self, attribute: usize, times: &[f64], is_alone: bool) {
        for update in &self.on_skip[attribute] {
            let group = &mut self.groups[update.group];
            let Some(cell) = group.finder.cell(&self.bytes.after) else {
                continue;
            };
            let (statistic, stride) = (&mut group.statistics[update.statistic], update.stride);
            if matches!(statistic.trigger, Trigger::Duration) {
                statistic
                    .gathered
                    .pass_through(cell, stride, times, is_alone);
            } else {
                statistic
                    .gathered
                    .count_each(cell + stride, stride, times.len());
            }
        }
    }
}

/// The attribute's stride, if it is one dimension of the group and has no other part in it.
fn sole_stride(group: &DenseGroup, spec: &TableSpec, attribute: usize) -> Option<usize> {
    let has_other_part = group.statistics.iter().any(|statistic| {
        let mut conditions = spec.filter.iter().chain(&spec.statistics[statistic.position].conditions);
        conditions.any(|condition| condition.attribute == attribute)
            || matches!(statistic.trigger, Trigger::Change { attribute: counted, .. } if counted == attribute)
    });
    let mut axes = spec.axes().attributes;
    axes.retain(|axis| axis.0 == attribute);
    match axes[..] {
        [(_, stride)] if !has_other_part => Some(stride),
        _ => None,
    }
}

impl DenseStatistic {
    fn can_skip_ages(&self) -> bool {
        match self.trigger {
            Trigger::Duration | Trigger::Entry => self.value.is_none(),
            // A step along a dimension is nothing to these.
            Trigger::Exit | Trigger::Event(_) | Trigger::Change { .. } => true,
            Trigger::Population | Trigger::StayEnd => false,
        }
    }
}

impl DenseSums {
    /// Follows the stay of one entity from `cell`, as it moves by `stride` at each time.
    #[inline(always)]
    fn pass_through(&mut self, first: usize, stride: usize, times: &[f64], is_alone: bool) {
        let (Some(&first_time), Some(&last_time)) = (times.first(), times.last()) else {
            return;
        };
        if times.len() > 1 {
            self.add_stays(first + stride, stride, times, is_alone);
        }
        let last = first + stride * times.len();
        self.occupancy[first].change(&mut self.sums[first], first_time, -1.0);
        self.occupancy[last].change(&mut self.sums[last], last_time, 1.0);
    }

    /// Adds a whole stay, from one of these times to the next, in each of a row of cells.
    #[inline(never)]
    fn add_stays(&mut self, first: usize, stride: usize, times: &[f64], is_alone: bool) {
        let stays = times.iter().zip(&times[1..]);
        if !is_alone {
            for (step, (&came, &went)) in stays.enumerate() {
                let cell = first + step * stride;
                let (headcount, sum) = (&mut self.occupancy[cell], &mut self.sums[cell]);
                headcount.change(sum, came, 1.0);
                headcount.change(sum, went, -1.0);
            }
            return;
        }
        Shortcut::LoneStays.note_taken();
        if stride == 1 {
            // Apart, so that the compiler takes several cells at once.
            for (sum, (came, went)) in self.sums[first..].iter_mut().zip(stays) {
                *sum += went - came;
            }
        } else {
            for (step, (came, went)) in stays.enumerate() {
                self.sums[first + step * stride] += went - came;
            }
        }
    }

    /// Counts 1 in each of so many cells.
    #[inline(always)]
    fn count_each(&mut self, first: usize, stride: usize, cells: usize) {
        if stride == 1 {
            for sum in &mut self.sums[first..][..cells] {
                *sum += 1.0;
            }
        } else {
            for step in 0..cells {
                self.sums[first + step * stride] += 1.0;
            }
        }
    }
}
