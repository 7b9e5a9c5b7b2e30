//! Which groups of statistics each step reaches, as settled before the run, and by which shortcuts.
//!
//! Each shortcut names the statistics that it serves. Any other goes by [the rule](super::rule).

use super::census;
use super::column::{Column, Keeping};
use super::group::Group;
use super::rule::Step;
use super::view::{Copies, View};
use crate::data::Shortcut;
use crate::recording::{Change, Subject};
use crate::spec::setup::Setup;
use crate::spec::statistic::{Statistic, Trigger};
use crate::spec::table::TableSpec;

/// A group that counts some event.
#[derive(Clone, Copy)]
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
    column: usize,
    stride: usize,
}

/// Attributes that share a mark only take the slower way more often.
#[inline(always)]
fn mark(attribute: usize) -> u64 {
    1 << (attribute % 64)
}

pub(super) struct Routes {
    /// Those of one table are together.
    pub(super) groups: Vec<Group>,
    pub(super) copies: Copies,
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
    on_end: Vec<usize>,
    /// Counts the calls of [`Self::change_in_full`], and for each group the last that reached it.
    turn: u64,
    last_turns: Vec<u64>,
}

impl Routes {
    pub(super) fn new(copies: Copies, attributes: usize, events: usize) -> Self {
        Self {
            groups: Vec::new(),
            copies,
            on_change: vec![Vec::new(); attributes],
            on_skip: vec![Vec::new(); attributes],
            needs_every_step: vec![false; attributes],
            on_event: vec![Vec::new(); events],
            from_totals: vec![Vec::new(); events],
            counted_totals: vec![0; events],
            on_entry: Vec::new(),
            on_exit: Vec::new(),
            on_end: Vec::new(),
            turn: 0,
            last_turns: Vec::new(),
        }
    }

    /// `ages` are the attributes that follow age.
    pub(super) fn add(&mut self, group: Group, setup: &Setup, ages: &[usize]) {
        self.route_changes(&group, setup, ages);
        self.route_other_steps(&group, setup);
        self.groups.push(group);
        self.last_turns.push(0);
    }

