//! The tables of one kind of entity.
//!
//! One [`rule`] says what counts where. A table is laid out as a [`group`] for each set of conditions
//! among its statistics, with a [`column`](mod@column) for each of those. Its [`routes`] say which
//! groups a step reaches.

mod amount;
mod cell_finder;
mod cells;
mod census;
mod column;
mod distributions;
mod filled;
mod group;
mod occupancy;
mod openmpp_end;
mod routes;
mod rule;
mod saved;
mod sums;
mod view;

use cell_finder::CellFinder;
use census::BatchFinder;
pub(crate) use filled::FilledTable;
use group::Group;
use routes::Routes;
pub(crate) use rule::Step;
use saved::SavedStatistic;
pub(crate) use saved::{FormerDenseSums, FormerSparseSums, SavedTable};
use view::Copies;

use super::Subject;
use crate::data::{Shortcut, TableUse, ValueType};
use crate::entities::clock::Clock;
use crate::entities::store::Store;
use crate::spec::setup::Setup;
use crate::spec::table::TableSpec;

/// What the tables of a run need of one attribute.
#[derive(Clone, Copy, Default)]
pub(crate) struct AttributeUse {
    /// Its changes, with the value that it had when the event began.
    pub(crate) is_logged: bool,
    /// Its value at the end of an event in which the entity left.
    pub(crate) is_read_after_leaving: bool,
}

pub(crate) struct Tables {
    routes: Routes,
    uses: Vec<AttributeUse>,
    pub(crate) need_ticks: bool,
}

impl Tables {
    /// `ages` are the attributes that follow age.
    pub(crate) fn new(setup: &Setup, kind: usize, store: &Store, ages: &[usize]) -> Self {
        let definition = &setup.definition;
        let specs = setup
            .tables
            .iter()
            .map(|&table| (table, &definition.tables[table]));
        let specs: Vec<_> = specs.filter(|(_, spec)| spec.kind == kind).collect();
        let copies = Copies::new(store, setup.shortcuts.allow(Shortcut::SharedValues));
        let (attributes, events) = (
            store.attributes.len(),
            definition.entities[kind].events.len(),
        );
        let mut tables = Self {
            routes: Routes::new(copies, attributes, events),
            uses: vec![AttributeUse::default(); attributes],
            need_ticks: specs.iter().any(|(_, spec)| spec.by_report_time()),
        };
        for (_, spec) in &specs {
            tables.note_needs(spec, setup);
        }
        for &(table, _) in &specs {
            tables.lay_out(table, setup, store, ages);
        }
        tables
    }

    fn note_needs(&mut self, spec: &TableSpec, setup: &Setup) {
        for statistic in &spec.statistics {
            let needs = spec.needs(statistic, setup.weights[spec.kind]);
            for attribute in needs.before_event {
                self.uses[attribute].is_logged = true;
            }
            for attribute in needs.after_leaving {
                self.uses[attribute].is_read_after_leaving = true;
            }
        }
    }

    fn lay_out(&mut self, table: usize, setup: &Setup, store: &Store, ages: &[usize]) {
        let spec = &setup.definition.tables[table];
        let mut positions: Vec<_> = (0..spec.statistics.len()).collect();
        while let Some(&first) = positions.first() {
            let conditions = &spec.statistics[first].conditions;
            let is_alike =
                |position: &mut usize| spec.statistics[*position].conditions == *conditions;
            let alike = positions.extract_if(.., is_alike).collect();
            // The row has a defined attribute only if tables follow it.
            let is_in_row = |attribute: usize| {
                setup.shortcuts.allow(Shortcut::DenseTables)
                    && (attribute < store.first_defined || self.uses[attribute].is_logged)
            };
            let items_if_copied = |attribute: usize| {
                is_in_row(attribute).then(|| {
                    match setup.definition.value_type(spec.kind, attribute) {
                        ValueType::Category(items) => items.labels.len(),
                        _ => 2,
                    }
                })
            };
            let (conditions, axes) = (
                [&spec.filter[..], conditions].concat(),
                spec.axes().attributes,
            );
            let finders = (
                CellFinder::new(&conditions, &axes, &mut self.routes.copies, items_if_copied),
                BatchFinder::new(&conditions, &axes, is_in_row),
            );
            let group = Group::new(table, alike, finders, setup, store);
            self.routes.add(group, setup, ages);
        }
    }

    pub(crate) fn use_of(&self, attribute: usize) -> AttributeUse {
        let mut usage = self.uses[attribute];
        // A population that is followed needs more than one that is counted at each tick.
        usage.is_logged |= self.are_moved_by(attribute);
        usage
    }

    /// Whether a change of this attribute alone can move any statistic.
    pub(crate) fn are_moved_by(&self, attribute: usize) -> bool {
        self.routes.is_moved_by(attribute)
    }

