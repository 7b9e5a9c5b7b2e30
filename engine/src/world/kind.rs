//! All that the world keeps for one kind of entity, laid out from its declaration.

use std::cell::{Cell, RefCell};

use super::LinkId;
use super::hazards::salt;
use super::sums::LinkSum;
use crate::containers::memory::CellVec;
use crate::containers::ranked_set::RankedSet;
use crate::data::{Coupling, PartSort, Shortcut};
use crate::dependencies::cells_read::CellsRead;
use crate::dependencies::functions::{Function, Target};
use crate::dependencies::watches::Source;
use crate::entities::links::LinkLists;
use crate::entities::sets::Sets;
use crate::entities::store::{Layout, Store};
use crate::entities::streams::LocalStreams;
use crate::recording::microdata::Recorder;
use crate::recording::tables::Tables;
use crate::schedule::agenda::Agenda;
use crate::schedule::timed::TimedAttributes;
use crate::spec::declaration::{MicrodataTimes, Movement};
use crate::spec::setup::Setup;

/// What a function can read of a link: either side's entities, or only how many they are.
#[derive(Clone, Copy)]
pub(super) enum Aspect {
    Targets,
    Size,
    Owners,
    OwnerCount,
}

pub(super) const ASPECTS: [Aspect; 4] = [
    Aspect::Targets,
    Aspect::Size,
    Aspect::Owners,
    Aspect::OwnerCount,
];

/// Who hears of the changes to one attribute.
pub(super) struct Listeners {
    /// Tables need its old values, and its changes can move them.
    pub(super) tables: bool,
    pub(super) moves_tables: bool,
    pub(super) microdata: bool,
    /// The functions of its own entity that have read it, for any entity.
    pub(super) readers: CellVec<u32>,
    /// Some function of another entity has read it.
    pub(super) watchers: Cell<bool>,
    /// The function that keeps it up to date, if any. For a sum, it is that of the members.
    pub(super) follows: Option<u32>,
}

pub(super) struct Kind {
    pub(super) index: usize,
    pub(super) store: Store,
    pub(super) streams: LocalStreams,
    pub(super) links: Box<[LinkLists]>,
    pub(super) listeners: Box<[Listeners]>,
    /// The offset and rank of each event's timer, and then of that for boundaries if it has one.
    pub(super) timers: Box<[(u16, u32)]>,
    /// A time past the next boundary waits in the row.
    pub(super) queues_late: bool,
    /// Its functions of values, and of event times.
    pub(super) values: Vec<u32>,
    pub(super) times: Vec<u32>,
    /// Those of defined attributes that are kept up to date only from when the entity leaves.
    pub(super) values_of_leavers: Vec<u32>,
    /// The position of the first of those among its functions.
    pub(super) first_time: usize,
    pub(super) cells_read: RefCell<CellsRead>,
    /// For each event: where a row holds how much of its hazard is left, and its salt.
    pub(super) hazards: Vec<(u16, u64)>,
    pub(super) timed: TimedAttributes,
    pub(super) sets: RefCell<Sets>,
    pub(super) tables: RefCell<Tables>,
    pub(super) recorder: Option<RefCell<Recorder>>,
    pub(super) microdata: MicrodataTimes,
    /// The keys in use, kept only from when the model first gives one.
    pub(super) keys_in_use: RefCell<Option<RankedSet<u64>>>,
    /// Its inputs are numbered from here: its attributes, then the aspects of its links.
    pub(super) first_input: u32,
    /// The position of `entity_id`, the first built-in attribute. As an input it stands for not having left.
    pub(super) built_in: usize,
    /// Slots before this have entered the simulation; later ones were created by this event.
    pub(super) entered: Cell<u32>,
    pub(super) living: Cell<u32>,
    /// How many were waiting to enter at the last compaction.
    pub(super) waiting: Cell<usize>,
    pub(super) most_living: Cell<u32>,
    pub(super) created: Cell<u64>,
}