    fn route_changes(&mut self, group: &Group, setup: &Setup, ages: &[usize]) {
        let spec = &setup.definition.tables[group.table];
        let moved_by = moved_by(group, spec, setup);
        let axes = spec.axes().attributes;
        let crosses_ages = axes
            .iter()
            .filter(|(attribute, _)| ages.contains(attribute))
            .count()
            > 1;
        let can_skip = setup.keeps_dense(spec)
            && !crosses_ages
            && group.columns.iter().all(Column::can_skip_ages);
        for &attribute in &moved_by {
            let stride = sole_stride(group, spec, attribute);
            let others = moved_by.iter().filter(|&&other| other != attribute);
            let others = match stride {
                Some(_) if setup.shortcuts.allow(Shortcut::StepAlongDimension) => {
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
            for (column, Column { trigger, .. }) in group.columns.iter().enumerate() {
                if matches!(trigger, Trigger::Duration | Trigger::Entry) {
                    self.on_skip[attribute].push(SkipUpdate {
                        group: self.groups.len(),
                        column,
                        stride,
                    });
                }
            }
        }
    }

    fn route_other_steps(&mut self, group: &Group, setup: &Setup) {
        let index = self.groups.len();
        let axes = setup.definition.tables[group.table].axes();
        for event in 0..self.on_event.len() {
            let (true, Some(offset)) = (
                group.is_concerned_by(Step::Event(event)),
                axes.offset_of_event(event),
            ) else {
                continue;
            };
            let mut counting = group
                .columns
                .iter()
                .filter(|column| column.trigger.counts(event));
            let is_total =
                group.finder.is_empty() && counting.all(|column| column.keeping == Keeping::Counts);
            let updates = match is_total && setup.shortcuts.allow(Shortcut::EventTotals) {
                true => &mut self.from_totals,
                false => &mut self.on_event,
            };
            updates[event].push(EventUpdate {
                group: index,
                offset,
            });
        }
        for (step, groups) in [
            (Step::Enter, &mut self.on_entry),
            (Step::Exit, &mut self.on_exit),
            (Step::End, &mut self.on_end),
        ] {
            if group.is_concerned_by(step) {
                groups.push(index);
            }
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
        self.copies.load(subject);
        let (groups, copies) = (&mut self.groups, &self.copies);
        let view = View { subject, copies };
        let reached = match step {
            Step::Enter => &self.on_entry,
            Step::Exit => &self.on_exit,
            Step::End => &self.on_end,
            Step::Event(event) => {
                for update in &self.on_event[event] {
                    groups[update.group].record_in_place(step, view, update.offset);
                }
                return;
            }
            Step::Change(changes) => return self.change(subject, changes),
            Step::Tick => return,
        };
        for &group in reached {
            groups[group].record_in_place(step, view, 0);
        }
    }

    /// Takes note of a tick, for all of the kind that `any` is of.
    pub(super) fn count_population(&mut self, setup: &Setup, any: Subject<'_>) {
        let (groups, copies) = (self.groups.iter_mut(), &mut self.copies);
        let due = groups.filter_map(|group| group.tick(any.clock.now()).then_some(group));
        let mut due: Vec<_> = due.collect();
        if due.is_empty() {
            return;
        }
        if setup.shortcuts.allow(Shortcut::CensusInBatches) {
            let mut due: Vec<_> = due.into_iter().map(Group::census).collect();
            let slots = setup.shortcuts.thresholds().batch_slots;
            return census::take(&mut due, copies, &any, slots);
        }
        for slot in any.store.living_slots() {
            let entity = any.store.entity(slot);
            let subject = &Subject { entity, ..any };
            copies.load(subject);
            for group in &mut due {
                group.record_in_place(Step::Tick, View { subject, copies }, 0);
            }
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
        let copies = &self.copies;
        let view = View { subject, copies };
        for change in changes {
            let items_back = (change.old as usize).wrapping_sub(change.new as usize);
            let updates = &self.on_change[change.attribute];
            if updates.len() < self.groups.len() {
                Shortcut::OnlyAffectedTables.note_taken();
            }
            for update in updates {
                let group = &mut self.groups[update.group];
                if !is_a_step(update) {
                    any_left = true;
                } else if let Some(cell) = group.finder.cell(view) {
                    Shortcut::StepAlongDimension.note_taken();
                    let old = cell.wrapping_add(items_back.wrapping_mul(update.stride));
                    // None of these changes is one that the group counts, or of an amount.
                    group.record(Step::Change(&[]), view, [Some(old), Some(cell)]);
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
        self.copies.undo(changes);
        self.turn += 1;
        let copies = &self.copies;
        let view = View { subject, copies };
        for change in changes {
            for update in &self.on_change[change.attribute] {
                if is_done(update)
                    || std::mem::replace(&mut self.last_turns[update.group], self.turn) == self.turn
                {
                    continue;
                }
                let group = &mut self.groups[update.group];
                let cells = [
                    group.finder.cell_before(view, changes),
                    group.finder.cell(view),
                ];
                if cells != [None, None] {
                    group.record(Step::Change(changes), view, cells);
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
                for column in &mut group.columns {
                    if column.trigger.counts(event) {
                        column.sums.cells.dense[group.first_cell + update.offset] += new as f64;
                    }
                }
            }
        }
    }

    /// Follows an entity of a case whose attribute has taken one step at each of these times. It must
    /// since have been [loaded](Copies::load).
    #[inline(always)]
    pub(super) fn skip_ages(
        &mut self,
        subject: &Subject<'_>,
        attribute: usize,
        times: &[f64],
        is_alone: bool,
    ) {
        let copies = &self.copies;
        let view = View { subject, copies };
        for update in &self.on_skip[attribute] {
            let group = &mut self.groups[update.group];
            if let Some(cell) = group.finder.cell(view) {
                group.columns[update.column].skip_ages(
                    (cell - update.stride * times.len(), update.stride),
                    times,
                    view,
                    is_alone,
                );
            }
        }
    }
}

/// The attributes whose change can make some statistic of the group count, each once.
fn moved_by(group: &Group, spec: &TableSpec, setup: &Setup) -> Vec<usize> {
    let mut attributes = Vec::new();
    for column in &group.columns {
        let as_kept = Statistic {
            trigger: column.trigger,
            ..spec.statistics[column.sums.positions[0]].clone()
        };
        attributes.extend(spec.needs(&as_kept, setup.weights[spec.kind]).moved_by);
    }
    if !setup.shortcuts.allow(Shortcut::OnlyAffectedTables)
        && group.is_concerned_by(Step::Change(&[]))
    {
        attributes.extend(0..setup.definition.entities[spec.kind].attributes.len());
    }
    attributes.sort_unstable();
    attributes.dedup();
    attributes
}

/// The attribute's stride, if it is one dimension of the group and has no other part in it.
fn sole_stride(group: &Group, spec: &TableSpec, attribute: usize) -> Option<usize> {
    let has_other_part = |column: &Column| {
        let statistic = &spec.statistics[column.sums.positions[0]];
        let mut conditions = spec.filter.iter().chain(&statistic.conditions);
        let is_of_it = match column.trigger {
            Trigger::Change {
                attribute: counted, ..
            } => counted == attribute,
            Trigger::Duration => statistic.value == Some(attribute),
            _ => false,
        };
        is_of_it || conditions.any(|condition| condition.attribute == attribute)
    };
    let mut axes = spec.axes().attributes;
    axes.retain(|axis| axis.0 == attribute);
    match axes[..] {
        [(_, stride)] if !group.columns.iter().any(has_other_part) => Some(stride),
        _ => None,
    }
}