    /// Whether a step of this age attribute does no more than [`Self::skip_ages`] does.
    pub(crate) fn can_skip(&self, attribute: usize) -> bool {
        self.routes.can_skip(attribute)
    }

    /// Whether each occurrence must be recorded.
    pub(crate) fn count_each(&self, event: usize) -> bool {
        self.routes.counts_each(event)
    }

    /// Takes note of any step but a tick.
    #[inline(always)]
    pub(crate) fn record(&mut self, step: Step<'_>, subject: &Subject<'_>) {
        self.routes.record(step, subject);
    }

    /// Takes how often each event has run so far, for the statistics that need no more than that.
    pub(crate) fn count_totals(&mut self, totals: impl Iterator<Item = u64>) {
        self.routes.count_totals(totals);
    }

    /// Takes how often each event had run before these tables began.
    pub(crate) fn pass_over_totals(&mut self, totals: impl Iterator<Item = u64>) {
        self.routes.restore_totals(totals);
    }

    /// Comes before any calls of [`Self::skip_ages`] for the entity.
    #[inline]
    pub(crate) fn begin_skipping(&mut self, subject: &Subject<'_>) {
        self.routes.copies.load(subject);
    }

    /// Follows an entity of a case whose attribute has taken one step at each of these times.
    /// `is_alone` says that nobody else is in any cell.
    #[inline(always)]
    pub(crate) fn skip_ages(
        &mut self,
        subject: &Subject<'_>,
        attribute: usize,
        times: &[f64],
        is_alone: bool,
    ) {
        self.routes.skip_ages(subject, attribute, times, is_alone);
    }

    pub(crate) fn open_period(&mut self, setup: &Setup, now: f64) {
        for group in &mut self.routes.groups {
            group.open_period(&setup.definition.tables[group.table], now);
        }
    }

    /// Counts the living of the kind that `any` is of, in the tables whose report time begins now.
    pub(crate) fn count_population(&mut self, setup: &Setup, any: Subject<'_>) {
        self.routes.count_population(setup, any);
    }

    pub(crate) fn reach_end(&mut self, clock: &Clock) {
        for group in &mut self.routes.groups {
            group.reach_end(clock);
        }
    }

    fn each<'a>(&'a self, setup: &'a Setup) -> impl Iterator<Item = (&'a TableSpec, &'a [Group])> {
        let tables = self.routes.groups.chunk_by(|a, b| a.table == b.table);
        tables.map(|groups| (&setup.definition.tables[groups[0].table], groups))
    }

    pub(crate) fn save(&self, setup: &Setup) -> Vec<(String, SavedTable)> {
        let save = |(spec, groups): (&TableSpec, &[Group])| {
            let mut statistics = vec![SavedStatistic::default(); spec.statistics.len()];
            for column in groups.iter().flat_map(|group| &group.columns) {
                statistics[column.sums.positions[0]] = SavedStatistic::of(column);
            }
            (spec.name.clone(), SavedTable::new(spec, statistics))
        };
        self.each(setup).map(save).collect()
    }

    /// Takes up what a run had gathered by `now`, when its events had run so often. `None` if that
    /// is not these tables'.
    pub(crate) fn restore(
        &mut self,
        setup: &Setup,
        mut saved: Vec<(String, SavedTable)>,
        now: f64,
        totals: impl Iterator<Item = u64>,
    ) -> Option<()> {
        for groups in self.routes.groups.chunk_by_mut(|a, b| a.table == b.table) {
            let spec = &setup.definition.tables[groups[0].table];
            let position = saved.iter().position(|(name, _)| *name == spec.name)?;
            let mut statistics = saved.swap_remove(position).1.into_statistics(spec)?;
            for group in groups {
                group.first_cell = group.first_cell_at(now);
                for column in &mut group.columns {
                    std::mem::take(&mut statistics[column.sums.positions[0]]).restore(column)?;
                }
            }
        }
        self.routes.restore_totals(totals);
        Some(())
    }

    /// Nothing may be recorded after this.
    pub(crate) fn take_filled(&mut self) -> Vec<FilledTable> {
        let tables = self.routes.groups.chunk_by_mut(|a, b| a.table == b.table);
        let filled = tables.map(|groups| FilledTable {
            table: groups[0].table,
            columns: groups
                .iter_mut()
                .flat_map(|group| group.columns.drain(..))
                .map(|column| column.sums)
                .collect(),
        });
        filled.collect()
    }

    pub(crate) fn usage<'a>(&'a self, setup: &'a Setup) -> impl Iterator<Item = TableUse> {
        self.each(setup).map(|(spec, groups)| {
            let columns = || groups.iter().flat_map(|group| &group.columns);
            let mut usage = filled::usage(spec, setup, columns().map(|column| &column.sums));
            usage.bytes += columns()
                .map(|column| column.occupancy_bytes() as u64)
                .sum::<u64>();
            usage
        })
    }
}
