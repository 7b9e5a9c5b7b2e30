//! The tables of one kind of entity.
//!
//! One [`rule`] says what counts where. A table's cells are [`sparse`], which suits any table, or
//! [`dense`], which is quicker for simple ones and has further [`shortcuts`].

mod cell_finder;
mod dense;
mod occupancy;
mod openmpp_end;
mod rule;
mod shortcuts;
mod sparse;

use std::cell::Cell;

pub(crate) use dense::DenseSums;
pub(crate) use rule::Step;
use shortcuts::DenseTables;
use sparse::SparseTable;
pub(crate) use sparse::{FormerSparseSums, SparseSums};

use super::Subject;
use crate::data::{Shortcut, Shortcuts, TableSums, TableUse};
use crate::entities::clock::Clock;
use crate::entities::store::Store;
use crate::spec::setup::Setup;

/// What the tables of a run need of one attribute.
#[derive(Clone, Copy, Default)]
pub(crate) struct AttributeUse {
    /// Its changes, with the value that it had when the event began.
    pub(crate) is_logged: bool,
    /// Its value at the end of an event in which the entity left.
    pub(crate) is_read_after_leaving: bool,
}

pub(crate) struct Tables {
    dense: DenseTables,
    /// Each with, for every attribute, whether a change of that can move it.
    sparse: Vec<(SparseTable, Vec<bool>)>,
    uses: Vec<AttributeUse>,
    shortcuts: Shortcuts,
    /// The whole time at which the first report time begins.
    origin: usize,
    pub(crate) need_ticks: bool,
}

impl Tables {
    /// `ages` are the attributes that follow age.
    pub(crate) fn new(setup: &Setup, kind: usize, store: &Store, ages: &[usize]) -> Self {
        let (definition, weight) = (&setup.definition, setup.weights[kind]);
        let mut tables = Self {
            dense: DenseTables::new(
                store,
                definition.entities[kind].events.len(),
                setup.shortcuts,
            ),
            sparse: Vec::new(),
            uses: vec![AttributeUse::default(); store.attributes.len()],
            shortcuts: setup.shortcuts,
            origin: setup.begin as usize,
            need_ticks: false,
        };
        let specs = setup.tables.iter().map(|&index| &definition.tables[index]);
        for spec in specs.filter(|spec| spec.kind == kind) {
            let (mut logged, mut is_moved_by) = (Vec::new(), vec![false; store.attributes.len()]);
            for needs in spec
                .statistics
                .iter()
                .map(|statistic| spec.needs(statistic, weight))
            {
                logged.extend(needs.before_event);
                for attribute in needs.moved_by {
                    is_moved_by[attribute] = true;
                }
                for attribute in needs.after_leaving {
                    tables.uses[attribute].is_read_after_leaving = true;
                }
            }
            if spec.can_be_dense()
                && weight.is_none()
                && setup.shortcuts.allow(Shortcut::DenseTables)
            {
                logged.extend(tables.dense.add(spec, setup, ages));
            } else {
                tables
                    .sparse
                    .push((SparseTable::new(spec, setup), is_moved_by));
            }
            if !setup.shortcuts.allow(Shortcut::OnlyAffectedTables) {
                logged.extend(0..definition.entities[kind].attributes.len());
            }
            for attribute in logged {
                tables.uses[attribute].is_logged = true;
            }
            tables.need_ticks |= spec.by_report_time();
        }
        tables
    }

    pub(crate) fn use_of(&self, attribute: usize) -> AttributeUse {
        self.uses[attribute]
    }

    /// Whether a change of this attribute alone can move any statistic.
    pub(crate) fn are_moved_by(&self, attribute: usize) -> bool {
        self.dense.is_moved_by(attribute) || self.moves_a_sparse_table(attribute)
    }

    /// Whether a step of this age attribute does no more than [`Self::skip_ages`] does.
    pub(crate) fn can_skip(&self, attribute: usize) -> bool {
        self.dense.can_skip(attribute) && !self.moves_a_sparse_table(attribute)
    }

    fn moves_a_sparse_table(&self, attribute: usize) -> bool {
        self.sparse
            .iter()
            .any(|(_, is_moved_by)| is_moved_by[attribute])
    }

    /// Whether each occurrence must be recorded.
    pub(crate) fn count_each(&self, event: usize) -> bool {
        let mut sparse = self.sparse.iter();
        self.dense.counts_each(event)
            || sparse.any(|(table, _)| table.is_concerned_by(Step::Event(event)))
    }

    /// Takes note of any step but a tick.
    #[inline(always)]
    pub(crate) fn record(&mut self, step: Step<'_>, subject: &Subject<'_>) {
        if !self.sparse.is_empty() {
            self.record_in_sparse(step, subject);
        }
        self.dense.record(step, subject);
    }

    #[inline(never)]
    fn record_in_sparse(&mut self, step: Step<'_>, subject: &Subject<'_>) {
        for (table, is_moved_by) in &mut self.sparse {
            if let Step::Change(changes) = step
                && self.shortcuts.allow(Shortcut::OnlyAffectedTables)
            {
                if !changes.iter().any(|change| is_moved_by[change.attribute]) {
                    Shortcut::OnlyAffectedTables.note_taken();
                    continue;
                }
            } else if !table.is_concerned_by(step) {
                continue;
            }
            table.record(step, subject.clock, &|attribute| subject.value(attribute));
        }
    }

    /// Takes how often each event has run so far, for the statistics that need no more than that.
    pub(crate) fn count_totals(&mut self, totals: impl Iterator<Item = u64>) {
        self.dense.count_totals(totals);
    }