impl Kind {
    pub(super) fn all(
        setup: &Setup,
        agenda: &mut Agenda,
    ) -> (Box<[Self]>, Box<[Function]>, Vec<LinkSum>) {
        let attributes = setup
            .definition
            .entities
            .iter()
            .enumerate()
            .flat_map(|(holder, kind)| {
                kind.attributes
                    .iter()
                    .enumerate()
                    .map(move |attribute| (holder, attribute))
            });
        let sums =
            attributes.filter_map(|(holder, (attribute, declared))| match declared.movement {
                Movement::Sum {
                    link: (kind, index),
                    of_owners,
                    ..
                } => Some(LinkSum {
                    link: LinkId { kind, index },
                    of_owners,
                    holder,
                    attribute,
                    total: 0,
                    share: 0,
                }),
                _ => None,
            });
        let mut sums: Vec<_> = sums.collect();
        let (mut kinds, mut functions) = (Vec::<Self>::new(), Vec::new());
        for index in 0..setup.definition.entities.len() {
            let first_input = kinds.last().map_or(0, Self::end_of_inputs) as u32;
            let (kind, own) = Self::new(setup, agenda, &mut sums, index, first_input);
            functions.extend(own.into_iter().enumerate());
            kinds.push(kind);
        }
        // This order of event times is part of the results, as they may draw from shared streams.
        functions.sort_by_key(|(position, function)| (*position, function.kind));
        for (id, (_, function)) in (0..).zip(&functions) {
            let kind = &mut kinds[function.kind];
            match function.target {
                Target::EventTime(event) => {
                    agenda.timers[kind.timers[event].1 as usize].function = Some(id)
                }
                Target::Attribute(attribute)
                | Target::Duration(attribute, _)
                | Target::Memory(attribute, ..)
                | Target::Defined(attribute) => kind.listeners[attribute].follows = Some(id),
                Target::Set(_) | Target::Share(_) => {}
            }
            match function.target {
                Target::EventTime(_) => kind.times.push(id),
                Target::Defined(attribute)
                    if !kind.listeners[attribute].tables
                        && setup.shortcuts.allow(Shortcut::DefinedOnDemand) =>
                {
                    if kind
                        .tables
                        .get_mut()
                        .use_of(attribute)
                        .is_read_after_leaving
                    {
                        kind.values_of_leavers.push(id);
                    }
                }
                _ => kind.values.push(id),
            }
            if let Target::Share(sum) = function.target {
                kinds[sums[sum].holder].listeners[sums[sum].attribute].follows = Some(id);
            }
        }
        for timer in &mut agenda.timers {
            timer.is_heard = !setup.shortcuts.allow(Shortcut::DirectAccess)
                || timer.function.is_some()
                || timer.is_counted
                || timer.is_recorded;
        }
        (
            kinds.into(),
            functions
                .into_iter()
                .map(|(_, function)| function)
                .collect(),
            sums,
        )
    }

