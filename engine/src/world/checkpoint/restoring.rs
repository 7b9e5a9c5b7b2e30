//! Filling a new world from the saved forms.

use super::format::{
    self, Extras, Input, Saved, SavedKind, SavedWatch, is_copied, read_set_bytes, read_set_name,
};
use crate::data::{Checkpoint, MicrodataWritten, PartSort};
use crate::dependencies::functions::Target;
use crate::dependencies::inputs::Aspect;
use crate::dependencies::watches::Source;
use crate::dependencies::{Computation, cells_read};
use crate::entities::LinkId;
use crate::entities::layout::Part;
use crate::entities::streams::{self, GlobalStream};
use crate::kinds::Kind;
use crate::world::World;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Restored {
    Whole,
    /// It was saved with other declarations, and the world is spoilt.
    OtherDeclarations,
}

pub(super) fn restore(world: &World, checkpoint: &Checkpoint) -> Result<Restored, String> {
    let (saved, extras) = format::decode(&checkpoint.state)?;
    let (name, member) = (&world.setup.definition.schema.name, world.setup.member);
    if saved.model != *name {
        return Err(format!("is of model {}, not of {name}", saved.model));
    }
    if saved.member != member {
        return Err(format!(
            "is of member {}, not of member {member}",
            saved.member
        ));
    }
    if !has_same_shape(world, &saved, extras.as_ref()) {
        return Ok(Restored::OtherDeclarations);
    }
    Ok(match take_up(world, saved, extras, &checkpoint.written) {
        Some(()) => Restored::Whole,
        None => Restored::OtherDeclarations,
    })
}

fn has_same_shape(world: &World, saved: &Saved<'_>, extras: Option<&Extras>) -> bool {
    let schema = &world.setup.definition.schema;
    let numbers = |streams: &[GlobalStream]| {
        streams
            .iter()
            .map(|stream| stream.number)
            .collect::<Vec<_>>()
    };
    saved.kinds.len() == world.kinds.len()
        && saved.parameter_reads.len() == schema.parameters.len()
        && extras.is_none_or(|extras| extras.parameters == format::parameter_names(schema))
        && numbers(&saved.streams) == numbers(&world.streams.borrow().global)
}

/// `None` if some kind is not declared as it was.
fn take_up(
    world: &World,
    saved: Saved<'_>,
    extras: Option<Extras>,
    written: &[MicrodataWritten],
) -> Option<()> {
    world.clock.set(saved.now);
    world.clock.events_since_tick.set(saved.events_since_tick);
    world.kinds.ids.created.set(saved.created);
    world
        .agenda
        .next_tick
        .update(|tick| tick.map(|_| saved.now.floor() + 1.0));
    world.streams.borrow_mut().global = saved.streams;
    if let Some(extras) = &extras {
        world.resume_draw_counts(&extras.draws);
    }
    world.parameters.restore_reads(&saved.parameter_reads);
    let (mut kind_extras, warnings) = extras
        .map(|extras| (extras.kinds.into_iter(), extras.warnings))
        .unwrap_or_default();
    world.warnings.replace(warnings);
    let mut watches = Vec::new();
    for (kind, mut saved) in world.kinds.iter().zip(saved.kinds) {
        let mut extras = kind_extras.next();
        restore_parts(world, kind, &saved)?;
        restore_reads(world, kind, &saved, &mut watches)?;
        let former = saved.tables.drain(..);
        let mut tables: Vec<_> = former.map(|(name, sums)| (name, sums.into())).collect();
        tables.extend(extras.iter_mut().flat_map(|extras| extras.tables.drain(..)));
        let totals = saved.events.iter().map(|event| event.occurrences);
        kind.tables
            .borrow_mut()
            .restore(&world.setup, tables, world.now(), totals)?;
        restore_rest(
            world,
            kind,
            saved,
            written.get(kind.index).copied().unwrap_or_default(),
        );
        if let Some(extras) = extras {
            kind.cells_read.replace(extras.cells_read);
            world.kinds.mark_waiting(kind, &extras.waiting);
        }
    }
    watches.extend(
        saved
            .watches
            .into_iter()
            .filter_map(|watch| restore_watch(world, watch)),
    );
    watches.sort_by_key(|(reader, _)| *reader);
    world.tracker.watches.reset(&watches);
    world.kinds.recount_links(&world.tracker.watches);
    Some(())
}

fn restore_watch(
    world: &World,
    (source, input, (position, reader)): SavedWatch,
) -> Option<(Computation, Source)> {
    let (functions, kind) = (
        &world.kinds[reader.kind()].functions,
        &world.kinds[source.kind()],
    );
    let function = *functions
        .times
        .get((position as usize).checked_sub(functions.first_time)?)?;
    let of_link = |link: LinkId, aspect| world.kinds[link.kind].inputs.of_link(link.index, aspect);
    let input = match input {
        Input::Presence => kind.inputs.presence(),
        Input::Attribute(attribute) => kind.inputs.watched(&kind.store, attribute as usize),
        Input::SetSize(set) => kind.inputs.of_set(set),
        Input::Targets(link) => of_link(link, Aspect::Targets),
        Input::Owners(link) => of_link(link, Aspect::Owners),
        Input::Size(link) => of_link(link, Aspect::Size),
        Input::OwnerCount(link) => of_link(link, Aspect::OwnerCount),
    };
    Some((
        Computation {
            function,
            slot: reader.slot,
        },
        Source {
            input,
            slot: source.slot,
        },
    ))
}

