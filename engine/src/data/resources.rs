//! What a member used, measured from the structures that held it.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::Schema;

/// The memory, work and time of one member. Sizes are those at the member's fullest.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct ResourceUse {
    /// For each kind of entity in the schema.
    pub entities: Vec<EntityUse>,
    /// For each event in the schema.
    pub events: Vec<EventUse>,
    /// For each table in the plan.
    pub tables: Vec<TableUse>,
    /// How often attributes moved by themselves at an age or duration boundary.
    pub boundaries: u64,
    /// The functions that single changes reached for very many entities.
    #[serde(default)]
    pub fan_outs: Vec<FanOut>,
    /// How many numbers it drew from the streams that can overlap.
    #[serde(default)]
    pub draws: DrawCounts,
    /// Bytes of the event queue.
    pub queue_bytes: u64,
    /// Bytes of the parameters' values.
    pub parameter_bytes: u64,
    /// Bytes of the global streams' states.
    pub global_stream_bytes: u64,
    /// Bytes of microdata on their way out, and of the marks that find what changed.
    pub output_bytes: u64,
    /// Seconds spent creating the starting population. Cases count theirs under events.
    pub start_seconds: f64,
    /// Seconds spent running events.
    pub event_seconds: f64,
    /// Seconds spent closing tables and microdata.
    pub finish_seconds: f64,
}

/// The draws of one member.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct DrawCounts {
    /// From all local streams, if the generator is the MCG.
    pub local: u64,
    /// From each global stream, by its number.
    pub global: BTreeMap<u32, u64>,
}

impl ResourceUse {
    /// All bytes together.
    pub fn total_bytes(&self) -> u64 {
        let entities = self.entities.iter().map(|kind| {
            let links: u64 = kind.links.iter().map(|link| link.bytes).sum();
            kind.bytes + links + kind.sets.iter().map(|set| set.bytes).sum::<u64>()
        });
        let tables = self.tables.iter().map(|table| table.bytes);
        entities.chain(tables).sum::<u64>()
            + self.queue_bytes
            + self.parameter_bytes
            + self.global_stream_bytes
            + self.output_bytes
    }

    /// Moves the figures for the declarations of `old` to their places in a model that extends it.
    pub fn renumber(&mut self, old: &Schema, new: &Schema) {
        fn moved<T: Clone + Default, D>(
            items: &mut Vec<T>,
            old: &[D],
            new: &[D],
            name: fn(&D) -> &str,
        ) {
            let find = |new| {
                items
                    .get(old.iter().position(|old| name(old) == name(new))?)
                    .cloned()
            };
            *items = new
                .iter()
                .map(|new| find(new).unwrap_or_default())
                .collect();
        }
        moved(&mut self.events, &old.events, &new.events, |event| {
            &event.name
        });
        for ((kind, old), new) in self
            .entities
            .iter_mut()
            .zip(&old.entities)
            .zip(&new.entities)
        {
            moved(&mut kind.links, &old.links, &new.links, |link| &link.name);
            moved(&mut kind.sets, &old.sets, &new.sets, |set| &set.name);
        }
        moved(&mut self.entities, &old.entities, &new.entities, |kind| {
            &kind.name
        });
    }

    /// Takes in a later measurement of the same world, whose counts include this one's.
    pub(crate) fn keep_largest(&mut self, later: Self) {
        self.fan_outs.clear();
        self.combine(later, u64::max);
    }

    /// Takes in the measurement of another block of cases.
    pub(crate) fn add(&mut self, other: Self) {
        self.combine(other, u64::saturating_add);
    }

    /// Takes in another measurement of the same tables.
    pub(crate) fn raise_tables(&mut self, others: Vec<TableUse>) {
        pairwise(&mut self.tables, others, |table, other| {
            *table = TableUse {
                cells: table.cells.max(other.cells),
                bytes: table.bytes.max(other.bytes),
                observation_bytes: table.observation_bytes.max(other.observation_bytes),
                ..other
            };
        });
    }

    fn combine(&mut self, other: Self, count: fn(u64, u64) -> u64) {
        let raise = |size: &mut u64, other: u64| *size = other.max(*size);
        pairwise(&mut self.entities, other.entities, |kind, other| {
            kind.created = count(kind.created, other.created);
            raise(&mut kind.most_living, other.most_living);
            raise(&mut kind.bytes, other.bytes);
            if other.parts.len() > kind.parts.len() {
                kind.parts = other.parts;
            }
            pairwise(&mut kind.links, other.links, |link, other| {
                raise(&mut link.pairs, other.pairs);
                raise(&mut link.longest, other.longest);
                raise(&mut link.bytes, other.bytes);
                link.reverse_built |= other.reverse_built;
            });
            pairwise(&mut kind.sets, other.sets, |set, other| {
                raise(&mut set.largest, other.largest);
                raise(&mut set.bytes, other.bytes);
            });
        });
        pairwise(&mut self.events, other.events, |event, other| {
            event.times_computed = count(event.times_computed, other.times_computed);
            event.censored = count(event.censored, other.censored);
            event.occurrences = count(event.occurrences, other.occurrences);
            raise(&mut event.most_queued, other.most_queued);
        });
        self.raise_tables(other.tables);
        FanOut::add(&mut self.fan_outs, other.fan_outs);
        self.draws.local = count(self.draws.local, other.draws.local);
        for (stream, more) in other.draws.global {
            let draws = self.draws.global.entry(stream).or_default();
            *draws = count(*draws, more);
        }
        self.boundaries = count(self.boundaries, other.boundaries);
        raise(&mut self.queue_bytes, other.queue_bytes);
        raise(&mut self.parameter_bytes, other.parameter_bytes);
        raise(&mut self.global_stream_bytes, other.global_stream_bytes);
        raise(&mut self.output_bytes, other.output_bytes);
        self.start_seconds += other.start_seconds;
        self.event_seconds += other.event_seconds;
        self.finish_seconds += other.finish_seconds;
    }
}

