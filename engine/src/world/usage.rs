//! Measuring the world's structures.

use super::link_lists::slot_in;
use super::population::Population;
use super::ranked_set::RankedSet;
use super::streams::Source;
use super::{State, World, most_queue_bytes};
use crate::misuse::misuse;
use crate::queue::Record;
use crate::run::{EntityUse, LinkUse, MemoryEstimate, Part, PartSort, ResourceUse, SetUse};

impl World {
    /// The sizes now, and the counts so far.
    pub(crate) fn measure(&self) -> ResourceUse {
        let state = self.state.borrow();
        let declared = &self.setup.definition.entities;
        let mut usage = ResourceUse {
            queue_bytes: state.queue.bytes() as u64,
            parameter_bytes: self
                .parameters
                .iter()
                .map(|p| size_of_val(&*p.values) as u64)
                .sum(),
            global_stream_bytes: state.streams.bytes() as u64,
            ..ResourceUse::default()
        };
        for (kind, (population, declared)) in state.kinds.iter().zip(declared).enumerate() {
            let (events, boundary) = population.timers.split_at(declared.events.len());
            usage.events.extend(events.iter().map(|timer| timer.usage));
            usage.boundaries += boundary.first().map_or(0, |timer| timer.usage.occurrences);
            usage
                .tables
                .extend(population.tables.iter().map(|table| table.usage()));
            if let Some(recorder) = &population.recorder {
                let marks = size_of_val(recorder.first_open.as_slice());
                usage.output_bytes += (marks + recorder.largest_batch_bytes) as u64;
            }
            usage.entities.push(EntityUse {
                created: population.created,
                most_living: population.most_living.into(),
                bytes: (population.bytes() + state.watchers.bytes_of(kind)) as u64,
                parts: self.parts(population, kind),
                links: state.link_use(population),
                sets: population.set_use(),
            });
        }
        usage
    }

    fn parts(&self, population: &Population, kind: usize) -> Vec<Part> {
        let part = |name: &str, sort, bytes: usize| Part {
            name: name.into(),
            sort,
            bytes: bytes as u64,
        };
        let store = &population.store;
        let in_rows = store.parts.iter().map(|p| part(&p.name, p.sort, p.bytes));
        let beside = store
            .side_parts()
            .map(|(name, bytes)| part(name, PartSort::Internal, bytes));
        let streams = self.setup.definition.entities[kind].streams.iter();
        let generators = streams
            .filter(|_| population.streams.source == Source::Generators)
            .map(|stream| {
                part(
                    stream.name,
                    PartSort::Stream,
                    self.setup.family.local_state().bytes(),
                )
            });
        in_rows.chain(generators).chain(beside).collect()
    }

    /// What the starting population will need, if each of its events is pending.
    pub(crate) fn estimate(&self) -> MemoryEstimate {
        let mut estimate = MemoryEstimate {
            bytes: self.measure().total_bytes(),
            ..MemoryEstimate::default()
        };
        let (state, mut queue_bytes) = (self.state.borrow(), 0);
        for (kind, (population, &count)) in state.kinds.iter().zip(&self.setup.expected).enumerate()
        {
            let parts = self.parts(population, kind);
            let streams = parts
                .iter()
                .filter(|p| matches!(p.sort, PartSort::Stream | PartSort::SpareNormal));
            queue_bytes += count * (population.timers.len() * size_of::<Record>()) as u64;
            estimate.entities += count;
            estimate.stream_bytes += count * streams.map(|part| part.bytes).sum::<u64>();
            estimate.bytes += count * parts.iter().map(|part| part.bytes).sum::<u64>();
        }
        estimate.bytes += queue_bytes.min(most_queue_bytes(estimate.entities));
        estimate
    }

    /// Fails the member once it has outgrown its memory limit.
    pub(crate) fn check_memory(&self) {
        let Some(limit) = self.setup.memory_limit else {
            return;
        };
        let state = self.state.borrow();
        let kinds = state.kinds.iter().map(|kind| {
            kind.store.bytes()
                + kind.streams.bytes()
                + kind
                    .links
                    .iter()
                    .map(|link| link.spill_bytes())
                    .sum::<usize>()
        });
        let bytes = kinds.sum::<usize>() + state.queue.bytes() + state.watchers.bytes();
        if bytes as u64 > limit {
            let (living, megabytes) = (self.living(), limit / 1_000_000);
            misuse(format_args!(
                "its {living} entities and their links have outgrown the {megabytes} MB of memory \
                 that it may use; simulate fewer, or run fewer members at once"
            ));
        }
    }
}

impl State {
    fn link_use(&self, population: &Population) -> Vec<LinkUse> {
        let links = population.links.iter().map(|link| {
            let mut usage = LinkUse {
                reverse_built: link.reverse_ever_built,
                bytes: (link.spill_bytes() + link.reverse_bytes()) as u64,
                ..LinkUse::default()
            };
            let targets = &self.kinds[link.target].store;
            for slot in population.store.living_slots() {
                let linked = link
                    .cells(&population.store, slot)
                    .iter()
                    .copied()
                    .filter_map(slot_in);
                let count = linked.filter(|&target| !targets.is_gone(target)).count() as u64;
                usage.pairs += count;
                usage.longest = usage.longest.max(count);
            }
            usage
        });
        links.collect()
    }
}

impl Population {
    fn bytes(&self) -> usize {
        self.store.bytes()
            + self.streams.bytes()
            + self.keys_in_use.as_ref().map_or(0, RankedSet::bytes)
    }

    fn set_use(&self) -> Vec<SetUse> {
        let all = SetUse {
            largest: self.most_living.into(),
            bytes: self.ranks.as_ref().map_or(0, RankedSet::bytes) as u64,
        };
        let declared = self.sets.iter().map(|set| SetUse {
            largest: set.largest as u64,
            bytes: set.members.bytes() as u64,
        });
        std::iter::once(all).chain(declared).collect()
    }
}