    fn new(
        setup: &Setup,
        agenda: &mut Agenda,
        sums: &mut [LinkSum],
        index: usize,
        first_input: u32,
    ) -> (Self, Vec<Function>) {
        let declared = &setup.definition.entities[index];
        // The order of these calls is the order of the parts in a row.
        let mut layout = Layout::new(declared);
        let mut timed = TimedAttributes::new(&mut layout, declared);
        let (definition, mut hidden) = (&setup.definition, Vec::new());
        for (position, sum) in sums.iter_mut().enumerate() {
            let (attribute, link) = (
                &definition.entities[sum.holder].attributes[sum.attribute],
                &definition.entities[sum.link.kind].links[sum.link.index],
            );
            if sum.holder == index {
                sum.total = layout.add(
                    &format!("total of {}", attribute.name),
                    PartSort::Internal,
                    &[0; 32],
                );
            }
            if let Movement::Sum { share, .. } = attribute.movement
                && index
                    == if sum.of_owners {
                        sum.link.kind
                    } else {
                        link.target
                    }
            {
                sum.share = layout.add(
                    &format!("share {position} in {}", attribute.name),
                    PartSort::Internal,
                    &[0; 8],
                );
                hidden.push((&*attribute.name, share, Target::Share(position)));
            }
        }
        for (position, defined) in definition.defined_for(index) {
            let is_used = setup
                .tables
                .iter()
                .any(|&table| definition.tables[table].defined.contains(&position));
            hidden.extend(is_used.then(|| {
                (
                    &*defined.name,
                    defined.code,
                    Target::Defined(layout.attribute_count()),
                )
            }));
            layout.define(is_used.then_some(&defined.name));
        }
        let functions = Function::all(&mut layout, index, declared, hidden);
        let hazards = declared.events.iter().map(|event| {
            let keeps = event.has_hazard && setup.coupling == Coupling::Integrated;
            (
                if keeps {
                    layout.add(
                        &format!("hazard left of {}", event.name),
                        PartSort::Internal,
                        &[0; 32],
                    )
                } else {
                    0
                },
                salt(event.name),
            )
        });
        let hazards = hazards.collect();
        let mut streams = LocalStreams::new(&mut layout, setup, index);
        layout.end_hot_parts();
        let sets = Sets::new(&mut layout, declared);
        streams.add_cold_parts(&mut layout, setup, index);
        let store = Store::new(layout, declared.name, timed.age_cuts());

        let ages: Vec<_> = timed.ages.iter().map(|age| age.attribute).collect();
        let (tables, recorder) = (
            Tables::new(setup, index, &store, &ages),
            Recorder::new(setup, index),
        );
        timed
            .ages
            .iter_mut()
            .for_each(|age| age.is_skippable = tables.can_skip(age.attribute));
        let microdata = recorder
            .as_ref()
            .map(|recorder| recorder.times)
            .unwrap_or_default();
        let mut ranks = agenda.events_of(index);
        for (event, &rank) in ranks.iter().enumerate() {
            let timer = &mut agenda.timers[rank as usize];
            (timer.is_counted, timer.is_recorded) = (tables.count_each(event), microdata.events);
        }
        if let Some(offset) = timed.timer {
            agenda.timers[index].offset = offset;
            ranks.push(index as u32);
        }
        let listeners = (0..store.attributes.len()).map(|attribute| {
            let moves_tables = tables.are_moved_by(attribute);
            let (tables, microdata) = (
                tables.use_of(attribute).is_logged,
                recorder.as_ref().is_some_and(|r| r.records(attribute)),
            );
            store
                .watched(attribute)
                .update(|watched| watched || tables || microdata);
            Listeners {
                tables,
                moves_tables,
                microdata,
                readers: CellVec::default(),
                watchers: Cell::new(false),
                follows: None,
            }
        });
        let kind = Self {
            index,
            listeners: listeners.collect(),
            store,
            streams,
            links: declared
                .links
                .iter()
                .map(|link| LinkLists::new(link, setup.shortcuts.thresholds().long_list))
                .collect(),
            timers: ranks
                .iter()
                .map(|&rank| (agenda.timers[rank as usize].offset, rank))
                .collect(),
            queues_late: ranks.len() <= setup.shortcuts.thresholds().few_timers,
            values: Vec::new(),
            times: Vec::new(),
            values_of_leavers: Vec::new(),
            hazards,
            first_time: functions
                .iter()
                .take_while(|function| !function.is_time())
                .count(),
            cells_read: CellsRead::new(declared.events.len()).into(),
            timed,
            sets: sets.into(),
            tables: tables.into(),
            recorder: recorder.map(RefCell::new),
            microdata,
            keys_in_use: RefCell::default(),
            first_input,
            built_in: declared.attributes.len(),
            entered: Cell::new(0),
            living: Cell::new(0),
            waiting: Cell::new(0),
            most_living: Cell::new(0),
            created: Cell::new(0),
        };
        (kind, functions)
    }

    pub(super) fn needs_ticks(&self) -> bool {
        self.tables.borrow().need_ticks || self.microdata.ticks
    }

    /// The input that an attribute is, whose changes watchers hear of from now on.
    #[inline]
    pub(super) fn watched_input(&self, attribute: usize) -> u32 {
        self.store.watched(attribute).set(true);
        self.listeners[attribute].watchers.set(true);
        self.first_input + attribute as u32
    }

    /// One who has left follows nothing but these, and so keeps its values until it is written to.
    pub(super) fn is_attribute_of(&self, slot: u32, source: Source) -> bool {
        let attribute = source.input.wrapping_sub(self.first_input) as usize;
        source.slot == slot && attribute < self.listeners.len() && attribute != self.built_in
    }

    #[inline(always)]
    pub(super) fn link_input(&self, link: usize, aspect: Aspect) -> u32 {
        self.first_input + (self.listeners.len() + ASPECTS.len() * link + aspect as usize) as u32
    }

    pub(super) fn end_of_inputs(&self) -> usize {
        self.link_input(self.links.len(), Aspect::Targets) as usize
    }
}
