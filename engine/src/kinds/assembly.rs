//! Laying out the kinds of entity from their declarations and a run's settings.

use std::cell::{Cell, RefCell};

use super::Kinds;
use super::kind::{Kind, OwnFunctions};
use super::sums::LinkSums;
use crate::data::Shortcut;
use crate::dependencies::cells_read::CellsRead;
use crate::dependencies::functions::{Function, Target};
use crate::dependencies::inputs::{Inputs, Listeners};
use crate::dependencies::tracker::Tracker;
use crate::entities::ages_read::AgesRead;
use crate::entities::ids::Ids;
use crate::entities::layout::Layout;
use crate::entities::links::LinkLists;
use crate::entities::sets::Sets;
use crate::entities::store::Store;
use crate::entities::streams::LocalStreams;
use crate::recording::microdata::Recorder;
use crate::recording::tables::Tables;
use crate::schedule::agenda::{Agenda, Waiting};
use crate::schedule::hazards::EventHazards;
use crate::schedule::timed::TimedAttributes;
use crate::spec::declaration::CodeId;
use crate::spec::setup::Setup;

impl Kinds {
    /// Also tells the agenda who listens to each event.
    pub(crate) fn assemble(setup: &Setup, agenda: &mut Agenda) -> (Self, Tracker, LinkSums) {
        let mut sums = LinkSums::new(&setup.definition);
        let (mut kinds, mut functions, mut inputs) = (Vec::new(), Vec::new(), 0);
        for index in 0..setup.definition.entities.len() {
            let (kind, own) = lay_out(setup, agenda, &mut sums, index, inputs);
            inputs = kind.inputs.end();
            functions.extend(own.into_iter().enumerate());
            kinds.push(kind);
        }
        // This order of event times is part of the results, as they may draw from shared streams.
        functions.sort_by_key(|(position, function)| (*position, function.kind));
        let mut functions: Box<[_]> = functions
            .into_iter()
            .map(|(_, function)| function)
            .collect();
        for (id, function) in (0..).zip(&mut functions) {
            enlist(&mut kinds[function.kind], id, function, agenda, setup);
            if let Target::Share(sum) = function.target {
                let (holder, attribute) = sums.holder(sum);
                kinds[holder].inputs.listeners[attribute].computed_by = Some(id);
            }
        }
        let is_direct = setup.shortcuts.allow(Shortcut::DirectAccess);
        for timer in &mut agenda.timers {
            timer.is_heard = !is_direct
                || timer.function.is_some()
                || timer.is_counted
                || timer.is_recorded
                || timer.is_before_tick;
        }
        let kinds = Self {
            all: kinds.into(),
            definition: setup.definition.clone(),
            ids: Ids::new(setup),
            ages_read: AgesRead::new(setup.shortcuts.thresholds().many_ages),
            has_gaps: Cell::new(false),
            shortcuts: setup.shortcuts,
        };
        (kinds, Tracker::new(functions, inputs as usize, setup), sums)
    }
}

/// Tells a kind the number of one of its functions.
fn enlist(kind: &mut Kind, id: u32, function: &mut Function, agenda: &mut Agenda, setup: &Setup) {
    if let Some(attribute) = function.attribute() {
        kind.inputs.listeners[attribute].computed_by = Some(id);
    }
    let is_on_demand = |attribute: usize| {
        !kind.inputs.listeners[attribute].tables && setup.shortcuts.allow(Shortcut::DefinedOnDemand)
    };
    match function.target {
        Target::EventTime(event) => {
            agenda.timers[kind.timers.all[event].1 as usize].function = Some(id);
            kind.functions.times.push(id);
        }
        Target::Defined(attribute) if is_on_demand(attribute) => {
            if kind
                .tables
                .get_mut()
                .use_of(attribute)
                .is_read_after_leaving
            {
                kind.functions.values_of_leavers.push(id);
                function.is_for_leavers = true;
            }
        }
        _ => kind.functions.values.push(id),
    }
}