    /// Comes before any calls of [`Self::skip_ages`] for the entity.
    #[inline]
    pub(crate) fn begin_skipping(&mut self, subject: &Subject<'_>) {
        self.dense.begin_skipping(subject);
    }

    /// Follows an entity of a case as the attribute takes one step at each of these times.
    /// `is_alone` says that nobody else is in any cell.
    #[inline(always)]
    pub(crate) fn skip_ages(&mut self, attribute: usize, times: &[f64], is_alone: bool) {
        self.dense.skip_ages(attribute, times, is_alone);
    }

    pub(crate) fn open_period(&mut self, now: f64) {
        for group in &mut self.dense.groups {
            group.open_period(now as usize - self.origin, now);
        }
        for (table, _) in &mut self.sparse {
            table.open_period(now);
        }
    }

    /// Counts the living in the tables whose report time begins at this tick.
    pub(crate) fn count_population<'a>(
        &mut self,
        clock: &Clock,
        living: impl Iterator<Item = Subject<'a>>,
    ) {
        for group in &mut self.dense.groups {
            group.tick();
        }
        let mut due = Vec::new();
        for (table, _) in &mut self.sparse {
            if table.tick(clock.now()) {
                due.push(table);
            }
        }
        if due.is_empty() {
            return;
        }
        // Many tables ask for the same values, some of which take a function to work out.
        let shares_values = self.shortcuts.allow(Shortcut::SharedValues);
        let known = vec![Cell::new((usize::MAX, 0)); self.uses.len()];
        for (turn, subject) in living.enumerate() {
            let values = |attribute: usize| {
                if shares_values && known[attribute].get().0 == turn {
                    Shortcut::SharedValues.note_taken();
                } else {
                    known[attribute].set((turn, subject.value(attribute)));
                }
                known[attribute].get().1
            };
            for table in &mut due {
                table.record(Step::Tick, clock, &values);
            }
        }
    }

    pub(crate) fn reach_end(&mut self, clock: &Clock) {
        for group in &mut self.dense.groups {
            group.reach_end(clock);
        }
        for (table, _) in &mut self.sparse {
            table.reach_end(clock);
        }
    }

    /// Each dense table's name and what its statistics have gathered, in their order.
    fn dense_sums(&mut self) -> impl Iterator<Item = (&String, Vec<&mut DenseSums>)> {
        let tables = self.dense.groups.chunk_by_mut(|a, b| a.table == b.table);
        self.dense.names.iter().zip(tables).map(|(name, groups)| {
            let mut statistics: Vec<_> = groups
                .iter_mut()
                .flat_map(|group| &mut group.statistics)
                .collect();
            statistics.sort_by_key(|statistic| statistic.position);
            (
                name,
                statistics
                    .into_iter()
                    .map(|statistic| &mut statistic.gathered)
                    .collect(),
            )
        })
    }

    pub(crate) fn save_dense(&mut self) -> Vec<(String, Vec<DenseSums>)> {
        let copied =
            |sums: Vec<&mut DenseSums>| sums.into_iter().map(|sums| sums.clone()).collect();
        self.dense_sums()
            .map(|(name, sums)| (name.clone(), copied(sums)))
            .collect()
    }

    pub(crate) fn save_sparse(&self) -> Vec<(String, SparseSums)> {
        let tables = self.sparse.iter();
        tables
            .map(|(table, _)| (table.name.clone(), table.gathered.clone()))
            .collect()
    }

    /// Takes up what a run had gathered by `now`, when its events had run so often. `None` if that
    /// is not these tables'.
    pub(crate) fn restore(
        &mut self,
        dense: &[(String, Vec<DenseSums>)],
        sparse: &[(String, SparseSums)],
        now: f64,
        totals: impl Iterator<Item = u64>,
    ) -> Option<()> {
        for (table, _) in &mut self.sparse {
            table.open_period(now);
            table.gathered = sparse
                .iter()
                .find(|(name, _)| *name == table.name)?
                .1
                .clone();
        }
        let tables = self.dense.groups.chunk_by_mut(|a, b| a.table == b.table);
        for (name, groups) in self.dense.names.iter().zip(tables) {
            let statistics: usize = groups.iter().map(|group| group.statistics.len()).sum();
            let (_, saved) = dense
                .iter()
                .find(|(saved, sums)| saved == name && sums.len() == statistics)?;
            for group in groups {
                group.restore(saved, now as usize - self.origin)?;
            }
        }
        self.dense.restore_totals(totals);
        Some(())
    }

    pub(crate) fn take_sums(&mut self) -> Vec<TableSums> {
        let dense = self.dense_sums().map(|(name, statistics)| TableSums {
            name: name.clone(),
            sums: statistics
                .into_iter()
                .map(|gathered| std::mem::take(&mut gathered.sums))
                .collect(),
        });
        let mut all: Vec<_> = dense.collect();
        for (table, _) in &mut self.sparse {
            all.extend(table.take_sums());
        }
        all
    }

    pub(crate) fn usage(&mut self) -> Vec<TableUse> {
        let bytes = |gathered: &&mut DenseSums| {
            size_of_val(&gathered.sums[..]) + size_of_val(&gathered.occupancy[..])
        };
        let dense = self.dense_sums().map(|(name, statistics)| TableUse {
            name: name.clone(),
            cells: statistics
                .first()
                .map_or(0, |gathered| gathered.sums.len() as u64),
            statistics: statistics.len() as u64,
            bytes: statistics.iter().map(bytes).sum::<usize>() as u64,
        });
        let mut all: Vec<_> = dense.collect();
        all.extend(self.sparse.iter().map(|(table, _)| table.usage()));
        all
    }
}
