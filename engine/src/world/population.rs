//! All that the world keeps for one kind of entity, laid out from its declaration.

use super::agenda::{Agenda, Timer};
use super::boundaries::Movers;
use super::functions::Functions;
use super::link_lists::LinkLists;
use super::microdata::Recorder;
use super::ranked_set::RankedSet;
use super::sets::DeclaredSet;
use super::store::{Place, Store};
use super::streams::LocalStreams;
use super::tabulator::Tabulator;
use super::traits::Traits;
use crate::declaration::{AttributeDeclaration, Width};
use crate::run::PartSort;
use crate::run::setup::Setup;

pub(super) struct Population {
    pub(super) store: Store,
    /// One for each event, and a last one for boundaries if there are movers.
    pub(super) timers: Vec<Timer>,
    pub(super) links: Vec<LinkLists>,
    pub(super) streams: LocalStreams,
    pub(super) functions: Functions,
    pub(super) movers: Movers,
    pub(super) sets: Vec<DeclaredSet>,
    pub(super) tables: Vec<Tabulator>,
    pub(super) traits: Traits,
    pub(super) recorder: Option<Recorder>,
    /// The living slots, kept only from when a position among them is wanted and there are gaps.
    pub(super) ranks: Option<RankedSet<u32>>,
    /// The keys in use, kept only from when the model first gives one.
    pub(super) keys_in_use: Option<RankedSet<u64>>,
    /// Slots before this have entered the simulation; later ones were created by this event.
    pub(super) entered: u32,
    pub(super) living: u32,
    pub(super) most_living: u32,
    pub(super) created: u64,
}

impl Population {
    pub(super) fn new(setup: &Setup, agenda: &Agenda, kind: usize) -> Self {
        let definition = &setup.definition;
        let declared = &definition.entities[kind];
        let mut store = Store::default();
        let unplaced = |a: &AttributeDeclaration| Place {
            offset: 0,
            width: a.width,
            watched: false,
            tables: 0,
        };
        store.attributes = declared.attributes.iter().map(unplaced).collect();

        // The order of these calls is the order of the parts in a row.
        let mut timers = Timer::all(&mut store, declared, agenda, kind);
        let links = declared
            .links
            .iter()
            .map(|l| LinkLists::new(&mut store, l))
            .collect();
        place_attributes(&mut store, &declared.attributes, |width| {
            width != Width::Long
        });
        let mut streams = LocalStreams::new(&mut store, setup, kind);
        let functions = Functions::new(&mut store, declared, &mut timers);
        let mut movers = Movers::new(&mut store, declared);
        store.end_hot_parts();
        place_attributes(&mut store, &declared.attributes, |width| {
            width == Width::Long
        });
        let sets = declared
            .sets
            .iter()
            .map(|s| DeclaredSet::new(&mut store, s))
            .collect();
        streams.add_cold_parts(&mut store, setup, kind);
        store.pad();

        let mut traits = Traits::new(&store);
        let specs = setup.tables.iter().map(|&index| &definition.tables[index]);
        let tables: Vec<_> = specs
            .filter(|spec| spec.kind == kind)
            .map(|spec| Tabulator::new(spec, setup, &mut traits))
            .collect();
        for (event, timer) in timers.iter_mut().enumerate().take(declared.events.len()) {
            let counters = tables.iter().enumerate();
            timer.counters = counters
                .flat_map(|(t, table)| table.counters(t, event))
                .collect();
        }
        let ages: Vec<_> = movers.ages.iter().map(|age| age.attribute).collect();
        for age in &mut movers.ages {
            age.only_an_axis = tables
                .iter()
                .all(|table| table.can_coast(age.attribute, &ages));
        }
        let recorder = Recorder::new(setup, kind);
        for (attribute, place) in store.attributes.iter_mut().enumerate() {
            let watching = tables
                .iter()
                .enumerate()
                .filter(|(_, table)| table.watches[attribute]);
            place.tables = watching.fold(0, |all, (index, _)| all | 1 << (index % 64));
            place.watched =
                place.tables != 0 || recorder.as_ref().is_some_and(|r| r.records(attribute));
        }
        Self {
            store,
            timers,
            links,
            streams,
            functions,
            movers,
            sets,
            tables,
            traits,
            recorder,
            ranks: None,
            keys_in_use: None,
            entered: 0,
            living: 0,
            most_living: 0,
            created: 0,
        }
    }

    pub(super) fn needs_ticks(&self) -> bool {
        self.tables.iter().any(|table| table.by_report_time)
            || self.recorder.as_ref().is_some_and(|r| r.times.ticks)
    }
}

fn place_attributes(store: &mut Store, all: &[AttributeDeclaration], chosen: fn(Width) -> bool) {
    for (index, attribute) in all.iter().enumerate().filter(|(_, a)| chosen(a.width)) {
        let bytes = match attribute.width {
            Width::Byte => 1,
            Width::Word | Width::SignedWord => 4,
            Width::Long => 8,
        };
        let initial = &attribute.initial.to_le_bytes()[..bytes];
        store.attributes[index].offset =
            store.add_part(attribute.name, PartSort::Attribute, initial);
    }
}