fn lay_out(
    setup: &Setup,
    agenda: &mut Agenda,
    sums: &mut LinkSums,
    index: usize,
    first_input: u32,
) -> (Kind, Vec<Function>) {
    let declared = &setup.definition.entities[index];
    // The order of these calls is the order of the parts in a row.
    let mut layout = Layout::new(declared);
    let mut timed = TimedAttributes::new(&mut layout, declared, setup.shortcuts);
    let waiting = Waiting::new(&mut layout, timed.timer, setup);
    let mut hidden = sums.lay_out(&mut layout, &setup.definition, index);
    hidden.extend(define_for_tables(&mut layout, setup, index));
    let functions = Function::all(&mut layout, index, declared, hidden);
    let hazards = declared
        .events
        .iter()
        .map(|event| EventHazards::new(&mut layout, event, setup.coupling))
        .collect();
    let mut streams = LocalStreams::new(&mut layout, setup, index);
    layout.end_hot_parts();
    let sets = Sets::new(&mut layout, declared, setup.shortcuts);
    streams.add_cold_parts(&mut layout, setup, index);
    let store = Store::new(layout, declared.name, timed.age_cuts(setup.shortcuts));

    let ages: Vec<_> = timed.ages.iter().map(|age| age.attribute).collect();
    let (tables, recorder) = (
        Tables::new(setup, index, &store, &ages),
        Recorder::new(setup, index),
    );
    for age in &mut timed.ages {
        age.is_skippable = tables.can_skip(age.attribute);
    }
    let mut durations = timed.durations.iter();
    timed.has_skippable_duration = setup.shortcuts.allow(Shortcut::SkipUnreadDuration)
        && durations.any(|duration| !tables.are_moved_by(duration.attribute));
    let microdata = recorder
        .as_ref()
        .map(|recorder| recorder.times)
        .unwrap_or_default();
    let timers = agenda.lay_out(index, timed.timer, waiting);
    for (event, &(_, rank)) in timers.events().iter().enumerate() {
        let timer = &mut agenda.timers[rank as usize];
        (timer.is_counted, timer.is_recorded) = (tables.count_each(event), microdata.events);
    }
    let long_list = setup.shortcuts.thresholds().long_list;
    let kind = Kind {
        index,
        inputs: Inputs {
            first: first_input,
            built_in: declared.attributes.len(),
            listeners: listeners(&store, &tables, recorder.as_ref()),
            links: declared.links.len(),
            sets: declared.sets.len(),
        },
        store,
        streams,
        links: declared
            .links
            .iter()
            .map(|link| LinkLists::new(link, long_list))
            .collect(),
        timers,
        functions: OwnFunctions {
            first_time: functions
                .iter()
                .take_while(|function| !function.is_time())
                .count(),
            ..OwnFunctions::default()
        },
        hazards,
        shaped_events: (0..declared.events.len())
            .filter(|&event| declared.events[event].has_shape)
            .collect(),
        cells_read: CellsRead::new(declared.events.len()).into(),
        timed,
        sets: sets.into(),
        tables: tables.into(),
        recorder: recorder.map(RefCell::new),
        microdata,
        keys_in_use: RefCell::default(),
        entered: Cell::new(0),
        living: Cell::new(0),
        waiting: Cell::new(0),
        most_living: Cell::new(0),
        created: Cell::new(0),
    };
    (kind, functions)
}

/// Adds the attributes that tables define, and gives the functions of those that this run uses.
fn define_for_tables<'a>(
    layout: &mut Layout,
    setup: &'a Setup,
    kind: usize,
) -> Vec<(&'a str, CodeId, Target)> {
    let mut functions = Vec::new();
    for (position, defined) in setup.definition.defined_for(kind) {
        let mut tables = setup
            .tables
            .iter()
            .map(|&table| &setup.definition.tables[table]);
        let is_used = tables.any(|table| table.defined.contains(&position));
        if is_used {
            functions.push((
                &*defined.name,
                defined.code,
                Target::Defined(layout.attribute_count()),
            ));
        }
        layout.define(is_used.then_some(&defined.name));
    }
    functions
}

fn listeners(store: &Store, tables: &Tables, recorder: Option<&Recorder>) -> Box<[Listeners]> {
    let mut all = Vec::new();
    for attribute in 0..store.attributes.len() {
        let listeners = all.push_mut(Listeners::default());
        listeners.tables = tables.use_of(attribute).is_logged;
        listeners.moves_tables = tables.are_moved_by(attribute);
        listeners.microdata = recorder.is_some_and(|recorder| recorder.records(attribute));
        if listeners.tables || listeners.microdata {
            store.watched(attribute).set(true);
        }
    }
    all.into()
}
