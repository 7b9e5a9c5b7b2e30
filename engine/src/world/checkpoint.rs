//! Saving the whole state of a time-based member, and taking it up again.
//!
//! The queue, the sets, the reverse sides of links and all that derived values read are rebuilt.

mod format;

use std::borrow::Cow;

pub(crate) use format::agrees;
use format::{Extras, Input, KindExtras, Saved, SavedKind, SavedPart};

use super::compaction::Meaning;
use super::kind::{Aspect, Kind};
use super::{World, mode};
use crate::data::{Checkpoint, MicrodataWritten, PartSort, ValueType};
use crate::dependencies::functions::Target;
use crate::dependencies::watches::Source;
use crate::dependencies::{Computation, cells_read};
use crate::entities::store::Part;
use crate::entities::{EntitySlot, streams};

/// Whether a checkpoint holds a part's bytes as they are.
fn is_copied(name: &str, sort: PartSort) -> bool {
    sort != PartSort::Padding
        && !(sort == PartSort::Internal
            && (name.starts_with("what ") || name == "next end of a duration"))
}

impl World {
    /// Saves the state at a pause, which stands for `time`.
    pub(crate) fn save(&mut self, time: f64) -> Result<Checkpoint, String> {
        let pause = self.current.get();
        self.pause_at(None);
        self.tidy();
        self.count_events();
        self.current.set(pause);
        let generators: Vec<_> = self
            .kinds
            .iter()
            .map(|kind| kind.streams.generators.borrow())
            .collect();
        let kinds = self
            .kinds
            .iter()
            .zip(&generators)
            .map(|(kind, generators)| self.save_kind(kind, generators));
        let saved = Saved {
            model: self.setup.definition.schema.name.clone(),
            member: self.setup.member,
            now: self.now(),
            events_since_tick: self.frame.events_since_tick.get(),
            created: self.frame.created.get(),
            kinds: kinds
                .collect::<Option<_>>()
                .ok_or_else(|| format!("{} it", crate::misuse::OUT_OF_MEMORY))?,
            streams: self.streams.borrow().global.clone(),
            watches: self
                .watches
                .list()
                .into_iter()
                .filter_map(|(reader, source)| self.save_watch(reader, source))
                .collect(),
            parameter_reads: self.parameter_reads(),
        };
        let extras = Extras {
            kinds: self
                .kinds
                .iter()
                .map(|kind| KindExtras {
                    cells_read: kind.cells_read.borrow().clone(),
                    waiting: (0..kind.store.slots())
                        .filter(|&slot| kind.store.is_gone(slot))
                        .collect(),
                    tables: kind.tables.borrow().save_sparse(),
                })
                .collect(),
            parameters: self.parameter_names(),
            warnings: self.warnings.borrow().clone(),
        };
        let written = self.kinds.iter().map(|kind| {
            kind.recorder
                .as_ref()
                .map(|recorder| recorder.borrow().written)
                .unwrap_or_default()
        });
        Ok(Checkpoint {
            time,
            written: written.collect(),
            state: format::encode(&saved, &extras)?,
        })
    }

    fn parameter_names(&self) -> Vec<String> {
        let schema = &self.setup.definition.schema;
        schema
            .parameters
            .iter()
            .chain(&schema.computed)
            .map(|parameter| parameter.name.clone())
            .collect()
    }

    fn attribute_types(&self, kind: &Kind) -> Vec<(String, ValueType)> {
        let attributes =
            &self.setup.definition.schema.entities[kind.index].attributes[..kind.built_in];
        attributes
            .iter()
            .map(|a| (a.name.clone(), a.value_type.clone()))
            .collect()
    }

