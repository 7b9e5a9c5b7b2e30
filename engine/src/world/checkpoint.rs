//! Saving the whole state of a time-based member, and taking it up again.
//!
//! The parts of entities are saved by name, so the format does not depend on the layout of a row.
//! The queue, the sets and the reverse sides of links are rebuilt from them.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};
use twinsim_random::{Generator, crc64_continue};

use super::link_lists::Cell;
use super::population::Population;
use super::streams::GlobalStream;
use super::tally::Kept;
use super::watchers::{Input, Watch};
use super::{Frame, World};
use crate::run::{
    AttributeSource, Checkpoint, EntitySchema, EventUse, MicrodataWritten, PartSort, ValueType,
};

/// The first byte of a saved state. The last eight are a checksum of the rest.
const FORMAT: u8 = 1;

#[derive(Serialize, Deserialize)]
struct Saved<'a> {
    model: String,
    member: u32,
    now: f64,
    events_since_tick: u64,
    created: u32,
    #[serde(borrow)]
    kinds: Vec<SavedKind<'a>>,
    streams: Vec<GlobalStream>,
    watches: Vec<Watch>,
    /// For each parameter, whether the start read it and whether an event did.
    parameter_reads: Vec<(bool, bool)>,
}

#[derive(Serialize, Deserialize)]
struct SavedKind<'a> {
    attributes: Vec<(String, ValueType)>,
    #[serde(borrow)]
    parts: Vec<SavedPart<'a>>,
    serials: Vec<u32>,
    births: Cow<'a, [f64]>,
    keys: Cow<'a, [Option<u64>]>,
    generators: Cow<'a, [Generator]>,
    link_pools: Vec<Vec<Cell>>,
    function_parameters: Vec<Vec<bool>>,
    tables: Vec<(String, Vec<Kept>)>,
    events: Vec<EventUse>,
    created: u64,
    most_living: u32,
}

/// One part of every entity of a kind.
#[derive(Serialize, Deserialize)]
struct SavedPart<'a> {
    name: String,
    sort: PartSort,
    #[serde(borrow)]
    bytes: Cow<'a, [u8]>,
}

fn attribute_types(schema: &EntitySchema) -> Vec<(String, ValueType)> {
    schema
        .attributes
        .iter()
        .filter(|a| a.source == AttributeSource::Declared)
        .map(|a| (a.name.clone(), a.value_type.clone()))
        .collect()
}

impl Population {
    fn saved_parts(&self) -> Vec<usize> {
        let parts = &self.store.parts;
        (0..parts.len())
            .filter(|&part| parts[part].sort != PartSort::Padding)
            .collect()
    }

    fn save(&mut self, schema: &EntitySchema) -> SavedKind<'_> {
        let parts = self.saved_parts().into_iter().map(|part| {
            let mut bytes = Vec::with_capacity(self.living as usize * self.store.parts[part].bytes);
            (0..self.living)
                .for_each(|slot| bytes.extend_from_slice(self.store.part_mut(slot, part)));
            let layout = &self.store.parts[part];
            SavedPart {
                name: layout.name.clone(),
                sort: layout.sort,
                bytes: bytes.into(),
            }
        });
        SavedKind {
            attributes: attribute_types(schema),
            parts: parts.collect(),
            serials: self.store.serials.iter().collect(),
            births: Cow::Borrowed(&self.store.births),
            keys: Cow::Borrowed(&self.store.keys),
            generators: Cow::Borrowed(&self.streams.generators),
            link_pools: self.links.iter().map(|link| link.pool.clone()).collect(),
            function_parameters: self
                .functions
                .list
                .iter()
                .map(|f| f.parameters.clone())
                .collect(),
            tables: self
                .tables
                .iter()
                .map(|table| (table.name.clone(), table.save()))
                .collect(),
            events: self.timers.iter().map(|timer| timer.usage).collect(),
            created: self.created,
            most_living: self.most_living,
        }
    }

    /// `None` if the kind is not declared as it was.
    fn restore(
        &mut self,
        saved: SavedKind<'_>,
        schema: &EntitySchema,
        frame: &Frame,
    ) -> Option<()> {
        let parts = self.saved_parts();
        (saved.attributes == attribute_types(schema) && saved.parts.len() == parts.len())
            .then_some(())?;
        self.store.reserve(saved.serials.len());
        for &serial in &saved.serials {
            self.store.push(serial);
        }
        for part in parts {
            let layout = &self.store.parts[part];
            let found = saved
                .parts
                .iter()
                .find(|p| p.name == layout.name && p.sort == layout.sort)?;
            (found.bytes.len() == layout.bytes * saved.serials.len()).then_some(())?;
            for (slot, bytes) in (0..).zip(found.bytes.chunks(layout.bytes)) {
                self.store.part_mut(slot, part).copy_from_slice(bytes);
            }
        }
        self.store.births = saved.births.into();
        self.store.keys = saved.keys.into();
        self.streams.generators = saved.generators.into();
        self.links
            .iter_mut()
            .zip(saved.link_pools)
            .for_each(|(link, pool)| link.pool = pool);
        for (timer, usage) in self.timers.iter_mut().zip(saved.events) {
            let times = (0..self.store.slots()).map(|slot| self.store.float(slot, timer.offset));
            timer.queued = times.filter(|&time| time <= frame.end).count() as u64;
            timer.usage = usage;
        }
        for (function, parameters) in self
            .functions
            .list
            .iter_mut()
            .zip(saved.function_parameters)
        {
            function.parameters = parameters;
        }
        self.functions.listen_to_all(&mut self.store);
        for table in &mut self.tables {
            let (_, kept) = saved.tables.iter().find(|(name, _)| *name == table.name)?;
            table.restore(kept, frame.now)?;
        }
        (self.created, self.most_living) = (saved.created, saved.most_living);
        (self.entered, self.living) = (self.store.slots(), self.store.slots());
        if !self.store.keys.is_empty() {
            self.keys_in_use = Some(
                (0..self.living)
                    .map(|slot| self.store.key(slot, frame))
                    .collect(),
            );
        }
        self.rebuild_sets();
        Some(())
    }
}