/// Parts are matched by name, except that the order of events, links and sets gives them their numbers.
fn matching_order(name: &str, sort: PartSort) -> (u8, Option<String>) {
    let is_numbered =
        matches!(sort, PartSort::Event | PartSort::Link) || name.starts_with("place in ");
    (sort as u8, (!is_numbered).then(|| name.to_owned()))
}

fn restore_parts(world: &World, kind: &Kind, saved: &SavedKind<'_>) -> Option<()> {
    // Format 1 kept the states of xoshiro256++ beside the rows.
    let converts = kind.streams.source == streams::Source::Xoshiro && !saved.generators.is_empty();
    let is_wanted = |part: &&Part| {
        is_copied(&part.name, part.sort) && !(converts && part.sort == PartSort::Stream)
    };
    let mut ours: Vec<_> = kind.store.parts.iter().filter(is_wanted).collect();
    let mut theirs: Vec<_> = saved
        .parts
        .iter()
        .filter(|part| is_copied(&part.name, part.sort))
        .collect();
    ours.sort_by_key(|part| matching_order(&part.name, part.sort));
    theirs.sort_by_key(|part| matching_order(&part.name, part.sort));
    let count = saved.serials.len();
    let our_shapes = ours
        .iter()
        .map(|part| (&part.name, part.sort, part.bytes() * count));
    let their_shapes = theirs
        .iter()
        .map(|part| (&part.name, part.sort, part.bytes.len()));
    let declared = &world.setup.definition.entities[kind.index];
    if !our_shapes.eq(their_shapes) || saved.attributes != format::attribute_types(declared) {
        return None;
    }
    kind.store.reserve(count);
    for &serial in &saved.serials {
        kind.store.push(serial);
    }
    for (part, saved) in ours.into_iter().zip(theirs) {
        for (slot, bytes) in (0..).zip(saved.bytes.chunks(part.bytes())) {
            kind.store.write_part(slot, part, bytes);
        }
    }
    if converts {
        for (slot, generators) in (0..).zip(saved.generators.chunks(kind.streams.count.max(1))) {
            for (offset, generator) in (kind.streams.states..).step_by(32).zip(generators) {
                kind.store
                    .entity(slot)
                    .row
                    .set(offset, generator.xoshiro_state()?);
            }
        }
    }
    Some(())
}

/// Takes up what the pending times of events were computed from.
fn restore_reads(
    world: &World,
    kind: &Kind,
    saved: &SavedKind<'_>,
    watches: &mut Vec<(Computation, Source)>,
) -> Option<()> {
    let size = read_set_bytes(kind.inputs.built_in);
    for (position, &id) in (kind.functions.first_time..).zip(&kind.functions.times) {
        let function = world.tracker.function(id);
        let name = read_set_name(&function.name);
        let bytes = match saved
            .parts
            .iter()
            .find(|part| part.name == name && part.sort == PartSort::Internal)
        {
            Some(part) => &part.bytes[..],
            None if size == 0 => &[],
            None => return None,
        };
        // Format 1 knows only which parameters a function has read, for any entity.
        let mut cells = Vec::new();
        for (parameter, &is_read) in saved
            .function_parameters
            .get(position)
            .into_iter()
            .flatten()
            .enumerate()
        {
            if is_read {
                world.parameters.read(parameter);
                cells.push((parameter as u32, cells_read::Aspect::Any));
            }
        }
        for slot in 0..kind.store.slots() {
            let computation = Computation { function: id, slot };
            let words = bytes.get(slot as usize * size..)?.get(..size)?.chunks(8);
            let words = words.map(|bytes| {
                bytes
                    .iter()
                    .rev()
                    .fold(0, |word, &byte| word << 8 | u64::from(byte))
            });
            let unnumbered = world
                .tracker
                .restore_reads(&world.kinds, computation, words);
            watches.extend(unnumbered.into_iter().map(|source| (computation, source)));
            if let Target::EventTime(event) = function.target {
                kind.cells_read.borrow_mut().note(slot, event, &cells);
            }
        }
    }
    Some(())
}

fn restore_rest(world: &World, kind: &Kind, saved: SavedKind<'_>, written: MicrodataWritten) {
    let (store, slots) = (&kind.store, kind.store.slots());
    store.births.extend(&saved.births);
    store.keys.extend(&saved.keys);
    if kind.streams.source == streams::Source::Generators {
        kind.streams.generators.replace(saved.generators.into());
    }
    for (link, pool) in kind.links.iter().zip(saved.link_pools) {
        for cell in pool {
            link.pool.push(u32::from_le_bytes(cell));
        }
    }
    for (&(offset, rank), usage) in kind.timers.all.iter().zip(saved.events) {
        let timer = &world.agenda.timers[rank as usize];
        let is_due = |&slot: &u32| store.entity(slot).row.get::<f64>(offset) <= world.clock.end;
        timer.queued.set((0..slots).filter(is_due).count() as u64);
        timer.take_up(usage);
    }
    for slot in 0..slots {
        kind.timed
            .review_durations(store, &world.clock, store.entity(slot));
    }
    kind.created.set(saved.created);
    kind.most_living.set(saved.most_living);
    kind.entered.set(slots);
    kind.living.set(slots);
    if !store.keys.is_empty() {
        let keys = (0..slots).map(|slot| store.key(slot, &world.kinds.ids));
        kind.keys_in_use.replace(Some(keys.collect()));
    }
    kind.sets.borrow_mut().rebuild(store);
    if let Some(recorder) = &kind.recorder {
        let recorder = &mut *recorder.borrow_mut();
        recorder.written = written;
        recorder.first_open = vec![written.snapshots; slots as usize];
    }
}