    fn save_kind<'a>(
        &self,
        kind: &Kind,
        generators: &'a [twinsim_random::Generator],
    ) -> Option<SavedKind<'a>> {
        let (store, slots, mut parts) = (&kind.store, 0..kind.store.slots(), Vec::new());
        let mut add = |name: &str, sort, size: usize, write: &dyn Fn(u32, &mut Vec<u8>)| {
            let mut bytes = Vec::new();
            bytes.try_reserve_exact(slots.len() * size).ok()?;
            slots.clone().for_each(|slot| write(slot, &mut bytes));
            parts.push(SavedPart {
                name: name.into(),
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
            add(&part.name, part.sort, part.bytes(), &|slot, bytes| {
                store.read_part(slot, part, bytes)
            })?;
        }
        let size = 4 * kind.built_in.div_ceil(32);
        for function in kind
            .times
            .iter()
            .map(|&id| &self.functions[id as usize])
            .filter(|_| size > 0)
        {
            add(
                &format!("what {} read", function.name),
                PartSort::Internal,
                size,
                &|slot, bytes| {
                    bytes.extend(
                        function
                            .read_set(store.entity(slot).row)
                            .flat_map(u64::to_le_bytes)
                            .take(size),
                    );
                },
            )?;
        }
        Some(SavedKind {
            attributes: self.attribute_types(kind),
            parts,
            serials: slots.map(|slot| store.serials.get(slot)).collect(),
            births: store.births.iter().collect(),
            keys: store.keys.iter().collect(),
            generators: Cow::Borrowed(generators),
            link_pools: kind
                .links
                .iter()
                .map(|link| link.pool.iter().map(u32::to_le_bytes).collect())
                .collect(),
            function_parameters: Vec::new(),
            tables: kind.tables.borrow_mut().save_dense(),
            events: kind
                .timers
                .iter()
                .map(|&(_, rank)| self.agenda.timers[rank as usize].usage())
                .collect(),
            created: kind.created.get(),
            most_living: kind.most_living.get(),
        })
    }

    /// Only those of event times are saved.
    fn save_watch(
        &self,
        reader: Computation,
        source: Source,
    ) -> Option<(EntitySlot, Input, (u32, EntitySlot))> {
        let own = &self.kinds[self.functions[reader.function as usize].kind];
        let position = own.first_time + own.times.binary_search(&reader.function).ok()?;
        let (kind, meaning) = self.meaning_of(source.input);
        let input = match meaning {
            Meaning::Attribute(attribute) if attribute == self.kinds[kind].built_in => {
                Input::Presence
            }
            Meaning::Attribute(attribute) => Input::Attribute(attribute as u32),
            Meaning::Link(link, Aspect::Targets) => Input::Targets(link),
            Meaning::Link(link, Aspect::Owners) => Input::Owners(link),
            Meaning::Link(link, Aspect::Size) => Input::Size(link),
            Meaning::Link(link, Aspect::OwnerCount) => Input::OwnerCount(link),
        };
        Some((
            EntitySlot::new(kind, source.slot),
            input,
            (position as u32, EntitySlot::new(own.index, reader.slot)),
        ))
    }

    fn restore_watch(
        &self,
        (source, input, (position, reader)): (EntitySlot, Input, (u32, EntitySlot)),
    ) -> Option<(Computation, Source)> {
        let (own, kind) = (&self.kinds[reader.kind()], &self.kinds[source.kind()]);
        let function = *own
            .times
            .get((position as usize).checked_sub(own.first_time)?)?;
        let of_link =
            |link: super::LinkId, aspect| self.kinds[link.kind].link_input(link.index, aspect);
        let input = match input {
            Input::Presence => kind.first_input + kind.built_in as u32,
            Input::Attribute(attribute) => kind.watched_input(attribute as usize),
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

    /// Fills a new world from a checkpoint, or gives the reason why it cannot be used. False, and the
    /// world is spoilt, if it was saved with other declarations.
    pub(crate) fn restore(&mut self, checkpoint: &Checkpoint) -> Result<bool, String> {
        let (saved, extras) = format::decode(&checkpoint.state)?;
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
        Ok(self.take_up(saved, extras, &checkpoint.written).is_some())
    }

    fn take_up(
        &mut self,
        saved: Saved<'_>,
        extras: Option<Extras>,
        written: &[MicrodataWritten],
    ) -> Option<()> {
        let numbers = |streams: &[streams::GlobalStream]| {
            streams.iter().map(|s| s.number).collect::<Vec<_>>()
        };
        let same_shape = saved.kinds.len() == self.kinds.len()
            && saved.parameter_reads.len() == self.setup.definition.schema.parameters.len()
            && extras
                .as_ref()
                .is_none_or(|extras| extras.parameters == self.parameter_names())
            && numbers(&saved.streams) == numbers(&self.streams.get_mut().global);
        same_shape.then_some(())?;
        self.frame.now.set(saved.now);
        self.frame.events_since_tick.set(saved.events_since_tick);
        self.frame.created.set(saved.created);
        self.agenda
            .next_tick
            .update(|tick| tick.map(|_| saved.now.floor() + 1.0));
        self.streams.get_mut().global = saved.streams;
        for (parameter, (at_start, later)) in self.parameters.iter_mut().zip(saved.parameter_reads)
        {
            parameter.read_at_start = at_start;
            parameter.read.set(later);
        }
        let mut watches: Vec<_> = saved
            .watches
            .into_iter()
            .filter_map(|watch| self.restore_watch(watch))
            .collect();
        let (mut more, warnings) = extras
            .map(|extras| (extras.kinds.into_iter(), extras.warnings))
            .unwrap_or_default();
        for (kind, saved) in self.kinds.iter().zip(saved.kinds) {
            let more = more.next();
            self.restore_parts(kind, &saved)?;
            self.restore_reads(kind, &saved, &mut watches)?;
            kind.tables.borrow_mut().restore(
                &saved.tables,
                more.as_ref().map_or(&[], |more| &more.tables),
                self.now(),
                saved.events.iter().map(|event| event.occurrences),
            )?;
            self.restore_rest(
                kind,
                saved,
                written.get(kind.index).copied().unwrap_or_default(),
            );
            if let Some(KindExtras {
                cells_read,
                waiting,
                ..
            }) = more
            {
                kind.cells_read.replace(cells_read);
                self.mark_waiting(kind, &waiting);
            }
        }
        watches.sort_by_key(|(reader, _)| *reader);
        self.watches.reset(&watches);
        self.recount_links();
        // Computing every derived value changes none, but shows what each reads.
        self.set_mode(mode::PARAMETERS, true);
        for kind in &self.kinds {
            for &id in &kind.values {
                kind.store
                    .living_slots()
                    .for_each(|slot| self.enqueue(id, &self.functions[id as usize], slot));
            }
        }
        self.refresh_values();
        self.pending.changes.get_mut().clear();
        self.warnings.replace(warnings);
        self.rebuild_queue();
        Some(())
    }

    /// `None` if the kind is not declared as it was.
    fn restore_parts(&self, kind: &Kind, saved: &SavedKind<'_>) -> Option<()> {
        // Format 1 kept the states of xoshiro256++ beside the rows.
        let converts =
            kind.streams.source == streams::Source::Xoshiro && !saved.generators.is_empty();
        let is_wanted = |part: &&Part| {
            is_copied(&part.name, part.sort) && !(converts && part.sort == PartSort::Stream)
        };
        let mut ours: Vec<_> = kind.store.parts.iter().filter(is_wanted).collect();
        let mut theirs: Vec<_> = saved
            .parts
            .iter()
            .filter(|part| is_copied(&part.name, part.sort))
            .collect();
        // The order of events, links and sets gives them their numbers.
        let is_numbered = |name: &str, sort| {
            matches!(sort, PartSort::Event | PartSort::Link) || name.starts_with("place in ")
        };
        let order = |name: &str, sort| {
            (
                sort as u8,
                (!is_numbered(name, sort)).then(|| name.to_owned()),
            )
        };
        ours.sort_by_key(|part| order(&part.name, part.sort));
        theirs.sort_by_key(|part| order(&part.name, part.sort));
        let count = saved.serials.len();
        let is_same = ours
            .iter()
            .map(|part| (&part.name, part.sort, part.bytes() * count))
            .eq(theirs
                .iter()
                .map(|part| (&part.name, part.sort, part.bytes.len())));
        (is_same && saved.attributes == self.attribute_types(kind)).then_some(())?;
        kind.store.reserve(count);
        saved
            .serials
            .iter()
            .for_each(|&serial| _ = kind.store.push(serial));
        for (part, saved) in ours.into_iter().zip(theirs) {
            (0..)
                .zip(saved.bytes.chunks(part.bytes()))
                .for_each(|(slot, bytes)| kind.store.write_part(slot, part, bytes));
        }
        for (slot, generators) in (0..)
            .zip(saved.generators.chunks(kind.streams.count.max(1)))
            .filter(|_| converts)
        {
            for (offset, generator) in (kind.streams.states..).step_by(32).zip(generators) {
                kind.store
                    .entity(slot)
                    .row
                    .set(offset, generator.xoshiro_state()?);
            }
        }
        Some(())
    }

    /// Takes up what the pending times of events were computed from.
    fn restore_reads(
        &self,
        kind: &Kind,
        saved: &SavedKind<'_>,
        watches: &mut Vec<(Computation, Source)>,
    ) -> Option<()> {
        let size = 4 * kind.built_in.div_ceil(32);
        for (position, &id) in (kind.first_time..).zip(&kind.times) {
            let function = &self.functions[id as usize];
            let part = saved.parts.iter().find(|part| {
                part.name == format!("what {} read", function.name)
                    && part.sort == PartSort::Internal
            });
            let bytes = part
                .map(|part| &part.bytes[..])
                .or((size == 0).then_some(&[]))?;
            // Format 1 knows only which parameters a function has read, for any entity.
            let parameters = (0..)
                .zip(
                    saved
                        .function_parameters
                        .get(position)
                        .into_iter()
                        .flatten(),
                )
                .filter(|(_, read)| **read);
            let cells: Vec<_> = parameters
                .map(|(parameter, _)| (parameter, cells_read::Aspect::Any))
                .collect();
            cells
                .iter()
                .for_each(|&(parameter, _)| self.parameters[parameter as usize].read.set(true));
            for slot in 0..kind.store.slots() {
                let computation = Computation { function: id, slot };
                for (word, bytes) in self
                    .reading
                    .own
                    .iter()
                    .zip(bytes.get(slot as usize * size..)?.get(..size)?.chunks(8))
                {
                    word.set(
                        bytes
                            .iter()
                            .rev()
                            .fold(0, |word, &byte| word << 8 | u64::from(byte)),
                    );
                }
                self.keep_own_reads(computation, function, kind.store.entity(slot));
                function.watches.set(true);
                watches.extend(
                    self.reading
                        .others
                        .edit(std::mem::take)
                        .into_iter()
                        .map(|source| (computation, source)),
                );
                if let Target::EventTime(event) = function.target {
                    kind.cells_read.borrow_mut().note(slot, event, &cells);
                }
            }
        }
        Some(())
    }

    fn restore_rest(&self, kind: &Kind, saved: SavedKind<'_>, written: MicrodataWritten) {
        let (store, slots) = (&kind.store, 0..kind.store.slots());
        store.births.extend(&saved.births);
        store.keys.extend(&saved.keys);
        if kind.streams.source == streams::Source::Generators {
            kind.streams.generators.replace(saved.generators.into());
        }
        for (link, pool) in kind.links.iter().zip(saved.link_pools) {
            pool.into_iter()
                .for_each(|cell| link.pool.push(u32::from_le_bytes(cell)));
        }
        for (&(offset, rank), usage) in kind.timers.iter().zip(saved.events) {
            let timer = &self.agenda.timers[rank as usize];
            timer.queued.set(
                slots
                    .clone()
                    .filter(|&slot| store.entity(slot).row.get::<f64>(offset) <= self.frame.end)
                    .count() as u64,
            );
            timer.take_up(usage);
        }
        slots.clone().for_each(|slot| {
            kind.timed
                .review_durations(store, &self.frame, store.entity(slot))
        });

        kind.created.set(saved.created);
        kind.most_living.set(saved.most_living);
        kind.entered.set(slots.end);
        kind.living.set(slots.end);
        if !store.keys.is_empty() {
            kind.keys_in_use.replace(Some(
                slots
                    .clone()
                    .map(|slot| store.key(slot, &self.frame))
                    .collect(),
            ));
        }
        kind.sets.borrow_mut().rebuild(store);
        if let Some(mut recorder) = kind.recorder.as_ref().map(|recorder| recorder.borrow_mut()) {
            (recorder.written, recorder.first_open) =
                (written, vec![written.snapshots; slots.len()]);
        }
    }
}
