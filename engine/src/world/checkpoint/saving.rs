//! Turning a world without gaps into the saved forms.

use std::borrow::Cow;

use twinsim_random::Generator;

use super::format::{
    self, Extras, Input, KindExtras, Saved, SavedKind, SavedPart, SavedWatch, is_copied,
    read_set_bytes, read_set_name,
};
use crate::data::{Checkpoint, PartSort};
use crate::dependencies::Computation;
use crate::dependencies::inputs::{Aspect, Meaning};
use crate::dependencies::watches::Source;
use crate::entities::{EntitySlot, LinkId};
use crate::kinds::Kind;
use crate::misuse::OUT_OF_MEMORY;
use crate::schedule::agenda::Timer;
use crate::world::World;

pub(super) fn save(world: &World, time: f64) -> Result<Checkpoint, String> {
    let (kinds, schema) = (&world.kinds, &world.setup.definition.schema);
    let generators: Vec<_> = kinds
        .iter()
        .map(|kind| kind.streams.generators.borrow())
        .collect();
    let saved_kinds = kinds
        .iter()
        .zip(&generators)
        .map(|(kind, generators)| save_kind(world, kind, generators));
    let watches = world.tracker.watches.list().into_iter();
    let saved = Saved {
        model: schema.name.clone(),
        member: world.setup.member,
        now: world.now(),
        events_since_tick: world.clock.events_since_tick.get(),
        created: kinds.ids.created.get(),
        kinds: saved_kinds
            .collect::<Option<_>>()
            .ok_or_else(|| format!("{OUT_OF_MEMORY} it"))?,
        streams: world.streams.borrow().global.clone(),
        watches: watches
            .filter_map(|(reader, source)| save_watch(world, reader, source))
            .collect(),
        parameter_reads: world.parameter_reads(),
    };
    let extras = Extras {
        draws: world.draw_counts(),
        kinds: kinds.iter().map(|kind| extras_of(world, kind)).collect(),
        parameters: format::parameter_names(schema),
        warnings: world.warnings.borrow().clone(),
    };
    let written = |kind: &Kind| {
        kind.recorder
            .as_ref()
            .map(|recorder| recorder.borrow().written)
            .unwrap_or_default()
    };
    Ok(Checkpoint {
        time,
        written: kinds.iter().map(written).collect(),
        state: format::encode(&saved, &extras)?,
    })
}

fn extras_of(world: &World, kind: &Kind) -> KindExtras {
    KindExtras {
        cells_read: kind.cells_read.borrow().clone(),
        waiting: (0..kind.store.slots())
            .filter(|&slot| kind.store.is_gone(slot))
            .collect(),
        tables: kind.tables.borrow().save(&world.setup),
    }
}

/// `None` if there is no memory for it.
fn save_kind<'a>(world: &World, kind: &Kind, generators: &'a [Generator]) -> Option<SavedKind<'a>> {
    let store = &kind.store;
    Some(SavedKind {
        attributes: format::attribute_types(&world.setup.definition.entities[kind.index]),
        parts: save_parts(world, kind)?,
        serials: (0..store.slots())
            .map(|slot| store.serials.get(slot))
            .collect(),
        births: store.births.iter().collect(),
        keys: store.keys.iter().collect(),
        generators: Cow::Borrowed(generators),
        link_pools: kind
            .links
            .iter()
            .map(|link| link.pool.iter().map(u32::to_le_bytes).collect())
            .collect(),
        function_parameters: Vec::new(),
        tables: Vec::new(),
        events: kind
            .timers
            .all
            .iter()
            .map(|&(_, rank)| &world.agenda.timers[rank as usize])
            .map(Timer::usage)
            .collect(),
        created: kind.created.get(),
        most_living: kind.most_living.get(),
    })
}

fn save_parts<'a>(world: &World, kind: &Kind) -> Option<Vec<SavedPart<'a>>> {
    let (store, mut parts) = (&kind.store, Vec::new());
    let mut add = |name: String, sort, size: usize, write: &dyn Fn(u32, &mut Vec<u8>)| {
        let mut bytes = Vec::new();
        bytes
            .try_reserve_exact(store.slots() as usize * size)
            .ok()?;
        for slot in 0..store.slots() {
            write(slot, &mut bytes);
        }
        parts.push(SavedPart {
            name,
            sort,
            bytes: bytes.into(),
        });
        Some(())
    };
    for part in store
        .parts
        .iter()
        .filter(|part| is_copied(&part.name, part.sort))
    {
        add(
            part.name.clone(),
            part.sort,
            part.bytes(),
            &|slot, bytes| store.read_part(slot, part, bytes),
        )?;
    }
    let size = read_set_bytes(kind.inputs.built_in);
    if size > 0 {
        for function in kind
            .functions
            .times
            .iter()
            .map(|&id| world.tracker.function(id))
        {
            add(
                read_set_name(&function.name),
                PartSort::Internal,
                size,
                &|slot, bytes| {
                    let words = function.read_set(store.entity(slot).row);
                    bytes.extend(words.into_iter().flat_map(u64::to_le_bytes).take(size));
                },
            )?;
        }
    }
    Some(parts)
}

/// Only those of event times are saved.
fn save_watch(world: &World, reader: Computation, source: Source) -> Option<SavedWatch> {
    let own = &world.kinds[world.tracker.function(reader.function).kind];
    let position =
        own.functions.first_time + own.functions.times.binary_search(&reader.function).ok()?;
    let input = match world.kinds.meaning_of(source.input)? {
        (_, Meaning::Presence) => Input::Presence,
        (_, Meaning::Attribute(attribute)) => Input::Attribute(attribute as u32),
        (_, Meaning::SetSize(set)) => Input::SetSize(set),
        (kind, Meaning::Link(index, aspect)) => {
            let link = LinkId {
                kind: kind.index,
                index,
            };
            match aspect {
                Aspect::Targets => Input::Targets(link),
                Aspect::Owners => Input::Owners(link),
                Aspect::Size => Input::Size(link),
                Aspect::OwnerCount => Input::OwnerCount(link),
            }
        }
    };
    let source = EntitySlot::new(world.kinds.kind_of_slots(source.input)?, source.slot);
    Some((
        source,
        input,
        (position as u32, EntitySlot::new(own.index, reader.slot)),
    ))
}
