//! Measuring the world's structures.

use super::World;
use super::kind::Kind;
use crate::containers::queue::Record;
use crate::containers::ranked_set::RankedSet;
use crate::data::{EntityUse, LinkUse, MemoryEstimate, Part, PartSort, ResourceUse, SetUse};
use crate::entities::streams::Source;
use crate::misuse::out_of_memory;
use crate::schedule::horizon::most_queue_bytes;

impl World {
    /// The sizes now, and the counts so far.
    pub(crate) fn measure(&self) -> ResourceUse {
        let mut usage = ResourceUse {
            queue_bytes: self.agenda.queue.borrow().bytes() as u64,
            parameter_bytes: self
                .parameters
                .iter()
                .map(|p| size_of_val(&*p.values) as u64)
                .sum(),
            global_stream_bytes: self.streams.borrow().bytes() as u64,
            ..ResourceUse::default()
        };
        let reach = |kind: &Kind| {
            kind.values
                .iter()
                .chain(&kind.times)
                .map(|&id| self.watches.reach(id) as f64)
                .sum::<f64>()
        };
        let bytes_a_reach =
            self.watches.bytes() as f64 / self.kinds.iter().map(reach).sum::<f64>().max(1.0);
        for kind in &self.kinds {
            let events = kind
                .timers
                .iter()
                .filter(|&&(_, rank)| rank as usize != kind.index);
            usage
                .events
                .extend(events.map(|&(_, rank)| self.agenda.timers[rank as usize].usage()));
            usage.boundaries += self.agenda.timers[kind.index].occurrences.get();
            usage.tables.extend(kind.tables.borrow_mut().usage());
            if let Some(recorder) = kind.recorder.as_ref().map(|recorder| recorder.borrow()) {
                usage.output_bytes +=
                    (size_of_val(&recorder.first_open[..]) + recorder.largest_batch_bytes) as u64;
            }
            usage.entities.push(EntityUse {
                created: kind.created.get(),
                most_living: kind.most_living.get().into(),
                bytes: kind.bytes() as u64 + (reach(kind) * bytes_a_reach) as u64,
                parts: self.parts(kind),
                links: self.link_use(kind),
                sets: kind.set_use(),
            });
        }
        usage
    }

    fn parts(&self, kind: &Kind) -> Vec<Part> {
        let part = |name: &str, sort, bytes: usize| Part {
            name: name.into(),
            sort,
            bytes: bytes as u64,
        };
        let in_rows = kind
            .store
            .parts
            .iter()
            .map(|p| part(&p.name, p.sort, p.bytes()));
        let beside = kind
            .store
            .side_parts()
            .map(|(name, bytes)| part(name, PartSort::Internal, bytes));
        let streams = self.setup.definition.entities[kind.index]
            .streams
            .iter()
            .filter(|_| kind.streams.source == Source::Generators);
        let generators = streams.map(|stream| {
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
        let mut queue_bytes = 0;
        for (kind, &count) in self.kinds.iter().zip(&self.setup.expected) {
            let parts = self.parts(kind);
            let streams = parts
                .iter()
                .filter(|p| matches!(p.sort, PartSort::Stream | PartSort::SpareNormal));
            queue_bytes += count * (kind.timers.len() * size_of::<Record>()) as u64;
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
        let kinds = self.kinds.iter().map(|kind| {
            kind.store.bytes()
                + kind.streams.bytes()
                + kind
                    .links
                    .iter()
                    .map(|link| link.pool.bytes())
                    .sum::<usize>()
        });
        if (kinds.sum::<usize>() + self.agenda.queue.borrow().bytes() + self.watches.bytes()) as u64
            > limit
        {
            out_of_memory(&format!(
                "its {} entities and their links, which have outgrown the {} MB that it may use",
                self.living(),
                limit / 1_000_000
            ));
        }
    }

    fn link_use(&self, kind: &Kind) -> Vec<LinkUse> {
        let links = kind.links.iter().map(|link| {
            let mut usage = LinkUse {
                reverse_built: link.reverse_ever_built.get(),
                bytes: link.bytes() as u64,
                ..LinkUse::default()
            };
            for slot in kind.store.living_slots() {
                let linked = link.list(kind.store.entity(slot).row).targets();
                let count = linked
                    .filter(|&target| !self.kinds[link.target].store.is_gone(target))
                    .count() as u64;
                usage.pairs += count;
                usage.longest = usage.longest.max(count);
            }
            usage
        });
        links.collect()
    }
}

impl Kind {
    fn bytes(&self) -> usize {
        self.store.bytes()
            + self.streams.bytes()
            + self
                .keys_in_use
                .borrow()
                .as_ref()
                .map_or(0, RankedSet::bytes)
    }

    fn set_use(&self) -> Vec<SetUse> {
        let sets = self.sets.borrow();
        let all = SetUse {
            largest: self.most_living.get().into(),
            bytes: (sets.ranks.as_ref().map_or(0, RankedSet::bytes)
                + sets
                    .pick_trees
                    .values()
                    .map(|tree| tree.bytes())
                    .sum::<usize>()) as u64,
        };
        let declared = sets.declared.iter().map(|set| SetUse {
            largest: set.largest as u64,
            bytes: set.members.iter().map(RankedSet::bytes).sum::<usize>() as u64,
        });
        std::iter::once(all).chain(declared).collect()
    }
}