fn pairwise<T: Default>(items: &mut Vec<T>, others: Vec<T>, combine: impl Fn(&mut T, T)) {
    items.resize_with(others.len().max(items.len()), T::default);
    for (item, other) in items.iter_mut().zip(others) {
        combine(item, other);
    }
}

/// What one kind of entity used.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct EntityUse {
    /// How many were ever created.
    pub created: u64,
    /// The most that lived at once.
    pub most_living: u64,
    /// Bytes of their storage, with the places of those who left and are not yet cleared away.
    pub bytes: u64,
    /// What the bytes of one entity are spent on.
    pub parts: Vec<Part>,
    /// For each of its links in the schema.
    pub links: Vec<LinkUse>,
    /// The set of all of them, then each of its sets in the schema.
    pub sets: Vec<SetUse>,
}

/// Some bytes that every entity of a kind has.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Part {
    /// The attribute, event, link or stream they belong to.
    pub name: String,
    /// What they hold.
    pub sort: PartSort,
    /// How many bytes an entity.
    pub bytes: u64,
}

/// What a part of an entity holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum PartSort {
    /// An attribute's value.
    Attribute,
    /// An event's pending time.
    Event,
    /// The first places of a link.
    Link,
    /// A local stream's state.
    Stream,
    /// The value that a local normal stream keeps for its next draw.
    SpareNormal,
    /// The engine's own records: identity, birth, what a function read.
    Internal,
    /// Nothing; it keeps entities in step with cache lines.
    Padding,
}

/// What one link used.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct LinkUse {
    /// How many pairs it linked.
    pub pairs: u64,
    /// The most that one entity held.
    pub longest: u64,
    /// Whether the model read its reverse side, which otherwise takes no memory.
    pub reverse_built: bool,
    /// Bytes outside the entities: long lists and the reverse side.
    pub bytes: u64,
}

/// What one set used.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct SetUse {
    /// The most entities it held.
    pub largest: u64,
    /// Its bytes.
    pub bytes: u64,
}

/// What one event did.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct EventUse {
    /// How often a time was computed or set for it.
    pub times_computed: u64,
    /// How many of those times were never, or after the end, and so were not queued.
    pub censored: u64,
    /// How often it ran.
    pub occurrences: u64,
    /// The most that were pending in the queue at once.
    pub most_queued: u64,
}

/// The changes of one input that each made a function out of date for at least 100 entities.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct FanOut {
    /// What the function computes, such as `Person.is_low_paid`.
    pub function: String,
    /// What it read, such as `Nation.wage_bill`.
    pub input: String,
    /// How many such changes there were.
    pub changes: u64,
    /// How many entities they reached, added up.
    pub reached: u64,
}

impl FanOut {
    /// Adds more counts to those of the same function and input.
    pub fn add(all: &mut Vec<Self>, more: impl IntoIterator<Item = Self>) {
        for other in more {
            let is_same = |known: &&mut Self| {
                (&known.function, &known.input) == (&other.function, &other.input)
            };
            match all.iter_mut().find(is_same) {
                Some(known) => {
                    known.changes += other.changes;
                    known.reached += other.reached;
                }
                None => all.push(other),
            }
        }
    }
}

/// What one table used.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct TableUse {
    /// The table's name.
    pub name: String,
    /// The cells that it keeps, without totals.
    pub cells: u64,
    /// How many those could come to. A sparse table keeps fewer.
    #[serde(default)]
    pub possible_cells: u64,
    /// The statistics it keeps in each cell.
    pub statistics: u64,
    /// Its bytes.
    pub bytes: u64,
    /// The part of `bytes` for the values behind its percentiles and other distributions.
    #[serde(default)]
    pub observation_bytes: u64,
}

/// The memory that a member will need at its start, known before it runs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct MemoryEstimate {
    /// The entities that the parameters ask for; 0 when no parameter counts them.
    pub entities: u64,
    /// All bytes.
    pub bytes: u64,
    /// The part of `bytes` that holds the states of local streams.
    pub stream_bytes: u64,
}
