//! Measuring what the entities take.

use super::Kinds;
use super::kind::Kind;
use crate::containers::hash_table_bytes;
use crate::containers::pick_tree::PickTree;
use crate::containers::queue::Record;
use crate::containers::ranked_set::RankedSet;
use crate::data::{
    EntityUse, FanOut, LinkUse, MemoryEstimate, Part, PartSort, ResourceUse, SetUse,
};
use crate::dependencies::fan_out::Tally;
use crate::dependencies::inputs::Meaning;
use crate::dependencies::tracker::Tracker;
use crate::dependencies::watches::Watches;
use crate::entities::links::LinkLists;
use crate::entities::streams::Source;
use crate::misuse::outgrown;
use crate::schedule::agenda::{Agenda, Timer};
use crate::schedule::horizon::most_queue_bytes;
use crate::spec::setup::Setup;

impl Kinds {
    /// The sizes now and the counts so far, of all but parameters and global streams.
    pub(crate) fn measure(&self, setup: &Setup, agenda: &Agenda, tracker: &Tracker) -> ResourceUse {
        let watches = &tracker.watches;
        let mut usage = ResourceUse {
            fan_outs: self.fan_outs(tracker),
            queue_bytes: agenda.queue.borrow().bytes() as u64,
            ..ResourceUse::default()
        };
        // The bytes of watches are shared out by how many entities may have one.
        let reach = |kind: &Kind| {
            kind.functions
                .all()
                .map(|id| watches.reach(id) as f64)
                .sum::<f64>()
        };
        let bytes_a_reach = watches.bytes() as f64 / self.iter().map(reach).sum::<f64>().max(1.0);
        for kind in self.iter() {
            usage
                .events
                .extend(agenda.events_of(&kind.timers).map(Timer::usage));
            usage.boundaries += agenda.timers[kind.index].occurrences.get();
            usage.tables.extend(kind.tables.borrow().usage(setup));
            if let Some(recorder) = kind.recorder.as_ref().map(|recorder| recorder.borrow()) {
                usage.output_bytes +=
                    (size_of_val(&recorder.first_open[..]) + recorder.largest_batch_bytes) as u64;
            }
            usage.entities.push(EntityUse {
                created: kind.created.get(),
                most_living: kind.most_living.get().into(),
                bytes: kind.bytes() as u64 + (reach(kind) * bytes_a_reach) as u64,
                parts: kind.parts(setup),
                links: kind
                    .links
                    .iter()
                    .map(|link| self.link_use(kind, link))
                    .collect(),
                sets: kind.set_use(),
            });
        }
        usage
    }

    /// What the starting population will need beside `empty_bytes`, if each of its events is pending.
    pub(crate) fn estimate(&self, setup: &Setup, empty_bytes: u64) -> MemoryEstimate {
        let mut estimate = MemoryEstimate {
            bytes: empty_bytes,
            ..MemoryEstimate::default()
        };
        let mut queue_bytes = 0;
        for (kind, &count) in self.iter().zip(&setup.expected) {
            estimate.entities += count;
            queue_bytes += count * (kind.timers.all.len() * size_of::<Record>()) as u64;
            for part in kind.parts(setup) {
                estimate.bytes += count * part.bytes;
                if matches!(part.sort, PartSort::Stream | PartSort::SpareNormal) {
                    estimate.stream_bytes += count * part.bytes;
                }
            }
        }
        estimate.bytes += queue_bytes.min(most_queue_bytes(estimate.entities));
        estimate
    }

    /// Fails the member once it has outgrown its limit.
    pub(crate) fn check_memory(&self, setup: &Setup, agenda: &Agenda, watches: &Watches) {
        let Some(limit) = setup.memory_limit else {
            return;
        };
        let (mut entities, mut tables) = (agenda.queue.borrow().bytes() + watches.bytes(), 0);
        for kind in self.iter() {
            let links = kind.links.iter().map(|link| link.pool.bytes());
            entities += kind.bytes() + links.sum::<usize>() + kind.sets.borrow().rough_bytes();
            tables += kind
                .tables
                .borrow()
                .usage(setup)
                .map(|table| table.bytes)
                .sum::<u64>();
        }
        if entities as u64 + tables <= limit {
            return;
        }
        match tables > entities as u64 {
            true => outgrown("its tables", limit),
            false => outgrown(
                &format!("its {} entities and their links", self.living()),
                limit,
            ),
        }
    }

    fn fan_outs(&self, tracker: &Tracker) -> Vec<FanOut> {
        let named = |((function, input), tally): (_, Tally)| {
            let (function, (kind, meaning)) = (tracker.function(function), self.meaning_of(input)?);
            let source = &self.definition.schema.entities[kind.index];
            let input = match meaning {
                Meaning::Presence => "presence",
                Meaning::Attribute(attribute) => &source.attributes.get(attribute)?.name,
                Meaning::Link(link, _) => &source.links[link].name,
                Meaning::SetSize(set) => set.map_or("all", |set| &source.sets[set].name),
            };
            Some(FanOut {
                function: format!(
                    "{}.{}",
                    self.definition.entities[function.kind].name, function.name
                ),
                input: format!("{}.{input}", source.name),
                changes: tally.changes,
                reached: tally.reached,
            })
        };
        tracker
            .fan_outs
            .list()
            .into_iter()
            .filter_map(named)
            .collect()
    }

    fn link_use(&self, kind: &Kind, link: &LinkLists) -> LinkUse {
        let mut usage = LinkUse {
            reverse_built: link.reverse_ever_built.get(),
            bytes: link.bytes() as u64,
            ..LinkUse::default()
        };
        for slot in kind.store.living_slots() {
            let linked = link.list(kind.store.entity(slot).row).targets();
            let count = linked
                .filter(|&target| !self[link.target].store.is_gone(target))
                .count() as u64;
            usage.pairs += count;
            usage.longest = usage.longest.max(count);
        }
        usage
    }
}

impl Kind {
    fn parts(&self, setup: &Setup) -> Vec<Part> {
        let mut parts = Vec::new();
        let mut add = |name: &str, sort, bytes: usize| {
            parts.push(Part {
                name: name.into(),
                sort,
                bytes: bytes as u64,
            })
        };
        for part in &self.store.parts {
            add(&part.name, part.sort, part.bytes());
        }
        if self.streams.source == Source::Generators {
            for stream in &setup.definition.entities[self.index].streams {
                add(
                    stream.name,
                    PartSort::Stream,
                    setup.family.local_state().bytes(),
                );
            }
        }
        for (name, bytes) in self.store.side_parts() {
            add(name, PartSort::Internal, bytes);
        }
        parts
    }

    fn bytes(&self) -> usize {
        let keys = self
            .keys_in_use
            .borrow()
            .as_ref()
            .map_or(0, |keys| hash_table_bytes::<u64>(keys.capacity()));
        let shapes: usize = self.hazards.iter().map(|event| event.held.bytes()).sum();
        self.store.bytes() + self.streams.bytes() + keys + shapes
    }

    fn set_use(&self) -> Vec<SetUse> {
        let sets = self.sets.borrow();
        let trees: usize = sets.pick_trees.values().map(PickTree::bytes).sum();
        let all = SetUse {
            largest: self.most_living.get().into(),
            bytes: (sets.ranks.as_ref().map_or(0, RankedSet::bytes) + trees) as u64,
        };
        let declared = sets.declared.iter().map(|set| SetUse {
            largest: set.largest as u64,
            bytes: set.bytes() as u64,
        });
        std::iter::once(all).chain(declared).collect()
    }
}