impl World {
    /// Saves the state at a pause, which stands for `time`.
    pub(crate) fn save(&mut self, time: f64) -> Result<Checkpoint, String> {
        let pause = self.current.get();
        self.pause_at(None);
        self.tidy();
        self.current.set(pause);
        let schema = &self.setup.definition.schema;
        let state = self.state.get_mut();
        let recorders = state.kinds.iter().map(|kind| kind.recorder.as_ref());
        let written = recorders
            .map(|r| r.map_or_else(MicrodataWritten::default, |r| r.written))
            .collect();
        let saved = Saved {
            model: schema.name.clone(),
            member: self.setup.member,
            now: state.frame.now,
            events_since_tick: state.frame.events_since_tick,
            created: state.frame.created,
            kinds: state
                .kinds
                .iter_mut()
                .zip(&schema.entities)
                .map(|(kind, schema)| kind.save(schema))
                .collect(),
            streams: state.streams.global.clone(),
            watches: state.watchers.iter().collect(),
            parameter_reads: self
                .parameters
                .iter()
                .map(|p| (p.read_at_start, p.read.get()))
                .collect(),
        };
        let mut state =
            postcard::to_extend(&saved, vec![FORMAT]).map_err(|error| error.to_string())?;
        state.extend(crc64_continue(0, &state).to_le_bytes());
        Ok(Checkpoint {
            time,
            written,
            state,
        })
    }

    /// Fills a new world from a checkpoint, or gives the reason why it cannot be used.
    pub(crate) fn restore(&mut self, checkpoint: &Checkpoint) -> Result<(), String> {
        let saved = decode(&checkpoint.state)?;
        let (name, member) = (&self.setup.definition.schema.name, self.setup.member);
        if saved.model != *name {
            return Err(format!("is of model {}, not of {name}", saved.model));
        }
        if saved.member != member {
            return Err(format!(
                "is of member {}, not of member {member}",
                saved.member
            ));
        }
        let changed = format!(
            "was saved by {name} with other declarations, streams or tables; run its scenario again"
        );
        self.take_up(saved, &checkpoint.written).ok_or(changed)
    }

    fn take_up(&mut self, saved: Saved<'_>, written: &[MicrodataWritten]) -> Option<()> {
        let entities = &self.setup.definition.schema.entities;
        let state = self.state.get_mut();
        let numbers =
            |streams: &[GlobalStream]| streams.iter().map(|s| s.number).collect::<Vec<_>>();
        let same_shape = saved.kinds.len() == entities.len()
            && saved.parameter_reads.len() == self.parameters.len()
            && numbers(&saved.streams) == numbers(&state.streams.global);
        same_shape.then_some(())?;
        state.frame.now = saved.now;
        state.frame.events_since_tick = saved.events_since_tick;
        state.frame.next_tick = state.frame.next_tick.map(|_| saved.now.floor() + 1.0);
        state.frame.created = saved.created;
        state.streams.global = saved.streams;
        for (kind, saved) in saved.kinds.into_iter().enumerate() {
            let population = &mut state.kinds[kind];
            population.restore(saved, &entities[kind], &state.frame)?;
            if let Some(recorder) = &mut population.recorder {
                recorder.written = *written.get(kind)?;
                recorder.first_open = vec![recorder.written.snapshots; population.living as usize];
            }
        }
        for &(source, input, _) in &saved.watches {
            if let Input::Attribute(attribute) = input {
                state.kinds[source.kind()].store.attributes[attribute as usize].watched = true;
            }
        }
        state.watchers = saved.watches.into_iter().collect();
        for (parameter, (at_start, later)) in self.parameters.iter_mut().zip(saved.parameter_reads)
        {
            parameter.read_at_start = at_start;
            parameter.read.set(later);
        }
        state.rebuild_queue(&self.agenda);
        Some(())
    }
}

fn decode(state: &[u8]) -> Result<Saved<'_>, String> {
    let damaged = || "is damaged; run its scenario again".to_owned();
    let (body, checksum) = state.split_last_chunk().ok_or_else(damaged)?;
    match body.split_first() {
        _ if crc64_continue(0, body).to_le_bytes() != *checksum => Err(damaged()),
        Some((&FORMAT, saved)) => postcard::from_bytes(saved).map_err(|_| damaged()),
        _ => Err("was saved by a later version of twinsim; upgrade to use it".into()),
    }
}
